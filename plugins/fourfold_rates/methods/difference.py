"""Wald and score intervals for a difference of rates, and the score tests.

The groups have x1 and x2 events in exposures t1 and t2. At a trial difference θ the score is
x1/t1 − x2/t2 − θ, and its variance V comes from the likeliest rates that differ by θ. The limits
are where the score over √V, with any correction, is ±z.

With no events, t1 = t2 = 1 and θ = 4, those rates are 4 and 0. The score is −4 and V = 4, so with
z = 2 the upper limit is 4.
"""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import score, sharing, standardised
from fourfold_builtin.numerics.arrays import (
    Floats,
    Limits,
    Tested,
    larger_root,
    normal_quantile,
    quiet,
)
from fourfold_builtin.numerics.restricted import Score
from fourfold_builtin.records import CLEAR_OF_ENDS, matching_test
from fourfold_rates.data import Rates
from fourfold_rates.estimands import sample_difference

# The search's scale is about linear within this many standard errors of the estimate, and
# exponential beyond. It affects the time, and where the scan for `scas` puts its grid.
_LINEAR_WITHIN = 8


def _score_at(theta: Floats | float, x1: Floats, t1: Floats, x2: Floats, t2: Floats) -> Score:
    """The score at theta. r1 and r2 are the likeliest rates whose difference is theta.

    They satisfy x1/r1 + x2/r2 = t1 + t2, which is a quadratic in either. A Poisson count over its
    exposure t has variance r/t and third central moment r/t².
    """
    t, n = t1 + t2, x1 + x2
    r1, r2 = larger_root(t, -t * theta - n, x1 * theta), larger_root(t, t * theta - n, -x2 * theta)
    return Score(x1 / t1 - x2 / t2 - theta, r1 / t1 + r2 / t2, r1 / t1**2 - r2 / t2**2)


def _difference_at(t: Floats, estimate: Floats, spread: Floats) -> Floats:
    """The difference that the search's variable t stands for.

    A difference of rates has units and no bounds, while the search covers only a fixed range of t.
    So t counts standard errors from the estimate, and sinh stretches it to reach far limits.
    """
    return estimate + spread * _LINEAR_WITHIN * np.sinh(t / _LINEAR_WITHIN)


@quiet
def _inverted(data: Rates, test: score.Test) -> Limits:
    """The least and greatest differences that the test accepts."""

    def at(t: Floats, estimate: Floats, spread: Floats, *counts: Floats) -> Score:
        return _score_at(_difference_at(t, estimate, spread), *counts)

    def lower(data: Rates) -> Floats:
        x1, t1, x2, t2 = counts = data.x1, data.t1, data.x2, data.t2
        # The added event keeps the rough standard error above 0. The start is z of them down.
        estimate, spread = sample_difference(data), np.sqrt(x1 / t1**2 + (x2 + 1) / t2**2)
        start = np.full(len(x1), -_LINEAR_WITHIN * np.arcsinh(test.z / _LINEAR_WITHIN))
        t = test.lower(at, start, score.STEP, x1 + x2, estimate, spread, *counts)
        return _difference_at(t, estimate, spread)

    return sharing.by_symmetry(lower, data)


@ff.method("wald", "rate-difference", elsewhere="normal", monotone_from=CLEAR_OF_ENDS)
def wald(data: Rates, alpha: float) -> Limits:
    """x1/t1 − x2/t2 ± z·√(x1/t1² + x2/t2²).

    Zero cells: no width if there are no events.
    """
    half = normal_quantile(alpha) * np.sqrt(data.x1 / data.t1**2 + data.x2 / data.t2**2)
    return sample_difference(data) - half, sample_difference(data) + half


@ff.method(
    "score",
    "rate-difference",
    elsewhere="mn",
    reference="Miettinen and Nurminen, 1985",
    monotone_from=0,
)
def score_difference(data: Rates, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood rates in its variance.

    Zero cells: no special rule, so −z²/t2 to z²/t1 if there are no events.
    """
    return _inverted(data, score.Test(alpha))


@ff.method("scas", "rate-difference", reference="Laud, 2017", monotone_from=CLEAR_OF_ENDS)
def scas(data: Rates, alpha: float) -> Limits:
    """As `score`, less the skewness term (z² − 1)·μ3/(6·V^1.5).

    Zero cells: no special rule.
    """
    return _inverted(data, score.Test(alpha, skewed=True))


def _score_test(data: Rates, null: float, alternative: str) -> Tested:
    """x1/t1 − x2/t2 − null over its standard error at the likeliest rates under the null."""
    found = _score_at(null, data.x1, data.t1, data.x2, data.t2)
    return standardised.plain_test(found, alternative)


def _scas_test(data: Rates, null: float, alternative: str) -> Tested:
    """As `score`, corrected for skewness."""
    found = _score_at(null, data.x1, data.t1, data.x2, data.t2)
    return standardised.skewed_test(found, alternative)


TESTS = [
    matching_test(score_difference, _score_test),
    # Where the variance nears 0, the skewness term rejects values that lie between accepted ones.
    matching_test(scas, _scas_test, gaps=True),
]
