import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold.definitions.hypotheses import dual_name

TESTS = [test for test in ff.hypothesis_tests() if test.plugin == "builtin"]
NULLS = {
    "proportion": [0.001, 0.1, 0.25, 1 / 3, 0.5, 0.65, 0.999],
    "RD": [-0.5, -0.1, 0, 0.25],
    "RR": [0.25, 0.8, 1, 2],
    "OR": [0.01, 1 / 3, 0.5, 1, 2.25, 200],
}


def data_of(row):
    names = ["x1", "n1"] if row["estimand"] == "proportion" else ["x1", "n1", "x2", "n2"]
    return ff.get_estimand(row["estimand"]).data(*(int(row[name]) for name in names))


@pytest.mark.parametrize(
    "name", sorted({test.name for test in TESTS} - {"arcsine", "cornfield", "gart"})
)
def test_reference_pvalues(name):
    rows = [row for row in oracles.read_rows("pvalues.csv") if row["test"] == name]
    assert len(rows) >= 33
    for row in rows:
        hypothesis = {"null": float(row["null"]), "alternative": row["alternative"]}
        found = ff.hypothesis_test(name, row["estimand"], data_of(row), **hypothesis).pvalue
        assert found == pytest.approx(float(row["pvalue"]), abs=float(row["tolerance"]), rel=0), row


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("test", [test for test in TESTS if test.dual], ids=repr)
def test_a_test_rejects_when_its_interval_excludes_the_null(test, alternative):
    """Over whole sample spaces. Equal groups and round nulls make many ties."""
    dual = dual_name(test, alternative)
    estimand, slow = ff.get_estimand(test.estimand), ff.get_method(dual, test.estimand).slow
    spans_gaps = test.gaps and (slow or alternative == "two-sided")
    sizes = (
        [14, 45]
        if estimand.data is ff.Count
        else [(7, 7), (4, 8)]
        if slow
        else [20, (9, 15), (0, 3)]
    )
    for n, level in zip(sizes, [0.95, 0.8, 0.95], strict=False):
        data, alpha = ff.outcomes(estimand, n=n), 1 - level
        ci = ff.interval(dual, estimand, data, level=level, alternative=alternative)
        for null in [estimand.null] if test.no_effect_only else NULLS[estimand.name]:
            p = ff.hypothesis_test(test, estimand, data, null=null, alternative=alternative).pvalue
            excluded, clear = (null < ci.lower) | (ci.upper < null), np.abs(p / alpha - 1) > 1e-9
            assert not np.any(clear & excluded & (p > alpha)), (n, null)
            assert spans_gaps or not np.any(clear & ~excluded & (p < alpha)), (n, null)


@pytest.mark.parametrize("test", [test for test in TESTS if test.rejects], ids=repr)
def test_the_quick_rejections_are_those_of_the_pvalues(test):
    estimand = ff.get_estimand(test.estimand)
    data = ff.outcomes(estimand, n=(12, 17))
    null = estimand.null if test.no_effect_only else NULLS[test.estimand][1]
    for alternative in "two-sided", "less", "greater":
        p = ff.hypothesis_test(test, estimand, data, null=null, alternative=alternative).pvalue
        assert np.array_equal(test.rejects(data, null, alternative, 0.07), p <= 0.07)


@pytest.mark.parametrize("name", ["barnard", "boschloo", "chan"])
def test_many_tables_at_once_get_the_pvalues_of_each_alone(name):
    data = ff.outcomes("RD", n=(30, 22))
    together = ff.hypothesis_test(name, "RD", data).pvalue
    for i in range(0, len(together), 37):
        alone = ff.hypothesis_test(name, "RD", ff.Table(data.x1[i], 30, data.x2[i], 22)).pvalue
        assert together[i] == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(
    "cells",
    [
        [[7, 27], [1, 33]],
        [[900, 100], [100, 900]],
        [[189, 10845], [104, 10933]],
        [[0, 5000], [700, 99300]],
        [[0, 4], [3, 0]],
    ],
)
def test_fisher_against_scipy_far_into_the_tails(cells):
    table = ff.Table.from_cells(cells)
    for alternative in "two-sided", "less", "greater":
        found = ff.hypothesis_test("fisher", "OR", table, alternative=alternative)
        assert found.pvalue == pytest.approx(
            stats.fisher_exact(cells, alternative).pvalue, rel=1e-8, abs=1e-305
        )
    expected = stats.contingency.odds_ratio(cells).statistic
    assert found.details["conditional_odds_ratio"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("x", "n", "p"), [(0, 100_000, 0.005), (530_000, 10**6, 0.529), (9, 9, 0.01)]
)
def test_the_binomial_test_against_scipy(x, n, p):
    found = ff.hypothesis_test("binomial", "proportion", ff.Count(x, n), null=p).pvalue
    assert found == pytest.approx(stats.binomtest(x, n, p).pvalue, rel=1e-8, abs=0)


def test_the_score_of_a_difference_keeps_its_digits_with_rare_events():
    table = ff.Table([3, 0, 40], 10**9, [1, 2, 0], 10**9)
    ci = ff.interval("mee", "RD", table)
    for i, limit in enumerate(ci.upper):
        assert ff.hypothesis_test("score", "RD", table, null=limit).pvalue[i] == pytest.approx(
            0.05, rel=1e-5
        )


def test_a_test_of_no_effect_names_one_that_takes_a_margin():
    for test in ff.hypothesis_tests():
        if isinstance(test.no_effect_only, str):
            data = ff.outcomes(test.estimand, n=1)
            with pytest.raises(
                ff.InputError, match=f"no effect only.*'{test.no_effect_only}' takes"
            ):
                ff.hypothesis_test(test, test.estimand, data, null=0.5)
            assert np.all(
                ff.hypothesis_test(test.no_effect_only, test.estimand, data, null=0.5).pvalue <= 1
            )


@pytest.mark.parametrize("cells", [[[10, 40], [15, 135]], [[5, 5], [6, 5]], [[0, 9], [7, 2]]])
def test_cornfield_at_no_effect_is_yates(cells):
    result = ff.hypothesis_test("cornfield", "OR", ff.Table.from_cells(cells))
    yates = stats.chi2_contingency(cells)
    assert (result.statistic, result.pvalue) == pytest.approx((yates.statistic, yates.pvalue))
    assert result.details["expected"] == pytest.approx(yates.expected_freq)


def test_cornfield_at_extreme_odds_ratios():
    table = ff.Table(10, 50, 15, 150)
    assert [
        ff.hypothesis_test("cornfield", "OR", table, null=null).pvalue for null in (1e-100, 1e100)
    ] == [0, 0]
    with pytest.raises(ff.InputError, match="null = 1e"):
        ff.hypothesis_test("cornfield", "OR", table, null=1e300)


def test_evidence_in_words():
    # T is about (x − 5000)/50.
    counts = ff.Count([4700, 5080, 5085, 5163, 5167, 5248, 5252], 10_000)
    result = ff.hypothesis_test("arcsine", "proportion", counts, null=0.5, alternative="greater")
    words = ["negligible", "negligible", "weak", "weak", "moderate", "moderate", "strong"]
    assert result.details["evidence"].tolist() == words
    both = ff.hypothesis_test("arcsine", "proportion", ff.Count(4700, 10_000), null=0.5)
    assert both.details["evidence"] == "strong (one-sided, less)"
