"""The steps of a proof: bounding nodes, splitting them, and finding coverage that is attained.

A node is a box of parameters and a run of true values. The outcomes that miss somewhere in the
run are one fixed set. Over the box, that set's probability is at most its greatest at a corner,
widened by the scheme's `slack`. So a few ordinary sums bound the chance of a miss in the node.
A node whose bound is too high is split: its box in half, or its run at a limit, where coverage
jumps. Points inside the most promising nodes give the coverage that is attained.

Without `slack` the corners prove nothing, but they still guide the same steps as a search.
"""

import itertools
import math

import attrs
import numpy as np

from fourfold.data.checks import Bools, Floats, Ints
from fourfold.definitions import Scheme, regions
from fourfold.definitions.regions import Points, Region
from fourfold.errors import InputError, TooLargeError
from fourfold.evaluation import jumps
from fourfold.evaluation.intervals import Intervals
from fourfold.proof.nodes import Nodes
from fourfold.summation import TAIL, OutcomeCache, error_bound, sums
from fourfold.summation.terms import Term

MAX_OUTCOMES = 5_000_000
# Once the bound is near enough, this many nodes go on, to place the least coverage precisely.
FINALISTS, _FINAL_ROUNDS = 8, 40

_WITNESSES = 128
_BESIDE_ZERO = 1e-150


@attrs.frozen
class Least:
    """The least `coverage` found, and where. Nowhere is it under `bound`, if there is one."""

    coverage: float
    at: dict[str, float]
    bound: float | None


def keep(limits: Intervals, region: Region) -> int:
    """Keep the limits of the outcomes that the region needs, and count them."""
    design = limits.design
    spanning = design.spanning(region)
    if not len(spanning):
        raise InputError(f"no point with {regions.describe(region)} is possible")
    if (count := limits.cache.hold(spanning, MAX_OUTCOMES)) > MAX_OUTCOMES:
        raise TooLargeError(
            f"{design.size_words}, and this region needs more of them than the limit for a "
            f"worst case, {MAX_OUTCOMES:,}; narrow the region"
        )
    return count


def is_provable(scheme: Scheme, region: Region) -> bool:
    one_point = all(low == high for low, high in region.values())
    return one_point or (scheme.slack is not None and scheme.possible is None)


def usual_gap(region: Region, level: float = 0.95) -> float:
    gap = 1e-4 if sum(low < high for low, high in region.values()) < 3 else 1e-3
    return gap * min(20 * (1 - level), 1)


