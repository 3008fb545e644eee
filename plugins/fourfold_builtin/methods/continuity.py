"""Wald intervals widened by a continuity correction."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import Limits, quiet
from fourfold_builtin.records import CLEAR_OF_ENDS


@ff.method("wald-cc", "proportion", monotone_from=0)
@quiet
def wald_cc_proportion(count: ff.Count, alpha: float) -> Limits:
    """Wald, with 1/(2n) added to the half-width.

    Zero cells: the correction alone gives the width.
    """
    return wald.proportion(count.x, count.n, alpha, 1 / (2 * count.n))


@ff.method("wald-cc", "RD", monotone_from=CLEAR_OF_ENDS)
@quiet
def wald_cc_difference(table: ff.Table, alpha: float) -> Limits:
    """Wald, with (1/n1 + 1/n2)/2 added to the half-width.

    Zero cells: no special rule.
    """
    return wald.difference(table, alpha, (1 / table.n1 + 1 / table.n2) / 2)


@ff.method(
    "hauck-anderson",
    "RD",
    elsewhere="ha",
    reference="Hauck and Anderson, 1986",
    monotone_from=CLEAR_OF_ENDS,
)
@quiet
def hauck_anderson(table: ff.Table, alpha: float) -> Limits:
    """Wald with n − 1 in each variance, and 1/(2·min(n1, n2)) added to the half-width.

    Zero cells: no special rule; the whole range if a group has one subject.
    """
    return wald.difference(table, alpha, 1 / (2 * np.minimum(table.n1, table.n2)), lost=1)
