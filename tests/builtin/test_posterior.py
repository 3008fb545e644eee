"""The series, the quadrature and the lattice behind the credible intervals, each on its own."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import fourfold as ff
from fourfold_builtin.numerics import expansion, floored, lattice, posterior

# For each estimand, the first risk at which the working scale is t, given the second risk.
FIRST_RISK = {
    "RD": lambda t, p2: p2 + np.tanh(t),
    "RR": lambda t, p2: p2 * np.exp(t),
    "OR": lambda t, p2: special.expit(special.logit(p2) + t),
}
LINKS = {"RD": np.positive, "RR": np.log, "OR": special.logit}


def gamma_cumulants(shapes):
    return special.factorial(np.arange(expansion.CUMULANTS))[:, None] * shapes


def chance_below(estimand, t, a, b, c, d):
    """Adaptive quadrature over the second risk, split where the first reaches 0 or 1."""

    def integrand(p2):
        density = np.exp((c - 1) * np.log(p2) + (d - 1) * np.log1p(-p2) - special.betaln(c, d))
        return density * special.betainc(a, b, np.clip(FIRST_RISK[estimand](t, p2), 0, 1))

    kinks = [FIRST_RISK[estimand](-t, end) for end in (0.0, 1.0)]
    points = [each for each in (*kinks, c / (c + d)) if 0 < each < 1]
    return integrate.quad(integrand, 0, 1, points=points, epsabs=0, epsrel=1e-9, limit=200)[0]


@pytest.mark.parametrize("tail", [0.5, 0.025, 1e-4])
def test_a_trusted_quantile_is_within_its_error(tail):
    shapes = np.geomspace(1, 1e5, 200)
    value, trusted = expansion.quantile(gamma_cumulants(shapes), tail, 1e-8 * np.sqrt(shapes))
    error = np.abs(value - stats.gamma.ppf(tail, shapes)) / np.sqrt(shapes)
    assert trusted[shapes > 2000].all()
    assert not trusted[shapes < 3].any()
    assert error[trusted].max() < 1e-8


def test_the_series_is_of_the_tenth_order():
    """Its error is of order 11 in 1/√n, so four times the shape divides it by about 2¹¹."""
    shapes = np.array([20.0, 80.0])
    value, _ = expansion.quantile(gamma_cumulants(shapes), 0.2, np.ones(2))
    error = np.abs(stats.gamma.cdf(value, shapes) - 0.2)
    assert np.log2(error[0] / error[1]) == pytest.approx(11, abs=0.5)


@pytest.mark.parametrize("estimand", LINKS)
def test_cumulants_give_the_moments_of_the_linked_risk(estimand):
    a, b = 9.5, 14.5
    kappa = posterior.CONTRASTS[estimand].group_cumulants(np.array([a]), np.array([b]))[:, 0]
    moments = [1.0]
    for k in range(1, len(kappa) + 1):
        moments.append(sum(special.comb(k - 1, i) * kappa[i] * moments[-1 - i] for i in range(k)))
    powers = np.arange(len(moments))
    expected, _ = integrate.quad_vec(
        lambda p: LINKS[estimand](p) ** powers * p ** (a - 1) * (1 - p) ** (b - 1),
        0,
        1,
        epsrel=1e-13,
    )
    assert moments == pytest.approx(expected / special.beta(a, b), rel=1e-9, abs=0)


@pytest.mark.parametrize("alpha", [0.05, 1e-3])
@pytest.mark.parametrize("estimand", FIRST_RISK)
@pytest.mark.parametrize(
    ("route", "shapes"),
    [
        (posterior.by_series, (300.5, 700.5, 450.5, 350.5)),
        (posterior.by_series, (400.5, 400.5, 400.5, 400.5)),
        (posterior.by_quadrature, (7.5, 27.5, 1.5, 33.5)),
        (posterior.by_quadrature, (0.5, 10.5, 4.5, 2.5)),
        (posterior.by_quadrature, (12.25, 0.75, 0.75, 9.25)),
        (posterior.by_quadrature, (2.5, 3.5, 300.5, 700.5)),
    ],
)
def test_each_route_leaves_the_right_tail(route, shapes, estimand, alpha):
    (t,) = route(posterior.CONTRASTS[estimand], np.array(shapes)[:, None], alpha)
    assert chance_below(estimand, t, *shapes) == pytest.approx(alpha / 2, rel=1e-6)


def test_two_uniform_risks():
    nobody, flat = ff.Table([0], [0], [0], [0]), (1.0,) * 4
    ratio = posterior.limits(nobody, 0.05, posterior.RISK_RATIO, flat, flat)
    difference = posterior.limits(nobody, 0.05, posterior.DIFFERENCE, flat, flat)
    assert np.ravel(ratio) == pytest.approx([0.05, 20], rel=1e-7)
    assert np.ravel(difference) == pytest.approx([0.05**0.5 - 1, 1 - 0.05**0.5], rel=1e-7)


def test_the_floor_with_one_subject():
    cells = np.array([[1.0], [0], [0], [0]])
    (found,) = floored.by_lattice(cells, 0.05, floored.log_odds_ratio, (1.0,) * 4)
    assert np.exp(found) == pytest.approx(1 / (2 * stats.beta.isf(0.0125, 1, 4)), rel=0.01)


@pytest.mark.parametrize(("size", "dimensions"), [(2048, 3), (16384, 4)])
def test_a_lattice_has_each_rank_once_on_each_axis(size, dimensions):
    assert (np.sort(lattice.ranks(size, dimensions)) == np.arange(size)).all()


@pytest.mark.parametrize("estimand", FIRST_RISK)
@pytest.mark.parametrize("name", ["jeffreys", "adjusted-jeffreys"])
@pytest.mark.parametrize("suffix", ["", "-floored"])
def test_the_methods_survive_pickling(name, suffix, estimand):
    method, table = ff.get_method(name + suffix, estimand), ff.Table(7, 34, 1, 34)
    copy = pickle.loads(pickle.dumps(method))
    assert "Zero cells" in copy.function.__doc__
    assert copy.defaults == method.defaults
    assert copy(table, 0.05) == method(table, 0.05)
