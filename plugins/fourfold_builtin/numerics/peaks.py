"""The greatest value of a smooth function that is known on an even grid."""

import numpy as np

from fourfold_builtin.numerics.arrays import Floats

_REACH = 6
_NEIGHBOURS = np.arange(-_REACH, _REACH + 1)
# From the values at the neighbours to those of their polynomial, at sixteenths of a step.
_FINER = np.linalg.solve(
    np.vander(_NEIGHBOURS / _REACH).T, np.vander(np.linspace(-1, 1, 33) / _REACH, 2 * _REACH + 1).T
)


def greatest(values: Floats) -> Floats:
    """For each row of a positive function that is mirrored at both ends of the grid.

    With four points to the standard deviation of a peak, the relative error is about 1e-8.
    """
    best = values.max(axis=1)
    padded = np.hstack([values[:, _REACH:0:-1], values, values[:, -2 : -_REACH - 2 : -1]])
    before, after = padded[:, _REACH - 1 : -_REACH - 1], padded[:, _REACH + 1 : -_REACH + 1]
    i, j = np.nonzero((values >= before) & (values >= after) & (values > 0.9 * best[:, None]))
    fine = padded[i[:, None], j[:, None] + _REACH + _NEIGHBOURS] @ _FINER
    top = fine[:, 1:-1].argmax(axis=1) + 1
    left, middle, right = (fine[np.arange(len(i)), top + side] for side in (-1, 0, 1))
    up, down = np.maximum(middle - left, 0), np.maximum(middle - right, 0)
    # The top of the parabola through the three.
    np.maximum.at(best, i, middle + (up - down) ** 2 / (8 * (up + down) + 1e-300))
    return best
