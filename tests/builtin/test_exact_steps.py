"""The steps behind the exact limits and p-values, against their definitions and SciPy."""

import numpy as np
import pytest
import scipy

import fourfold as ff
from fourfold_builtin.numerics import (
    beta,
    binomial,
    conditional,
    family,
    rules,
    saddle,
    sharing,
    tails,
)

ONLY = np.array([0])


def binomial_family(x, n):
    j = np.arange(-x, n - x + 1.0)
    logs = family.log_weights(np.array([[x]]), np.array([[n - x]]), np.zeros(1), j)
    return family.Family(j, logs, np.ones(1))


def test_the_weights_worked_by_hand():
    weights = binomial_family(1, 2).weights(np.log([3]), ONLY)
    assert weights[0] / weights.sum() == pytest.approx([1 / 16, 6 / 16, 9 / 16])


def test_log_weights_are_hypergeometric_and_infinite_off_the_support():
    j = np.arange(-5.0, 7)
    found = family.log_weights(np.array([[3], [6]]), np.array([[4], [5]]), np.array([0.7]), j)
    logs = scipy.stats.hypergeom.logpmf(3 + j, 18, 8, 7)
    assert found[0] == pytest.approx(logs - logs[5] + 0.7 * j)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_tails_and_mean(count):
    seven, law = binomial_family(7, 12), scipy.stats.binom(12, 0.4)
    s, upper = scipy.special.logit([0.4]), law.sf(7) + law.pmf(7) / 2
    found = np.ravel(seven.both_tails(s, ONLY, np.array([count]), 0.5))
    assert found == pytest.approx([upper, law.cdf(count - 1), law.pmf(count)])
    assert seven.upper_tail(s, ONLY, 0.5) == pytest.approx(upper)
    assert seven.mean(s, ONLY) == pytest.approx(4.8 - 7)


def test_batches_hold_each_row_once():
    terms = np.array([10.0, 1e6, 5e4, 7, 5e4, 5e4])
    found = [list(rows) for rows in family.batches(np.arange(6), terms)]
    assert found[0] == [1]
    assert sorted(np.concatenate(found)) == list(range(6))


@pytest.mark.parametrize(
    ("rule", "limit"),
    [
        (rules.central, 0.4),
        (rules.mid_p, 0.32**0.5),
        (rules.blaker, 0.5),
        (rules.least_likely, 0.5),
    ],
)
def test_the_rules_worked_by_hand(rule, limit):
    assert scipy.special.expit(rule(binomial_family(2, 2), 0.32)) == pytest.approx(limit)


def poisson_pvalue(rule, x, means):
    chances = scipy.stats.poisson.pmf(np.arange(120), means[:, None])
    upper = chances[:, x:].sum(axis=1)
    if rule is rules.central:
        return 2 * upper
    if rule is rules.blaker:
        running = chances.cumsum(axis=1)
        return upper + np.where(running <= upper[:, None], running, 0).max(axis=1)
    return np.where(chances <= chances[:, x, None], chances, 0).sum(axis=1)


@pytest.mark.parametrize("rule", [rules.central, rules.blaker, rules.least_likely])
@pytest.mark.parametrize("x", [1, 4, 9, 25])
def test_the_rules_serve_any_weights_such_as_poisson(rule, x):
    counts = np.arange(120.0)
    logs = scipy.stats.poisson.logpmf(counts, x)[None]
    limit = x * np.exp(rule(family.Family(counts - x, logs, np.array([x**-0.5])), 0.05))
    assert poisson_pvalue(rule, x, limit * (1 + 1e-8)) > 0.05
    assert poisson_pvalue(rule, x, limit * np.linspace(0.3, 1 - 1e-8, 200)).max() < 0.05


def test_the_odds_ratio_worked_by_hand():
    assert ff.interval("conditional-exact", "OR", ff.Table(1, 1, 0, 1)).lower == pytest.approx(
        1 / 39
    )


