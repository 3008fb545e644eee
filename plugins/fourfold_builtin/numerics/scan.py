"""Looking over a function that need not be monotone, everywhere below a given place.

It serves the skewness-corrected score. That has features of every size next to a place where the
variance vanishes, and only broad ones elsewhere, so the distances grow geometrically. A window of
accepted values can be narrower than any grid, but it lies around a peak, which the grid does see.
"""

from collections.abc import Callable

import numpy as np

from fourfold_builtin.numerics.arrays import Floats

# In steps, the farthest first: 256 to ¼ by factors of √2, and on to 4e-9 by factors of 4.
DISTANCES = 2.0 ** np.append(np.arange(8, -2, -0.5), np.arange(-2, -30, -2))

# The inverse tanh of a difference within 1e-10 of −1. Further out, rounding spoils the variance.
EDGE = -12.0

# Each round keeps a quarter of a peak's bracket. After these, its height is right to rounding.
_ROUNDS = 12
_SHARES = np.linspace(0, 1, 9)[:, None]


def with_peaks(
    function: Callable[..., Floats], places: Floats, *args: np.ndarray
) -> tuple[Floats, Floats]:
    """The places, with each that is higher than both its neighbours moved to the top of its peak;
    and ``function(places, *args)``. Each column is one problem, whose places rise."""
    places, heights = places.copy(), function(places, *args)
    before, column = np.nonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:]))
    if not len(column):
        return places, heights
    low, high = places[before, column], places[before + 2, column]
    top, height = places[before + 1, column], heights[before + 1, column]
    own, peaks = [each[column] for each in args], np.arange(len(column))
    for _ in range(_ROUNDS):
        tried = low + _SHARES * (high - low)
        found = function(tried, *own)
        best = found.argmax(axis=0), peaks
        top, height = np.where(found[best] > height, (tried[best], found[best]), (top, height))
        gap = (high - low) * _SHARES[1]
        low, high = np.maximum(top - gap, low), np.minimum(top + gap, high)
    places[before + 1, column], heights[before + 1, column] = top, height
    return places, heights
