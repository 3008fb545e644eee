"""Proving a floor for several methods at once, where that can be done.

The *overlap* of some intervals runs from their greatest lower limit to their least upper one. If it
holds the truth, they all do, so each method covers at least as often as the overlap. In large
samples methods nearly agree, and the overlap meets the floor on most of a region. Each method then
needs a proof of its own only on the rest.
"""

from collections.abc import Sequence

import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Region
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.jumps import Jumps
from fourfold.proof import search
from fourfold.proof.nodes import Domain, Nodes
from fourfold.summation import OutcomeCache

# These affect only the time. The search's gap, as a share of the misses that the floor allows.
_GAP = 1e-3
# A box is worth halving if that might bring its bound low enough. Halving removes about this share
# of the part of the bound that is owed to the box's size.
_GAIN_FROM_HALVING = 0.7
# It is not, once that part is under this share of the misses that the floor allows.
_WORTH_HALVING = 0.2


def in_doubt(several: Sequence[Intervals], region: Region, floor: float) -> Nodes | None:
    """The nodes on which the overlap does not prove the floor; None if it is of no use."""
    domain = Domain(several[0].design, region)
    if not domain.is_provable or not domain.free:
        return None
    if len({each.method.needs for each in several}) > 1:  # their outcomes differ
        return None
    allowed = search.PROOF_WORK / max(search.hold_limits(each.cache, domain) for each in several)
    overlaps = OutcomeCache.combined([each.cache for each in several], _overlap)
    # With no jumps only boxes are split, as the jumps differ from method to method.
    steps = search.Search(domain, overlaps, Jumps(), floor, _GAP * (1 - floor))
    waiting, given_up = domain.whole().divided(search.FEW_NODES), []
    at_once = search.CORNERS_AT_ONCE // domain.corner_count
    with progress(allowed, "proving the floor") as advance:
        while len(waiting) and allowed > 0:
            nodes = steps.examine(waiting.take(slice(at_once)))
            waiting = waiting.take(slice(at_once, None))
            allowed -= len(nodes) + search.NODES_TO_A_ROUND
            advance(len(nodes) + search.NODES_TO_A_ROUND)

            nodes = nodes.take(nodes.bound > steps.low_enough)
            hopeful = nodes.bound - _GAIN_FROM_HALVING * nodes.owed_to_box < steps.low_enough
            hopeful &= nodes.owed_to_box > _WORTH_HALVING * steps.low_enough
            given_up.append(nodes.take(~hopeful))
            waiting = Nodes.joined(waiting, steps.split(nodes.take(hopeful)))
    return Nodes.joined(waiting, *given_up)


def _overlap(first: Floats, second: Floats) -> Floats:
    """Its lower limit may be above its upper one. It then misses everywhere, as it should."""
    return np.array([np.maximum(first[0], second[0]), np.minimum(first[1], second[1])])
