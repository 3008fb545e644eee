"""The conventions of the built-in methods: types, ranges, and what a broken formula gives."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Limits = tuple[Floats, Floats]

UNIT = (0.0, 1.0)
DIFFERENCE = (-1.0, 1.0)
RATIO = (0.0, np.inf)

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Data = TypeVar("_Data", ff.Count, ff.Table)


def quiet(function: _Function) -> _Function:
    """Mark a formula that divides by zero on purpose, and deals with what comes of it."""
    return np.errstate(divide="ignore", invalid="ignore", over="ignore")(function)


def normal_quantile(alpha: float) -> float:
    """z with alpha/2 above it, taken from the tail so that a tiny alpha keeps its digits."""
    return float(-scipy.special.ndtri(alpha / 2))


def within(ends: tuple[float, float], lower: Floats, upper: Floats, broken: Any = False) -> Limits:
    """Limits clipped to a range; the whole range where `broken` holds or either is NaN."""
    broken = broken | np.isnan(lower) | np.isnan(upper)
    return (
        np.where(broken, ends[0], np.clip(lower, *ends)) + 0.0,  # adding 0 turns -0 into 0
        np.where(broken, ends[1], np.clip(upper, *ends)) + 0.0,
    )


def has_empty_group(table: ff.Table) -> Bools:
    return (table.n1 == 0) | (table.n2 == 0)


def once_each(function: Callable[..., Floats], *columns: Any) -> Floats:
    """``function(*columns)``, for an elementwise function that is too dear to repeat.

    The tables of a sample space share their groups, and mirror each other.
    """
    stacked = np.array(np.broadcast_arrays(*columns), float)
    flat = stacked.reshape(len(columns), -1)
    order = np.lexsort(flat)
    new = np.any(np.diff(flat[:, order], prepend=np.nan) != 0, axis=0)
    result = np.empty(len(order))
    result[order] = function(*flat[:, order[new]])[np.cumsum(new) - 1]
    return result.reshape(stacked.shape[1:])


def by_symmetry(lower_limit: Callable[[_Data], Floats], data: _Data) -> Limits:
    """Both limits, on a scale that changes sign when the data are swapped.

    Such scales are a difference, the log of a ratio, and the logit of a proportion. The upper
    limit is minus the lower one of the swapped data, and one call finds both.
    """
    names = ("x", "n") if isinstance(data, ff.Count) else ("x1", "n1", "x2", "n2")
    both = [np.append(getattr(data, name), getattr(data.swapped(), name)) for name in names]
    lower, mirrored = np.split(lower_limit(type(data)(*both)), 2)
    return lower + 0.0, 0.0 - mirrored


def from_log(limits: Limits) -> Limits:
    return np.exp(limits[0]), np.exp(limits[1])


def from_logit(limits: Limits) -> Limits:
    return scipy.special.expit(limits[0]), scipy.special.expit(limits[1])
