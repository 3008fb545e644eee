"""The greatest value of a smooth function that is known on an even grid.

The top of a peak mostly lies between two grid points. Each high peak is therefore refined twice:
the polynomial through the 13 nearest values is read at sixteenths of a step, and a parabola is put
through the highest reading and its two neighbours.

For example, 200 − (i − 10.5)² at i = 0, …, 21 is never above 199.75, and `greatest` gives 200.
"""

import numpy as np

from fourfold_builtin.numerics.arrays import Floats

# The polynomial goes through this many points on each side of a peak. It sets the accuracy.
_REACH = 6
_NEIGHBOURS = np.arange(-_REACH, _REACH + 1)
# Where the polynomial is read, in steps from the peak's grid point. It sets the accuracy too.
_READINGS = np.linspace(-1, 1, 33)
# The matrix that turns the values at the neighbours into the readings. Places are divided by the
# reach to keep their powers near 1.
_INTERPOLATION = np.linalg.solve(
    np.vander(_NEIGHBOURS / _REACH).T, np.vander(_READINGS / _REACH, len(_NEIGHBOURS)).T
)
# Peaks under this share of the highest grid value are not refined. With four points to a standard
# deviation, refining adds under 1%, so this affects only the time.
_CONTENDING = 0.9


def greatest(values: Floats) -> Floats:
    """For each row of a positive function that is mirrored at both ends of the grid.

    With four points to the standard deviation of a peak, the relative error is about 1e-8.
    """
    best = values.max(axis=1)
    mirrored = np.hstack([values[:, _REACH:0:-1], values, values[:, -2 : -_REACH - 2 : -1]])
    before, after = mirrored[:, _REACH - 1 : -_REACH - 1], mirrored[:, _REACH + 1 : -_REACH + 1]
    is_peak = (values >= before) & (values >= after)
    row, point = np.nonzero(is_peak & (values > _CONTENDING * best[:, None]))
    around = mirrored[row[:, None], point[:, None] + _REACH + _NEIGHBOURS]
    np.maximum.at(best, row, _top_of_parabola(around @ _INTERPOLATION))
    return best


def _top_of_parabola(readings: Floats) -> Floats:
    """For each row, the top of the parabola through its highest inner value and the two beside it.

    If the middle one stands `up` above the left and `down` above the right, the parabola is
    middle + x·(up − down)/2 − x²·(up + down)/2, which rises (up − down)²/(8·(up + down)) more.
    """
    rows, highest = np.arange(len(readings)), readings[:, 1:-1].argmax(axis=1) + 1
    left, middle, right = (readings[rows, highest + side] for side in (-1, 0, 1))
    up, down = np.maximum(middle - left, 0), np.maximum(middle - right, 0)
    return middle + (up - down) ** 2 / (8 * (up + down) + 1e-300)  # a flat top gives 0, not 0/0
