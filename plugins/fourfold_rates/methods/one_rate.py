"""Intervals and tests for one rate, which is the mean count over the exposure."""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import conditional, rules, sharing, standardised, tails
from fourfold_builtin.numerics.arrays import (
    RATIO,
    Floats,
    Limits,
    Tested,
    normal_quantile,
    quiet,
    within,
)
from fourfold_builtin.numerics.restricted import Score
from fourfold_builtin.records import CLEAR_OF_ENDS, by_side, matching_test
from fourfold_rates import gamma, poisson
from fourfold_rates.data import Rate


def _per_exposure(data: Rate, lower: Floats, upper: Floats) -> Limits:
    return within(RATIO, lower / data.t, upper / data.t)


def _score(x: Floats, z: float) -> Limits:
    """The means with (x − mean)² = z²·mean. Their product is x², so the lower does not cancel."""
    upper = (np.sqrt(x + z**2 / 4) + z / 2) ** 2
    return np.maximum(x, 0) ** 2 / upper, upper


@ff.method("wald", "rate", elsewhere="normal", monotone_from=0)
def wald(data: Rate, alpha: float) -> Limits:
    """(x ± z·√x)/t.

    Zero cells: no width at x = 0.
    """
    half = normal_quantile(alpha) * np.sqrt(data.x)
    return _per_exposure(data, data.x - half, data.x + half)


@ff.method("score", "rate", monotone_from=0)
def score(data: Rate, alpha: float) -> Limits:
    """The score test inverted: the mean counts m with (x − m)² at most z²·m.

    Zero cells: lower 0 at x = 0.
    """
    return _per_exposure(data, *_score(data.x, normal_quantile(alpha)))


@ff.method("scas", "rate", reference="Laud, 2017", monotone_from=CLEAR_OF_ENDS)
def scas(data: Rate, alpha: float) -> Limits:
    """As `score`, with the skewness term (z² − 1)/6 taken from x.

    Zero cells: lower 0 at x = 0, and wherever that term is as large as x.
    """
    z = normal_quantile(alpha)
    lower, upper = _score(data.x - (z**2 - 1) / 6, z)
    return _per_exposure(data, np.where(data.x == 0, 0, lower), upper)


@ff.method(
    "garwood", "rate", elsewhere="exact", exact=True, reference="Garwood, 1936", monotone_from=0
)
def garwood(data: Rate, alpha: float) -> Limits:
    """The rates at which each exact Poisson tail is at least α/2.

    Zero cells: lower 0 at x = 0.
    """
    return _per_exposure(data, *gamma.limits(data.x, alpha, 0, 1))


@ff.method("blaker", "rate", exact=True, central=False, reference="Blaker, 2000", monotone_from=0)
def blaker(data: Rate, alpha: float) -> Limits:
    """The rates at which the smaller tail, plus the largest opposite one no greater, exceeds α.

    Zero cells: lower 0 at x = 0.
    """
    return _per_exposure(data, *conditional.poisson_mean(data.x, alpha, rules.blaker))


@ff.method(
    "sterne",
    "rate",
    elsewhere="minlike",
    exact=True,
    central=False,
    reference="Sterne, 1954",
    monotone_from=0,
)
def sterne(data: Rate, alpha: float) -> Limits:
    """The rates at which the counts no more probable than the one observed have more than α.

    Zero cells: lower 0 at x = 0.
    """
    return _per_exposure(data, *conditional.poisson_mean(data.x, alpha, rules.least_likely))


@ff.method("jeffreys", "rate", monotone_from=0)
def jeffreys(data: Rate, alpha: float) -> Limits:
    """The equal-tailed posterior, a gamma distribution of shape x + ½.

    Zero cells: no special rule, so the lower limit never reaches 0.
    """
    return _per_exposure(data, *gamma.limits(data.x, alpha, 0.5, 0.5))


