"""The first stage of the search: rule out low values of t for all observed outcomes together.

A cell is a range [near, far] of the value t under test. An outcome's score is its test statistic,
and its extremity is the score, or the absolute score for a two-sided test. Every score falls as t
grows. So within the cell the observed score is at least its value at far, and any outcome's
extremity is at most the greater of its values at the two ends, which is called its reach. Every
tail in the cell therefore lies within one set: the outcomes whose reach is at least the observed
score at far. If that set cannot have a chance above the size, nothing in the cell is accepted, and
the cell passes. The set's chance is tried at the cell's ends, where it is taken to be greatest.

For example, let three outcomes score 5, 3 and 1 at near, and 4, 2 and 0 at far. For the first the
set is itself alone, as only 5 reaches 4. For the second it is the first two.

These sets are nested, so one binary search among them finds all the observed outcomes that pass a
cell. The sweep begins with the whole range as one cell. For the outcomes that fail, it tries the
lower half and then the upper half, down to narrow cells. Each outcome stops at the first narrow
cell that it fails.
"""

import functools
from collections.abc import Callable

import attrs
import numpy as np
import scipy

from fourfold_builtin.numerics.arrays import Bools, Floats
from fourfold_builtin.numerics.unconditional.inversion import (
    Indices,
    Inversion,
    ScoredSpace,
    SearchPlan,
    nested_tails_exceed,
)

# A cell under this many of the plan's widths is narrow, and is not halved.
_NARROW = 1.5
# An observed score under this share of the normal critical value could hardly pass, so its cell
# fails untried. That only leaves more to the walk, so it moves no limit beyond the precision.
_HOPELESS = 0.8


@attrs.frozen(slots=False)
class _Edge:
    """An end of a cell. Its scores are computed when first needed, once for all cells it bounds."""

    space: ScoredSpace
    t: float

    @functools.cached_property
    def scores(self) -> Floats:
        return self.space.scores(np.array([self.t]))[0]


class Sweep:
    """One sweep of the whole range. It tells `report` how many outcomes stop, as they do."""

    def __init__(
        self, test: Inversion, plan: SearchPlan, observed: Indices, report: Callable[[int], object]
    ) -> None:
        self._test, self._plan, self._observed, self._report = test, plan, observed, report
        self._stops = np.full(len(observed), plan.end, float)
        critical = -scipy.special.ndtri(min(test.size, 0.5)) if plan.standardised else 0
        self._hopeless_score = _HOPELESS * critical

    def run(self) -> Floats:
        """For each observed outcome, a t below which nothing is accepted."""
        space, end = self._test.space, self._plan.end
        self._cross(_Edge(space, -end), _Edge(space, end), np.arange(len(self._observed)))
        return self._stops

    def _cross(self, near: _Edge, far: _Edge, rows: Indices) -> Indices:
        """Take some rows of `observed` over a cell. Return those that cross, and stop the rest."""
        if not len(rows):
            return rows
        narrow = far.t - near.t < _NARROW * self._plan.width
        fails = self._fails(near, far, self._observed[rows], narrow)
        passed, failed = rows[~fails], rows[fails]
        if narrow or not len(failed):
            self._stops[failed] = near.t
            self._report(len(failed))
            return passed
        middle = self._middle(near, far)
        halfway = self._cross(near, middle, failed)
        return np.append(passed, self._cross(middle, far, halfway))

    def _fails(self, near: _Edge, far: _Edge, observed: Indices, narrow: bool) -> Bools:
        """For each observed outcome, whether the bound leaves room for an accepted value."""
        test = self._test
        thresholds = test.threshold(np.array(far.t), observed)
        fails = thresholds < self._hopeless_score
        if fails.all():
            return fails
        reach = np.maximum(test.extremity(near.scores), test.extremity(far.scores))
        # The two sides of a tail are greatest at opposite ends, so in between their sum is at most
        # twice the greater end's. Over a narrow cell the sum is taken to be greatest at an end.
        size = test.size / 2 if test.two_sided and not narrow else test.size
        for t in test.likeliest_ends(near.t, far.t):
            if not fails.all():
                greatest = test.space.greatest_chance(np.array([t]))
                fails[~fails] = nested_tails_exceed(greatest, reach, thresholds[~fails], size)
        return fails

    def _middle(self, near: _Edge, far: _Edge) -> _Edge:
        """Where to halve a cell. Scores change fastest near a difference of ±1, so cells crowd."""
        ends = np.array([near.t, far.t])
        t = ends.mean() if self._plan.logarithmic else np.tanh(np.arctanh(ends).mean())
        return _Edge(self._test.space, float(t))
