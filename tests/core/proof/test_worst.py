import attrs
import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import fourfold as ff
import oracles
import specimens
from fourfold.definitions import regions
from fourfold.evaluation.design import Design
from fourfold.proof import search

FINE = (np.arange(600) + 0.5) / 600


@pytest.mark.parametrize(
    ("method", "least"), [("wilson", 0.83659), ("agresti-coull", 0.92916), ("wald", 0)]
)
def test_known_infima(method, least):
    worst = ff.worst_case(method, "proportion", "binomial", n=20)
    assert worst.coverage == pytest.approx(least, abs=5e-6)
    assert ff.evaluate(method, "proportion", "binomial", at=worst.at).coverage == pytest.approx(
        worst.coverage, abs=1e-12
    )


def test_a_minimum_between_the_jumps():
    def both_ends(count, alpha):  # covers only at x = 0 and x = n, which is rarest at p = ½
        return 0, 1.0 * (count.x % count.n == 0)

    worst = ff.worst_case(both_ends, "proportion", "binomial", n=4, within={"p": (0.1, 0.77)})
    assert worst.coverage == pytest.approx(2 * oracles.binomial(0, 4, 0.5), abs=1e-12)


@pytest.mark.parametrize(
    ("method", "estimand", "n"),
    [
        ("newcombe", "RD", 30),
        ("mee", "RD", (12, 7)),
        ("koopman", "RR", 15),
        ("mid-p", "OR", (9, 14)),
    ],
)
def test_two_groups_are_never_above_a_fine_grid(method, estimand, n):
    worst = ff.worst_case(method, estimand, "binomial", n=n)
    grid = ff.evaluate(method, estimand, "binomial", n=n, at=ff.points.grid(p1=FINE, p2=FINE))
    assert worst.coverage <= grid.coverage.min()
    there = ff.evaluate(method, estimand, "binomial", n=n, at=worst.at)
    assert (there.coverage, there.truth) == pytest.approx((worst.coverage, worst.truth), abs=1e-12)


@pytest.mark.parametrize(
    ("scheme", "within"),
    [
        ("binomial", {"p1": (0.05, 0.3), "p2": (0.1, 0.6)}),
        ("binomial", {"p1": 0.2, "p2": (0.1, 0.6)}),
        ("binomial", {"p1": 0.2, "p2": 0.3}),
        ("multinomial", {"p1": (0.1, 0.4), "p2": (0.1, 0.4), "share": (0.3, 0.7)}),
    ],
)
def test_within_a_region(scheme, within):
    worst = ff.worst_case("gart", "RD", scheme, n=6, within=within)
    grid = ff.evaluate("gart", "RD", scheme, n=6, at=ff.points.grid(**within, size=35))
    assert worst.coverage <= grid.coverage.min() + 1e-12
    assert all(np.min(ends) <= worst.at[name] <= np.max(ends) for name, ends in within.items())
    assert ff.evaluate("gart", "RD", scheme, n=6, at=worst.at).coverage == pytest.approx(
        worst.coverage, abs=1e-12
    )


def test_refusals():
    with pytest.raises(ff.TooLargeError, match="the limit for a worst case, 5,000,000"):
        ff.worst_case("gart", "RD", "binomial", n=3000)
    with pytest.raises(ff.InputError, match="RR is undefined on"):
        ff.worst_case("gart", "RR", "binomial", within={"p2": 0})


@st.composite
def jobs(draw):
    estimand, scheme = draw(
        st.sampled_from(
            [
                ("proportion", "binomial"),
                ("RD", "binomial"),
                ("RR", "binomial"),
                ("OR", "binomial"),
                ("OR", "case-control"),
                ("RD", "multinomial"),
                ("rate", "poisson"),
                ("rate-ratio", "poisson"),
            ]
        )
    )
    record, sizes = ff.get_scheme(scheme, estimand), st.integers(1, 25)
    n = draw(
        st.integers(1, 5)
        if scheme == "multinomial"
        else st.tuples(sizes, sizes)
        if record.groups == 2
        else st.integers(1, 900)
    )
    ends = st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0.001, 0.999)
    within = {
        name: tuple(sorted(draw(st.lists(ends, min_size=2, max_size=2, unique=True))))
        for name in record.parameters
    }
    if scheme == "multinomial" and draw(st.booleans()):  # a constant truth, which is often a limit
        within["p1"] = within["p2"] = (draw(ends),) * 2
    elif estimand in ("RR", "OR", "rate-ratio") and draw(st.integers(0, 4)) == 0:  # always 0
        within[next(iter(within))] = (0.0, 0.0)
    quick = [m for m in ff.methods(estimand) if not (m.slow or m.slow_above)]
    method = draw(st.sampled_from([specimens.erratic, *quick]) | st.just(specimens.erratic))
    sides = ["two-sided"] + ["less", "greater"] * getattr(method, "central", True)
    settings = {
        "n": n,
        "level": draw(st.sampled_from([0.8, 0.95])),
        "alternative": draw(st.sampled_from(sides)),
    }
    return (method, estimand, scheme), settings, within


