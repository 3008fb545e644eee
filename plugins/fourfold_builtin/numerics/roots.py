"""The root search that every method uses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fourfold_builtin.numerics.arrays import Floats

# Roots are sought on log-like scales. Past this, a limit counts as the end of its range.
REACH = 200.0


def solve(
    function: Callable[..., Floats],
    start: Floats,
    step: Any,
    *args: Any,
    where: Any = True,
    floor: Any = -np.inf,
    tolerance: float = 1e-13,
) -> Floats:
    """For each element, where an increasing ``function(t, *args)`` passes through 0.

    The bracket grows from `start`, in steps that double, until the sign changes. The root is then
    found to `tolerance` times `step`, so it is as precise in a narrow problem as in a wide one.
    It is `floor` outside `where`, and where the function stays positive all the way down; +∞
    where it stays negative all the way up. Failure to converge raises ArithmeticError.
    """
    from scipy.optimize.elementwise import find_root

    result = np.array(np.broadcast_to(floor, np.shape(start)), float)
    index = np.flatnonzero(np.broadcast_to(where, result.shape))
    if not len(index):
        return result
    given = [np.broadcast_to(each, result.shape)[index] for each in (start, step, floor, *args)]
    start, step, floor, *extra = given

    def value(u: Floats, rows: Any) -> Floats:
        """The function, at `u` steps from the start."""
        found = function(start[rows] + u * step[rows], *(each[rows] for each in extra))
        if np.isnan(found).any():
            raise ArithmeticError("the root search met a value that is not a number")
        return np.clip(found, -1e100, 1e100)

    bounds = (np.maximum(floor, -REACH) - start) / step, (REACH - start) / step
    near, far, bracketed = _bracket(value, *bounds)
    result[index[~bracketed & (far > 0)]] = np.inf
    if len(rows := np.flatnonzero(bracketed)):
        bracket = np.minimum(near, far)[rows], np.maximum(near, far)[rows]
        precision = {"xatol": tolerance, "fatol": 0.0}
        found = find_root(value, bracket, args=(rows,), tolerances=precision, maxiter=200)
        if not found.success.all():
            raise ArithmeticError(f"the root search did not converge (status {found.status.min()})")
        result[index[rows]] = start[rows] + found.x * step[rows]
    return result


def _bracket(value: Callable[..., Floats], least: Floats, most: Floats) -> tuple[Any, Any, Any]:
    """Walk from 0 towards each root: the last two places, and whether it lies between them."""
    rows = np.arange(len(least))
    near, far, bracketed = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(len(rows), bool)
    downward = value(near, rows) >= 0
    end, distance = np.where(downward, least, most), 1.0
    while len(rows):
        near[rows] = far[rows]
        far[rows] = np.clip(np.where(downward[rows], -distance, distance), least[rows], most[rows])
        bracketed[rows] = (value(far[rows], rows) >= 0) != downward[rows]
        rows, distance = rows[~bracketed[rows] & (far[rows] != end[rows])], 2 * distance + 1
    return near, far, bracketed
