"""The least coverage over a region, by branch and bound; `search` has the steps."""

from collections.abc import Sequence

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Region
from fourfold.evaluation.intervals import Intervals
from fourfold.proof.nodes import Nodes
from fourfold.proof.search import FINALISTS, Least, Search, keep
from fourfold.summation import OutcomeCache

# Work is the number of sums, each times about the number of its terms.
PROOF_WORK, SEARCH_WORK = 4e9, 2e8

_CORNERS_AT_ONCE = 2**17
_SHARED_GAP = 1e-3


def least(
    limits: Intervals,
    region: Region,
    *,
    floor: float | None = None,
    gap: float | None = None,
    effort: float = 1,
    start: Nodes | None = None,
) -> Least:
    """Find the least coverage to within `gap`, or as nearly as the work allows.

    With a `floor`, stop as soon as it is proved, or a coverage under floor + gap is found. `start`
    is then the part of the region that is still in doubt, from `in_doubt`.
    """
    search = Search.of(limits, region, floor, gap)
    work = effort * (PROOF_WORK if search.provable else SEARCH_WORK)
    allowed = max(int(work / search.cost), 64)
    at_once = min(_CORNERS_AT_ONCE // search.corners.shape[1], allowed // 32 + 1)
    waiting, done, settled = search.bound(search.first_nodes(allowed)), 0, 0.0
    if start is not None:  # the first nodes have still given some coverage that is attained
        pieces = (start.take(slice(i, i + at_once)) for i in range(0, len(start), at_once))
        waiting, settled = Nodes.joined(waiting.take([]), *map(search.bound, pieces)), search.enough
    finalists = waiting.take([])
    with progress(allowed, f"worst case of {limits.method.label}") as advance:
        while len(waiting) and not search.is_refuted:
            closed = waiting.miss <= search.enough
            settled = max(settled, waiting.miss.max(initial=0, where=closed))
            if floor is None:
                finalists = Nodes.joined(finalists, waiting.take(closed)).highest(FINALISTS)[0]
            waiting = waiting.take(~closed)
            if not len(waiting) or done >= allowed:
                break
            chosen, waiting = waiting.highest(at_once)
            children = search.children(chosen)
            waiting = Nodes.joined(waiting, search.bound(children))
            done += len(children) + 32
            advance(len(children) + 32)
    unsettled = waiting.miss.max(initial=0)
    if floor is None:
        search.refine(Nodes.joined(finalists, waiting))
    return search.result(max(settled, unsettled))


def in_doubt(several: Sequence[Intervals], region: Region, floor: float) -> Nodes | None:
    """What is left of the region once the floor is proved, where it can be, for all at once.

    In large samples methods nearly agree, so the overlap of their intervals mostly covers too.
    """
    search = Search.of(several[0], region, floor, _SHARED_GAP * (1 - floor))
    if not search.provable or not search.free:
        return None
    for limits in several:
        keep(limits, region)
    # Only boxes are split, as the jumps differ from method to method.
    overlaps = OutcomeCache.combined([each.cache for each in several], _overlap)
    search = attrs.evolve(search, cache=overlaps, before=np.zeros(0), after=np.zeros(0))
    allowed, left = PROOF_WORK / search.cost, []
    waiting, at_once = search.first_nodes(64), _CORNERS_AT_ONCE // search.corners.shape[1]
    with progress(allowed, "proving the floor") as advance:
        while len(waiting) and allowed > 0:
            nodes, waiting = (
                search.bound(waiting.take(slice(at_once))),
                waiting.take(slice(at_once, None)),
            )
            allowed -= len(nodes) + 32
            advance(len(nodes) + 32)
            nodes = nodes.take(nodes.miss > search.enough)
            hopeful = (nodes.miss - 0.7 * nodes.loose < search.enough) & (
                nodes.loose > search.enough / 5
            )
            left.append(nodes.take(~hopeful))
            waiting = Nodes.joined(waiting, search.children(nodes.take(hopeful)))
    return Nodes.joined(waiting, *left)


def _overlap(first: Floats, second: Floats) -> Floats:
    return np.array([np.maximum(first[0], second[0]), np.minimum(first[1], second[1])])
