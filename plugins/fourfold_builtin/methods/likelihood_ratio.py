"""Likelihood-ratio intervals, and the test of no effect."""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import restricted, score, wald
from fourfold_builtin.numerics.arrays import Floats, Limits, Tested, from_logit, quiet
from fourfold_builtin.numerics.restricted import Cells, Score
from fourfold_builtin.records import method_for_designs, of_no_effect

_WILKS = "Wilks, 1935"


@quiet
def _deviance(x: Floats, y: Floats, p: Floats, q: Floats) -> Floats:
    """Of x events and y non-events, at the risk p = 1 − q."""
    n, excess = x + y, x * q - y * p  # x − np, with nothing lost near 0 or 1
    events = np.where(x > 0, scipy.special.xlog1py(x, np.maximum(excess / (n * p), -1)), 0)
    others = np.where(y > 0, scipy.special.xlog1py(y, np.maximum(-excess / (n * q), -1)), 0)
    return 2 * (events + others)


def _signed_root(direction: Floats, deviance: Floats) -> Score:
    """It is a standard normal, so it is inverted as a score of variance 1 would be."""
    root = np.sign(direction) * np.sqrt(np.abs(deviance))
    return Score(root, np.ones_like(root), np.zeros_like(root))


def _at_risk(p: Floats, q: Floats, x: Floats, n: Floats) -> Score:
    return _signed_root(x * q - (n - x) * p, _deviance(x, n - x, p, q))


def _at_risk_ratio(theta: Floats, cells: Cells) -> Score:
    (a, b, c, d), (p1, p2) = cells, restricted.risks_at_ratio(theta, cells)
    deviance = _deviance(a, b, p1, np.maximum(1 - p1, 1e-300)) + _deviance(
        c, d, p2, np.maximum(1 - p2, 1e-300)
    )
    return _signed_root(a * (c + d) - theta * c * (a + b), deviance)


@quiet
def _at_odds_ratio(omega: Floats | float, cells: Cells) -> Score:
    (a, b, c, d), (excess, (ea, eb, ec, ed)) = cells, restricted.expected_cells(omega, cells)
    n1, n2 = a + b, c + d
    return _signed_root(
        excess, _deviance(a, b, ea / n1, eb / n1) + _deviance(c, d, ec / n2, ed / n2)
    )


@method_for_designs("likelihood-ratio", "proportion", elsewhere="lr", monotone_from=0)
def likelihood_ratio_proportion(count: ff.Count, alpha: float) -> Limits:
    """The values whose profile deviance is at most z².

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(score.logit_limits(count, score.Test(alpha), _at_risk))


@method_for_designs("likelihood-ratio", "RR", elsewhere="lr", monotone_from=0)
def likelihood_ratio_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """The values whose profile deviance is at most z².

    Zero cells: lower 0 if a is 0, and upper ∞ if c is 0.
    """
    return score.risk_ratio(table, score.Test(alpha), _at_risk_ratio)


@method_for_designs("likelihood-ratio", "OR", elsewhere="lr", monotone_from=0)
def likelihood_ratio_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """The values whose profile deviance is at most z².

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return score.odds_ratio(table, score.Test(alpha), _at_odds_ratio)


def _test(table: ff.Table, null: float, alternative: str) -> Tested:
    """The signed root of G = 2·Σ O·ln(O/E) over the four cells, as a standard normal."""
    return wald.chi_square_test(_at_odds_ratio(1, table.cells).value, alternative)


TESTS = of_no_effect(
    "likelihood-ratio",
    _test,
    duals={"RR": "likelihood-ratio", "OR": "likelihood-ratio"},
    elsewhere="g-test",
    reference=_WILKS,
    monotone_from=0,
)
