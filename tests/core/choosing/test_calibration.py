import pickle

import numpy as np
import pytest

import fourfold as ff
from fourfold.proof import search

FINE = (np.arange(600) + 0.5) / 600


def test_a_minimum_is_met_tightly():
    tuned = ff.calibrate("agresti-caffo", "RD", "binomial", n=(6, 8))
    at = ff.points.grid(p1=FINE, p2=FINE)
    assert ff.evaluate(tuned, "RD", "binomial", n=(6, 8), at=at).coverage.min() >= 0.95
    lower_level = 1 - 1.001 * (1 - tuned.working_level)
    assert (
        ff.worst_case("agresti-caffo", "RD", "binomial", n=(6, 8), level=lower_level).coverage
        < 0.95
    )


def test_a_ratio_with_finite_limits_is_calibrated_on_nearly_the_whole_square():
    with pytest.warns(ff.FourfoldWarning, match=r"only for p1 = 0\.0005 to 0\.9995"):
        tuned = ff.calibrate("gart", "OR", "independent-binomial", n=(4, 4), target="min")
    at = ff.points.grid(p1=FINE, p2=FINE)
    assert ff.evaluate(tuned, "OR", "binomial", n=4, at=at).coverage.min() >= 0.95


@pytest.fixture(scope="module")
def tuned():
    return ff.calibrate("clopper-pearson", "proportion", "binomial", n=20, target="mean")


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_a_mean_is_met_tightly_at_any_level(tuned, level):
    mean = ff.evaluate(tuned, "proportion", "binomial", level=level).summary().mean_coverage
    assert level <= mean < level + 5e-4


def test_it_is_the_method_at_its_working_level(tuned):
    expected = ff.interval(
        "clopper-pearson", "proportion", ff.Count(8, 20), level=tuned.working_level
    )
    found = ff.interval(pickle.loads(pickle.dumps(tuned)), "proportion", ff.Count(8, 20))
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper))
    assert not tuned.exact
    assert [each.status for each in ff.testing.check_method(tuned)].count("passed") == 5
    assert (
        ff.compare("proportion", "binomial", methods=[tuned, "wald"]).rows[0].method == tuned.name
    )


def test_it_refuses_another_design(tuned):
    with pytest.raises(ff.InputError, match=r"n = 20, which cannot give Count\(x=8, n=21\)"):
        ff.interval(tuned, "proportion", ff.Count(8, 21))
    with pytest.raises(ff.InputError, match="calibrated for"):
        ff.evaluate(tuned, "proportion", "binomial", n=30)


def test_wald_can_be_calibrated_only_away_from_the_ends():
    with pytest.raises(ff.InputError, match="no working level gives 'wald' a min coverage of 95%"):
        ff.calibrate("wald", "proportion", "binomial")
    within = {"p": (0.3, 0.7)}
    tuned = ff.calibrate("wald", "proportion", "binomial", within=within)
    assert 0.95 <= ff.worst_case(tuned, "proportion", "binomial", within=within).coverage < 0.96


def test_limits_that_never_reach_an_end_cannot_be_promised_there():
    with pytest.raises(ff.InputError, match="no working level"):
        ff.calibrate("jeffreys", "proportion", n=20, within={"p": (0, 1)})
    with pytest.warns(ff.FourfoldWarning, match="calibrated only for p = 0.0005"):
        assert ff.calibrate("jeffreys", "proportion", n=20).within == {"p": (0.0005, 0.9995)}


def test_a_result_too_large_to_use_is_refused_at_the_start():
    def never(count, alpha):
        pytest.fail("the method was run")

    with pytest.raises(ff.TooLargeError, match="30,000,001 outcomes"):
        ff.calibrate(never, "proportion", n=3e7, target="mean")


def test_a_one_sided_bound():
    design = {"n": 15, "within": {"p": (0.1, 0.9)}, "alternative": "greater"}
    tuned = ff.calibrate("wilson", "proportion", **design)
    assert ff.worst_case(tuned, "proportion", **design).coverage >= 0.95
    lower_level = tuned.working_level - 1e-5
    assert ff.worst_case("wilson", "proportion", level=lower_level, **design).coverage < 0.95
    count, bound = ff.Count(8, 15), {"alternative": "greater"}
    expected = ff.interval("wilson", "proportion", count, level=tuned.working_level, **bound)
    assert ff.interval(tuned, "proportion", count, **bound).lower == pytest.approx(expected.lower)


def test_a_promise_holds_at_the_end_of_its_region():
    with pytest.raises(ff.InputError, match="no working level"):
        ff.calibrate("jeffreys", "proportion", n=50, within={"p": (0.5, 1)})


def test_without_a_proof_it_passes_the_full_search_and_says_so(monkeypatch):
    """With this much work, the shorter search of the bisection overlooks a dip."""
    monkeypatch.setattr(search, "SEARCH_WORK", 4e6)
    design = {"n": 6, "within": {"p1": (0.05, 0.6), "p2": (0.05, 0.6), "phi": (0, 0.5)}}
    with pytest.warns(ff.FourfoldWarning, match="not proved"):
        tuned = ff.calibrate("tango", "paired-RD", **design)
    assert not tuned.proved
    assert "not proved" in tuned.summary
    assert 0.95 <= ff.worst_case(tuned, "paired-RD", **design).coverage < 0.955
