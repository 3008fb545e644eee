"""Cornfield's interval and test for the odds ratio."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted, score, wald
from fourfold_builtin.numerics.arrays import Limits, Tested, quiet
from fourfold_builtin.records import CLEAR_OF_ENDS, method_for_designs

_CORNFIELD = "Cornfield, 1956"


@method_for_designs("cornfield", "OR", reference=_CORNFIELD, monotone_from=CLEAR_OF_ENDS)
def cornfield(table: ff.Table, alpha: float) -> Limits:
    """The odds ratios whose continuity-corrected chi-square is at most z².

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return score.odds_ratio(table, score.Test(alpha), correction=0.5)


@quiet
def _test(table: ff.Table, null: float, alternative: str) -> Tested:
    """Continuity-corrected chi-square against the cells expected at the null odds ratio.

    The correction never passes zero. The details hold the cells as "expected".
    """
    restricted.require_moderate(null)
    excess, expected = restricted.expected_cells(null, table.cells)
    corrected = np.maximum(np.abs(excess) - 0.5, 0)
    chi_square = np.where(corrected > 0, corrected**2 * np.reciprocal(expected).sum(axis=0), 0)
    pvalue = wald.pvalue(np.sign(excess) * np.sqrt(chi_square), alternative)
    return chi_square, pvalue, {"expected": np.transpose(expected).reshape(-1, 2, 2)}


cornfield_test = ff.HypothesisTest(
    "cornfield", "OR", _test, dual="cornfield", reference=_CORNFIELD, monotone_from=CLEAR_OF_ENDS
)
