import numpy as np
import pytest
from scipy import stats

import fourfold as ff


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("test", ff.hypothesis_tests(), ids=repr)
def test_a_test_rejects_exactly_when_its_interval_excludes_the_null(test, alternative, level):
    if test.estimand == "OR":
        data, nulls = ff.outcomes("OR", "multinomial", n=16), [0.01, 0.3, 1, 1 + 1e-12, 5, 200]
    else:
        data, nulls = ff.outcomes("proportion", "binomial", n=45), [0.001, 0.1, 0.5, 0.65, 0.999]
    ci = ff.interval(test.name, test.estimand, data, level=level, alternative=alternative)
    for null in nulls:
        result = ff.hypothesis_test(test, test.estimand, data, null=null, alternative=alternative)
        assert np.array_equal(result.pvalue < 1 - level, (null < ci.lower) | (ci.upper < null))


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
