"""The exact unconditional interval and test for a paired difference, against their definition."""

import numpy as np
import pytest
from scipy import special

import fourfold as ff
import oracles
from fourfold.choosing import selection
from fourfold.evaluation.design import Design
from fourfold_paired import Pairs

NAME = "exact-unconditional", "paired-RD"


def outcomes(n):
    return np.array([(b, c) for b in range(n + 1) for c in range(n + 1 - b)]).T


def every_pair(n):
    b, c = outcomes(n)
    return Pairs(0, b, c, n - b - c)


def upper_tails(n, d, points=300, observed=slice(None)):
    """The one-sided p-values at d, with the greatest taken over a grid of q."""
    b, c = outcomes(n)
    linear = (2 * n - b + c) * d - b - c
    q = (np.sqrt(np.abs(linear**2 + 8 * n * c * d * (1 - d))) - linear) / (4 * n)
    z = (b - c - n * d) / np.sqrt(np.maximum(n * (2 * q + d - d * d), 1e-300))
    q = np.linspace(max(0, -d), (1 - d) / 2, points)
    logs = special.gammaln(n + 1)
    for count, chance in (b, q + d), (c, q), (n - b - c, np.maximum(1 - 2 * q - d, 0)):
        logs = logs + special.xlogy(count[:, None], chance) - special.gammaln(count + 1)[:, None]
    return ((z >= z[observed, None] - 1e-9) @ np.exp(logs)).max(axis=1)


def test_reference_limits():
    rows = [row for row in oracles.read_rows("exact.csv") if row["estimand"] == "paired-RD"]
    assert rows
    for row in rows:
        b, c, n = (int(row[name]) for name in ("x1", "x2", "n1"))
        ci = ff.interval(*NAME, Pairs(1, b, c, n - b - c - 1), level=float(row["level"]))
        expected = float(row["lower"]), float(row["upper"])
        assert (ci.lower, ci.upper) == pytest.approx(expected, abs=float(row["tolerance"]))


@pytest.mark.parametrize("n", [1, 2, 5, 9])
def test_the_limits_are_the_outermost_accepted_values(n):
    grid = np.arange(-499, 500) / 500
    pvalues = np.array([upper_tails(n, d) for d in grid])
    b, c = outcomes(n)
    for level in 0.6, 0.95, 0.99:
        size, ci = (1 - level) / 2, ff.interval(*NAME, every_pair(n), level=level)
        assert np.all(pvalues[grid[:, None] < ci.lower] <= size + 1e-12)
        for i in np.flatnonzero(c < n):
            just_inside = ci.lower[i] + np.array([0, 1e-6])
            assert max(upper_tails(n, d, 2000, [i])[0] for d in just_inside) > size * (1 - 1e-5)
        assert ci.lower[c == n] == -1
        swapped = ff.interval(*NAME, Pairs(0, c, b, n - b - c), level=level)
        assert ci.upper == pytest.approx(-swapped.lower, abs=1e-6)


@pytest.mark.parametrize("n", [1, 5, 500])
def test_all_pairs_of_one_kind(n):
    ci = ff.interval(*NAME, Pairs(0, n, 0, 0))
    assert 0 <= 2 * 0.025 ** (1 / n) - 1 - ci.lower < 1e-6
    assert ci.upper == 1


def test_no_pairs_give_the_whole_range():
    ci = ff.interval(*NAME, Pairs(0, 0, 0, 0))
    assert (ci.lower, ci.upper) == (-1, 1)


@pytest.mark.parametrize("null", [-0.35, 0, 0.1])
def test_pvalues(null):
    n = 18  # at no effect, (2, 0), (6, 2) and (12, 6) tie
    b, c = outcomes(n)
    greater = upper_tails(n, null, 4000)
    less = upper_tails(n, -null, 4000)[np.lexsort((b, c))]
    both = np.minimum(2 * np.minimum(less, greater), 1)
    for side, expected in ("greater", greater), ("less", less), ("two-sided", both):
        found = ff.hypothesis_test(*NAME, every_pair(n), null=null, alternative=side)
        assert found.pvalue == pytest.approx(expected, rel=1e-5, abs=0)


def test_too_many_pairs_are_refused():
    for function in ff.interval, ff.hypothesis_test:
        with pytest.raises(ff.TooLargeError, match="751 pairs; the limit is 750"):
            function(*NAME, Pairs(700, 30, 21, 0))


@pytest.mark.parametrize(("n", "tried"), [(98, True), (99, False), (10**7, False)])
def test_the_last_resort_of_a_comparison_counts_only_discordant_outcomes(n, tried):
    method = ff.get_method(*NAME)
    found = selection.last_resort([method], [Design.of("paired-RD", None, n)], "two-sided")
    assert found == ([method] if tried else [])
