"""Points inside nodes, whose coverage shows how low it really goes.

A bound only says that the chance of a miss is no higher. A *witness* is a point at which that
chance has been summed, so the worst case lies between the worst witness and the highest bound. A
node is a box of parameters and a run of true values. The chance of a miss tends to be greatest just
beside a *jump*, where the truth passes a limit, and runs end at jumps, so witnesses are placed at
the two ends of a run.
"""

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import regions
from fourfold.definitions.regions import Points
from fourfold.evaluation import jumps
from fourfold.proof.nodes import Corners, Domain, Nodes

# These can change how near the worst witness comes to the worst case, but never a bound.
# In each round, this many of the nodes with the highest bounds get witnesses.
_NODES_WITH_WITNESSES = 128
# A witness is placed by this many halvings of a box's diagonal, so to about 1e-13 of it.
_HALVINGS = 44
# This stands for a parameter that tends to 0, where the truth grows without bound.
_BESIDE_ZERO = 1e-150


@attrs.frozen
class Witness:
    """A point, and the chance of a miss there. The default is no point yet."""

    miss: float = -1
    at: dict[str, float] = attrs.Factory(dict)

    def or_worse(self, misses: Floats, points: Points) -> "Witness":
        """This one, unless one of these points has a greater chance of a miss."""
        if not len(misses) or misses.max() <= self.miss:
            return self
        i = int(np.argmax(misses))
        at = {name: float(values[i]) for name, values in points.at.items()}
        return Witness(float(misses[i]), at)


def at_ends_of_runs(domain: Domain, nodes: Nodes, corners: Corners) -> Points:
    """For the nodes with the highest bounds so far, a point just inside each end of the run.

    The truth is monotone in each parameter, and so also along the diagonal from the corner where it
    is least to the one where it is greatest, so bisection along that diagonal finds any value
    between.
    """
    chosen = np.argsort(-nodes.bound, kind="stable")[:_NODES_WITH_WITNESSES]
    index, at_start = np.tile(chosen, 2), np.repeat([True, False], len(chosen))
    start, stop, truth = nodes.start[index], nodes.stop[index], corners.truth[:, index]

    # A witness keeps clear of the limit at its end, which another call may round differently.
    end = np.where(at_start, start, stop)
    with np.errstate(invalid="ignore"):
        clearance = np.fmin(jumps.rounding(end, domain.design.estimand), (stop - start) / 2)
    target = end + np.where(at_start, clearance, -clearance)

    under = corners.values[:, np.argmin(np.nan_to_num(truth, nan=np.inf), axis=0), index]
    over = corners.values[:, np.argmax(np.nan_to_num(truth, nan=-np.inf), axis=0), index]
    for _ in range(_HALVINGS):
        middle = (under + over) / 2
        found = domain.points(middle).truth
        passed = np.where(at_start, found >= target, found > target)
        under, over = np.where(passed, under, middle), np.where(passed, middle, over)
    inner, outer = np.where(at_start, over, under), np.where(at_start, under, over)
    # Halving is too slow to near a parameter of 0 at which the truth is infinite.
    points = domain.points(np.where(np.isinf(target) & (outer == 0), _BESIDE_ZERO, inner))
    inside = (start <= points.truth) & (points.truth <= stop)
    return regions.usable(domain.design.estimand, domain.design.scheme, points.take(inside).at)
