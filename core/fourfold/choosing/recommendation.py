"""The rule by which `compare` recommends a method.

Methods are judged from the narrowest up. One passes if its coverage meets the *floor*, the least
that is acceptable, at the evaluated points, holds up in a wider region (in case the user's guess is
off), and is not found under the floor by a search of the whole region, which proves the floor where
the scheme allows. Of the first to pass and those that tie with it in width, the one with the
highest minimum coverage is recommended. A method whose region is too large to search passes
unproved, and goes after any that is proved.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fourfold.definitions import Scheme, regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Region
from fourfold.errors import FourfoldError, TooLargeError
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.results import ROUNDING, Summary
from fourfold.proof import search, together
from fourfold.proof.nodes import Nodes
from fourfold.proof.search import LeastCoverage

# A guess of the risks can be wrong by this factor in odds, and there a method may miss this many
# times as often as it promises.
WRONG_GUESS, MISSES_ALLOWED = 4, 4
# A simulated minimum must clear the floor by this many standard errors.
ERRORS_ALLOWED_FOR = 2
# Widths that differ by no more than this share count as equal.
TIE = 0.01
# A least coverage this near the floor, as a share of alpha, is too near to call.
_TOO_NEAR = 2e-4
# From this many methods, a part of their proofs is shared.
_MANY = 3


@attrs.frozen(eq=False)
class Candidate:
    """One method, with its limits and its summary at each size."""

    name: str
    intervals: Sequence[Intervals]
    summaries: Sequence[Summary]
    width: float

    @property
    def min_coverage(self) -> float:
        return min(summary.min_coverage for summary in self.summaries)

    def is_as_narrow_as(self, other: "Candidate") -> bool:
        return self.width <= other.width + TIE * abs(other.width)

    def covers(self, coverage: float, at: dict[str, float], intervals: Intervals) -> str:
        size = f" with n = {intervals.design.n}" if len(self.intervals) > 1 else ""
        return f"covers {coverage:.4f} at {regions.describe(regions.extent(at))}{size}"


@attrs.frozen
class Verdict:
    recommended: str | None
    proved: bool
    equally_good: list[str]
    passed_over: dict[str, str]


def recommend(
    candidates: Sequence[Candidate], floor: float, region: Region | None, wider: Region | None
) -> Verdict:
    """With no region, only the points are judged, and the narrowest method that passes wins."""
    ranked = sorted(candidates, key=lambda each: (round(each.width, 12), each.name))
    able: list[Candidate] = []
    judge = _Judge(floor, region, wider, ranked)
    reasons, proved = {}, {}
    with progress(len(ranked), "checking the narrowest") as advance:
        for each in ranked:
            if able and (region is None or not each.is_as_narrow_as(able[0])):
                break
            fault, proved[each.name] = judge.verdict(each)
            if fault:
                reasons[each.name] = fault
            else:
                able.append(each)
            advance(1)
    if not able:
        return Verdict(None, False, [], reasons)
    # A method that is proved goes before one whose proof ran out of work.
    able = [each for each in able if proved[each.name]] or able
    best = max(able, key=lambda each: round(each.min_coverage, 12))
    tied = f"is as narrow, to {TIE:.0%}, but "
    lower = {each.name: tied + f"covers as little as {each.min_coverage:.4f}" for each in able}
    passed_over = {
        each.name: (lower | reasons).get(each.name, tied + "its proof did not finish")
        for each in ranked[: ranked.index(best)]
    }
    others = [each.name for each in able if each is not best]
    return Verdict(best.name, proved[best.name], others, passed_over)


def moved_out(scheme: Scheme, region: Region, held: set[str]) -> Region:
    """The region with each end moved out by a factor in odds, or in value if it has no bound.

    The parameters in `held` stay as they are. Risks of 0.2 to 0.5 become 0.059 to 0.8.
    """
    wider = dict(region)
    for name in set(region) - held:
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
        wider[name] = low, high
    return wider


@attrs.define(eq=False)
class _Judge:
    floor: float
    region: Region | None
    wider: Region | None
    ranked: Sequence[Candidate]
    # For each method, and each of its sizes, the part of the region that is still in doubt.
    doubts: dict[Intervals, Nodes | None] = attrs.Factory(dict)

    def verdict(self, candidate: Candidate) -> tuple[str | None, bool]:
        """Why the method cannot be recommended, if it cannot; and whether the floor is proved."""
        for intervals, summary in zip(candidate.intervals, candidate.summaries, strict=True):
            if not self._meets(summary.min_coverage):
                least = candidate.covers(summary.min_coverage, summary.min_at, intervals)
                return f"{least}, under the floor", False
            error = (summary.standard_errors or {}).get("min_coverage", 0)
            if not self._meets(summary.min_coverage - ERRORS_ALLOWED_FOR * error):
                least = candidate.covers(summary.min_coverage, summary.min_at, intervals)
                return f"{least} (simulated, ± {error:.2g}), too near the floor to tell", False
        if self.region is None:
            return None, False
        proved = True
        for size, intervals in enumerate(candidate.intervals):
            try:
                if fault := self._fault_outside(candidate, intervals):
                    return fault, False
                found = self._least(candidate, size, self.region)
            except TooLargeError:
                proved = False
                continue
            except FourfoldError as error:
                return f"fails beyond the points: {error}", False
            if not self._meets(found.coverage):
                return (
                    f"{candidate.covers(found.coverage, found.at, intervals)}, between the points",
                    False,
                )
            proved &= found.bound is not None and self._meets(found.bound)
        return None, proved

    def _meets(self, coverage: float) -> bool:
        return coverage >= self.floor - ROUNDING

    def _fault_outside(self, candidate: Candidate, intervals: Intervals) -> str | None:
        """Where it misses too often at the points of the wider region, if it does."""
        points, _ = intervals.design.points(within=self.wider)
        coverage = intervals.coverage(points)
        i = int(np.argmin(coverage))
        if coverage[i] >= 1 - MISSES_ALLOWED * (1 - intervals.level) - ROUNDING:
            return None
        at = {name: float(values[i]) for name, values in points.at.items()}
        return f"{candidate.covers(coverage[i], at, intervals)}, if the region is a little off"

    def _least(self, candidate: Candidate, size: int, region: Region) -> LeastCoverage:
        """Try to prove the floor. Methods that tie in width will need it too, so they share what
        they can. A coverage too near the floor to call is searched again, more finely."""
        intervals = candidate.intervals[size]
        peers = [
            each.intervals[size]
            for each in self.ranked[self.ranked.index(candidate) :]
            if each.is_as_narrow_as(candidate) and self._meets(each.min_coverage)
        ]
        if intervals not in self.doubts and len(peers) >= _MANY:
            self.doubts |= dict.fromkeys(peers, together.in_doubt(peers, region, self.floor))
        in_doubt, gap = self.doubts.get(intervals), _TOO_NEAR * (1 - intervals.level)
        found = search.least_coverage(
            intervals, region, floor=self.floor, gap=gap, in_doubt=in_doubt
        )
        if self._meets(found.coverage) and found.coverage < self.floor + gap:  # so look closer
            floor = self.floor - ROUNDING / 2
            return search.least_coverage(
                intervals, region, floor=floor, gap=1e-15, effort=0.1, in_doubt=in_doubt
            )
        return found
