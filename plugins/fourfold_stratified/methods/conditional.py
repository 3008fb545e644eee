"""Exact intervals and tests for a common odds ratio, from Σa's distribution given the margins.

`SumOverStrata` gives that distribution. A test reads its tails at the null value, and a limit is
the odds ratio at which one tail is alpha/2. Throughout, `own` is the share of the observed term
that a tail includes: 1 for the exact methods, and ½ for mid-p.

For example, in two strata of 1/1 v 0/1, Σa is as great as it can be, and at the odds ratio ω its
probability is (ω/(1 + ω))². The one-sided p-value at ω = 1 is ¼, and at alpha = 0.08 the lower
limit has ω/(1 + ω) = 0.2, so it is ¼ too.
"""

from collections.abc import Callable

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import family, restricted, rules
from fourfold_builtin.numerics.arrays import Bools, Floats, Limits, Tested, quiet
from fourfold_stratified.convolution import LEAST_ALPHA, SumOverStrata
from fourfold_stratified.data import Strata
from fourfold_stratified.pooling import Pool

# This keeps the variance of Σa above 0. It sets a search's step, so it affects only the time.
_ADDED_VARIANCE = 0.25


def _in_batches(strata: Strata, find: Callable[[SumOverStrata], Floats]) -> Floats:
    """What `find` gives, with the outcomes on its last axis, for a few outcomes at a time."""
    pool = Pool.of(strata)
    terms = (np.minimum(pool.n1, pool.n2).max(axis=1) + 2) * pool.a.shape[1]
    batches = list(family.batches(np.arange(len(terms)), terms))
    found = np.concatenate([find(SumOverStrata(pool.take(rows))) for rows in batches], axis=-1)
    return found[..., np.argsort(np.concatenate(batches))]


@quiet
def _estimate(strata: Strata) -> Floats:
    if not strata.x1.size:
        return np.full(strata.shape, np.nan)
    return _in_batches(strata, SumOverStrata.estimate)


@quiet
def _limits(strata: Strata, alpha: float, own: float) -> Limits:
    if alpha < LEAST_ALPHA:
        raise ff.InputError(f"alpha = {alpha:g} must be at least {LEAST_ALPHA:g}")
    if not strata.x1.size:
        return np.zeros(strata.shape), np.full(strata.shape, np.inf)

    def lower_limit(j: Floats, chances: Floats, finite: Bools) -> Floats:
        """The lower limit of the log odds ratio, less the value at which `chances` were found."""
        spread = 1 / np.sqrt(chances @ j**2 + _ADDED_VARIANCE)
        distributions = family.Family(j, np.log(chances[finite]), spread[finite])
        found = np.full(len(finite), -np.inf)
        found[finite] = rules.central(distributions, alpha, own)
        return found

    def both_limits(total: SumOverStrata) -> Floats:
        j, chances = total.convolved()
        lower = lower_limit(j, chances, ~total.least)
        upper = -lower_limit(-j[::-1], chances[:, ::-1], ~total.greatest)
        return np.exp([total.centre + lower, total.centre + upper])

    lower, upper = _in_batches(strata, both_limits)
    return lower, upper


@ff.method(
    "conditional-exact",
    "stratified-OR",
    elsewhere="exact",
    exact=True,
    estimate=_estimate,
    reference="Gart, 1970",
)
def conditional_exact(strata: Strata, alpha: float) -> Limits:
    """The odds ratios at which each exact tail of Σa, given every margin, is at least α/2.

    The estimate is the conditional maximum-likelihood one.

    Zero cells: 0 if Σa is the least that the margins allow, and ∞ if it is the greatest.
    """
    return _limits(strata, alpha, 1)


@ff.method("mid-p", "stratified-OR", estimate=_estimate, reference="Lancaster, 1961")
def mid_p(strata: Strata, alpha: float) -> Limits:
    """As `conditional-exact`, with half the observed term in each tail.

    Zero cells: 0 if Σa is the least that the margins allow, and ∞ if it is the greatest.
    """
    return _limits(strata, alpha, 0.5)


@quiet
def _tested(strata: Strata, null: float, alternative: str, own: float) -> Tested:
    restricted.require_moderate(null)
    if strata.x1.size:
        less, greater = _in_batches(strata, lambda total: total.tails(np.log(null), own))
    else:
        less = greater = np.full(strata.shape, own, float)
    both = np.minimum(2 * np.minimum(less, greater), 1)
    pool = Pool.of(strata)
    return pool.sum(pool.a), {"less": less, "greater": greater, "two-sided": both}[alternative], {}


def _exact_test(strata: Strata, null: float, alternative: str) -> Tested:
    """The exact tail of Σa, given every margin; two-sided, twice the smaller one."""
    return _tested(strata, null, alternative, 1)


def _mid_p_test(strata: Strata, null: float, alternative: str) -> Tested:
    """As `conditional-exact`, with half the observed term in each tail."""
    return _tested(strata, null, alternative, 0.5)


TESTS = [
    ff.HypothesisTest(
        "conditional-exact",
        "stratified-OR",
        _exact_test,
        dual="conditional-exact",
        elsewhere="exact",
        exact=True,
        reference="Gart, 1970",
    ),
    ff.HypothesisTest(
        "mid-p", "stratified-OR", _mid_p_test, dual="mid-p", reference="Lancaster, 1961"
    ),
]
