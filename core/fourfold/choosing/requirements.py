"""What a method must do to be recommended.

The *floor* is the least coverage that is acceptable. The checks run from the quickest to the
slowest, and stop at the first fault:

1. At the evaluated points, coverage meets the floor, and its mean is close to the level.
2. The interval nearly always holds the method's own estimate.
3. Coverage does not collapse at the points of a wider region, in case the user's guess is wrong.
4. A search of the whole region finds no coverage under the floor. This is a proof, where the scheme
   allows one.

A method whose own plugin has an `objection` to it never passes. The last two checks need a region,
so they are skipped if only points were given, or in a simulation.
"""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from fourfold.choosing.results import ComparisonRow
from fourfold.data.checks import Floats
from fourfold.definitions import Scheme, regions
from fourfold.definitions.regions import Points, Region
from fourfold.errors import FourfoldError, TooLargeError
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.results import ROUNDING
from fourfold.inference import inputs
from fourfold.proof import search
from fourfold.proof.search import LeastCoverage
from fourfold.summation import Outcomes
from fourfold.summation.simulation import Simulation

# Mean coverage may fall short of the level by this share of alpha.
MEAN_SHORTFALL = 0.1
# The least mean chance that an interval holds its own estimate.
HOLDS_ESTIMATE = 0.99
# A guess of the risks can be wrong by this factor in odds, and there a method may miss this many
# times as often as it promises.
WRONG_GUESS, MISSES_ALLOWED = 4, 4
# A simulated minimum must clear the floor by this many standard errors.
ERRORS_ALLOWED_FOR = 2
# A least coverage this near the floor, as a share of alpha, is too near to call.
_TOO_NEAR = 2e-4
# An estimate this near a limit, relative to their size, is at that limit but for rounding.
_AT_THE_LIMIT = 1e-9


@attrs.frozen(eq=False)
class Candidate:
    """One method, with its limits and its row at each size. `width` is what it is ranked by."""

    name: str
    intervals: Sequence[Intervals]
    rows: Sequence[ComparisonRow]
    width: float

    @property
    def min_coverage(self) -> float:
        return min(row.min_coverage for row in self.rows)

    @property
    def objection(self) -> str | None:
        return self.intervals[0].method.objection

    def at_size(self, intervals: Intervals) -> str:
        return f" with n = {intervals.design.n}" if len(self.intervals) > 1 else ""

    def covers(self, coverage: float, at: dict[str, float], intervals: Intervals) -> str:
        place = regions.describe(regions.extent(at))
        return f"covers {_rounded_down(coverage)} at {place}{self.at_size(intervals)}"


