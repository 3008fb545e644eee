"""What a plan aims at: a power, or an expected width.

Counts are whole, so power is a sawtooth in the size. Each drop is a *tooth*.

An outcome is degenerate if its standard error is 0, as Wald's is when nobody has the event. Such
outcomes claim certainty, and in a small study they can meet any target. So a goal has a `sound`
value too, in which they have no interval and reject nothing.
"""

from __future__ import annotations

import math

import attrs
import numpy as np
import scipy

from fourfold import registry
from fourfold.data import checks
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import HypothesisTest, Method, calling, regions
from fourfold.definitions.regions import Points
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation.design import Design
from fourfold.evaluation.evaluate import as_scale
from fourfold.evaluation.intervals import Intervals
from fourfold.inference.hypotheses import Decision, TestLike
from fourfold.planning import power as powers
from fourfold.summation import OutcomeCache, Outcomes, windows

# Generous factors for `PowerGoal.teeth`. Smaller ones could let a plan skip a size that meets its
# target, and larger ones only cost time.
_COUNTS_IN_A_TOOTH, _STEEPEST, _LEAST_SPREAD = 1.5, 5, 0.1


@attrs.frozen(eq=False)
class PowerGoal:
    """A goal gives `values` at its points for a design, the `worst` of them, and by how much that
    beats the target: its `surplus`, which is negative if it falls short."""

    decision: Decision
    points: Points
    alpha: float
    target: float

    @classmethod
    def of(cls, decision: Decision, points: Points, alpha: float, target: object) -> PowerGoal:
        if hypothesis := getattr(decision.procedure, "hypothesis", None):
            raise InputError(
                f"the test {decision.name!r} is of {hypothesis}, which holds at every point, so "
                "it has no power to plan for; choose a test of the effect"
            )
        if np.any(holds := decision.null_holds(points.truth)):
            i = int(np.argmax(holds))
            raise InputError(
                f"at {regions.describe_point(points.at, i)} the true {decision.estimand.name} is "
                f"{points.truth[i]:.6g}, which lies in the null, so no size gives that power"
            )
        return cls(decision, points, alpha, checks.as_chance("power", target))

    @property
    def name(self) -> str:
        return self.decision.name

    def values(self, design: Design, tail: float) -> Floats:
        cache = powers.rejections(self.decision, design, self.alpha)
        return powers.chance(cache, self.points, tail)

    def sound(self, design: Design, tail: float) -> Floats:
        def rejects(flat: Outcomes) -> Floats:
            rejected = self.decision.rejects(flat, self.alpha) & ~self._degenerate(flat)
            return rejected[None].astype(float)

        return powers.chance(
            OutcomeCache(design.for_procedure(self.decision.procedure), rejects), self.points, tail
        )

    def _degenerate(self, flat: Outcomes) -> Bools:
        """A test shows a standard error of 0 as an infinite statistic."""
        procedure = self.decision.procedure
        if isinstance(procedure, Method):
            return _no_error(
                procedure, flat, min(1 - self.alpha, 0.999), self.decision.estimand.range
            )
        if procedure.exact:  # its every rejection is earned, and its p-values may be slow
            return np.zeros(1, bool)
        statistic, pvalue = self.decision.run(flat)[:2]
        return np.isinf(statistic) & (pvalue == 0)

    def worst(self, values: Floats) -> float:
        return float(values.min())

    def surplus(self, value: float) -> float:
        """On the scale of a normal quantile, where a tooth has one height at every power."""
        return float(scipy.special.ndtri(value) - scipy.special.ndtri(self.target))

    def teeth(self, design: Design, share: float) -> float:
        """How far power can stray between two sizes that are `share` apart.

        The answer is on the scale of `surplus`. Power falls when a critical value moves by one
        count, which is 1/σ on that scale for a count with the standard deviation σ. And as the size
        changes by a share s, the mean of the rarer outcome's count, which is about σ², moves by
        σ²·s, which is σ·s on that scale. So power strays by no more than the lesser of the two.
        """
        spreads = (
            windows.spreads(design.structure, self.points) if design.structure else np.zeros(1)
        )
        if not spreads.any():
            return math.inf
        whole_tooth = _COUNTS_IN_A_TOOTH / max(spreads.min(), _LEAST_SPREAD)
        return float(min(whole_tooth, _STEEPEST * (spreads.max() + 1) * share))


@attrs.frozen(eq=False)
class WidthGoal:
    """As `PowerGoal`, for the expected width. That falls smoothly, so it has no teeth."""

    intervals: Intervals
    points: Points
    scale: str
    target: float

    @classmethod
    def of(
        cls,
        method: TestLike,
        design: Design,
        points: Points,
        level: float,
        alternative: str,
        scale: str | None,
        target: object,
    ) -> WidthGoal:
        if isinstance(method, HypothesisTest):
            raise InputError(f"a width is of an interval, and {method.name!r} is a test")
        method = registry.get_method(method, design.estimand)
        width = checks.as_number("width", target)
        if not 0 < width < math.inf:
            raise InputError(f"width = {width:g} must be a finite number above 0")
        if alternative != "two-sided":
            raise InputError(
                f"a width is of a two-sided interval, not alternative = {alternative!r}"
            )
        scale = as_scale(scale, design.estimand)
        if scale == "log" and np.any(zero := points.truth <= 0):
            raise InputError(
                f"at {regions.describe_point(points.at, int(np.argmax(zero)))} the true "
                f"{design.estimand.name} has no log, so no size gives that width; use another scale"
            )
        return cls(Intervals(method, design, level), points, scale, width)

    @property
    def name(self) -> str:
        return self.intervals.method.label

    def values(self, design: Design, tail: float) -> Floats:
        return self._widths(attrs.evolve(self.intervals, design=design))

    def sound(self, design: Design, tail: float) -> Floats:
        def has_error(flat: Outcomes) -> Bools:
            return ~_no_error(
                self.intervals.method, flat, self.intervals.level, design.estimand.range
            )

        return self._widths(attrs.evolve(self.intervals, design=design, only=has_error))

    def _widths(self, intervals: Intervals) -> Floats:
        """Infinite if most intervals are, or are missing, as the other few would then mislead."""
        found = intervals.fields(self.points, self.scale)
        return np.where(found["unbounded"] + found["undefined"] < 0.5, found["width"], np.inf)

    def worst(self, values: Floats) -> float:
        return float(values.max())

    def surplus(self, value: float) -> float:
        return 1 - value / self.target

    def teeth(self, design: Design, share: float) -> float:
        return 0


def _no_error(method: Method, flat: Outcomes, level: float, ends: tuple[float, float]) -> Bools:
    """Where the interval has no width, or only that of a continuity correction.

    A method does not show its standard error, but if that is 0 the limits are the same at every
    level. So too are those that span the whole range, and all of a method that ignores the level.
    The last is told by no outcome's limits moving, so a batch that has only corrected intervals of
    no standard error passes for one.
    """
    limits = calling.bounds(method, flat, level, "two-sided", ends)
    no_width = np.asarray(limits[0] == limits[1])
    try:
        other = calling.bounds(method, flat, level / 2, "two-sided", ends)
    except FourfoldError:  # it takes only some levels
        return no_width
    fixed = np.all(limits == other, axis=0)
    whole = (limits[0] == ends[0]) & (limits[1] == ends[1])
    some_move = np.any(~fixed & ~np.isnan(limits[0]))
    return np.asarray(no_width | (fixed & some_move & ~whole))
