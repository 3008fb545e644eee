"""Skewness-corrected score intervals."""

import fourfold as ff
from fourfold_builtin.numerics import score
from fourfold_builtin.numerics.arrays import Limits, from_logit
from fourfold_builtin.records import CLEAR_OF_ENDS, method_for_designs

_LAUD = "Laud, 2017"


@method_for_designs("scas", "proportion", reference=_LAUD, monotone_from=CLEAR_OF_ENDS)
def scas_proportion(count: ff.Count, alpha: float) -> Limits:
    """The p whose score, less the skewness term (z² − 1)·μ3/(6·V^1.5), lies from −z to z.

    From about 99.2% up, the skewness term can outweigh a small count, and the limit on that side
    is then the end of the range. At more extreme levels both can be, as in (0, 1).

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(score.logit_limits(count, score.Test(alpha, skewed=True)))


@method_for_designs("scas", "RD", reference=_LAUD, monotone_from=CLEAR_OF_ENDS)
def scas_difference(table: ff.Table, alpha: float) -> Limits:
    """Miettinen–Nurminen, less the skewness term (z² − 1)·μ3/(6·V^1.5).

    From about 99.2% up, the skewness term can outweigh a small count, and the limit on that side
    is then the end of the range. At more extreme levels both can be, as in (−1, 1).

    Zero cells: no special rule.
    """
    return score.difference(table, score.Test(alpha, inflated=True, skewed=True))


@method_for_designs("scas", "RR", reference=_LAUD, monotone_from=CLEAR_OF_ENDS)
def scas_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """Miettinen–Nurminen, less the skewness term (z² − 1)·μ3/(6·V^1.5).

    From about 99.2% up, the skewness term can outweigh a small count, and the limit on that side
    is then the end of the range. At more extreme levels both can be, as in (0, ∞).

    Zero cells: lower 0 if a is 0, and upper ∞ if c is 0.
    """
    return score.risk_ratio(table, score.Test(alpha, inflated=True, skewed=True))


@method_for_designs("scas", "OR", reference=_LAUD, monotone_from=CLEAR_OF_ENDS)
def scas_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """Miettinen–Nurminen, less Gart's bias term and the skewness term (z² − 1)·μ3/(6·V^1.5).

    From about 99.2% up, the skewness term can outweigh a small count, and the limit on that side
    is then the end of the range. At more extreme levels both can be, as in (0, ∞).

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return score.odds_ratio(table, score.Test(alpha, inflated=True, skewed=True))
