"""What a plan aims at: a power, or an expected width.

A goal gives `values` at its points for a design, the `worst` of them, and by how much that beats
the target: its `surplus`, which is negative if it falls short. Counts are whole, so power is a
sawtooth in the size. Each drop is a *tooth*.

An outcome is degenerate if its standard error is 0, as Wald's is when nobody has the event. Such
outcomes claim certainty, and in a small study they can meet any target. So a goal has a `sound`
value too, in which they have no interval and reject nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from fourfold import registry, summation
from fourfold.data import checks
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import HypothesisTest, Method, calling, regions
from fourfold.definitions.records import Procedure
from fourfold.definitions.regions import Points
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation.design import Design
from fourfold.evaluation.evaluate import as_scale
from fourfold.evaluation.intervals import Intervals, widths
from fourfold.inference.hypotheses import Decision, TestLike
from fourfold.planning.rejections import Rejections
from fourfold.summation import Outcomes, edges, simulation, thinned, windows
from fourfold.summation.simulation import Simulation

# Generous factors for `PowerGoal.teeth`. Smaller ones could let a plan skip a size that meets its
# target, and larger ones only cost time.
_COUNTS_IN_A_TOOTH, _STEEPEST, _LEAST_SPREAD = 1.5, 5, 0.1
# A simulated power is followed this near its target, and to sizes this share apart. Anything finer
# would follow the noise.
_SIMULATED_TOOTH, _SIMULATED_SHARE = 0.05, 0.005
# From about this many outcomes, a width is summed over a lattice of them. It affects only the time.
_MANY_OUTCOMES = 20_000
# An interval of no width is looked for at no higher level than this.
_HIGHEST_PROBE = 0.999


class Values(NamedTuple):
    """A power or a width at each point, with standard errors if it is simulated."""

    each: Floats
    standard_errors: Floats | None = None

    def at(self, i: int | np.intp) -> Figure:
        error = None if self.standard_errors is None else float(self.standard_errors[i])
        return Figure(float(self.each[i]), error)


class Figure(NamedTuple):
    value: float
    standard_error: float | None


def require_an_effect(decision: Decision) -> None:
    if hypothesis := getattr(decision.procedure, "hypothesis", None):
        raise InputError(
            f"the test {decision.name!r} is of {hypothesis}, which holds at every point, so "
            "it has no power to plan for; choose a test of the effect"
        )


@attrs.frozen(eq=False)
class PowerGoal:
    """A chance of rejection, `target`, that the test must reach at every point."""

    decision: Decision
    points: Points
    alpha: float
    target: float
    draws: Simulation | None

    def __attrs_post_init__(self) -> None:
        require_an_effect(self.decision)
        if np.any(holds := self.decision.null_holds(self.points.truth)):
            i = int(np.argmax(holds))
            raise InputError(
                f"at {regions.describe_point(self.points.at, i)} the true "
                f"{self.decision.estimand.name} is {self.points.truth[i]:.6g}, which lies in the "
                "null, so no size gives that power"
            )

    @property
    def name(self) -> str:
        return self.decision.name

    def values(self, design: Design, tail: float, limit: int | None = None) -> Values:
        """A full sum of more than `limit` outcomes is refused."""
        rejections = Rejections(self.decision, design, self.alpha)
        if self.draws:
            return Values(*rejections.simulated(self.points, self.draws))
        return Values(rejections.chance(self.points, tail, limit))

    def sound(self, design: Design, tail: float) -> Values | None:
        """None if degenerate outcomes are known to play no part."""
        procedure = self.decision.procedure
        # An exact test's every rejection is earned, and its p-values may be slow.
        is_exact_test = isinstance(procedure, HypothesisTest) and procedure.exact
        if is_exact_test or _is_far_from_degenerate(procedure, design, self.points, tail):
            return None

        def rejects(outcomes: Outcomes, *_: object) -> Bools:
            return self.decision.rejects(outcomes, self.alpha) & ~self._degenerate(outcomes)

        # A test that only gives verdicts. It makes no claim to be monotone.
        test = HypothesisTest(
            self.name, procedure.estimand, rejects, rejects=rejects, needs=procedure.needs
        )
        decision = attrs.evolve(self.decision, procedure=test)
        return attrs.evolve(self, decision=decision).values(design, tail)

    def _degenerate(self, outcomes: Outcomes) -> Bools:
        """A test shows a standard error of 0 as an infinite statistic."""
        procedure, ends = self.decision.procedure, self.decision.estimand.range
        if isinstance(procedure, Method):
            return _has_zero_error(procedure, outcomes, min(1 - self.alpha, _HIGHEST_PROBE), ends)
        statistic, pvalue = self.decision.run(outcomes)[:2]
        return np.isinf(statistic) & (pvalue == 0)

    def worst(self, values: Values) -> Figure:
        return values.at(values.each.argmin())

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
        if self.draws:
            return _SIMULATED_TOOTH if share > _SIMULATED_SHARE else 0
        spreads = (
            windows.spreads(design.structure, self.points) if design.structure else np.zeros(1)
        )
        if not spreads.any():
            return math.inf
        whole_tooth = _COUNTS_IN_A_TOOTH / max(spreads.min(), _LEAST_SPREAD)
        return float(min(whole_tooth, _STEEPEST * (spreads.max() + 1) * share))


@attrs.frozen(eq=False)
class WidthGoal:
    """An expected width, `target`, that no point may exceed. It falls smoothly, with no teeth."""

    intervals: Intervals
    points: Points
    scale: str
    target: float
    draws: Simulation | None

    @classmethod
    def of(
        cls,
        method: TestLike,
        design: Design,
        points: Points,
        level: float,
        scale: str | None,
        target: object,
        draws: Simulation | None,
    ) -> WidthGoal:
        """From a user's arguments. A width that no size could give is refused at once."""
        if isinstance(method, HypothesisTest):
            raise InputError(f"a width is of an interval, and {method.name!r} is a test")
        method = registry.get_method(method, design.estimand)
        width = checks.as_number("width", target)
        if not 0 < width < math.inf:
            raise InputError(f"width = {width:g} must be a finite number above 0")
        scale = as_scale(scale, design.estimand)
        if scale == "log" and np.any(zero := points.truth <= 0):
            raise InputError(
                f"at {regions.describe_point(points.at, int(np.argmax(zero)))} the true "
                f"{design.estimand.name} has no log, so no size gives that width; use another scale"
            )
        return cls(Intervals(method, design, level), points, scale, width, draws)

    @property
    def name(self) -> str:
        return self.intervals.method.label

    def values(self, design: Design, tail: float, limit: int | None = None) -> Values:
        intervals = attrs.evolve(self.intervals, design=design)
        if self.draws:
            fields, left_out = intervals.simulated_fields(self.points, self.scale, self.draws)
            return Values(_widths(fields), simulation.standard_error(left_out["width"]))
        found = np.array([self._thinned(intervals, i) for i in range(len(self.points))])
        if np.any(left := np.isnan(found)):
            if limit:
                summation.outcomes_needed(intervals.space, self.points.take(left), tail, limit)
            found[left] = _widths(intervals.fields(self.points.take(left), self.scale))
        return Values(found)

    def _thinned(self, intervals: Intervals, i: int) -> float:
        """The width at one point, from a lattice of outcomes; NaN if that would not do or pay."""
        space, margin = intervals.space, intervals.method.monotone_from
        if margin is None or intervals.only or not edges.has_rows(space):
            return math.nan
        assert space.structure
        point = self.points.single(i)
        if windows.work(space.structure, point, summation.TAIL)[0] < _MANY_OUTCOMES:
            return math.nan
        found = thinned.mean(
            space, point, lambda x: widths(intervals.limits(x), self.scale), margin
        )
        return math.nan if found is None else found

    def sound(self, design: Design, tail: float) -> Values | None:
        method, level = self.intervals.method, self.intervals.level
        if _is_far_from_degenerate(method, design, self.points, tail):
            return None

        def has_error(outcomes: Outcomes) -> Bools:
            return ~_has_zero_error(method, outcomes, level, design.estimand.range)

        # The condition sees only what the method does, so the method's own outcomes serve for it.
        own = design.for_procedure(method)
        own = attrs.evolve(own, scheme=attrs.evolve(own.scheme, gives=None))
        only_sound = attrs.evolve(self.intervals, only=has_error)
        return attrs.evolve(self, intervals=only_sound).values(own, tail)

    def worst(self, values: Values) -> Figure:
        return values.at(values.each.argmax())

    def surplus(self, value: float) -> float:
        return 1 - value / self.target

    def teeth(self, design: Design, share: float) -> float:
        return 0


