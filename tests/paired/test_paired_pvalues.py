"""The tests that the paired intervals invert, against their definitions."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import fourfold as ff
import oracles
from fourfold_paired import Pairs

SIDES = ("two-sided", "less", "greater")
B, C = np.array(list(itertools.product([0, 1, 2, 7, 15, 200], repeat=2))).T


def pvalue(name, estimand, pairs, null, side="two-sided"):
    found = ff.hypothesis_test(name, estimand, pairs, null=null, alternative=side)
    assert found.kind == "test"
    return found.pvalue


def from_tails(less, greater, side):
    both = np.minimum(2 * np.minimum(less, greater), 1)
    return pytest.approx({"less": less, "greater": greater}.get(side, both), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("null", [0.3, 1, 4])
def test_the_odds_ratio_is_tested_on_the_discordant_pairs(null, side):
    pairs, p = Pairs(3, B, C, 4), null / (1 + null)
    x = stats.binom(B + C, p)
    for name, own in ("clopper-pearson", 1), ("mid-p", 0.5):
        less, greater = x.cdf(B - 1) + own * x.pmf(B), x.sf(B) + own * x.pmf(B)
        assert pvalue(name, "paired-OR", pairs, null, side) == from_tails(less, greater, side)
    z = (B - (B + C) * p) / np.sqrt(np.maximum(B + C, 1) * p * (1 - p))
    expected = from_tails(stats.norm.cdf(z), stats.norm.sf(z), side)
    assert pvalue("wilson", "paired-OR", pairs, null, side) == expected


def test_an_extreme_null_keeps_its_digits():
    found = pvalue("clopper-pearson", "paired-OR", Pairs(0, 0, 3, 0), 1e20, "less")
    assert found == pytest.approx(1e-60, rel=1e-9, abs=0)


@pytest.mark.parametrize("null", [0.3, 1, 4])
def test_blaker_sums_the_counts_whose_smaller_tail_is_no_greater(null):
    for b, c, found in zip(
        B, C, pvalue("blaker", "paired-OR", Pairs(3, B, C, 4), null), strict=True
    ):
        x, k = stats.binom(b + c, null / (1 + null)), np.arange(b + c + 1)
        tail = np.minimum(x.cdf(k), x.sf(k - 1))
        expected = x.pmf(k)[tail <= tail[b] * (1 + 1e-9)].sum()
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("null", [-0.6, 0, 0.1])
def test_tango_against_a_maximised_likelihood(null):
    def deviance(q):
        return -stats.multinomial.logpmf([15, 6, 25], 46, [q + null, q, 1 - 2 * q - null])

    ends = max(0, -null), (1 - null) / 2
    q = optimize.minimize_scalar(deviance, bounds=ends, options={"xatol": 1e-12}).x
    z = (15 - 6 - 46 * null) / np.sqrt(46 * (2 * q + null - null**2))
    found = ff.hypothesis_test("tango", "paired-RD", Pairs(20, 15, 6, 5), null=null)
    assert found.statistic == pytest.approx(z, rel=1e-6)


@pytest.mark.parametrize(
    ("estimand", "name"),
    [("paired-RD", "tango"), ("paired-RD", "scas"), ("paired-RR", "tang"), ("paired-RR", "scas")],
)
def test_at_a_reference_limit_the_pvalue_is_half_alpha(estimand, name):
    low, high = ff.get_estimand(estimand).range
    for row in oracles.by_method("paired.csv")[estimand, name]:
        pairs = Pairs(*(float(row[cell]) for cell in ("both", "first", "second", "neither")))
        for limit, side in (float(row["lower"]), "greater"), (float(row["upper"]), "less"):
            if low < limit < high:
                found = pvalue(name, estimand, pairs, limit, side)
                assert found == pytest.approx((1 - float(row["level"])) / 2, rel=1e-4), row


@pytest.mark.parametrize("pairs", [Pairs(0, 0, 0, 0), Pairs(0, 0, 0, 9), Pairs(4, 0, 0, 5)])
def test_no_discordant_pairs_are_no_evidence_of_an_effect(pairs):
    for test in ff.hypothesis_tests():
        if test.plugin == "paired":
            assert ff.hypothesis_test(test, test.estimand, pairs).pvalue == 1, test