@attrs.frozen
class Finding:
    """Why a method fails, if it does; and whether it is proved to meet the floor.

    `too_large` names the regions, "wider" or "own", that had too many outcomes to be checked.
    """

    fault: str | None = None
    proved: bool = False
    too_large: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class Requirements:
    """The checks of one comparison. Each is made at most once for each method."""

    level: float
    floor: float
    points: Points
    draws: Simulation | None
    region: Region | None
    wider_points: Points | None
    _in_full: dict[str, Finding] = attrs.field(factory=dict, init=False)
    _but_for_the_floor: dict[str, Finding] = attrs.field(factory=dict, init=False)

    def check(self, candidate: Candidate) -> Finding:
        if candidate.name not in self._in_full:
            self._in_full[candidate.name] = self._check(candidate)
        return self._in_full[candidate.name]

    def check_all_but_the_floor(self, candidate: Candidate) -> Finding:
        if candidate.name not in self._but_for_the_floor:
            self._but_for_the_floor[candidate.name] = self._check_all_but_the_floor(candidate)
        return self._but_for_the_floor[candidate.name]

    def known_fault(self, candidate: Candidate) -> str | None:
        """A fault that has been found, or that shows in the method's rows. It does no sum."""
        if candidate.name in self._in_full:
            return self._in_full[candidate.name].fault
        return self._under_the_floor(candidate) or self._low_mean(candidate) or candidate.objection

    def highest_floor(self, candidate: Candidate) -> float:
        """The highest floor that the method would meet."""
        least = min(_least_but_for_chance(row) for row in candidate.rows)
        if self.region is None:
            return least
        for intervals in candidate.intervals:
            try:
                found = search.least_coverage(intervals, self.region)
            except TooLargeError:
                continue
            least = min(least, found.coverage - self._gap)
        return least

    def _check(self, candidate: Candidate) -> Finding:
        """Every check in turn. The method is proved only if it is proved at every size."""
        if fault := self._under_the_floor(candidate):
            return Finding(fault)
        so_far = self.check_all_but_the_floor(candidate)
        if so_far.fault or self.region is None:
            return so_far
        proved = True
        for intervals in candidate.intervals:
            try:
                found = self._search(intervals, self.region)
            except TooLargeError:
                return Finding(too_large=(*so_far.too_large, "own"))
            except FourfoldError as error:
                return Finding(f"fails between the points: {error}")
            if not self._meets(found.coverage):
                least = candidate.covers(found.coverage, found.at, intervals)
                return Finding(f"{least}, between the points")
            proved &= found.bound is not None and self._meets(found.bound)
        return attrs.evolve(so_far, proved=proved)

    def _check_all_but_the_floor(self, candidate: Candidate) -> Finding:
        if (
            fault := self._low_mean(candidate)
            or candidate.objection
            or self._loses_its_estimate(candidate)
        ):
            return Finding(fault)
        try:
            return Finding(self._collapses_outside(candidate))
        except TooLargeError:
            return Finding(too_large=("wider",))
        except FourfoldError as error:
            return Finding(f"fails outside the region: {error}")

    def _meets(self, coverage: float) -> bool:
        return coverage >= self.floor - ROUNDING

    @property
    def _gap(self) -> float:
        return _TOO_NEAR * (1 - self.level)

    def _under_the_floor(self, candidate: Candidate) -> str | None:
        for intervals, row in zip(candidate.intervals, candidate.rows, strict=True):
            least = candidate.covers(row.min_coverage, row.min_at, intervals)
            if not self._meets(row.min_coverage):
                return f"{least}, under the floor"
            if not self._meets(_least_but_for_chance(row)):
                return f"{least}, which is too near the floor for this many draws to tell"
        return None

    def _low_mean(self, candidate: Candidate) -> str | None:
        needed = least_mean(self.level)
        for intervals, row in zip(candidate.intervals, candidate.rows, strict=True):
            if row.mean_coverage < needed - ROUNDING:
                mean, size = _rounded_down(row.mean_coverage), candidate.at_size(intervals)
                return f"covers only {mean} on average{size}, where {needed:.10g} is needed"
        return None

    def _loses_its_estimate(self, candidate: Candidate) -> str | None:
        for intervals in candidate.intervals:
            is_lost = functools.partial(_estimate_is_outside, intervals)
            chances, _ = intervals.expected(self.points, is_lost, self.draws)
            chance = float(chances.mean())
            if 1 - chance < HOLDS_ESTIMATE - ROUNDING:
                size = candidate.at_size(intervals)
                return f"leaves out its own estimate in {chance:.1%} of studies{size}"
        return None

    def _collapses_outside(self, candidate: Candidate) -> str | None:
        if self.wider_points is None:
            return None
        for intervals in candidate.intervals:
            points = intervals.points_in_doubt(self.wider_points, least_outside(self.level))
            if not len(points):
                continue
            coverage = intervals.coverage(points)
            i = int(np.argmin(coverage))
            if coverage[i] < least_outside(self.level) - ROUNDING:
                at = {name: float(values[i]) for name, values in points.at.items()}
                return f"{candidate.covers(coverage[i], at, intervals)}, outside the region"
        return None

    def _search(self, intervals: Intervals, region: Region) -> LeastCoverage:
        """Try to prove the floor. A coverage too near it to call is searched again, more finely."""
        found = search.least_coverage(intervals, region, floor=self.floor, gap=self._gap)
        if self._meets(found.coverage) and found.coverage < self.floor + self._gap:
            floor = self.floor - ROUNDING / 2
            return search.least_coverage(intervals, region, floor=floor, gap=1e-15, effort=0.1)
        return found


def least_mean(level: float) -> float:
    return level - MEAN_SHORTFALL * (1 - level)


def least_outside(level: float) -> float:
    return max(1 - MISSES_ALLOWED * (1 - level), 0)


def _least_but_for_chance(row: ComparisonRow) -> float:
    """The minimum coverage, less an allowance for its error if it is simulated."""
    error = row.standard_errors["min_coverage"] if row.standard_errors else 0
    return row.min_coverage - ERRORS_ALLOWED_FOR * error


def _estimate_is_outside(intervals: Intervals, outcomes: Outcomes, limits: Floats) -> Floats:
    """An outcome with no estimate, or with no interval, does not count as outside."""
    estimate = inputs.estimate(intervals.design.estimand, outcomes, intervals.method)
    nearest = np.clip(estimate, *limits)
    outside = ~np.isclose(estimate, nearest, rtol=_AT_THE_LIMIT, atol=0) & ~np.isnan(nearest)
    return outside[None].astype(float)


def _rounded_down(coverage: float) -> str:
    """So that a coverage under the floor never reads as the floor."""
    return f"{math.floor(round(coverage * 1e4, 8)) / 1e4:.4f}" if coverage >= 0 else "nothing"


def wider(scheme: Scheme, region: Region, named: Region) -> Region:
    """The region with each end moved out by a factor in odds, or in value if it has no bound.

    Risks of 0.2 to 0.5 become 0.059 to 0.8. A value or a plausible range that the scheme supplies
    is no guess of the user's, so it stays as it is unless the user has `named` that parameter.
    """
    supplied = {name for name, (low, high) in region.items() if low == high} | {*scheme.plausible}
    moved = dict(region)
    for name in set(region) - (supplied - set(named)):
        (least, most), ends = scheme.parameters[name], np.array(region[name])
        factors = np.array([1 / WRONG_GUESS, WRONG_GUESS])
        if math.isfinite(least) and math.isfinite(most):
            above, below = (ends - least) * factors, most - ends
            ends = least + (most - least) * above / (above + below)
        elif math.isfinite(least):
            ends = least + (ends - least) * factors
        else:
            origin = most if math.isfinite(most) else 0
            ends = origin + (ends - origin) * np.where(ends > origin, factors, factors[::-1])
        low, high = np.clip(ends, least, most).tolist()
        moved[name] = low, high
    return moved