@hypothesis.settings(max_examples=60)
@hypothesis.given(jobs())
def test_no_point_of_a_dense_sample_lies_under_the_bound(job):
    what, settings, within = job
    worst, random = ff.worst_case(*what, **settings, within=within), np.random.default_rng(0)
    shares = (random.beta(0.5, 0.5, 20_000).clip(1e-9, 1 - 1e-9) for _ in within)
    at = {
        name: np.choose(
            random.choice(3, 20_000, p=[0.9, 0.05, 0.05]), [low + (high - low) * share, low, high]
        )
        for (name, (low, high)), share in zip(within.items(), shares, strict=True)
    }
    design = Design.of(what[1], what[2], settings["n"])
    at = regions.usable(design.estimand, design.scheme, at).at
    assert worst.bound <= ff.evaluate(*what, **settings, at=at).coverage.min() + 1e-12
    assert 0 <= worst.coverage - worst.bound <= (1e-4 if len(within) < 3 else 1e-3)
    assert ff.evaluate(*what, **settings, at=worst.at).coverage == pytest.approx(
        worst.coverage, abs=1e-12
    )


@pytest.mark.parametrize(
    ("estimand", "hole"), [("proportion", 0.3712), ("RD", -0.2137), ("OR", 3.1)]
)
def test_a_narrow_hole_is_caught(estimand, hole):
    """Half of the outcomes cover all below the hole, and the others all above it."""
    low, high = ff.get_estimand(estimand).range

    def holed(data, alpha):
        even = (data.x if estimand == "proportion" else data.x1 + data.x2) % 2 == 0
        return np.where(even, low, hole + 1e-8), np.where(even, hole, high)

    worst = ff.worst_case(
        holed,
        estimand,
        n=12,
        within=dict.fromkeys(ff.get_estimand(estimand).parameters, (0.2, 0.8)),
    )
    assert worst.coverage == pytest.approx(0, abs=1e-12)
    assert hole < worst.truth < hole + 1e-8


def test_the_ends_of_a_region_count():
    def nearly_from_zero(count, alpha):
        return 1e-13 + 0 * count.x, 1

    worst = ff.worst_case(nearly_from_zero, "proportion")
    assert (worst.coverage, worst.bound) == (0, 0)
    assert worst.at["p"] < 1e-13


def test_a_constant_truth_that_equals_a_limit():
    within = {"p1": 0.3, "p2": 0.3, "share": (0.5, 0.9)}
    worst = ff.worst_case("wald", "RD", "multinomial", n=20, within=within)
    at = within | {"share": np.linspace(0.5, 0.9, 401)}
    least = ff.evaluate("wald", "RD", "multinomial", n=20, at=at).coverage.min()
    assert least - 1e-4 <= worst.bound <= least + 1e-12


@pytest.mark.parametrize("short", [1e-11, 1e-15, 2**-53])
def test_an_end_that_lies_beside_a_limit(short):
    def nearly_to_one(count, alpha):
        return 0, np.where(count.x == 0, 1, 1 - short)

    worst = ff.worst_case(nearly_to_one, "proportion", within={"p": (0.5, 1)})
    assert (worst.coverage, worst.bound) == pytest.approx((0, 0), abs=1e-12)


def test_a_region_near_one_is_proved_as_finely_as_its_mirror_near_zero():
    n, z = 10**7, stats.norm.isf(0.025)
    poisson_limit = np.exp(-(1 + z**2 / 2 - z * np.sqrt(1 + z**2 / 4)))
    worst = ff.worst_case("wilson", "proportion", n=n, within={"p": (1 - 20 / n, 1 - 0.01 / n)})
    assert poisson_limit - 1e-4 <= worst.bound <= worst.coverage
    assert worst.coverage == pytest.approx(poisson_limit, abs=1e-6)


def test_so_does_the_limit_towards_an_end_where_the_estimand_is_undefined():
    def up_to_a_huge_ratio(table, alpha):
        return 0, 1e20 + 0 * table.x1

    assert ff.worst_case(up_to_a_huge_ratio, "RR", n=3).coverage == 0


def test_only_the_outcomes_of_the_region_count():
    worst = ff.worst_case(
        "koopman", "RR", n=6000, within={"p1": (0.001, 0.003), "p2": (0.001, 0.003)}
    )
    assert 0.93 < worst.bound <= worst.coverage <= worst.bound + 1e-4


def test_a_large_proportion_reaches_its_poisson_limit():
    z = stats.norm.isf(0.025)  # just under Wilson's lower limit for one event, only x = 0 covers
    expected = np.exp(-(1 + z**2 / 2 - z * np.sqrt(1 + z**2 / 4)))
    assert ff.worst_case("wilson", "proportion", n=100_000).coverage == pytest.approx(
        expected, abs=1e-5
    )


def test_a_scheme_with_no_slack_gets_a_search_and_says_so():
    scheme = attrs.evolve(ff.get_scheme("binomial", "RD"), slack=None)
    searched, proved = (ff.worst_case("newcombe", "RD", each, n=9) for each in (scheme, None))
    assert (searched.bound, searched.coverage) == (None, pytest.approx(proved.coverage, abs=1e-3))
    assert "Not proved" in str(searched)


def test_past_the_limit_on_work_the_bound_is_wider_and_says_so(monkeypatch):
    within = {"p1": (0.2, 0.8), "p2": (0.2, 0.8)}
    proved = ff.worst_case("mee", "RD", n=20, within=within)
    monkeypatch.setattr(search, "PROOF_WORK", 1e5)
    hurried = ff.worst_case("mee", "RD", n=20, within=within)
    assert hurried.bound < proved.bound - 1e-3
    assert "limit on work" in str(hurried)
