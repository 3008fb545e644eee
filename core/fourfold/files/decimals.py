"""Columns of real numbers as programs write them, and the digits to which they were rounded."""

import contextlib
import math
from collections.abc import Sequence
from decimal import Decimal

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.errors import InputError
from fourfold.files import numerals
from fourfold.files.cells import Coded, Numeral
from fourfold.files.sheet import Sheet

# Besides the spellings that `float` takes. SAS prints the first.
_INFINITIES = {
    sign + word: -math.inf if sign in ("-", "−") else math.inf
    for sign in ("", "+", "-", "−")
    for word in ("infty", "∞", "inf")
}
# The smallest numbers show the most decimals, and the largest the most significant digits. So many
# of each are looked at.
_LOOKED_AT = 1000
# With fewer different fractions than this, they might all have lost a final 0.
_ENOUGH_FRACTIONS = 5
_FULL = 15


def decimal_mark(sheet: Sheet, places: Sequence[int]) -> str:
    """The one decimal mark of these columns."""
    columns = [sheet.column(place) for place in places]
    whole_text = "".join(map("".join, columns))
    if "," not in whole_text:
        return "."
    texts = {text for column in columns for text in column if text != "."}
    if not any("." in text for text in texts):
        return ","
    if mark := numerals.decimal_mark((), texts, sheet.delimiter):
        return mark
    raise InputError("the numbers have both decimal points and decimal commas; use one throughout")


def numbers(sheet: Sheet, place: int, mark: str) -> Floats:
    """A column's numbers, which may be negative or infinite; NaN where one is missing."""
    texts = sheet.column(place)
    if mark == "." and Coded not in set(map(type, texts)):
        with contextlib.suppress(ValueError):  # most columns need no more than this
            return np.fromiter(map(float, texts), float, len(texts))
    values = np.empty(len(texts))
    for row, text in enumerate(texts):
        try:
            values[row] = _number(text, mark)
        except KeyError:
            raise InputError(
                f"{sheet.unit} {sheet.lines[row]}, column {sheet.header[place]!r}: {text!r} is "
                "not a number"
            ) from None
    return values


def _number(text: str, mark: str) -> float:
    if isinstance(text, Numeral):
        return float(text)
    if isinstance(text, Coded) and text.is_missing:
        return math.nan
    if mark == "." or "." not in text:
        try:
            return float(text.replace(mark, "."))
        except ValueError:
            pass  # it may be one of the rarer forms below
    if (word := text.casefold()) in numerals.MISSING:
        return math.nan
    return _INFINITIES[word] if word in _INFINITIES else float(numerals.readings(text)[mark])


@attrs.frozen
class Digits:
    """The most decimal places, and the most significant digits, that some numbers show.

    Programs round to one or the other, and many drop final zeros, so that 0.5 may stand for 0.5000.
    A number is taken to be rounded by the coarser of the two. For 0.0312, 0.5 and 12.3456 they are
    4 places and 6 digits, and the places count throughout. For 0.0312, 0.5 and 12.3 they are 4
    places and 3 digits, and the digits count throughout. So the program's rule need not be known.
    """

    places: int
    significant: int

    @classmethod
    def of(cls, shown: Sequence[Decimal]) -> "Digits":
        places, significant = 0, 1
        for number in shown:
            _, digits, exponent = (number if _has_places(number) else number.normalize()).as_tuple()
            places, significant = max(places, -int(exponent)), max(significant, len(digits))
        # No program rounds its limits to whole numbers, so those are exact.
        return cls(places, significant) if places else cls(_FULL, _FULL)

    def rounding(self, values: Floats) -> Floats:
        """How far each value may be from the one that was rounded to it; 0 if it is not finite."""
        finite = np.isfinite(values)
        with np.errstate(divide="ignore"):
            leading = np.floor(np.log10(np.abs(np.where(finite, values, 0))))
        last_place = np.maximum(leading - self.significant + 1, -self.places)
        return np.where(finite, 10.0**last_place / 2, 0)


def digits(columns: Sequence[tuple[list[str], Floats]], mark: str) -> list[Digits]:
    """The digits of each column, from its texts and values. One that shows little takes all's."""
    shown = [_extremes(texts, values, mark) for texts, values in columns]
    pooled = Digits.of([number for each in shown for number in each])
    return [
        Digits.of(each) if sum(map(_has_places, each)) >= _ENOUGH_FRACTIONS else pooled
        for each in shown
    ]


def _has_places(number: Decimal) -> bool:
    return int(number.as_tuple().exponent) < 0


def _extremes(texts: list[str], values: Floats, mark: str) -> list[Decimal]:
    """The smallest and the largest of a column's different finite numbers, as they are written."""
    finite = np.flatnonzero(np.isfinite(values))
    rows = finite[np.unique(np.abs(values[finite]), return_index=True)[1]]
    chosen = np.union1d(rows[:_LOOKED_AT], rows[-_LOOKED_AT:])
    readings = (numerals.readings(texts[row]) for row in chosen)
    return [each[mark] for each in readings if mark in each]
