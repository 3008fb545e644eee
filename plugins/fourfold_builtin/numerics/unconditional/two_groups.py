"""Exact unconditional limits for two independent groups.

A lower limit is the least value that the test accepts, which `search` finds. Swapping the groups
changes the sign of a difference or of a log ratio, so an upper limit is minus the lower limit of
the swapped table. For example, two one-sided tests at 95% give 1/1 against 0/1 a lower limit of
−0.6838 for the difference, and so give 0/1 against 1/1 an upper limit of 0.6838.
"""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import sharing
from fourfold_builtin.numerics.arrays import Floats, Limits, quiet
from fourfold_builtin.numerics.unconditional import search
from fourfold_builtin.numerics.unconditional.inversion import Inversion, SearchPlan
from fourfold_builtin.numerics.unconditional.scored_estimands import ScoredEstimand
from fourfold_builtin.numerics.unconditional.table_space import TableSpace, by_sizes

# The share of the test's size that a tail left out of a sum may have. It sets the accuracy.
_NEGLECTED = 1e-10
# Half of the range holds this many narrow cells, times √(n1 + n2). See `SearchPlan.width`.
_CELLS_PER_ROOT = 16
# The walkers of one batch hold arrays of about this many numbers. It affects only time and memory.
_NUMBERS_AT_ONCE = 2**18
# More than any batch of tables, so that those of one space all share a sweep.
_ALL_TABLES = 2**30


@quiet
def limits(table: ff.Table, alpha: float, estimand: ScoredEstimand, *, two_sided: bool) -> Limits:
    """Invert one two-sided test of size alpha, or two one-sided tests of size alpha/2."""
    size = alpha if two_sided else alpha / 2

    def lower(tables: ff.Table) -> Floats:
        found = np.full(tables.shape, -np.inf)
        wanted = estimand.above_floor(tables)
        for space, places, observed in by_sizes(tables, estimand, _NEGLECTED * size, wanted):
            test = Inversion(space, size, two_sided)
            found[places] = search.lower_limits(test, _plan(space, size), observed)
        return found

    both = sharing.by_symmetry(lower, table, reversible=estimand.reversible, at_once=_ALL_TABLES)
    low, high = np.exp(both) if estimand.logarithmic else np.clip(both, -1, 1)
    return low, high


def _plan(space: TableSpace, size: float) -> SearchPlan:
    end, subjects = _end_of_range(space, size), space.n1 + space.n2
    # A walker holds a score for every table, and a probability for every count and value of u.
    numbers_each = max(len(space), subjects * len(space.nuisance))
    return SearchPlan(
        end=end,
        width=end / (_CELLS_PER_ROOT * np.sqrt(subjects)),
        logarithmic=space.estimand.logarithmic,
        standardised=space.estimand.standardised,
        at_once=max(1, _NUMBERS_AT_ONCE // numbers_each),
    )


def _end_of_range(space: TableSpace, size: float) -> float:
    """A t so far out that at −t all tables above the floor, together, are rarer than the size.

    At a ratio r their chance is at most n1·n2·r, which this makes exp(−4) of the size. At a
    difference of −1 + e, both p1 and 1 − p2 are at most e, so their chance is at most (n1 + n2)·e.
    This makes that a quarter of the size, unless e would be lost to rounding.
    """
    if space.estimand.logarithmic:
        return float(np.log(space.n1 * space.n2 / size) + 4)
    return 1 - max(size / (4 * (space.n1 + space.n2)), 1e-15)
