"""Checks on what users pass in. Each error gives the argument, its value and what is allowed."""

import numbers
import sys
import warnings
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fourfold.errors import FourfoldWarning, InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

Alternative = Literal["two-sided", "less", "greater"]
ALTERNATIVES = ("two-sided", "less", "greater")
ALTERNATIVES_OF_A_TEST = (*ALTERNATIVES, "equivalence")

# From here on a float cannot tell one whole number from the next.
COUNT_LIMIT = 2**53


def warn(message: str) -> None:
    """Give a warning that points at the user's line, however deep it arises."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "fourfold":
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, FourfoldWarning, stacklevel=depth)


def show(value: object) -> str:
    """A value as a user would have typed it: 12, not np.float64(12.0)."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(map(show, value[:12]))}{', …' if len(value) > 12 else ''}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < COUNT_LIMIT:
        value = int(value)
    return repr(value)


def first_index(mask: Bools) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), np.shape(mask)))


def element(name: str, values: NDArray[Any], index: tuple[int, ...]) -> str:
    """``x = 3`` for a scalar, ``x[2] = 3`` for an element of an array."""
    return f"{name}{list(index) if index else ''} = {show(values[index])}"


def refuse(bad: Any, name: str, values: NDArray[Any], why: str) -> None:
    """Raise for the first element at which `bad` holds, if there is one."""
    if np.any(bad):
        raise InputError(f"{element(name, values, first_index(bad))} {why}")


def parse_number(text: str) -> float:
    """A whole number stays an int, so that it keeps every digit."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN, or a data frame library's own marker."""
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True
    except ValueError:  # an array
        return False


def as_numbers(name: str, value: Any) -> Floats:
    """A new float array, with nothing in it missing or non-numeric."""
    try:
        # A list goes element by element, or NumPy would turn [1, "a"] into text and True into 1.
        array = np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a number or an array of numbers: {error}") from None
    absent = "is missing; a number is needed"
    if np.ma.is_masked(value):
        refuse(np.ma.getmaskarray(value), name, array, "is masked, so it " + absent)
    if array.dtype.kind not in "iuf" and not set(map(type, array.flat)) <= {int, float}:
        array = array.astype(object) if array.dtype.kind not in "mM" else array.astype(str)
        refuse(np.vectorize(is_missing, otypes=[bool])(array), name, array, absent)
        refuse(~np.vectorize(is_number, otypes=[bool])(array), name, array, "is not a number")
    try:
        floats = array.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name} holds a number too large for a float") from None
    refuse(np.isnan(floats), name, floats, absent)
    return floats


def as_number(name: str, value: object) -> float:
    array = as_numbers(name, value)
    if array.ndim:
        raise InputError(f"{name} = {show(value)} must be a single number")
    return float(array)


def as_counts(name: str, value: object) -> Floats:
    counts = as_numbers(name, value)
    refuse(counts < 0, name, counts, "is negative; a count is 0 or more")
    refuse(counts >= COUNT_LIMIT, name, counts, "is too large; a count must be under 2**53")
    why = (
        "is not a whole number. The methods assume counted subjects, so a weighted count, "
        "a rate or a corrected cell would get the wrong interval"
    )
    refuse(counts != np.floor(counts), name, counts, why)
    return counts


def common_shape(arrays: Mapping[str, Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*map(np.shape, arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise InputError(f"these shapes do not broadcast together: {shapes}") from None


def require_aligned(columns: Mapping[str, Any]) -> None:
    """Refuse pandas columns that position would pair differently from their indexes."""
    indexed = [
        (name, column.index)
        for name, column in columns.items()
        if hasattr(getattr(column, "index", None), "equals")
    ]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise InputError(
                f"{indexed[0][0]} and {name} have different indexes, so their rows may not belong "
                "together; align them, or pass .to_numpy() to pair them by position"
            )


def as_level(level: object) -> float:
    value = as_chance("level", level)
    if value < 0.5:
        warn(f"level = {value:g} is the confidence level, not alpha; did you mean {1 - value:g}?")
    return value


def as_chance(name: str, value: object) -> float:
    chance = as_number(name, value)
    if not 0 < chance < 1:
        hint = f"; did you mean {chance / 100:.12g}?" if 1 < chance < 100 else ""
        raise InputError(f"{name} = {show(chance)} is not between 0 and 1{hint}")
    return chance


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} = {show(value)} is not one of {', '.join(map(repr, choices))}")
