"""Intervals for two risks that are recovered from an interval for each (MOVER)."""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, mover
from fourfold_builtin.numerics.arrays import Floats, Limits, quiet
from fourfold_builtin.numerics.mover import wilson_estimate, wilson_odds
from fourfold_builtin.records import CLEAR_OF_ENDS

_NEWCOMBE, _DONNER = "Newcombe, 1998", "Donner and Zou, 2012"


@ff.method("newcombe", "RD", elsewhere=("wilson", "newcomb"), reference=_NEWCOMBE, monotone_from=0)
def newcombe(table: ff.Table, alpha: float) -> Limits:
    """Square-and-add of the two groups' `wilson` intervals.

    Zero cells: no special rule.
    """
    return mover.square_and_add(
        wilson_estimate(table.x1, table.n1, alpha), wilson_estimate(table.x2, table.n2, alpha)
    )


@ff.method("newcombe-cc", "RD", elsewhere="scorecc", reference=_NEWCOMBE, monotone_from=0)
def newcombe_cc(table: ff.Table, alpha: float) -> Limits:
    """Square-and-add of the two groups' `wilson-cc` intervals.

    Zero cells: no special rule.
    """
    first, second = (
        wilson_estimate(table.x1, table.n1, alpha, 0.5),
        wilson_estimate(table.x2, table.n2, alpha, 0.5),
    )
    return mover.square_and_add(first, second)


@ff.method("mover-jeffreys", "RD", reference="Laud, 2017", monotone_from=0)
def mover_jeffreys(table: ff.Table, alpha: float) -> Limits:
    """Square-and-add of the two groups' `jeffreys` intervals, about the posterior medians.

    Zero cells: no special rule.
    """

    def group(x: Floats, n: Floats) -> mover.Estimate:
        median = scipy.special.expit(beta.logit_quantile(x + 0.5, n - x + 0.5, 0.5))
        return median, *beta.limits(x, n, alpha, 0.5, 0.5)

    return mover.square_and_add(group(table.x1, table.n1), group(table.x2, table.n2))


@ff.method("mover-wilson", "RR", reference=_DONNER, monotone_from=CLEAR_OF_ENDS)
@quiet
def mover_wilson_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """MOVER-R, in Fieller's form, from the two groups' `wilson` intervals.

    Zero cells: lower 0 if a is 0, and upper ∞ if c is 0.
    """
    return mover.ratio(
        wilson_estimate(table.x1, table.n1, alpha), wilson_estimate(table.x2, table.n2, alpha)
    )


@ff.method(
    "mover-wilson", "OR", reference="Fagerland and Newcombe, 2013", monotone_from=CLEAR_OF_ENDS
)
@quiet
def mover_wilson_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """MOVER-R, in Fieller's form, from the two groups' `wilson` intervals as odds.

    Zero cells: if a group is full, groups and outcomes are both swapped first; the whole range if
    one group is full and the other has no events.
    """
    a, b, c, d = table.cells
    a, b, c, d = np.where((b == 0) | (d == 0), (d, c, b, a), (a, b, c, d))
    return mover.ratio(wilson_odds(a, a + b, alpha), wilson_odds(c, c + d, alpha))
