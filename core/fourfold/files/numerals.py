"""Counts as people and spreadsheets write them: 4, 4.0, 4,0, 11,034, 11.034, 11 034, 1e+05."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from fourfold.data.checks import COUNT_LIMIT
from fourfold.files.cells import Coded, Numeral

# Marks of a missing value that cannot be a category, and further ones that cannot be a count.
MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "."}
_NO_COUNT = MISSING | {"-", "--", "–", "—", "?", "nr", "n.a.", "none", "missing"}

_OTHER_MARK = {".": ",", ",": "."}
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'’", " ") | {"−": "-"})


def _numeral(decimal: str) -> re.Pattern[str]:
    mark = re.escape(_OTHER_MARK[decimal])
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[ {mark}])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    fraction = rf"(?:\{decimal}\d*)?"
    # Only a number whose thousands are not parted has an exponent, so 1.062E+03 is plain.
    plain = rf"(?:\d+{fraction}|\{decimal}\d+)(?:[eE][+-]?\d{{1,3}})?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}{fraction})", re.ASCII)


_NUMERALS = {decimal: _numeral(decimal) for decimal in _OTHER_MARK}


def readings(text: str) -> dict[str, Decimal]:
    """The text's value under each decimal mark that it makes sense with."""
    if isinstance(text, Numeral):
        return {".": Decimal(text)} if "inf" not in text else {}
    text = text.translate(_SPACES)
    return {
        decimal: Decimal(re.sub(f"[ {_OTHER_MARK[decimal]}]", "", text).replace(",", "."))
        for decimal, numeral in _NUMERALS.items()
        if numeral.fullmatch(text)
    }


def decimal_mark(texts: Iterable[str], amounts: Iterable[str], delimiter: str | None) -> str | None:
    """The decimal mark that a file's counts show it to use, if they agree on one.

    "4,0" shows a comma. So does "11.034", as a count is whole. "1.000" shows nothing. Of
    `amounts`, which need not be whole, "2,5" shows a comma. That does not settle an amount such
    as "1.125", which may have been typed with the other mark, unless a cell like "11.034" or
    "1.250,5" shows that the file parts its thousands.
    """
    texts, amounts = (
        {text for text in each if not text.isdigit() and type(text) is str}
        for each in (texts, amounts)
    )
    shown, comma_grouped = set(), False
    for text in texts:
        whole = [mark for mark, value in readings(text).items() if value == int(value)]
        if len(whole) == 1 and not (
            delimiter == "," and re.fullmatch(r"\d+\.\d{3}", text) and whole == [","]
        ):
            shown.add(whole[0])
        comma_grouped |= delimiter == "," and len(whole) == 2 and "," in text
    unsettled = set()
    for text in amounts:
        found = readings(text)
        if len(found) == 1:
            shown.update(found)
        elif len(set(found.values())) > 1:
            unsettled.add(text)
        comma_grouped |= delimiter == ","
    if not shown and comma_grouped:  # where commas part the cells, they are not decimal marks
        return "."
    if len(shown) != 1:
        return None
    (mark,) = shown
    thousands = _OTHER_MARK[mark]
    grouped = thousands == delimiter or any(
        thousands in text for text in texts | (amounts - unsettled)
    )
    return mark if grouped or not any(thousands in text for text in unsettled) else None


def as_number(text: str, decimal: str | None, delimiter: str | None, *, whole: bool) -> float:
    """The count or amount that a cell holds; NaN if missing. ValueError says why it holds none."""
    if isinstance(text, Coded):
        text = _as_code(text)
    if text.isascii() and text.isdigit() and len(text) < 16:
        return float(int(text))  # as it is shown, without a formula's rounding error
    if text.casefold() in _NO_COUNT:
        return math.nan
    found = readings(text)
    if not found:
        raise ValueError("is not a number")
    values = {found[decimal]} if decimal in found else set(found.values())
    if len(values) > 1:
        fitting = {value for value in values if value == int(value) or not whole}
        if len(fitting) > 1 or (delimiter == "," and "." in text):
            choices = " or ".join(f"{value.normalize():f}" for value in sorted(values))
            raise ValueError(
                f"could be {choices}; if the file has one decimal mark throughout, name it with "
                "--decimal (in Python, decimal=), and otherwise retype the cells that differ"
            )
        values = fitting
    (value,) = values
    if value < 0:
        raise ValueError("is negative; a count is 0 or more")
    if whole and value != int(value):
        raise ValueError("is not a whole number; a count is of whole subjects")
    if value >= COUNT_LIMIT:
        raise ValueError("is too large; a count must be under 2**53")
    return float(abs(value))


def _as_code(cell: Coded) -> str:
    """A label such as "none" may go with a true count, but 99 for "not stated" is no count."""
    if cell.label != cell.code and cell.code not in ("0", "1"):
        raise ValueError(
            f"is the label of the code {cell.code}, and not a number; name it with --missing, or "
            "remove the label"
        )
    return cell.code
