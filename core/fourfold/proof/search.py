"""The loop of the branch and bound: bound nodes, close those that are low enough, split the rest.

A node is a box of parameters and a run of true values; see this package's docstring. A *jump* is a
true value that equals some limit. Everything is reckoned as the chance of a miss, which is 1 less
the coverage. Two figures close in on its greatest value: the worst *witness*, a point that has been
summed, and the highest *bound* of any node. The nodes always cover the region, so the highest bound
holds whenever the loop stops.

The search has one of two aims. With no `floor`, it brings the two figures within `gap` of each
other. With a `floor`, it only shows that coverage is above that, or finds a point where it is not.
"""

import math

import attrs
import numpy as np

from fourfold import summation
from fourfold.definitions import regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Region
from fourfold.errors import InputError, TooLargeError
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.jumps import Jumps
from fourfold.proof import bounds, witnesses
from fourfold.proof.nodes import BY_RUN, Domain, Nodes
from fourfold.proof.witnesses import Witness
from fourfold.summation import OutcomeCache

MAX_PROOF_OUTCOMES = 5_000_000

# None of the constants below can make a bound untrue. They decide how close it comes, and how soon.
# The limits on work, counted in summands: for a proof, and for a search that can prove nothing.
PROOF_WORK, SEARCH_WORK = 4e9, 2e8
# The sum at one corner costs about this many terms for each component, plus one for each row, up
# to the second number. Each round costs as much as the third number of nodes, whatever it holds.
_TERMS_TO_A_COMPONENT, _MOST_ROWS, _NODES_TO_A_ROUND = 40, 300, 32
# The nodes that a search may always use, and the rounds that its work should stretch to.
_LEAST_NODES, _LEAST_ROUNDS = 64, 32
_CORNERS_AT_ONCE = 2**17
# Rounds of few nodes waste time, so boxes are divided further, up to this many. A search with no
# proof starts from the second number, or a quarter of its work, as it cannot tell what it skips.
_FEW_NODES, _FIRST_NODES_OF_A_SEARCH = 64, 1024
# The gap is shared out: this much to the nodes that are closed, and this much to each sum's tail.
_GAP_TO_NODES, _GAP_TO_TAIL = 0.9, 0.01
# At the end this many nodes go on for so many rounds, to place the worst point precisely.
_FINALISTS, _FINAL_ROUNDS, _FINAL_ROUNDS_OF_A_SEARCH = 8, 40, 10
_ROUNDING = 1e-13


@attrs.frozen
class LeastCoverage:
    """The least `coverage` found, and where. Nowhere is it under `bound`, if there is one."""

    coverage: float
    at: dict[str, float]
    bound: float | None


def usual_gap(region: Region, level: float = 0.95) -> float:
    """How near the bound comes to the least coverage. Above 95%, it shrinks with alpha."""
    gap = 1e-4 if sum(low < high for low, high in region.values()) < 3 else 1e-3
    return gap * min((1 - level) / 0.05, 1)


def least_coverage(
    intervals: Intervals,
    region: Region,
    *,
    floor: float | None = None,
    gap: float | None = None,
    effort: float = 1,
) -> LeastCoverage:
    """Find the least coverage to within `gap`, or as nearly as `effort` times the usual work can.

    With a `floor`, stop as soon as it is proved, or a coverage under floor + gap is found.
    """
    domain, cache = Domain(intervals.design, region), intervals.cache
    work = effort * (PROOF_WORK if domain.is_provable else SEARCH_WORK)
    allowed = max(int(work / hold_limits(cache, domain)), _LEAST_NODES)
    corners = domain.design.lattice(region, 2)
    ends = (
        np.fmin.reduce(corners.truth, initial=np.inf),
        np.fmax.reduce(corners.truth, initial=-np.inf),
    )
    jumps = Jumps.of(cache.held_values(), domain.design.estimand, ends)

    search = Search(domain, cache, jumps, floor, gap or usual_gap(region, intervals.level))
    # No halving ever reaches the region's own corners, and coverage there may stand alone.
    search.try_points(corners.take(np.isfinite(corners.truth)))
    highest_bound = search.run(allowed, f"worst case of {intervals.method.label}")
    if not search.worst.at:
        raise InputError(
            f"{domain.design.estimand.name} is undefined on {regions.describe(region)}"
        )

    # The search summed roughly, so its worst point is summed again in full.
    point, _ = regions.as_points(domain.design.estimand, domain.design.scheme, search.worst.at)
    coverage = float(intervals.coverage(point)[0])
    bound = float(np.clip(1 - highest_bound, 0, coverage)) if domain.is_provable else None
    return LeastCoverage(coverage, search.worst.at, bound)


def hold_limits(cache: OutcomeCache, domain: Domain) -> float:
    """Have the cache hold the limits that the region needs. Return the work of one node."""
    design, spanning = domain.design, domain.design.spanning(domain.region)
    if not len(spanning):
        raise InputError(f"no point with {regions.describe(domain.region)} is possible")
    count = cache.hold(spanning, MAX_PROOF_OUTCOMES)
    if count > MAX_PROOF_OUTCOMES:
        raise TooLargeError(
            f"{design.size_words}, and this region needs more of them than the limit for a "
            f"worst case, {MAX_PROOF_OUTCOMES:,}; narrow the region"
        )
    if design.structure is None:
        return count * domain.corner_count
    rows = min(math.sqrt(count / cache.components_held), _MOST_ROWS)
    return cache.components_held * (_TERMS_TO_A_COMPONENT + rows) * domain.corner_count


