"""Wherever a method switches between two calculations, the two agree on both sides of it."""

import numpy as np
import pytest

import fourfold as ff
from fourfold_builtin.numerics import (
    floored,
    posterior,
    restricted,
    tails,
)
from fourfold_builtin.numerics.unconditional import table_space, two_groups

ALPHAS = [0.5, 0.2, 0.05, 1e-3, 1e-6]
CONTRASTS = {"RD": posterior.DIFFERENCE, "RR": posterior.RISK_RATIO, "OR": posterior.ODDS_RATIO}


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("estimand", CONTRASTS)
def test_the_series_and_the_quadrature(estimand, alpha):
    random, contrast = np.random.default_rng(0), CONTRASTS[estimand]
    cells = np.floor(np.exp(random.uniform(0, 10, (4, 1500))))
    cells[:, :300] = cells[[0, 0, 2, 2], :300]  # symmetric ones, whose odd terms vanish
    series = posterior.by_series(contrast, cells + 0.5, alpha)
    trusted = ~np.isnan(series)
    assert 50 < trusted.sum() < 1450
    scale = np.tanh if estimand == "RD" else np.positive
    quadrature = posterior.by_quadrature(contrast, cells[:, trusted] + 0.5, alpha)
    assert scale(series[trusted]) == pytest.approx(scale(quadrature), abs=2e-7, rel=0)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize(
    ("estimand", "contrast"),
    [("RD", floored.difference), ("RR", floored.log_risk_ratio), ("OR", floored.log_odds_ratio)],
)
def test_the_lattice_and_the_unfloored_posterior(estimand, contrast, alpha):
    for least in floored.UNTOUCHED - 1, floored.UNTOUCHED:
        table = ff.Table.from_cells([[[least, 40], [least, least]], [[300, least], [25, 90]]])
        scale = np.positive if estimand == "RD" else np.log
        lower, upper = scale(ff.get_method("jeffreys", estimand)(table, alpha))
        lattice = floored.by_lattice(np.array(table.cells), alpha, contrast, (0.5,) * 4)
        either = scale(ff.get_method("jeffreys-floored", estimand)(table, alpha)[0])
        assert np.all(np.abs([lattice, either] - lower) < 0.01 * (upper - lower))


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("n2", [250, 251])
def test_sums_over_the_likely_counts_and_over_all(n2, alpha, monkeypatch):
    """With equal groups half the nuisance grid serves; above 500 in all it goes in runs."""
    method, table = ff.get_method("santner-snell", "RD"), ff.Table(40, 250, 9, n2)
    quick = method(table, alpha)
    monkeypatch.setattr(two_groups, "_NEGLECTED", 0)
    monkeypatch.setattr(table_space.TableSpace, "has_twins", False)
    np.testing.assert_allclose(quick, method(table, alpha), rtol=0, atol=1e-6)


@pytest.mark.parametrize("delta", [-0.3, -1e-3, 2e-5, 0.01])
def test_the_cubic_and_the_search_for_restricted_risks(delta):
    a, c = np.indices((12, 12), float).reshape(2, -1) ** 2
    cells = a, 5000 - a, c, 3000 - c
    searched = restricted._searched(np.full(len(a), delta), *cells).variance
    assert restricted.difference(delta, cells, precise=True).variance == pytest.approx(
        searched, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("odds_ratio", [1, 0.05])
def test_fisher_with_the_terms_for_one_alpha_and_with_all(odds_ratio, alpha):
    x1, x2 = np.indices((101, 61), float).reshape(2, -1) * 4
    tables = ff.Table(x1, 400, x2, 240)
    full = tails.hypergeometric(tables, odds_ratio, "two-sided", "least-likely")
    short = tails.hypergeometric(tables, odds_ratio, "two-sided", "least-likely", alpha)
    assert np.maximum(short, alpha / 2) == pytest.approx(np.maximum(full, alpha / 2), rel=1e-12)
