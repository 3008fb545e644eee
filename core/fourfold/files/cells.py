"""The values of a workbook or a data frame, as the text that a spreadsheet would show."""

import datetime
from decimal import Decimal

import numpy as np

from fourfold.data import checks


class Numeral(str):
    """The text of a value that is known to be a number, so its point is a decimal point."""

    __slots__ = ()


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
        # A spreadsheet shows 15 digits, which hides the rounding error of a formula.
        return str(int(value)) if value.is_integer() else Numeral(f"{value:.15g}")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value).strip()
