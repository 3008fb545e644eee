"""Finding the least value that a skewness-corrected score test accepts.

The test accepts a place t where its margin, z less the statistic, is 0 or more. The statistic has
a skewness term, μ3/V^1.5 times a constant, which grows without bound as the variance V falls to 0.
So the margin need not be monotone: the test can reject values next to the estimate, and accept a
separate window of values further out. A root search finds some limit, but perhaps not the least.

We therefore try a grid of places below the limit found. The margin has features of every size next
to a place where the variance vanishes, and only broad ones elsewhere, so the grid's distances grow
geometrically. A window can be narrower than any grid, but it lies around a peak of the margin,
which the grid does see. So each peak is climbed before it is judged.

The margin 0.01 − (t − 0.75)² is negative at 0, 1 and 2, but higher at 1 than on either side.
Climbing moves that place to 0.75, which is accepted. A root search from there ends at 0.65.

The scan is this project's own, and is not a proof: it would miss a peak that leaves no trace on
the grid. So every constant here can change an answer, by letting a window go unseen.
"""

from collections.abc import Callable

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics.arrays import Bools, Floats, quiet
from fourfold_builtin.numerics.restricted import Score

# In steps, the farthest first: 256 to ¼ by factors of √2, and on to 4e-9 by factors of 4.
DISTANCES = 2.0 ** np.append(np.arange(8, -2, -0.5), np.arange(-2, -30, -2))

# The inverse tanh of a difference within 1e-10 of −1. Further out, rounding spoils the variance.
EDGE = -12.0

# A scan reaches as near to EDGE as it can, while its length in t stays between these two.
_SHORTEST, _LONGEST = 2.0, 8.0

# A corrected limit more than this many steps above the plain one may have passed over a window.
_SUSPECT_STEPS = 8

# A round of climbing tries these shares of a peak's bracket, and keeps the quarter around the
# highest. After all the rounds, the peak's height is right to rounding.
_SHARES = np.linspace(0, 1, 9)[:, None]
_ROUNDS = 12


@quiet
def least_accepted(
    margin: Callable[..., Floats],
    score: Callable[[Floats], Score],
    start: Floats,
    step: Floats | float,
    args: tuple[np.ndarray, ...],
    where: Bools | bool,
) -> Floats:
    """For each outcome, the least t with ``margin(t, *args) >= 0``; −∞ outside `where`.

    `score` gives every outcome's score at t, and `start` is the uncorrected limit. The scale of t
    must be such that, inside the range, the variance can vanish only at t = 0.
    """
    # If the score vanishes there too, the statistic is 0/0, which is accepted. That is a single
    # point, on which a search would not land.
    at_zero = score(np.zeros(len(start)))
    isolated = where & (at_zero.variance == 0) & (at_zero.value == 0)
    limit = np.where(
        isolated, 0, ff.find_roots(margin, start, step, *args, where=where & ~isolated)
    )

    # Look below every limit.
    scan = _Scan(margin, step, args)
    limit = scan.lowered(limit, origin=limit, distances=-DISTANCES, wanted=np.isfinite(limit))

    # Windows too fine for that grid can lie on either side of the uncorrected limit.
    at_limit = score(np.where(np.isfinite(limit), limit, start))
    suspect = (limit > start + _SUSPECT_STEPS * step) | _lopsided(at_limit)
    both_ways = np.append(-DISTANCES, DISTANCES[::-1])
    limit = scan.lowered(limit, origin=start, distances=both_ways, wanted=(limit > start) & suspect)

    # They can also lie just below 0, if the variance nearly vanishes there.
    suspect = (limit > 0) & _lopsided(at_zero)
    return scan.lowered(limit, origin=0.0, distances=-DISTANCES, wanted=suspect)


def _lopsided(score: Score) -> Bools:
    """Whether the skewness is above 1 in size, which shows that the variance nearly vanishes."""
    return score.third**2 > score.variance**3


@attrs.frozen
class _Scan:
    """What the scans of `least_accepted` share: its arguments of the same names."""

    margin: Callable[..., Floats]
    step: Floats | float
    args: tuple[np.ndarray, ...]

    def lowered(
        self, limit: Floats, origin: Floats | float, distances: Floats, wanted: Bools
    ) -> Floats:
        """The limits, with each wanted one moved to the foot of the lowest window below it.

        The grid lies at these rising distances, in steps, from the origin.
        """
        rows = np.flatnonzero(wanted)
        if not len(rows):
            return limit
        centre, step, *args = (
            np.broadcast_to(each, limit.shape)[rows] for each in (origin, self.step, *self.args)
        )
        length = np.clip(centre - EDGE, _SHORTEST, _LONGEST)
        grid = centre + np.clip(distances[:, None] * step, -length, length)
        places, margins = with_peaks(self.margin, np.minimum(grid, limit[rows]), *args)
        lowest = np.where(margins >= 0, places, np.inf).min(axis=0)
        further = lowest < limit[rows]

        # Search down from there, by about the grid's own spacing.
        spacing = np.abs(centre - lowest) / 4
        foot = ff.find_roots(self.margin, lowest, spacing, *args, where=further)
        limit = limit.copy()
        limit[rows[further]] = foot[further]
        return limit


def with_peaks(
    function: Callable[..., Floats], places: Floats, *args: np.ndarray
) -> tuple[Floats, Floats]:
    """The places, with their peaks climbed, and the heights ``function(places, *args)`` there.

    Each column is one problem, whose places rise. A place that is higher than both its neighbours
    has a peak between those neighbours, and is moved to the top of it.
    """
    places, heights = places.copy(), function(places, *args)
    before, column = np.nonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:]))
    if not len(column):
        return places, heights
    peak = before + 1, column
    low, high = places[before, column], places[before + 2, column]
    own = [each[column] for each in args]
    places[peak], heights[peak] = _climb(function, own, low, high, places[peak], heights[peak])
    return places, heights


def _climb(
    function: Callable[..., Floats],
    args: list[np.ndarray],
    low: Floats,
    high: Floats,
    top: Floats,
    height: Floats,
) -> tuple[Floats, Floats]:
    """The place and height of a peak between `low` and `high`, from the best that is known."""
    peaks = np.arange(len(top))
    for _ in range(_ROUNDS):
        tried = low + _SHARES * (high - low)
        found = function(tried, *args)
        best = found.argmax(axis=0), peaks
        higher = found[best] > height
        top, height = np.where(higher, tried[best], top), np.where(higher, found[best], height)
        gap = (high - low) * _SHARES[1]
        low, high = np.maximum(top - gap, low), np.minimum(top + gap, high)
    return top, height
