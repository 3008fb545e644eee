"""The fast path against the general one, and against dense sums at large sizes."""

from unittest import mock

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import fourfold as ff
import specimens
from fourfold.summation import blocks, sums

FIELDS = ["coverage", "too_low", "too_high", "undefined", "unbounded", "width"]
RISKS = st.sampled_from([0.125, 0.25, 0.5, 0.75, 1e-7, 1 - 1e-7]) | st.floats(0.001, 0.999)


def coarse(estimand):
    """Monotone limits on a grid of eighths, so that they tie with each other and with the truth."""

    def limits(data, alpha):
        lower, upper = ff.get_method("wald", estimand)(data, alpha)
        return np.floor(lower * 8) / 8, np.ceil(upper * 8) / 8

    return limits


@st.composite
def jobs(draw):
    estimand = draw(st.sampled_from(["proportion", "RD", "RR", "OR"]))
    if estimand == "proportion":
        scheme, n = "binomial", draw(st.integers(1, 3000))
    elif draw(st.booleans()):
        scheme, n = "binomial", (draw(st.integers(0, 130)), draw(st.integers(1, 130)))
    else:
        scheme, n = "multinomial", draw(st.integers(1, 22))
    names, count = ff.get_scheme(scheme, estimand).parameters, draw(st.integers(1, 12))
    at = {name: np.array(draw(st.lists(RISKS, min_size=count, max_size=count))) for name in names}
    if count < 6 and draw(st.booleans()):
        at = ff.points.grid(**at)
    others = ["half-success"] * (estimand == "RR") + ["r2-wald"] * (estimand == "OR")
    method = draw(st.sampled_from([specimens.erratic, coarse(estimand), "wald", *others]))
    settings = {"n": n, "at": at, "undefined": draw(st.sampled_from(["miss", "exclude"]))}
    return method, estimand, scheme, settings


@hypothesis.settings(max_examples=120)
@hypothesis.given(jobs(), st.booleans())
def test_fast_and_general_paths_agree(job, in_small_pieces):
    method, estimand, scheme, settings = job
    general = ff.evaluate(
        method, estimand, specimens.without_structure(scheme, estimand), **settings
    )
    sizes = {"_BLOCK_SIDE": 50, "_LONE_FACTOR_BLOCK": 300, "_STRIP_HEIGHT": 17}
    with (
        mock.patch.dict(vars(blocks), sizes if in_small_pieces else {}),
        mock.patch.dict(vars(sums), {"_FEW_OUTCOMES": 1} if in_small_pieces else {}),
    ):
        fast = ff.evaluate(method, estimand, scheme, **settings)
    for name in FIELDS:
        rtol = 1e-12 * (name == "width")
        np.testing.assert_allclose(
            getattr(fast, name), getattr(general, name), rtol, 1e-12, err_msg=name
        )


@pytest.mark.parametrize("method", ["gart", specimens.erratic])
def test_large_groups_against_a_dense_sum(method):
    n1, n2 = 1300, 1100
    x1, x2 = np.arange(n1 + 1), np.arange(n2 + 1)
    lower, upper = ff.get_method(method, "RD")(ff.Table(x1[:, None], n1, x2, n2), 0.05)
    found = ff.evaluate(
        method, "RD", "binomial", n=(n1, n2), at=ff.points.grid(p1=(0, 1), p2=(0, 1), size=21)
    )
    for i in [(0, 0), (20, 0), (15, 10), (16, 18), (3, 19), (17, 2)]:
        t, first, second = (
            found.truth[i],
            stats.binom.pmf(x1, n1, found.at["p1"][i]),
            stats.binom.pmf(x2, n2, found.at["p2"][i]),
        )
        assert found.coverage[i] == pytest.approx(
            first @ ((lower <= t) & (t <= upper)) @ second, abs=1e-12
        )


@pytest.mark.parametrize("method", ["gart", specimens.erratic])
def test_many_scattered_points(method):
    at = ff.points.dirichlet(30_000, seed=1)
    fast = ff.evaluate(method, "OR", "multinomial", n=20, at=at)
    some = {name: values[::500] for name, values in at.items()}
    general = ff.evaluate(
        method, "OR", specimens.without_structure("multinomial", "OR"), n=20, at=some
    )
    assert fast.coverage[::500] == pytest.approx(general.coverage, abs=1e-12)


def test_a_huge_trial_visits_few_tables():
    visited = []

    def katz(table, alpha):
        visited.append(table.x1.size)
        return ff.get_method("katz", "RR")(table, alpha)

    found = ff.evaluate(katz, "RR", "binomial", n=(11034, 11037), at={"p1": 0.017, "p2": 0.0094})
    assert sum(visited) < 0.01 * 11035 * 11038
    x = np.arange(500)
    ci = ff.interval("katz", "RR", ff.Table(x[:, None], 11034, x, 11037))
    covers = (ci.lower <= 0.017 / 0.0094) & (ci.upper >= 0.017 / 0.0094)
    expected = stats.binom.pmf(x, 11034, 0.017) @ covers @ stats.binom.pmf(x, 11037, 0.0094)
    assert found.coverage == pytest.approx(expected, abs=1e-12)


def test_a_million_subjects():
    n, p = 10**6, np.array([1e-6, 0.001, 0.3337, 0.999])
    reach = stats.norm.isf(0.025) * np.sqrt(n * p * (1 - p))  # Wilson's interval inverts this test
    expected = stats.binom.cdf(n * p + reach, n, p) - stats.binom.cdf(n * p - reach, n, p)
    found = ff.evaluate("wilson", "proportion", "binomial", n=n, at={"p": p})
    assert found.coverage == pytest.approx(expected, abs=1e-11)


def test_points_that_differ_only_in_their_share():
    at = ff.points.grid(p1=[0.2, 0.5], p2=[0.1, 0.5, 0.9], share=[0, 0.01, 0.4, 1])
    fast, general = (
        ff.evaluate(specimens.erratic, "RR", scheme, n=30, at=at)
        for scheme in ("multinomial", specimens.without_structure("multinomial", "RR"))
    )
    for name in FIELDS:
        np.testing.assert_allclose(getattr(fast, name), getattr(general, name), 1e-12, 1e-12)
