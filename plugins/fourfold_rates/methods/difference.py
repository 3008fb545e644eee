"""Wald and score intervals for a difference of rates, and the score tests."""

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
from fourfold_builtin.records import matching_test
from fourfold_rates.data import Rates
from fourfold_rates.estimands import sample_difference


def _score_at(theta: Floats | float, x1: Floats, t1: Floats, x2: Floats, t2: Floats) -> Score:
    """r1 and r2 are the likeliest rates whose difference is theta."""
    t, n = t1 + t2, x1 + x2
    r1, r2 = larger_root(t, -t * theta - n, x1 * theta), larger_root(t, t * theta - n, -x2 * theta)
    return Score(x1 / t1 - x2 / t2 - theta, r1 / t1 + r2 / t2, r1 / t1**2 - r2 / t2**2)


@quiet
def _inverted(data: Rates, test: score.Test) -> Limits:
    def lower(data: Rates) -> Floats:
        x1, t1, x2, t2 = counts = data.x1, data.t1, data.x2, data.t2
        # The search runs over t, where the difference is the estimate plus spread·sinh(t/8)·8.
        estimate, spread = sample_difference(data), np.sqrt(x1 / t1**2 + (x2 + 1) / t2**2)

        def at(t: Floats, estimate: Floats, spread: Floats, *counts: Floats) -> Score:
            return _score_at(estimate + spread * 8 * np.sinh(t / 8), *counts)

        start = np.full(len(x1), -8 * np.arcsinh(test.z / 8))
        t = test.lower(at, start, 0.25, x1 + x2, estimate, spread, *counts)
        return estimate + spread * 8 * np.sinh(t / 8)

    return sharing.by_symmetry(lower, data)


@ff.method("wald", "rate-difference", elsewhere="normal")
def wald(data: Rates, alpha: float) -> Limits:
    """x1/t1 − x2/t2 ± z·√(x1/t1² + x2/t2²).

    Zero cells: no width if there are no events.
    """
    half = normal_quantile(alpha) * np.sqrt(data.x1 / data.t1**2 + data.x2 / data.t2**2)
    return sample_difference(data) - half, sample_difference(data) + half


@ff.method("score", "rate-difference", elsewhere="mn", reference="Miettinen and Nurminen, 1985")
def score_difference(data: Rates, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood rates in its variance.

    Zero cells: no special rule, so −z²/t2 to z²/t1 if there are no events.
    """
    return _inverted(data, score.Test(alpha))


@ff.method("scas", "rate-difference", reference="Laud, 2017")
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
