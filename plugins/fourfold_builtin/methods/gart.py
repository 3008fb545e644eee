"""Gart's intervals and test: Wald's, after adding ½ to cells."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import Limits, Tested
from fourfold_builtin.records import CLEAR_OF_ENDS

_GART, _SHI = "Gart, 1966", "Shi, 2020"


def _half_to_all(table: ff.Table) -> ff.Table:
    return table.plus(0.5, 0.5, 0.5, 0.5)


def _half_to_zeros(table: ff.Table) -> ff.Table:
    return table.plus(*(0.5 * (cell == 0) for cell in table.cells))


@ff.method("gart", "RD", reference=_GART, monotone_from=CLEAR_OF_ENDS)
def gart_difference(table: ff.Table, alpha: float) -> Limits:
    """Wald after adding ½ to every cell.

    Zero cells: no special rule.
    """
    return wald.difference(_half_to_all(table), alpha)


@ff.method(
    "gart",
    "RR",
    aliases=("adjustment-2",),
    elsewhere="haldane",
    reference=_GART,
    monotone_from=CLEAR_OF_ENDS,
)
def gart_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """Katz after adding ½ to every cell.

    Zero cells: no special rule.
    """
    return wald.risk_ratio(_half_to_all(table), alpha)


@ff.method(
    "gart",
    "OR",
    elsewhere=("haldane", "haldane-anscombe", "logit-adjusted"),
    reference=_GART,
    monotone_from=CLEAR_OF_ENDS,
)
def gart_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """Woolf after adding ½ to every cell.

    Zero cells: no special rule.
    """
    return wald.odds_ratio(_half_to_all(table), alpha)


@ff.method("adjusted-gart", "RD", reference=_SHI, monotone_from=CLEAR_OF_ENDS)
def adjusted_gart_difference(table: ff.Table, alpha: float) -> Limits:
    """Wald after adding ½ to the zero cells only.

    Zero cells: each becomes ½.
    """
    return wald.difference(_half_to_zeros(table), alpha)


@ff.method("adjusted-gart", "RR", reference=_SHI, monotone_from=CLEAR_OF_ENDS)
def adjusted_gart_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """Katz after adding ½ to the zero cells only.

    Zero cells: each becomes ½.
    """
    return wald.risk_ratio(_half_to_zeros(table), alpha)


@ff.method("adjusted-gart", "OR", reference=_SHI, monotone_from=CLEAR_OF_ENDS)
def adjusted_gart_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """Woolf after adding ½ to the zero cells only.

    Zero cells: each becomes ½.
    """
    return wald.odds_ratio(_half_to_zeros(table), alpha)


def _test(table: ff.Table, null: float, alternative: str) -> Tested:
    """Chi-square on ln OR after adding ½ to every cell."""
    estimate, variance = wald.odds_ratio_moments(_half_to_all(table))
    z = (np.log(estimate) - np.log(null)) / np.sqrt(variance)
    return z**2, wald.pvalue(z, alternative), {}


gart_test = ff.HypothesisTest(
    "gart", "OR", _test, dual="gart", reference=_GART, monotone_from=CLEAR_OF_ENDS
)
