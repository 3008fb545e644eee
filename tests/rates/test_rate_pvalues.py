"""The tests that the intervals for rates invert, against their definitions."""

import itertools

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_rates import Rate, Rates

SIDES = ("two-sided", "less", "greater")
X1, X2 = np.array(list(itertools.product([0, 1, 2, 7, 15, 200], repeat=2))).T
T1 = np.linspace(0.5, 40, len(X1))


def pvalue(name, estimand, data, null, side="two-sided"):
    found = ff.hypothesis_test(name, estimand, data, null=null, alternative=side)
    assert np.array_equal(found.pvalue_at_least, found.pvalue)
    return found.pvalue


def from_tails(less, greater, side):
    both = np.minimum(2 * np.minimum(less, greater), 1)
    return pytest.approx({"less": less, "greater": greater}.get(side, both), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("null", [0.3, 1, 4])
@pytest.mark.parametrize("estimand", ["rate", "rate-ratio"])
def test_against_the_distribution_of_the_count(estimand, null, side):
    if estimand == "rate":
        data, exact, x = Rate(X1, T1), "garwood", stats.poisson(null * T1)
    else:
        data, exact = Rates(X1, T1, X2, 12), "conditional-exact"
        x = stats.binom(X1 + X2, null * T1 / (null * T1 + 12))
    for name, own in (exact, 1), ("mid-p", 0.5):
        less, greater = x.cdf(X1 - 1) + own * x.pmf(X1), x.sf(X1) + own * x.pmf(X1)
        assert pvalue(name, estimand, data, null, side) == from_tails(less, greater, side)
    with np.errstate(all="ignore"):
        z = np.nan_to_num((X1 - x.mean()) / x.std())
    expected = from_tails(stats.norm.cdf(z), stats.norm.sf(z), side)
    assert pvalue("score", estimand, data, null, side) == expected


@pytest.mark.parametrize("name", ["score", "scas"])
@pytest.mark.parametrize("estimand", ["rate", "rate-ratio", "rate-difference"])
def test_at_a_reference_limit_the_pvalue_is_half_alpha(estimand, name):
    low, high = ff.get_estimand(estimand).range
    for row in oracles.by_method("rates.csv")[estimand, name]:
        numbers = [float(row[field]) for field in ("x1", "t1", "x2", "t2") if row[field]]
        data = (Rate if estimand == "rate" else Rates)(*numbers)
        for limit, side in (float(row["lower"]), "greater"), (float(row["upper"]), "less"):
            if low < limit < high:
                found = pvalue(name, estimand, data, limit, side)
                assert found == pytest.approx((1 - float(row["level"])) / 2, rel=1e-4), row


def test_a_one_sided_mid_p_above_a_half():
    found = pvalue("mid-p", "rate-ratio", Rates(41, 28010, 15, 19017), 1, "less")
    assert found == pytest.approx(0.98227, abs=5e-6)


def test_no_events_are_no_evidence_of_an_effect():
    data = Rates(0, 100, 0, 200)
    assert [row.pvalue for row in ff.analyse(data).rows] == [1, 1]
    for estimand in "rate-ratio", "rate-difference":
        for test in ff.hypothesis_tests(estimand):
            assert ff.hypothesis_test(test, estimand, data).pvalue == 1, test
