"""P-values from intervals, equivalence, and analyse()."""

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold_paired import Pairs
from fourfold_rates import Rate, Rates
from fourfold_stratified import Strata

TABLE = ff.Table(7, 34, 1, 34)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_an_inverted_interval_gives_the_pvalue_of_its_formula(alternative):
    tables = ff.Table([7, 30, 900], [34, 34, 1000], [1, 33, 100], [34, 34, 1000])
    a, b, c, d = tables.cells
    z = np.log(a * d / (b * c) / 2) / np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
    expected = {
        "two-sided": 2 * stats.norm.sf(abs(z)),
        "less": stats.norm.cdf(z),
        "greater": stats.norm.sf(z),
    }[alternative]
    found = ff.hypothesis_test("woolf", "OR", tables, null=2, alternative=alternative)
    assert (found.kind, found.pvalue) == ("interval", pytest.approx(expected, rel=1e-7, abs=0))
    assert np.array_equal(found.pvalue_at_least, found.pvalue)


def inverted(name, estimand, data, **hypothesis):
    found = ff.hypothesis_test(ff.get_method(name, estimand).function, estimand, data, **hypothesis)
    assert found.kind == "interval"
    return found


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_a_one_sided_pvalue_above_a_half_is_found_for_mid_p_and_bounded_for_exact(alternative):
    x1, x2 = np.array([[41, 0, 3, 5], [15, 4, 0, 4]])
    data, x = Rates(x1, 28010, x2, 19017), stats.binom(x1 + x2, 28010 / (28010 + 19017))
    beyond = x.cdf(x1 - 1) if alternative == "less" else x.sf(x1)
    found = inverted("mid-p", "rate-ratio", data, alternative=alternative)
    assert found.pvalue == pytest.approx(beyond + x.pmf(x1) / 2, rel=1e-7)
    assert np.array_equal(found.pvalue_at_least, found.pvalue)
    exact = beyond + x.pmf(x1)
    found = inverted("conditional-exact", "rate-ratio", data, alternative=alternative)
    assert found.pvalue == pytest.approx(np.where(exact < 0.5, exact, 1), rel=1e-7)
    assert found.pvalue_at_least == pytest.approx(np.minimum(exact, 0.5), rel=1e-7)


@pytest.mark.parametrize("name", ["wald", "score", "scas"])
def test_inverting_an_interval_for_no_events(name):
    found = inverted(name, "rate-difference", Rates(0, 100, 0, 200))
    assert (found.pvalue_at_least, found.pvalue) == (1, 1)


def test_a_method_that_gives_out_bounds_the_pvalue_of_that_outcome_alone():
    def fussy(count, alpha):
        if alpha < 1e-6 and np.any(count.x == 60):
            raise ff.InputError("the level is too high")
        half = stats.norm.isf(alpha / 2) / 100
        return count.x / count.n - half, count.x / count.n + half

    found = ff.hypothesis_test(fussy, "proportion", ff.Count([60, 57], 100), null=0.5)
    assert found.pvalue == pytest.approx(2 * stats.norm.sf([4, 7]), rel=1e-7, abs=0)
    assert found.pvalue_at_least.tolist() == [0, found.pvalue[1]]


def test_a_quantile_that_rounds_to_infinity_is_not_taken_for_the_pvalue():
    def naive(count, alpha):
        half = stats.norm.ppf(1 - alpha / 2) / 100
        return count.x / count.n - half, count.x / count.n + half

    found = ff.hypothesis_test(naive, "proportion", ff.Count(90, 100), null=0.5)
    assert (found.pvalue_at_least, found.pvalue) == (0, 2 * stats.norm.sf(8))


def test_a_bound_is_shown_as_one(cli):
    low, high = "test wald RD 9/9 0/9", "test katz RR 0/5 3/5 --alternative greater"
    assert "< 1.145e-299" in cli(low).out
    assert "> 0.5\n" in cli(high).out
    (row,) = cli(f"{high} --format json").json()
    assert (row["pvalue"], list(row.items())[-1]) == (1, ("pvalue_at_least", 0.5))
    both = inverted("katz", "RR", ff.Table(0, 5, 3, 5), null=(0.5, 2), alternative="equivalence")
    assert (both.pvalue_at_least, both.pvalue) == (0.5, 1)


