"""Calling a method, and holding it to its contract."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fourfold import _batches, _progress
from fourfold._checks import Floats
from fourfold.errors import FourfoldError, InputError, PluginError, TooLargeError

if TYPE_CHECKING:
    from fourfold.definitions import Method

# Outcomes per call: enough to hide a call's overhead, few enough to bound its memory.
_BATCH = 2**15
_SLOW_BATCH = 2**11

Range = tuple[float, float]


def compute(
    method: Method, flat: Any, alpha: float, ends: Range | None = None
) -> tuple[Floats, Floats]:
    """The limits for a flat batch, both NaN where either is. `ends` is the estimand's range."""
    count = _batches.size(flat)
    limits = np.empty((2, count))
    step = _SLOW_BATCH if method.slow or not method.vectorized else _BATCH
    with _progress.bar(method.label, count) as advance:
        for start in range(0, count, step):
            batch = _batches.take(flat, slice(start, start + step))
            limits[:, start : start + step] = call_or_blame(method, batch, alpha, ends)
            advance(min(step, count - start))
    limits[:, np.isnan(limits[0]) | np.isnan(limits[1])] = np.nan
    lower, upper = limits
    if np.any(reversed_ := lower > upper):
        i = int(np.argmax(reversed_))
        raise PluginError(
            f"method {method.label!r} returned lower {lower[i]} > upper {upper[i]} "
            f"for {_batches.describe(flat, i)}"
        )
    return lower, upper


class _BadResultError(Exception):
    """A method returned something other than two limits per outcome."""


def _call(method: Method, flat: Any, alpha: float, ends: Range | None) -> Floats:
    """One call, with only the result's shape checked: a row of lower and a row of upper limits."""
    count = _batches.size(flat)

    def one_call(index: slice | int, shape: tuple[int, ...]) -> Floats:
        with _batches.unchecked():
            result = method.function(_batches.take(flat, index), alpha, **method.options)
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
    except Exception as error:
        culprit = _first_failure(method, flat, alpha, ends)
        if culprit is None:
            where = (
                f"a batch that starts with {_batches.describe(flat, 0)} (a method gets arrays; "
                "declare vectorized=False if it takes one outcome at a time)"
            )
        else:
            where = _batches.describe(flat, culprit)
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
            _call(method, _batches.take(flat, slice(start, stop)), alpha, ends)
        except Exception:
            return True
        return False

    start, stop = 0, _batches.size(flat)
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (start, middle) if fails(start, middle) else (middle, stop)
    return start if fails(start, stop) else None
