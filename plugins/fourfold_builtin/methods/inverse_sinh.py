"""Newcombe's inverse-sinh intervals for ratios."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import Floats, Limits, normal_quantile, quiet
from fourfold_builtin.records import CLEAR_OF_ENDS

_NEWCOMBE = "Newcombe, 2001"


def _limits(moments: tuple[Floats, Floats], z: float, filled: Floats) -> Limits:
    """`filled` is the estimate with z² for each zero, which is where a limit tends to."""
    estimate, variance = moments
    lower, upper = wald.around_log(estimate, 2 * np.arcsinh(z * np.sqrt(variance) / 2))
    return np.where(np.isinf(estimate), filled, lower), np.where(estimate == 0, filled, upper)


@ff.method("inverse-sinh", "RR", reference=_NEWCOMBE, monotone_from=CLEAR_OF_ENDS)
@quiet
def inverse_sinh_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """Katz, with the half-width h replaced by 2·asinh(h/2).

    Zero cells: if a or c is 0, one limit is 0 or ∞ and the other is the estimate with z² for the
    zero; the whole range if both are.
    """
    z = normal_quantile(alpha)
    a, c = (np.where(x == 0, z**2, x) for x in (table.x1, table.x2))
    return _limits(wald.risk_ratio_moments(table), z, a * table.n2 / (c * table.n1))


@ff.method("inverse-sinh", "OR", reference=_NEWCOMBE, monotone_from=CLEAR_OF_ENDS)
def inverse_sinh_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """Woolf, with the half-width h replaced by 2·asinh(h/2).

    Zero cells: one limit is 0 or ∞ and the other is the estimate with z² for each zero; the whole
    range if zeros pull both ways.
    """
    z = normal_quantile(alpha)
    a, b, c, d = (np.where(cell == 0, z**2, cell) for cell in table.cells)
    return _limits(wald.odds_ratio_moments(table), z, a * d / (b * c))
