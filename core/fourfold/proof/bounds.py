"""A bound on the chance of a miss in each node, and the way to split it.

A node is a box of parameters and a run of true values, from `start` to `stop`. At any of its
points, an interval that is too high has a lower limit above `start`, and one that is too low has an
upper limit below `stop`. So the chance of a miss is at most

    M = P(lower > start) + P(upper < stop).

Both sets are fixed, so M is smooth over the box. `misses` sums it at the corners. The scheme's
`slack` promises that along one parameter it is at most `ratio` times its greater value at the two
ends, plus `extra`. `with_bounds` applies that for each parameter in turn, which leads from the
corners to the edges, the faces and the whole box. If the corners have at most 0.05, and two
parameters each have the ratio 1.1 and no extra, the bound is 0.05 × 1.1 × 1.1 = 0.0605.

A scheme with impossible points has no proof, so a corner that is missing (NaN) never enters one.
A *jump* is a true value that equals some limit; there the set of outcomes that miss changes.
"""

import attrs
import numpy as np

from fourfold import summation
from fourfold.data.checks import Floats, Ints
from fourfold.definitions.regions import Points
from fourfold.proof.nodes import BY_RUN, Corners, Domain, Nodes
from fourfold.summation import OutcomeCache, Term

# With no slack, M is guessed to rise above its corners by this share of its change across the box.
# That guides a search, and can change what the search finds. It is in no proof.
_GUESSED_RISE = 1 / 8
# These affect only the time. A run is split, and not the box, if it has at most this many jumps,
# or if the box accounts for under this share of what the bound has to lose.
_FEW_JUMPS, _SHARE_OF_THE_BOX = 2, 1 / 2


def misses(
    cache: OutcomeCache,
    domain: Domain,
    nodes: Nodes,
    corners: Corners,
    witnesses: Points,
    tail: float,
) -> tuple[Floats, Floats]:
    """The two parts of M, by part, corner and node; and the chance of a miss at each witness.

    A sum compares limits with whatever it is given as a point's truth. So a corner goes in with
    an end of its run in that place, and a witness with its own. They share one sum to save time.
    """
    possible = corners.possible
    corner_points = domain.points(corners.values[:, possible])
    at = {name: np.append(each, witnesses.at[name]) for name, each in corner_points.at.items()}
    at_corners, at_witnesses = np.full((2, *possible.shape), np.nan), np.zeros(len(witnesses))
    for part, (end, question) in enumerate([(nodes.start, _too_high), (nodes.stop, _too_low)]):
        compared_with = np.append(np.broadcast_to(end, possible.shape)[possible], witnesses.truth)
        (found,) = summation.total(cache, Points(at, compared_with), question, tail)
        at_corners[part][possible] = found[: len(corner_points)]
        at_witnesses += found[len(corner_points) :]
    return at_corners, at_witnesses


def chance_of_a_miss(cache: OutcomeCache, points: Points) -> Floats:
    return summation.total(cache, points, lambda each: _too_high(each) + _too_low(each)).sum(axis=0)


def _too_high(limits: Floats) -> list[Term]:
    """An outcome with no interval misses everywhere, so it gets an infinite lower limit."""
    return [Term("above", np.where(np.isnan(limits[0]), np.inf, limits[0]))]


def _too_low(limits: Floats) -> list[Term]:
    return [Term("below", limits[1])]


def with_bounds(
    domain: Domain,
    nodes: Nodes,
    at_corners: Floats,
    jump_counts: Ints,
    *,
    error: float,
    aim: float,
    gap: float,
) -> Nodes:
    """The nodes with their bounds, from the two parts of M at their corners.

    `error` is the most that those sums may have left out. The other two only steer the splitting:
    `aim` is the value that the bounds should come down to, and `gap` how nearly.
    """
    if not domain.free:  # the region is one point, which has been tried as a witness
        return attrs.evolve(nodes, bound=np.zeros(len(nodes)))
    bound = np.fmax.reduce(at_corners.sum(axis=0)) + error
    # For each parameter, about how much of the bound is owed to its side of the box.
    owed = _changes(at_corners, len(domain.free))
    # Where no change shows, as beside impossible points, this makes the longest side the one to
    # cut.
    spans = np.diff([domain.region[name] for name in domain.free])
    owed += (nodes.high - nodes.low) / spans * gap
    if domain.is_provable:
        for i, name in enumerate(domain.free):
            ratio, extra = domain.design.slack(name, nodes.low[i], nodes.high[i])
            widened = ratio * bound + extra
            owed[i] += widened - bound
            bound = widened
    else:
        bound = bound + _GUESSED_RISE * owed.sum(axis=0)
    bound, owed_to_box = np.minimum(bound, 1), owed.sum(axis=0)
    mostly_run = (jump_counts <= _FEW_JUMPS) | (owed_to_box < _SHARE_OF_THE_BOX * (bound - aim))
    split_by = np.where((jump_counts > 0) & mostly_run, BY_RUN, owed.argmax(axis=0))
    return attrs.evolve(nodes, bound=bound, split_by=split_by)


def _changes(at_corners: Floats, free: int) -> Floats:
    """For each parameter and node, the most that the two parts change along one edge of the box."""
    count = at_corners.shape[-1]
    cube = at_corners.reshape(2, *[2] * free, count)
    along = (np.abs(np.diff(cube, axis=1 + i)).sum(axis=0) for i in range(free))
    return np.nan_to_num([np.fmax.reduce(edges.reshape(-1, count)) for edges in along])
