import numpy as np
import pytest

import fourfold as ff
import oracles


def test_default_points():
    two, one = ff.points.region("RD", "binomial"), ff.points.region("proportion", "binomial")
    assert two["p1"].ravel().tolist() == two["p2"].tolist() == [i / 100 for i in range(1, 100)]
    assert one["p"].tolist() == [i / 1000 for i in range(1, 1000)]


@pytest.mark.parametrize("scheme", ["binomial", "multinomial"])
def test_a_region_reaches_its_ends_but_not_the_parameters_bounds(scheme):
    at = ff.points.region("RR", scheme, {"p1": (0.05, 0.3), "p2": (0, 0.2)})
    assert (at["p1"].min(), at["p1"].max(), at["p2"].max()) == (0.05, 0.3, 0.2)
    assert 0 < at["p2"].min() < 0.005


@pytest.mark.parametrize(
    ("estimand", "value"), [("RD", -0.3), ("RD", 0), ("RR", 0.2), ("RR", 40), ("OR", 7)]
)
def test_a_curve_has_one_true_value(estimand, value):
    at = ff.points.curve(estimand, value)
    assert oracles.TRUTH[estimand](**at) == pytest.approx(np.full(99, value), abs=1e-12)
    assert all(0 < each.min() < each.max() < 1 for each in at.values())


def test_dirichlet_draws_are_seeded_and_have_the_right_means():
    at, again = (ff.points.dirichlet(40_000, seed=3, concentration=[1, 2, 3, 4]) for _ in range(2))
    assert np.array_equal(at["p1"], again["p1"])
    cells = at["share"] * at["p1"], (1 - at["share"]) * at["p2"]
    assert np.mean(cells, axis=1) == pytest.approx([0.1, 0.3], abs=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.points.grid(p=(0.3, 0.1)), r"a range \(low, high\)"),
        (lambda: ff.points.grid(p1=(0, 1), p2=(0, 1), size=10**5), "the limit is 4,000,000"),
        (lambda: ff.points.region("RD", "binomial", {"p1": (0, 2)}), r"outside \[0, 1\]"),
        (lambda: ff.points.region("RD", "binomial", {"p3": 0.1}), "unknown .* parameter 'p3'"),
        (lambda: ff.points.from_cells([[0.5, 0.5], [0.5, 0.5]]), "must be 1"),
        (lambda: ff.points.from_cells([[0, 0], [0.5, 0.5]]), "undefined"),
        (lambda: ff.points.dirichlet(5, seed=1, concentration=0), "positive"),
        (lambda: ff.points.curve("RD", 1), "strictly between"),
        (lambda: ff.points.curve("proportion", 0.5), "two parameters"),
    ],
)
def test_bad_points(call, message):
    with pytest.raises(ff.FourfoldError, match=message):
        call()