@attrs.define(eq=False)
class Search:
    limits: Intervals
    cache: OutcomeCache
    region: Region
    free: list[str]
    floor: float | None
    gap: float
    # Each jump of coverage: the last true value before it, and the first after it.
    before: Floats
    after: Floats
    corners: Bools  # for each free parameter and corner, whether it is at the high end
    cost: float  # of one node
    worst_miss: float = -1
    worst_at: dict[str, float] = attrs.Factory(dict)

    @classmethod
    def of(
        cls, limits: Intervals, region: Region, floor: float | None, gap: float | None
    ) -> "Search":
        design = limits.design
        free = [name for name, (low, high) in region.items() if low < high]
        count, parts = keep(limits, region), limits.cache.components_held
        terms = parts * (40 + min(math.sqrt(count / parts), 300)) if design.structure else count
        corners = np.array(list(itertools.product([False, True], repeat=len(free))), bool).T
        gap = gap or usual_gap(region, limits.level)
        outermost = design.lattice(region, 2)
        ends = (
            np.fmin.reduce(outermost.truth, initial=np.inf),
            np.fmax.reduce(outermost.truth, initial=-np.inf),
        )
        before, after = jumps.places(limits, ends)
        search = cls(
            limits,
            limits.cache,
            region,
            free,
            floor,
            gap,
            before,
            after,
            corners,
            terms * 2 ** len(free),
        )
        # No halving ever reaches the region's own corners, where coverage may stand alone.
        if len(outermost := outermost.take(np.isfinite(outermost.truth))):
            search._note(1 - limits.coverage(outermost), outermost)
        return search

    @property
    def provable(self) -> bool:
        return is_provable(self.limits.design.scheme, self.region)

    @property
    def tail(self) -> float:
        return max(self.gap / 100, TAIL)

    @property
    def enough(self) -> float:
        """A node whose bound is no higher needs no more work."""
        if self.floor is not None:
            return 1 - self.floor
        return self.worst_miss + 0.9 * self.gap

    @property
    def is_refuted(self) -> bool:
        if self.floor is None or self.floor <= 0:
            return False
        return 1 - self.worst_miss < self.floor + self.gap

    def first_nodes(self, allowed: int) -> Nodes:
        ends = np.array([self.region[name] for name in self.free]).reshape(-1, 2)
        endless = np.array([np.inf])
        nodes = Nodes(
            ends[:, :1], ends[:, 1:], -endless, endless, endless, endless, np.zeros(1, np.intp)
        )
        return self._divided(nodes, 64 if self.provable else min(1024, allowed // 4))

    def children(self, nodes: Nodes) -> Nodes:
        runs, boxes = nodes.take(nodes.split < 0), nodes.take(nodes.split >= 0)
        first, stop = self._jumps_in(runs)
        middle = (first + stop) // 2
        return Nodes.joined(
            attrs.evolve(runs, stop=self.before[middle]),
            attrs.evolve(runs, start=self.after[middle]),
            # A round has a cost of its own, so a few boxes are divided further at once.
            self._divided(boxes.halves(boxes.split), 64),
        )

    def _divided(self, nodes: Nodes, most: int) -> Nodes:
        while self.free and 0 < len(nodes) * self.corners.shape[1] <= most:
            for axis in range(len(self.free)):
                nodes = nodes.halves(axis)
        return nodes

    def _jumps_in(self, nodes: Nodes) -> tuple[Ints, Ints]:
        first = np.searchsorted(self.after, nodes.start, side="right")
        stop = np.searchsorted(self.before, nodes.stop)
        # A run of one value has no jump, even if that value is a limit.
        return first, np.where(nodes.start < nodes.stop, stop, first)

    def _points(self, values: Floats) -> Points:
        """From a row of values for each free parameter."""
        at = {name: np.full(values.shape[1:], low) for name, (low, _) in self.region.items()}
        at |= dict(zip(self.free, values, strict=True))
        return Points(at, regions.truth(self.limits.design.estimand, at))

    def bound(self, nodes: Nodes) -> Nodes:
        """The nodes that hold any point, each with its bound and with the way to split it."""
        values = np.where(self.corners[:, :, None], nodes.high[:, None], nodes.low[:, None])
        corners = self._points(values)
        possible = regions.possible(self.limits.design.scheme, corners.at)
        truth = np.where(possible, corners.truth, np.nan)
        start = np.maximum(nodes.start, np.fmin.reduce(truth))
        stop = np.minimum(nodes.stop, np.fmax.reduce(truth))
        live = (start <= stop) & (start < np.inf) & (stop > -np.inf)
        nodes = attrs.evolve(nodes, start=start, stop=stop).take(live)
        if not len(nodes):
            return nodes
        values, truth, possible = values[..., live], truth[:, live], possible[:, live]
        witnesses = self._witnesses(nodes, values, truth)

        at = {
            name: np.append(each[:, live][possible], witnesses.at[name])
            for name, each in corners.at.items()
        }
        sides, attained = np.full((2, *truth.shape), np.nan), np.zeros(len(witnesses))
        for side, key, question in (0, nodes.start, _too_high), (1, nodes.stop, _too_low):
            keys = np.append(np.broadcast_to(key, truth.shape)[possible], witnesses.truth)
            (found,) = sums.total(self.cache, Points(at, keys), question, self.tail)
            sides[side][possible], more = np.split(found, [possible.sum()])
            attained += more
        self._note(attained, witnesses)

        # With no jump in its run, a node's set is the one that misses at each corner in the run.
        first, last = self._jumps_in(nodes)
        misses = sides.sum(axis=0)
        exact = (
            (first >= last) & (nodes.start <= truth) & (truth <= nodes.stop) & np.isfinite(truth)
        )
        self._note(misses[exact], self._points(values[:, exact]))
        return self._with_bounds(nodes, sides, last - first)

    def _with_bounds(self, nodes: Nodes, sides: Floats, jump_count: Ints) -> Nodes:
        miss = np.fmax.reduce(sides.sum(axis=0)) + 2 * error_bound(self.tail)
        if not self.free:
            return attrs.evolve(nodes, miss=np.zeros(len(nodes)))
        # For each parameter: how much the two chances change along it, and its slack.
        cube = sides.reshape(2, *[2] * len(self.free), len(nodes))
        changes = (np.abs(np.diff(cube, axis=i + 1)).sum(axis=0) for i in range(len(self.free)))
        loose = np.array([np.fmax.reduce(each.reshape(-1, len(nodes))) for each in changes])
        spans = np.diff([self.region[name] for name in self.free])
        # Where nothing shows, as beside impossible points, the longest side is halved.
        loose = np.nan_to_num(loose) + (nodes.high - nodes.low) / spans * self.gap
        if self.provable:
            for i, name in enumerate(self.free):
                design = self.limits.design
                ratio, extra = design.slack(name, nodes.low[i], nodes.high[i])
                widened = ratio * miss + extra
                loose[i], miss = loose[i] + widened - miss, widened
        else:
            miss = miss + loose.sum(axis=0) / 8
        miss = np.minimum(miss, 1)
        excess = miss - max(self.worst_miss, self.enough - self.gap)
        by_run = (jump_count > 0) & ((jump_count <= 2) | (loose.sum(axis=0) < excess / 2))
        split = np.where(by_run, -1, loose.argmax(axis=0))
        return attrs.evolve(nodes, miss=miss, loose=loose.sum(axis=0), split=split)

    def _witnesses(self, nodes: Nodes, corners: Floats, truth: Floats) -> Points:
        """For the nodes with the highest bounds so far, a point at each end of the run.

        It lies on the diagonal between the corners with the least and the greatest truth.
        """
        some = np.tile(np.argsort(-nodes.miss, kind="stable")[:_WITNESSES], 2)
        at_start = np.arange(len(some)) < len(some) // 2
        # It keeps clear of the limit at that end, which another call may round differently.
        target = np.where(at_start, nodes.start[some], nodes.stop[some])
        clearance = jumps.rounding(target, self.limits.design.estimand)
        with np.errstate(invalid="ignore"):
            clearance = np.fmin(clearance, (nodes.stop[some] - nodes.start[some]) / 2)
        target = target + np.where(at_start, clearance, -clearance)
        under = corners[:, np.nanargmin(np.nan_to_num(truth[:, some], nan=np.inf), axis=0), some]
        over = corners[:, np.nanargmax(np.nan_to_num(truth[:, some], nan=-np.inf), axis=0), some]
        for _ in range(44):
            middle = (under + over) / 2
            found = self._points(middle).truth
            passed = np.where(at_start, found >= target, found > target)
            under, over = np.where(passed, under, middle), np.where(passed, middle, over)
        # Halving is too slow to near an end at 0 where the true value grows without bound.
        endless = np.isinf(target) & (np.where(at_start, under, over) == 0)
        values = np.where(endless, _BESIDE_ZERO, np.where(at_start, over, under))
        design, points = self.limits.design, self._points(values)
        inside = (nodes.start[some] <= points.truth) & (points.truth <= nodes.stop[some])
        return regions.usable(design.estimand, design.scheme, points.take(inside).at)

    def _note(self, misses: Floats, points: Points) -> None:
        if len(misses) and misses.max() > self.worst_miss:
            i = int(np.argmax(misses))
            self.worst_miss = float(misses[i])
            self.worst_at = {name: float(values[i]) for name, values in points.at.items()}

    def refine(self, nodes: Nodes) -> None:
        slack = 2 * error_bound(self.tail) + 1e-13
        for _ in range(_FINAL_ROUNDS if self.provable else _FINAL_ROUNDS // 4):
            nodes = nodes.take(nodes.miss > self.worst_miss + slack)
            if not len(nodes):
                break
            nodes = self.bound(self.children(nodes.highest(FINALISTS)[0]))

    def result(self, greatest_miss: float) -> Least:
        design = self.limits.design
        if not self.worst_at:
            raise InputError(
                f"{design.estimand.name} is undefined on {regions.describe(self.region)}"
            )
        point, _ = regions.as_points(design.estimand, design.scheme, self.worst_at)
        coverage = float(self.limits.coverage(point)[0])
        bound = float(max(min(1 - greatest_miss, coverage), 0)) if self.provable else None
        return Least(coverage, self.worst_at, bound)


def _too_high(limits: Floats) -> list[Term]:
    """An outcome with no interval misses everywhere."""
    return [Term("above", np.where(np.isnan(limits[0]), np.inf, limits[0]))]


def _too_low(limits: Floats) -> list[Term]:
    return [Term("below", limits[1])]
