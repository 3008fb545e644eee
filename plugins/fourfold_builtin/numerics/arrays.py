"""The conventions of the built-in methods: types, ranges, and what a broken formula gives."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
# The lower and the upper limits, each with an element for every outcome.
Limits = tuple[Floats, Floats]
# What a test returns: its statistic, its p-value and its details.
Tested = tuple[Floats, Floats, dict[str, Any]]

# The ranges of a proportion, of a difference of proportions, and of a ratio.
UNIT = (0.0, 1.0)
DIFFERENCE = (-1.0, 1.0)
RATIO = (0.0, np.inf)

# Values this near, relatively, are tied. Exact ties are common, and rounding splits them.
# This can change an answer: it decides which outcomes count as being as extreme as the observed.
TIE = 1e-9
# `ff.find_roots` searches this far on each side of 0.
ROOT_REACH = 200.0

_Function = TypeVar("_Function", bound=Callable[..., Any])


def quiet(function: _Function) -> _Function:
    """Mark a formula that divides by zero on purpose, and deals with what comes of it."""
    return np.errstate(divide="ignore", invalid="ignore", over="ignore")(function)


def normal_quantile(alpha: float) -> float:
    """z with alpha/2 above it, taken from the tail so that a tiny alpha keeps its digits."""
    return float(-scipy.special.ndtri(alpha / 2))


def within(
    ends: tuple[float, float], lower: Floats, upper: Floats, broken: Bools | bool = False
) -> Limits:
    """Limits clipped to a range; the whole range where `broken` holds or either is NaN."""
    broken = broken | np.isnan(lower) | np.isnan(upper)
    return (
        np.where(broken, ends[0], np.clip(lower, *ends)) + 0.0,  # adding 0 turns -0 into 0
        np.where(broken, ends[1], np.clip(upper, *ends)) + 0.0,
    )


def has_empty_group(table: ff.Table) -> Bools:
    return (table.n1 == 0) | (table.n2 == 0)


def from_log(limits: Limits) -> Limits:
    return np.exp(limits[0]), np.exp(limits[1])


def from_logit(limits: Limits) -> Limits:
    return scipy.special.expit(limits[0]), scipy.special.expit(limits[1])


@quiet
def larger_root(a: Floats | float, b: Floats, c: Floats) -> Floats:
    """The larger root of a·x² + b·x + c = 0, for a > 0.

    The usual (√D − b)/(2a) cancels when b > 0, so there it is multiplied through by √D + b. The
    caller knows that the roots are real, so a negative discriminant D is rounding, and counts as 0.
    """
    root = np.sqrt(np.maximum(b**2 - 4 * a * c, 0))
    return np.where(b > 0, -2 * c / (root + b), (root - b) / (2 * a))
