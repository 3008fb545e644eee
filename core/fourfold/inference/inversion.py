"""The p-value of an interval method: the least alpha at which its interval leaves the null out.

The search runs over z, the normal quantile of the two-sided alpha, on which most limits are nearly
straight. From z = 1, each outcome climbs or descends a ladder until one rung leaves the null out
and the next holds it. Brent's method then finds the z between them. If the ladder ends first, or
the method gives out, the last rung only bounds the p-value.

A one-sided limit exists only for alpha under ½. A p-value above that is 1 less the other side's if
the interval closes to a point as its level falls to 0, as those of score and mid-p tests do.
An exact interval keeps some width, and then the p-value is only known to be above ½.
"""

from typing import Any

import attrs
import numpy as np
import scipy

from fourfold.data import batches
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import Method, calling
from fourfold.definitions.progress import progress
from fourfold.errors import FourfoldError

_START = 1.0
_UP = (1.5, 2, 2.5, 3, 4, 5, 6, 8, 11, 15, 20, 28, 37)  # to alpha = 1e-299
# The last stands for a level of 0. Any lower, and z² would be lost to rounding beside 1.
_DOWN = (0.5, 0.1, 1e-2, 1e-4, 1e-7)
# Up to this z (99.7%), and down to the start, a method's failure is an error. At other levels it
# only ends the search for that outcome.
_USUAL = 3
# Beyond this z, 1 − alpha/2 rounds to 1, and a method that forms it gives the whole range.
_ROUNDED = 8
# An interval has closed if the last rung leaves it this share of its width at the start. An exact
# one keeps about 1/(2σ) of it, where σ is the standard deviation of its count.
_CLOSED = 1e-6

_OPPOSITE = {"less": "greater", "greater": "less"}


def pvalues(
    method: Method, flat: Any, null: float, alternative: str, ends: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The least and the most that each p-value can be: equal, unless it is only bounded.

    It is 1 if no two-sided interval leaves the null out, and NaN if there is no interval.
    """
    search = _Search(method, flat, null, ends)
    outside, inside = search.crossing(alternative, np.arange(batches.size(flat)))
    least, most = scipy.special.ndtr(-inside), scipy.special.ndtr(-outside)
    if alternative == "two-sided":
        return 2 * least, 2 * most
    rows = np.flatnonzero(outside == 0)
    most[rows] = 1
    rows = rows[inside[rows] == 0]
    rows = rows[search.closes(rows)]
    outside, inside = search.crossing(_OPPOSITE[alternative], rows)
    least[rows], most[rows] = scipy.special.ndtr(outside), scipy.special.ndtr(inside)
    return least, most


@attrs.frozen
class _Search:
    """One method and null. `rows` are places in the flat batch of outcomes."""

    method: Method
    flat: Any
    null: float
    ends: tuple[float, float]

    def crossing(self, side: str, rows: Any) -> tuple[Floats, Floats]:
        """A z that leaves the null out, or 0; and one that holds it, or ∞.

        They are equal where the crossing was found, and 0 where every level holds the null.
        """
        start = self.distance(_START, side, rows)
        outside, inside = np.where(start > 0, _START, 0), np.where(start > 0, np.inf, _START)
        for ladder, sign in (_UP, 1), (_DOWN, -1):
            moving = np.flatnonzero(sign * start > 0)
            for z in ladder:
                distance = self.distance(z, side, rows[moving])
                outside[moving[distance > 0]], inside[moving[distance < 0]] = z, z
                moving = moving[sign * distance > 0]
        inside[inside == _DOWN[-1]] = 0

        bracketed = np.flatnonzero((outside > 0) & (inside < np.inf))
        with progress(len(bracketed), f"inverting {self.method.label}") as advance:
            for i in bracketed:
                outside[i] = inside[i] = self.root(side, rows[i], outside[i], inside[i])
                advance(1)
        outside[np.isnan(start)] = inside[np.isnan(start)] = np.nan
        return outside, inside

    def root(self, side: str, row: int, outside: float, inside: float) -> float:
        def distance(z: float) -> float:
            return float(np.nan_to_num(self.distance(z, side, np.array([row]))[0], nan=-1))

        # A limit that lies on the null may round to its other side when computed alone.
        if distance(outside) < 0:
            return outside
        if distance(inside) > 0:
            return inside
        return float(scipy.optimize.brentq(distance, outside, inside, xtol=1e-11, maxiter=300))

    def distance(self, z: float, side: str, rows: Any) -> Floats:
        """How far outside the interval the null is: positive if it is, and never 0."""
        lower, upper = self.limits(z, rows)
        above, below = lower - self.null, self.null - upper
        outside = {"greater": above, "less": below}.get(side, np.maximum(above, below))
        if z > _ROUNDED:
            outside[(lower <= self.ends[0]) & (upper >= self.ends[1])] = np.nan
        return np.clip(np.where(outside == 0, -1e-300, outside), -1e100, 1e100)

    @np.errstate(divide="ignore", invalid="ignore")
    def closes(self, rows: Any) -> Bools:
        """Whether the interval shrinks to a point as its level falls to 0."""
        wide, narrow = self.limits(_START, rows), self.limits(_DOWN[-1], rows)
        # An interval from above 0 to ∞ is measured by its reciprocals.
        endless = (wide[0] > 0) & (wide[1] == np.inf)
        before, after = (np.ptp(np.where(endless, 1 / v, v), axis=0) for v in (wide, narrow))
        return np.isfinite(before) & (after <= _CLOSED * before)

    def limits(self, z: float, rows: Any) -> Floats:
        """A row of lower and a row of upper limits, NaN where the method gives out."""
        if not len(rows):
            return np.empty((2, 0))
        batch, alpha = batches.take(self.flat, rows), 2 * scipy.special.ndtr(-z)
        usual = _START <= z <= _USUAL
        try:
            if len(rows) == 1 and z < _START:  # rounding may cross limits that all but meet
                return np.sort(calling.call_or_blame(self.method, batch, alpha, self.ends), axis=0)
            return np.array(calling.compute(self.method, batch, alpha, self.ends))
        except FourfoldError:
            if usual:
                raise
        if len(rows) == 1:
            return np.full((2, 1), np.nan)
        # One outcome's failure must not cost the others their p-values.
        return np.hstack([self.limits(z, half) for half in np.array_split(rows, 2)])
