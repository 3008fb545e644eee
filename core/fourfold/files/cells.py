"""The values of a workbook or a data set, as the text that a spreadsheet would show."""

import datetime
import re
from decimal import Decimal

import numpy as np

from fourfold.data import checks


class Numeral(str):
    """The text of a value that is known to be a number, so its point is a decimal point.

    It shows 15 digits, as a spreadsheet does, which hides the rounding error of a formula. `float`
    gives the number in full, because the last bit of a limit may decide a tie with the truth.
    """

    __slots__ = ("_value",)
    _value: float

    @classmethod
    def of(cls, value: float) -> "Numeral":
        numeral = cls(f"{value:.15g}")
        numeral._value = value
        return numeral

    def __float__(self) -> float:
        return self._value


class Coded(str):
    """A coded value, as it is shown. `codebook` holds all those of its column."""

    code: str
    label: str
    is_missing: bool
    codebook: list["Coded"]

    @property
    def keys(self) -> set[str]:
        """What a user may call it."""
        return {code_key(self), code_key(self.code), code_key(self.label)}


def folded(text: str) -> str:
    return " ".join(text.casefold().split())


def code_key(text: str) -> str:
    """The same for codes that differ only in case or spacing, or as -99 and -99.0 do."""
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", folded(text).replace("−", "-"))


def text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if checks.is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, Decimal) and value == value.to_integral_value() and value.is_finite():
        return f"{value.to_integral_value():f}"  # every digit, as it may be an identifier
    if isinstance(value, Decimal | np.floating):
        value = float(str(value))
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else Numeral.of(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value).strip()