def test_an_interval_that_holds_the_null_at_every_level_or_is_missing():
    assert ff.hypothesis_test("katz", "RR", ff.Table(0, 5, 3, 5)).pvalue == 1
    assert np.isnan(ff.hypothesis_test("half-success", "RR", ff.Table(5, 5, 5, 5)).pvalue)


def test_a_limit_that_jumps_is_inverted_at_its_jump():
    found = ff.hypothesis_test("baptista-pike", "OR", ff.Table(1, 20, 6, 20)).pvalue
    assert found == pytest.approx(stats.fisher_exact([[1, 19], [6, 14]]).pvalue, rel=1e-8)


def test_a_name_is_a_test_first_and_a_function_is_a_method():
    assert ff.hypothesis_test("fisher", "OR", TABLE).kind == "test"
    assert (
        ff.hypothesis_test(ff.get_method("fisher", "OR").function, "OR", TABLE).kind == "interval"
    )
    with pytest.raises(ff.UnknownNameError, match="test or method 'fishre'; did you mean fisher"):
        ff.hypothesis_test("fishre", "OR", TABLE)


def test_equivalence_matches_the_interval_at_twice_alpha():
    tables = ff.outcomes("RD", n=(30, 25))
    found = ff.hypothesis_test("score", "RD", tables, null=(-0.3, 0.25), alternative="equivalence")
    ci = ff.interval("mee", "RD", tables, level=0.9)
    assert np.array_equal(found.pvalue <= 0.05, (ci.lower > -0.3) & (ci.upper < 0.25))


@pytest.mark.parametrize(
    ("test", "hypothesis", "message"),
    [
        ("score", {"null": 0.1, "alternative": "equivalence"}, "two margins"),
        ("score", {"null": (0.1, -0.1), "alternative": "equivalence"}, "low then high"),
        ("score", {"null": (-0.1, 0.1)}, "are for equivalence"),
        ("agresti-min", {"alternative": "less"}, "not two one-sided"),
    ],
)
def test_bad_hypotheses(test, hypothesis, message):
    with pytest.raises(ff.InputError, match=message):
        ff.hypothesis_test(test, "RD", TABLE, **hypothesis)


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        Pairs(20, 15, 6, 5),
        Strata([20, 8], [40, 12], [25, 4], [49, 10]),
        Rates(8, 214.5, 16, 222),
    ],
)
def test_each_pvalue_of_an_analysis_matches_its_interval(data):
    for row in ff.analyse(data).rows:
        estimand = ff.get_estimand(row.estimand)
        lower, upper = ff.get_method(row.method, estimand)(data, row.pvalue)
        assert row.method == estimand.default_method
        assert min(abs(lower - estimand.null), abs(upper - estimand.null)) < 1e-8


@pytest.mark.parametrize("data", [ff.Count(8, 21), Rate(3, 2.5)])
def test_one_group_has_no_pvalue(data):
    (row,) = ff.analyse(data).rows
    assert np.isnan(row.pvalue)


def test_the_words_of_an_analysis(cli):
    def words(line):
        return " ".join(cli(line).out.split())

    ci = ff.interval("miettinen-nurminen", "RD", TABLE)
    clear = words("analyse 7/34 1/34")
    assert f"treat is {34 / 6:.3g} (95% CI {1 / ci.upper:.2f} to {1 / ci.lower:.1f})" in clear
    assert "For a paper: 7/34 (20.6%) v 1/34 (2.9%)" in clear
    assert cli(clear.partition("fourfold ")[2], "--method", "mee").out
    unclear = words("analyze a=2 b=32 c=4 d=30 --digits 2")
    assert "relative reduction 0.50" in unclear
    assert "at its limits, group 1 has one fewer event for every" in unclear
    assert ", or one more event for every" in unclear
    assert "no number needed to treat, as a group is empty" in words("analyse 0/0 3/5")


def test_a_p_value_from_intervals_that_are_not_nested_comes_with_a_warning():
    with pytest.warns(ff.FourfoldWarning, match="not nested"):
        ff.hypothesis_test("blyth-still-casella", "proportion", ff.Count(6, 11), null=0.2563)
