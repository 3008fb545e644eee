from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_builtin.numerics import binomial, peaks
from fourfold_builtin.numerics.sharing import once_each


def test_roots_are_found_however_far_from_the_start():
    targets = np.array([-150, -1e-9, 0, 3, 150, -1e3, 1e3])
    found = ff.find_roots(np.subtract, np.zeros(7), 1e-3, targets)
    assert found == pytest.approx([*targets[:5], -np.inf, np.inf], abs=1e-12)


def test_the_root_search_does_not_return_nan():
    with pytest.raises(ArithmeticError):
        ff.find_roots(lambda t: np.where(t > 2, np.nan, -1), np.zeros(1), 1)


@pytest.mark.parametrize("n", [0, 7, 400, 401, 2000])
@pytest.mark.parametrize("p", [0, 2**-30, 0.375, 1 - 2**-30, 1])
def test_binomial_probabilities_against_exact_fractions(n, p):
    x = np.unique(np.clip(round(n * p) + np.arange(-6, 7), 0, n))
    exact = [float(oracles.binomial(k, n, Fraction(p))) for k in x.tolist()]
    assert binomial.probability(n, 1.0 * x, np.array([p])) == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("n", [5, 1000, 10**6])
def test_the_window_leaves_out_no_more_than_its_tail(n):
    p = np.array([0, 1e-9, 1e-4, 0.017, 0.5, 0.999, 1])
    first, last = binomial.window(n, p, 1e-15)
    assert np.all(stats.binom.cdf(np.ceil(first) - 1, n, p) <= 1e-15)
    assert np.all(stats.binom.sf(np.floor(last), n, p) <= 1e-15)


def test_a_peak_between_grid_points():
    centres = np.linspace(40, 41, 11)[:, None]
    values = np.exp(-(((np.arange(80) - centres) / 4) ** 2) / 2)
    assert peaks.greatest(values) == pytest.approx(1, abs=2e-8)


def test_once_each_calls_with_distinct_rows():
    sizes = []
    found = once_each(lambda a, b: sizes.append(len(a)) or a - b, [[1], [2], [1]], [5, 7, 5])
    assert (found.tolist(), sizes) == ([[-4, -6, -4], [-3, -5, -3], [-4, -6, -4]], [4])


def test_default_multinomial_points_are_spread_as_the_uniform_dirichlet():
    at = ff.points.region("OR", "multinomial")
    assert len(at["share"]) == 2048
    for cell in at["share"] * at["p1"], (1 - at["share"]) * (1 - at["p2"]):
        assert stats.kstest(cell, "beta", (1, 3)).statistic < 0.01
