"""Score intervals: the values that a score test does not reject."""

import fourfold as ff
from fourfold_builtin.numerics import mover, score
from fourfold_builtin.numerics.arrays import Limits
from fourfold_builtin.records import CLEAR_OF_ENDS, method_for_designs

_FARRINGTON = ("farrington-manning", "fm")
_MIETTINEN = "Miettinen and Nurminen, 1985"


@ff.method("wilson", "proportion", elsewhere="score", reference="Wilson, 1927", monotone_from=0)
def wilson(count: ff.Count, alpha: float) -> Limits:
    """The score test inverted: the p with (x − np)² at most z²·np(1 − p).

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return mover.wilson(count.x, count.n, alpha)


@ff.method("wilson-cc", "proportion", reference="Newcombe, 1998", monotone_from=0)
def wilson_cc(count: ff.Count, alpha: float) -> Limits:
    """Wilson, with x moved by ½ towards each limit.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return mover.wilson(count.x, count.n, alpha, correction=0.5)


@method_for_designs(
    "mee", "RD", aliases=("score",), elsewhere=_FARRINGTON, reference="Mee, 1984", monotone_from=0
)
def mee(table: ff.Table, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    In SAS, `score` means `miettinen-nurminen`, and in DescTools it means `newcombe`.

    Zero cells: no special rule.
    """
    return score.difference(table, score.Test(alpha))


@method_for_designs(
    "koopman",
    "RR",
    aliases=("score",),
    elsewhere=_FARRINGTON,
    reference="Koopman, 1984",
    monotone_from=0,
)
def koopman(table: ff.Table, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    Zero cells: lower 0 if a is 0, and upper ∞ if c is 0.
    """
    return score.risk_ratio(table, score.Test(alpha))


@method_for_designs("score", "OR", reference="Cornfield, 1956", monotone_from=CLEAR_OF_ENDS)
def score_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return score.odds_ratio(table, score.Test(alpha))


@method_for_designs(
    "miettinen-nurminen", "RD", elsewhere="mn", reference=_MIETTINEN, monotone_from=0
)
def miettinen_nurminen_difference(table: ff.Table, alpha: float) -> Limits:
    """As `mee`, with the variance multiplied by N/(N − 1).

    Zero cells: no special rule.
    """
    return score.difference(table, score.Test(alpha, inflated=True))


@method_for_designs(
    "miettinen-nurminen", "RR", elsewhere="mn", reference=_MIETTINEN, monotone_from=0
)
def miettinen_nurminen_risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """As `koopman`, with the variance multiplied by N/(N − 1).

    Zero cells: lower 0 if a is 0, and upper ∞ if c is 0.
    """
    return score.risk_ratio(table, score.Test(alpha, inflated=True))


@method_for_designs(
    "miettinen-nurminen", "OR", elsewhere="mn", reference=_MIETTINEN, monotone_from=CLEAR_OF_ENDS
)
def miettinen_nurminen_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """As `score`, with the variance multiplied by N/(N − 1).

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return score.odds_ratio(table, score.Test(alpha, inflated=True))
