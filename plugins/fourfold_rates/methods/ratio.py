"""Intervals and tests for a ratio of rates.

Given n, x1 is binomial, with odds of the ratio times t1/t2.
"""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import (
    beta,
    conditional,
    mover,
    restricted,
    score,
    standardised,
    tails,
    wald,
)
from fourfold_builtin.numerics.arrays import (
    RATIO,
    Floats,
    Limits,
    Tested,
    from_log,
    normal_quantile,
    quiet,
    within,
)
from fourfold_builtin.records import CLEAR_OF_ENDS, matching_test
from fourfold_rates.data import Rates


def _from_odds(data: Rates, odds: tuple[Floats, ...]) -> Limits:
    lower, upper = (limit * (data.t2 / data.t1) for limit in odds)
    return within(RATIO, lower, upper)


def _first_of_all(data: Rates) -> ff.Count:
    return ff.Count(data.x1, data.x1 + data.x2)


@ff.method("wald", "rate-ratio", elsewhere="normal", monotone_from=CLEAR_OF_ENDS)
@quiet
def wald_ratio(data: Rates, alpha: float) -> Limits:
    """Wald on the log of the ratio, with variance 1/x1 + 1/x2.

    Zero cells: the whole range if x1 or x2 is 0.
    """
    half = normal_quantile(alpha) * np.sqrt(1 / data.x1 + 1 / data.x2)
    return _from_odds(data, wald.around_log(data.x1 / data.x2, half))


@ff.method(
    "score", "rate-ratio", elsewhere="mn", reference="Miettinen and Nurminen, 1985", monotone_from=0
)
def score_ratio(data: Rates, alpha: float) -> Limits:
    """The score test inverted, which is the `wilson` interval for x1 of n, as odds times t2/t1.

    Zero cells: lower 0 if x1 is 0, and upper ∞ if x2 is 0.
    """
    return _from_odds(data, mover.wilson_odds(data.x1, data.x1 + data.x2, alpha)[1:])


@ff.method("conditional-exact", "rate-ratio", elsewhere="exact", exact=True, monotone_from=0)
def conditional_exact(data: Rates, alpha: float) -> Limits:
    """The `clopper-pearson` interval for x1 of n, as odds times t2/t1.

    Zero cells: lower 0 if x1 is 0, and upper ∞ if x2 is 0.
    """
    return _from_odds(data, from_log(beta.logit_limits(data.x1, data.x1 + data.x2, alpha, 0, 1)))


@ff.method("mid-p", "rate-ratio", reference="Lancaster, 1961", monotone_from=0)
def mid_p(data: Rates, alpha: float) -> Limits:
    """The `mid-p` interval for x1 of n, as odds times t2/t1.

    Zero cells: lower 0 if x1 is 0, and upper ∞ if x2 is 0.
    """
    return _from_odds(data, from_log(conditional.mid_p_logit_limits(_first_of_all(data), alpha)))


@ff.method("scas", "rate-ratio", reference="Laud, 2017", monotone_from=CLEAR_OF_ENDS)
def scas(data: Rates, alpha: float) -> Limits:
    """As `score`, less the skewness term (z² − 1)·μ3/(6·V^1.5).

    From about 99.2% up, that term can outweigh a small count, and a limit is then 0 or ∞.

    Zero cells: lower 0 if x1 is 0, and upper ∞ if x2 is 0.
    """
    logits = score.logit_limits(_first_of_all(data), score.Test(alpha, skewed=True))
    return _from_odds(data, from_log(logits))


def _odds(data: Rates, null: float) -> Floats:
    restricted.require_moderate(null)
    return null * (data.t1 / data.t2)


def _score_test(data: Rates, null: float, alternative: str) -> Tested:
    """(x1 − ψ·x2)/√(n·ψ), where ψ is null·t1/t2, as a standard normal."""
    found = standardised.odds_score(data.x1, data.x2, _odds(data, null))
    return standardised.plain_test(found, alternative)


def _scas_test(data: Rates, null: float, alternative: str) -> Tested:
    """As `score`, corrected for skewness."""
    found = standardised.odds_score(data.x1, data.x2, _odds(data, null))
    return standardised.skewed_test(found, alternative, data.x1 == 0, data.x2 == 0)


def _exact_test(data: Rates, null: float, alternative: str) -> Tested:
    """The exact binomial tail of x1 among n; two-sided, twice the smaller one."""
    return data.x1, tails.split(data.x1, data.x2, _odds(data, null), alternative, mid_p=False), {}


def _mid_p_test(data: Rates, null: float, alternative: str) -> Tested:
    """As `conditional-exact`, with half the observed term in each tail."""
    return data.x1, tails.split(data.x1, data.x2, _odds(data, null), alternative, mid_p=True), {}


TESTS = [
    # The name `score` is the interval's, which as a test takes its p-value from this one.
    ff.HypothesisTest(
        "conditional-score",
        "rate-ratio",
        _score_test,
        dual="score",
        reference=score_ratio.reference,
        monotone_from=0,
    ),
    matching_test(scas, _scas_test),
    matching_test(conditional_exact, _exact_test),
    matching_test(mid_p, _mid_p_test),
]