def test_the_estimate_at_the_ends_and_inside():
    table = ff.Table(*np.array([[0.0, 3, 0, 2], [3] * 4, [2, 1, 0, 1], [4] * 4]))
    inside = scipy.stats.contingency.odds_ratio([[2, 1], [1, 3]]).statistic
    assert conditional.estimate(table) == pytest.approx([0, np.inf, np.nan, inside], nan_ok=True)


@pytest.mark.parametrize(
    ("rule", "pvalue"), [("central", 0.6), ("mid-p", 0.3), ("least-likely", 0.4)]
)
def test_the_pvalues_worked_by_hand(rule, pvalue):
    table = ff.Table(*np.array([[0.0], [2], [2], [3]]))
    assert tails.hypergeometric(table, 1, "two-sided", rule) == pytest.approx(pvalue)


@pytest.mark.parametrize(("x", "p"), [(0, 0.004), (0, 0.0003), (90, 0.0003), (49_000, 0.5)])
def test_a_shortened_sum_reaches_the_opposite_tail(x, p):
    chances = scipy.stats.binom.pmf(np.arange(100_001), 100_000, p)
    whole = chances[chances <= chances[x] * (1 + 1e-9)].sum()
    found = tails.binomial(np.array([1.0 * x]), np.array([1e5]), p, "two-sided", "least-likely")
    assert found == pytest.approx(whole, rel=1e-10, abs=0)


@pytest.mark.parametrize("x", [[0.0, 1, 2, 3], [1.0, 3]])
def test_binomial_probabilities_for_runs_and_scattered_counts(x):
    x, p = np.array(x)[:, None], np.array([0, 0.25, 1])
    assert binomial.probability(3, x, p) == pytest.approx(scipy.stats.binom.pmf(x, 3, p))


def test_the_rest_of_a_log_factorial_on_both_sides_of_the_series():
    k = np.array([0.0, 1, 39, 40, 100])
    rest = scipy.special.gammaln(k + 1) - scipy.special.xlogy(k, k) + k
    assert saddle.log_factorial_rest(k) == pytest.approx(rest, abs=1e-12)


@pytest.mark.parametrize(("low", "high"), [(0, 0.2), (0.3, 0.5), (0.44, 0.46)])
def test_slack_bounds_every_set_of_counts(low, high):
    sets = np.arange(2**7)[:, None] >> np.arange(7) & 1
    chances = sets @ scipy.stats.binom.pmf(np.arange(7)[:, None], 6, np.linspace(low, high, 21))
    ratio, extra = binomial.slack(6, np.array(low), np.array(high))
    assert np.all(chances.max(axis=1) <= chances[:, [0, -1]].max(axis=1) * ratio + extra)


def test_the_beta_distribution_by_hand_and_near_one():
    two, one = np.array([2.0]), np.array([1.0])
    assert beta.logit_quantile(two, one, 0.04) == pytest.approx(-np.log(4))
    # P(Beta(1, b) ≤ p) is 1 − (1 − p)^b, and here 1 − p = exp(−50) is lost in p.
    assert beta.logit_cdf(50 * one, one, one / 100) == pytest.approx(1 - np.exp(-0.5))


@pytest.mark.parametrize("scale", [1, 0.5, 2**18, 2**30])
def test_distinct_rows(scale):
    rows = np.random.default_rng(0).integers(0, 3, (200, 4)) * float(scale)
    first, number = sharing.distinct(*rows.T)
    assert np.array_equal(rows[first], np.unique(rows, axis=0))
    assert np.array_equal(rows[first][number], rows)


def test_mirrored_outcomes_share_their_searches():
    asked = []

    def lower(count):
        asked.extend(count.x)
        return count.x - 2

    x = np.arange(4.0)
    limits = sharing.by_symmetry(lower, ff.Count(x, np.full(4, 3.0)))
    assert np.array_equal(limits, [x - 2, x - 1])
    assert len(asked) == 4
