"""The chance that a test rejects, by whichever sum suits the test and the size of the study.

Each outcome gets the value 1 if the test rejects and 0 if not, and power is the mean of that value.
The full sum runs the test on every likely outcome. If the test declares `monotone_from` and the
likely outcomes are many, it is run only along the edges of what it rejects. The two agree but for
rounding. With a `Simulation`, the mean is estimated from random outcomes.
"""

import functools

import attrs
import numpy as np

from fourfold import summation
from fourfold.data.checks import Bools, Floats
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Points
from fourfold.evaluation.design import Design
from fourfold.inference import inputs
from fourfold.inference.hypotheses import Decision
from fourfold.summation import OutcomeCache, Outcomes, Term, edges, simulation, windows
from fourfold.summation.simulation import Simulation

# These affect only the time. Finding one point's edges costs as much as this many outcomes.
_OUTCOMES_TO_A_POINT = 10_000
# For more points than this, it pays to count the outcomes that they share.
_FEW_POINTS = 256
# The most verdicts that are held between sums.
_MAX_HELD = 2**20


class Rejections:
    """One test's verdicts, at one alpha, on the outcomes of one design."""

    def __init__(self, decision: Decision, design: Design, alpha: float) -> None:
        self._decision, self._alpha = decision.under(design.scheme, design.n), alpha
        self._design = design.for_procedure(decision.procedure)
        self._cache = OutcomeCache(self._design, self._verdicts)

    @property
    def can_bisect(self) -> bool:
        return self._decision.procedure._is_monotone_at(self._alpha) and edges.has_rows(
            self._design
        )

    def work(self, points: Points, tail: float) -> Floats:
        """About how many outcomes a full sum at each point alone would cost."""
        assert self._design.structure
        return windows.work(self._design.structure, points, tail)

    def expect(self, points: Points, tail: float) -> None:
        """Say which points will be asked about. A test may rank all outcomes to judge any, so it
        is then asked only once, if possible."""
        if not self._bisects(points, tail):
            self._cache.hold(points, _MAX_HELD, tail)

    def chance(
        self, points: Points, tail: float = summation.TAIL, limit: int | None = None
    ) -> Floats:
        """The exact chance at each point. A full sum of over `limit` outcomes is refused."""
        found = np.full(len(points), np.nan)
        if self._bisects(points, tail):
            with progress(len(points), "summing") as advance:
                for i in range(len(points)):
                    found[i] = self._by_edges(points.single(i), tail)
                    advance(1)
        if np.any(left := np.isnan(found)):
            if limit:
                summation.outcomes_needed(self._design, points.take(left), tail, limit)
            (found[left],) = summation.total(self._cache, points.take(left), _mean, tail)
        return np.clip(found, 0, 1)

    def simulated(self, points: Points, draws: Simulation) -> tuple[Floats, Floats]:
        """The estimated chance at each point, and its standard error."""
        found = simulation.estimate(self._design, self._verdicts, points, _mean, draws)
        return found.sums[0], simulation.error_of_a_chance(found.left_out[0], draws.draws)

    def _verdicts(self, outcomes: Outcomes) -> Floats:
        return self._decision.rejects(outcomes, self._alpha)[None].astype(float)

    def _bisects(self, points: Points, tail: float) -> bool:
        if not self.can_bisect or (work := self.work(points, tail)).mean() < _OUTCOMES_TO_A_POINT:
            return False
        by_edges = _OUTCOMES_TO_A_POINT * len(points)
        if len(points) <= _FEW_POINTS:
            # They share one full sum, which at worst takes in the whole sample space.
            return bool(by_edges <= work.max() or by_edges <= work.max() + self._design.size)
        limit = min(by_edges, summation.MAX_SUMMED_OUTCOMES)
        return not summation.fits(self._design, points, tail, limit)

    def _by_edges(self, point: Points, tail: float) -> float:
        """The chance at one point; NaN if the declaration does not reach its likely outcomes."""
        decision, margin = self._decision, self._decision.procedure.monotone_from
        rows = edges.likely_rows(self._design, point, tail, margin or 0)
        if rows is None:
            return np.nan
        # The ends of the last row show which way the estimate moves along a row.
        ends = rows.outcomes(np.array([-1, -1]), np.array([rows.first[-1], rows.last[-1]]))
        at_first, at_last = inputs.estimate(decision.estimand, ends)
        if not (at_first < at_last or at_first > at_last):
            return np.nan
        rises = bool(at_first < at_last)
        if decision.alternative == "two-sided":
            low = rows.run(lambda each: self._rejects_on(each, low_side=True), at_end=not rises)
            high = rows.run(lambda each: self._rejects_on(each, low_side=False), at_end=rises)
            return rows.chance_of(*low) + rows.chance_of(*high)
        # One side; or for equivalence two, which must both reject.
        start, stop = rows.first, rows.last + 1
        for null, side in decision.parts:
            part = attrs.evolve(decision, null=null, alternative=side)
            run = rows.run(
                functools.partial(part.rejects, alpha=self._alpha),
                at_end=rises == (side == "greater"),
            )
            start, stop = np.maximum(start, run[0]), np.minimum(stop, run[1])
        return rows.chance_of(start, stop)

    def _rejects_on(self, outcomes: Outcomes, *, low_side: bool) -> Bools:
        """The two-sided rejections whose estimate is below the null; or else the others."""
        is_low = inputs.estimate(self._decision.estimand, outcomes) < self._decision.null
        return self._decision.rejects(outcomes, self._alpha) & (is_low == low_side)


def _mean(verdicts: Floats) -> list[Term]:
    return [Term("mean", verdicts[0])]