def _widths(fields: dict[str, Floats]) -> Floats:
    """Infinite if most intervals are, or are missing, as the other few would then mislead."""
    return np.where(fields["unbounded"] + fields["undefined"] < 0.5, fields["width"], np.inf)


def _is_far_from_degenerate(
    procedure: Procedure, design: Design, points: Points, tail: float
) -> bool:
    """Where a method is monotone, a standard error of 0 needs a count at an end of its range."""
    space = design.for_procedure(procedure)
    if procedure.monotone_from is None or not edges.has_rows(space):
        return False
    margin = max(procedure.monotone_from, 1)
    each = (points.single(i) for i in range(len(points)))
    return all(edges.likely_rows(space, point, tail, margin) for point in each)


def _has_zero_error(
    method: Method, outcomes: Outcomes, level: float, ends: tuple[float, float]
) -> Bools:
    """Where the interval has no width, or only that of a continuity correction.

    A method does not show its standard error, but if that is 0 the limits are the same at every
    level. So the limits are compared with those at half the level. Two other things hold limits
    still, and do not count: an interval that spans the whole range, and a method that ignores the
    level. A method is taken to ignore it if no limit in the batch moves. A batch made up only of
    corrected intervals with no standard error is therefore overlooked.
    """
    limits = calling.bounds(method, outcomes, level, "two-sided", ends)
    no_width = np.asarray(limits[0] == limits[1])
    try:
        other = calling.bounds(method, outcomes, level / 2, "two-sided", ends)
    except FourfoldError:  # it takes only some levels
        return no_width
    fixed = np.all(limits == other, axis=0)
    whole = (limits[0] == ends[0]) & (limits[1] == ends[1])
    some_move = np.any(~fixed & ~np.isnan(limits[0]))
    return np.asarray(no_width | (fixed & some_move & ~whole))
