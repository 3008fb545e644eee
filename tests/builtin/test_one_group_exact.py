"""The exact methods for one group that are not central, against their definitions."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import fourfold as ff
from fourfold_rates import Rate

BSC = "blyth-still-casella"
METHODS = [("sterne", "proportion"), (BSC, "proportion"), ("sterne", "rate"), ("blaker", "rate")]


def pvalues(name, distribution, x, top):
    """The p-value of x under each of a column of distributions, from all counts up to `top`."""
    k = np.arange(top + 1)
    chances = distribution.pmf(k)
    tails = np.minimum(distribution.cdf(k), distribution.sf(k - 1))
    order = tails if name == "blaker" else chances
    return np.sum(chances, axis=1, where=order <= order[:, [x]] * (1 + 1e-12))


def assert_outermost(pvalue, lower, upper, end, alpha):
    """Values just inside the limits are accepted, and none outside them is."""
    steps = np.geomspace(1e-8, 0.9, 60)
    outside = np.append(lower * (1 - steps), upper + steps * min(upper, end - upper))
    outside = outside[(outside > 0) & (outside < end)]
    assert np.all(pvalue(outside[:, None]) <= alpha)
    assert np.all(pvalue(np.array([[lower * (1 + 1e-9)], [upper * (1 - 1e-9)]])) > alpha * 0.999999)


@pytest.mark.parametrize(("name", "estimand"), METHODS)
def test_reference_limits(name, estimand):
    with (Path(__file__).parents[1] / "data" / "exact.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["method"], r["estimand"]) == (name, estimand)]
    assert rows
    for row in rows:
        data = (Rate if estimand == "rate" else ff.Count)(int(row["x1"]), int(row["n1"]))
        found = ff.interval(name, estimand, data, level=float(row["level"]))
        expected = float(row["lower"]), float(row["upper"])
        assert (found.lower, found.upper) == pytest.approx(expected, abs=float(row["tolerance"]))


@pytest.mark.parametrize("alpha", [0.25, 0.05, 0.001])
@pytest.mark.parametrize("n", [1, 2, 3, 10, 29])
def test_sterne_for_a_proportion(n, alpha):
    limits = ff.get_method("sterne", "proportion")(ff.Count(np.arange(n + 1), n), alpha)
    for x, (lower, upper) in enumerate(zip(*limits, strict=True)):
        assert_outermost(
            lambda p, x=x: pvalues("sterne", stats.binom(n, p), x, n), lower, upper, 1, alpha
        )


@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-9])
@pytest.mark.parametrize("name", ["sterne", "blaker"])
def test_limits_for_a_rate(name, alpha):
    counts = [0, 1, 2, 5, 14, 60]
    limits = ff.get_method(name, "rate")(Rate(counts, 2.5), alpha)
    for x, lower, upper in zip(counts, *limits, strict=True):
        assert_outermost(
            lambda rate, x=x: pvalues(name, stats.poisson(2.5 * rate), x, 500),
            *(lower, upper, np.inf, alpha),
        )


@pytest.mark.parametrize("name", ["sterne", "blaker"])
def test_pvalues_for_a_rate(name):
    means = np.array([0.01, 0.5, 1, 2, 3, 6**0.5, 7.3, 40])
    for x in 0, 1, 2, 3, 9, 70:
        found = ff.hypothesis_test(name, "rate", Rate(x, means), null=1).pvalue
        expected = pvalues(name, stats.poisson(means[:, None]), x, 300)
        assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["sterne", "blaker"])
@pytest.mark.parametrize("null", [1e20, 1e300])
def test_a_huge_null_rate_is_rejected(name, null):
    assert ff.hypothesis_test(name, "rate", Rate(3, 1), null=null).pvalue == 0


def refined(n, alpha):
    """The lower limits by the definition, with every outcome recounted at every step."""
    k = np.arange(n + 1)
    lower = np.append(0, stats.beta.ppf(alpha / 2, k[1:], n - k[1:] + 1))
    for x in range(n, 0, -1):
        while True:
            p, upper = lower[x], 1 - lower[::-1]
            others = k[(k != x) & (lower <= p + 1e-11) & (upper > p + 1e-11)]

            def spare(p, others=others):
                return stats.binom.pmf(others, n, p).sum() - (1 - alpha)

            if spare(p) <= 1e-12 or (x < n and p >= lower[x + 1]):
                break
            ends = np.where(others == n - x, 0.5, upper[others])
            end = min([*ends, *lower[x + 1 :]])
            lower[x] = end if spare(end) >= 0 else optimize.brentq(spare, p, end, xtol=1e-15)
    return lower


@pytest.mark.parametrize("alpha", [0.5, 0.25, 0.125, 0.05, 0.01])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 9, 30])
def test_blyth_still_casella(n, alpha):
    lower, upper = ff.get_method(BSC, "proportion")(ff.Count(np.arange(n + 1), n), alpha)
    expected = refined(n, alpha)
    assert lower == pytest.approx(expected, abs=1e-10)
    assert upper == pytest.approx(1 - expected[::-1], abs=1e-10)


@pytest.mark.parametrize("name", ["sterne", BSC])
def test_no_trials_and_a_tie_at_a_half(name):
    lower, upper = ff.get_method(name, "proportion")(ff.Count([0, 2, 0], [0, 2, 2]), 0.32)
    assert (lower.tolist(), upper.tolist()) == ([0, 0.5, 0], [1, 1, 0.5])


@pytest.mark.parametrize("level", [0.75, 0.95])
@pytest.mark.parametrize("n", [3, 16, 101])
@pytest.mark.parametrize(("name", "estimand"), METHODS)
def test_the_level_is_kept(name, estimand, n, level):
    assert ff.worst_case(name, estimand, n=n, level=level).coverage >= level - 1e-13


def test_blyth_still_casella_is_not_nested():
    counts, method = ff.Count(np.arange(9), 8), ff.get_method(BSC, "proportion")
    assert np.any(method(counts, 0.04)[0] > method(counts, 0.05)[0] + 1e-6)


def test_blyth_still_casella_at_a_tiny_alpha():
    lower, _ = ff.get_method(BSC, "proportion")(ff.Count([1, 2, 40], 40), 1e-300)
    expected = [1e-300 / 40, (1e-300 / 780) ** 0.5, 1e-300 ** (1 / 40)]
    assert lower == pytest.approx(expected, rel=1e-9, abs=0)


def test_blyth_still_casella_refuses_a_huge_n():
    with pytest.raises(ff.TooLargeError, match="n up to 1,000,000"):
        ff.interval(BSC, "proportion", ff.Count(300_000, 1_000_001))