class Search:
    """One search. Its only state is the worst witness so far."""

    def __init__(
        self, domain: Domain, cache: OutcomeCache, jumps: Jumps, floor: float | None, gap: float
    ) -> None:
        self._domain, self._cache, self._jumps = domain, cache, jumps
        self._floor, self._gap = floor, gap
        self._tail = max(_GAP_TO_TAIL * gap, summation.TAIL)
        # A bound adds the chances of too high and of too low, and each sum leaves out its tails.
        self._error = 2 * float(summation.error_bound(self._tail))
        self._worst = Witness()

    @property
    def worst(self) -> Witness:
        return self._worst

    @property
    def low_enough(self) -> float:
        """A node whose bound is no higher than this is closed: it needs no more work."""
        if self._floor is None:
            return self._worst.miss + _GAP_TO_NODES * self._gap
        return 1 - self._floor

    def run(self, allowed: int, task: str) -> float:
        """Work through at most about `allowed` nodes, and return the highest bound that is left."""
        at_once = min(_CORNERS_AT_ONCE // self._domain.corner_count, allowed // _LEAST_ROUNDS + 1)
        first = (
            _FEW_NODES if self._domain.is_provable else min(_FIRST_NODES_OF_A_SEARCH, allowed // 4)
        )
        waiting, highest_closed = self.examine(self._domain.whole().divided(first)), 0.0
        finalists, used = waiting.none(), 0
        with progress(allowed, task) as advance:
            while not self._floor_is_refuted():
                is_closed = waiting.bound <= self.low_enough
                closed, waiting = waiting.take(is_closed), waiting.take(~is_closed)
                highest_closed = max(highest_closed, closed.bound.max(initial=0))
                if self._floor is None:
                    finalists, _ = Nodes.joined(finalists, closed).highest(_FINALISTS)
                if not len(waiting) or used >= allowed:
                    break
                chosen, waiting = waiting.highest(at_once)
                children = self.split(chosen)
                waiting = Nodes.joined(waiting, self.examine(children))
                used += len(children) + _NODES_TO_A_ROUND
                advance(len(children) + _NODES_TO_A_ROUND)
        if self._floor is None:
            self._place_the_worst_point(Nodes.joined(finalists, waiting))
        return max(highest_closed, float(waiting.bound.max(initial=0)))

    def try_points(self, points: regions.Points) -> None:
        """Take these points as witnesses."""
        if len(points):
            self._worst = self._worst.or_worse(bounds.chance_of_a_miss(self._cache, points), points)

    def examine(self, nodes: Nodes) -> Nodes:
        """The nodes that hold a point, with their bounds. Witnesses in them are tried too."""
        nodes, corners = self._domain.trimmed(nodes)
        if not len(nodes):
            return nodes
        inside = witnesses.at_ends_of_runs(self._domain, nodes, corners)
        at_corners, at_inside = bounds.misses(
            self._cache, self._domain, nodes, corners, inside, self._tail
        )
        _, jump_counts = self._jumps.between(nodes.start, nodes.stop)
        # If a run has no jump, the same outcomes miss all along it. So a corner whose truth lies
        # in the run is a witness too, at no cost.
        in_run = (nodes.start <= corners.truth) & (corners.truth <= nodes.stop)
        serves = (jump_counts == 0) & in_run & np.isfinite(corners.truth)
        self._worst = self._worst.or_worse(at_inside, inside).or_worse(
            at_corners.sum(axis=0)[serves], self._domain.points(corners.values[:, serves])
        )
        # Bounds need come no lower than this, which tells whether a box or a run is to blame.
        aim = max(self._worst.miss, self.low_enough - self._gap)
        return bounds.with_bounds(
            self._domain, nodes, at_corners, jump_counts, error=self._error, aim=aim, gap=self._gap
        )

    def split(self, nodes: Nodes) -> Nodes:
        """Cut each run at its middle jump, or else its box in half, as the node says."""
        runs, boxes = nodes.take(nodes.split_by == BY_RUN), nodes.take(nodes.split_by != BY_RUN)
        first, count = self._jumps.between(runs.start, runs.stop)
        middle = first + count // 2
        # The limit itself is in neither part. Intervals are closed, so no outcome misses there
        # that does not miss on each side of it.
        return Nodes.joined(
            attrs.evolve(runs, stop=self._jumps.before[middle]),
            attrs.evolve(runs, start=self._jumps.after[middle]),
            boxes.halves(boxes.split_by).divided(_FEW_NODES),
        )

    def _floor_is_refuted(self) -> bool:
        """Whether a witness is under the floor, or too near it for a proof."""
        if self._floor is None or self._floor <= 0:
            return False
        return 1 - self._worst.miss < self._floor + self._gap

    def _place_the_worst_point(self, nodes: Nodes) -> None:
        """Go on splitting the few highest nodes, for better witnesses. It changes no bound."""
        for _ in range(_FINAL_ROUNDS if self._domain.is_provable else _FINAL_ROUNDS_OF_A_SEARCH):
            nodes = nodes.take(nodes.bound > self._worst.miss + self._error + _ROUNDING)
            if not len(nodes):
                break
            finalists, _ = nodes.highest(_FINALISTS)
            nodes = self.examine(self.split(finalists))
