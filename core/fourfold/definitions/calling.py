"""Calling a method, and holding it to its contract."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.definitions.progress import progress
from fourfold.errors import FourfoldError, InputError, PluginError, TooLargeError

if TYPE_CHECKING:
    from fourfold.definitions.methods import Method

# Outcomes per call: enough to hide a call's overhead, few enough to bound its memory.
_BATCH = 2**15
_SLOW_BATCH = 2**11

Range = tuple[float, float]


def compute(
    method: Method, flat: Any, alpha: float, ends: Range | None = None
) -> tuple[Floats, Floats]:
    """The limits for a flat batch, both NaN where either is. `ends` is the estimand's range."""
    method._require_ready()
    count = batches.size(flat)
    limits = np.empty((2, count))
    step = method.batch or (_SLOW_BATCH if method.slow or not method.vectorized else _BATCH)
    with progress(count, method.label) as advance:
        for start in range(0, count, step):
            batch = batches.take(flat, slice(start, start + step))
            limits[:, start : start + step] = call_or_blame(method, batch, alpha, ends)
            advance(min(step, count - start))
    limits[:, np.isnan(limits[0]) | np.isnan(limits[1])] = np.nan
    lower, upper = limits
    if np.any(reversed_ := lower > upper):
        i = int(np.argmax(reversed_))
        raise PluginError(
            f"method {method.label!r} returned lower {lower[i]} > upper {upper[i]} "
            f"for {batches.describe(flat, i)}"
        )
    return lower, upper


def bounds(method: Method, flat: Any, level: float, alternative: str, ends: Range) -> Floats:
    """A row of lower and a row of upper limits, one of them the range's end if one-sided."""
    return bounds_at_alpha(method, flat, 1 - level, alternative, ends)


def bounds_at_alpha(
    method: Method, flat: Any, alpha: float, alternative: str, ends: Range
) -> Floats:
    """The same at the level 1 - alpha, a number in which a small alpha would lose its digits."""
    sides = 1 if alternative == "two-sided" else 2
    limits = np.array(compute(method, flat, sides * alpha, ends))
    if alternative != "two-sided":
        open_side = 1 if alternative == "greater" else 0
        limits[open_side, ~np.isnan(limits[0])] = ends[open_side]
    return limits


def require_sides(method: Method, level: float, alternative: str) -> None:
    """Refuse an alternative that the method has no interval for."""
    checks.require_choice("alternative", alternative, checks.ALTERNATIVES)
    if alternative != "two-sided" and not method.central:
        raise InputError(
            f"method {method.label!r} is not two one-sided intervals, so it has no form for "
            f"alternative = {alternative!r}; use 'two-sided' or a central method"
        )
    if alternative != "two-sided" and level <= 0.5:
        raise InputError(f"level = {level} must be above 0.5 for a one-sided interval")


class _BadResultError(Exception):
    """A method returned something other than two limits per outcome."""


def _call(method: Method, flat: Any, alpha: float, ends: Range | None) -> Floats:
    """One call, with only the result's shape checked: a row of lower and a row of upper limits."""
    count = batches.size(flat)

    def one_call(index: slice | int, shape: tuple[int, ...]) -> Floats:
        with batches.unchecked():
            result = method.function(batches.take(flat, index), alpha, **method.options)
        return _as_limits(result, shape, ends)

    if method.vectorized:
        return one_call(slice(None), (count,))
    return np.stack([one_call(i, ()) for i in range(count)], axis=1)


def _as_limits(result: Any, shape: tuple[int, ...], ends: Range | None) -> Floats:
    try:
        pair = [np.asarray(limit).astype(float, casting="same_kind") for limit in result]
    except (TypeError, ValueError):
        pair = []
    if len(pair) != 2:
        raise _BadResultError(f"returned {result!r:.60} in place of the numbers (lower, upper)")
    for side, limit in enumerate(pair):
        # One number may stand for all only as the end of the range: any other is more likely a
        # reduction by mistake, such as np.min for np.minimum.
        constant = limit.ndim == 0 and (ends is None or limit == ends[side] or shape == (1,))
        if limit.shape != shape and not constant:
            raise _BadResultError(f"returned a limit of shape {limit.shape} in place of {shape}")
    return np.array([np.broadcast_to(limit, shape) for limit in pair])


def call_or_blame(method: Method, flat: Any, alpha: float, ends: Range | None) -> Floats:
    """Call a method. If it fails, name it and the outcome that shows the fault."""
    try:
        return _call(method, flat, alpha, ends)
    except (InputError, TooLargeError) as refusal:
        kind = TooLargeError if isinstance(refusal, TooLargeError) else InputError
        raise kind(f"method {method.label!r}: {refusal}") from refusal
    except MemoryError:
        raise TooLargeError(f"method {method.label!r} ran out of memory") from None
    except Exception as error:
        culprit = _first_failure(method, flat, alpha, ends)
        if culprit is None:
            where = (
                f"a batch that starts with {batches.describe(flat, 0)} (a method gets arrays; "
                "declare vectorized=False if it takes one outcome at a time)"
            )
        else:
            where = batches.describe(flat, culprit)
        if isinstance(error, _BadResultError):
            fault = str(error)
        elif isinstance(error, FourfoldError):
            fault = f"failed ({error})"
        else:
            fault = f"raised {type(error).__name__} ({error})"
        raise PluginError(f"method {method.label!r} {fault} for {where}") from error


def _first_failure(method: Method, flat: Any, alpha: float, ends: Range | None) -> int | None:
    """By bisection, the first outcome that fails on its own; None if only batches fail."""

    def fails(start: int, stop: int) -> bool:
        try:
            _call(method, batches.take(flat, slice(start, stop)), alpha, ends)
        except Exception:
            return True
        return False

    start, stop = 0, batches.size(flat)
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (start, middle) if fails(start, middle) else (middle, stop)
    return start if fails(start, stop) else None
