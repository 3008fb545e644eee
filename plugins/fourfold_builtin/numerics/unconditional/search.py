"""The least value that an exact unconditional test accepts. `inversion` has the notation.

The p-value jumps whenever an outcome enters or leaves the tail, so the accepted values have gaps,
and a root search could stop at any of them. Here the limit is approached from below instead. A
*cell* is a range of t, from its *near* end up to its *far* end. It *passes* if an upper bound on
the p-value over all of it is at most the size, so that nothing in it is accepted. The lower limit
is where the cells that pass come to an end.

There are two stages. The `sweep` has a rough bound, whose every step serves all observed outcomes.
From where that fails, each outcome goes on in a `walk`, with a sharp bound and cells that shrink.
"""

import math

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats
from fourfold_builtin.numerics.unconditional.inversion import Indices, Inversion, SearchPlan
from fourfold_builtin.numerics.unconditional.sweep import Sweep
from fourfold_builtin.numerics.unconditional.walk import Walk

# The time of the sweep, relative to that of the walk. It affects only the progress bar.
_SWEEP_COST = 0.3


def lower_limits(test: Inversion, plan: SearchPlan, observed: Indices) -> Floats:
    """The least accepted t of each observed outcome, or −∞ if the first cell does not pass."""
    limits = np.empty(len(observed))
    with ff.progress((_SWEEP_COST + 1) * len(observed)) as report:
        starts = Sweep(test, plan, observed, lambda count: report(_SWEEP_COST * count)).run()
        # Outcomes with the same start walk together, and so share the scores there.
        for batch in np.array_split(np.argsort(starts), math.ceil(len(starts) / plan.at_once)):
            limits[batch] = Walk(test, plan, observed[batch], starts[batch]).run()
            report(len(batch))
    return np.where(limits > -plan.end, limits, -np.inf)