@ff.method("mid-p", "rate", reference="Cohen and Yang, 1994", monotone_from=0)
def mid_p(data: Rate, alpha: float) -> Limits:
    """As `garwood`, with half the observed term in each tail.

    Zero cells: 0 to −ln(α)/t at x = 0.
    """
    x, z, special = data.x, normal_quantile(alpha), scipy.special

    def too_low(t: Floats, x: Floats) -> Floats:
        tail = special.gammainc(x, np.exp(t)) + special.gammainc(x + 1, np.exp(t))
        return z + special.ndtri(tail / 2)

    def too_high(t: Floats, x: Floats) -> Floats:
        tail = special.gammaincc(x, np.exp(t)) + special.gammaincc(x + 1, np.exp(t))
        return -z - special.ndtri(tail / 2)

    centre, spread = np.log(x + 0.5), 1 / np.sqrt(x + 0.5)
    lower = ff.find_roots(too_low, centre - z * spread, spread / 4, x, where=x > 0)
    upper = ff.find_roots(too_high, centre + np.log1p(z * spread), spread / 4, x)
    return _per_exposure(data, np.exp(lower), np.exp(upper))


@ff.method("byar", "rate", reference="Byar, in Breslow and Day, 1987", monotone_from=0)
@quiet
def byar(data: Rate, alpha: float) -> Limits:
    """k·(1 − 1/(9k) ± z/(3√k))³/t, with k = x for the lower limit and x + 1 for the upper.

    Another form in use has x + ½ on both sides.

    Zero cells: lower 0 at x = 0, and wherever it would be negative.
    """

    def limit(k: Floats, z: float) -> Floats:
        return np.where(k > 0, k * (1 - 1 / (9 * k) + z / (3 * np.sqrt(k))) ** 3, 0)

    z = normal_quantile(alpha)
    return _per_exposure(data, limit(data.x, -z), limit(data.x + 1, z))


def _score_at(data: Rate, null: float) -> Score:
    mean = null * data.t
    return Score(data.x - mean, mean, mean)


def _tails(data: Rate, null: float, alternative: str, own: float) -> Tested:
    """Each tail has the share `own` of the observed term."""

    def pvalue(x: Floats, mean: Floats) -> Floats:
        at_most, above = poisson.at_most(x, mean), poisson.at_least(x + 1, mean)
        below, at_least = poisson.at_most(x - 1, mean), poisson.at_least(x, mean)
        return tails.combined(
            own * at_most + (1 - own) * below, own * at_least + (1 - own) * above, alternative
        )

    return data.x, sharing.once_each(pvalue, data.x, null * data.t), {}


def _score_test(data: Rate, null: float, alternative: str) -> Tested:
    """(x − null·t)/√(null·t), as a standard normal."""
    return standardised.plain_test(_score_at(data, null), alternative)


def _scas_test(data: Rate, null: float, alternative: str) -> Tested:
    """As `score`, corrected for skewness."""
    return standardised.skewed_test(_score_at(data, null), alternative, least=data.x == 0)


def _garwood_test(data: Rate, null: float, alternative: str) -> Tested:
    """The exact Poisson tail; two-sided, twice the smaller one."""
    return _tails(data, null, alternative, 1)


def _mid_p_test(data: Rate, null: float, alternative: str) -> Tested:
    """As `garwood`, with half the observed term in each tail."""
    return _tails(data, null, alternative, 0.5)


def _blaker_test(data: Rate, null: float, alternative: str) -> Tested:
    """As `garwood`; two-sided, the smaller tail and the largest opposite one no greater."""
    if alternative != "two-sided":
        return _garwood_test(data, null, alternative)
    return data.x, sharing.once_each(poisson.blaker_pvalue, data.x, null * data.t), {}


def _sterne_test(data: Rate, null: float, alternative: str) -> Tested:
    """As `garwood`; two-sided, the counts no more probable than the one observed."""
    if alternative != "two-sided":
        return _garwood_test(data, null, alternative)
    return data.x, sharing.once_each(poisson.sterne_pvalue, data.x, null * data.t), {}


TESTS = [
    matching_test(score, _score_test),
    matching_test(scas, _scas_test),
    matching_test(garwood, _garwood_test),
    matching_test(mid_p, _mid_p_test),
    matching_test(blaker, _blaker_test, dual=by_side("blaker", "garwood"), gaps=True),
    matching_test(sterne, _sterne_test, dual=by_side("sterne", "garwood"), gaps=True),
]
