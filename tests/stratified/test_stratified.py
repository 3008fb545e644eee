import itertools

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_stratified import Strata

ROWS = oracles.by_method("stratified.csv")
SAS = Strata([20, 8], [40, 12], [25, 4], [49, 10])


def strata(columns):
    return Strata(*(list(map(int, column.split())) for column in columns))


def test_every_method_has_reference_rows():
    assert {(m.estimand, m.name) for m in ff.methods() if m.plugin == "stratified"} == set(ROWS)
    assert len(ROWS) == 12


@pytest.mark.parametrize(("estimand", "method"), ROWS)
def test_reference_limits(estimand, method):
    for row in ROWS[estimand, method]:
        data = strata(row[name] for name in ("x1", "n1", "x2", "n2"))
        ci = ff.interval(method, estimand, data, level=float(row["level"]))
        for name in "estimate", "lower", "upper":
            assert oracles.matches(getattr(ci, name), row, name, estimand == "stratified-RD"), (
                ci,
                row,
            )


def test_reference_pvalues():
    rows = [row for row in oracles.read_rows("design-tests.csv") if row["design"] == "stratified"]
    assert rows
    for row in rows:
        found = ff.hypothesis_test(row["test"], "stratified-OR", strata(row["counts"].split(";")))
        assert found.pvalue == pytest.approx(float(row["pvalue"]), rel=1e-8, abs=0), row


def test_what_sas_prints():
    cmh, homogeneity = (
        ff.hypothesis_test(name, "stratified-OR", SAS) for name in ("cmh", "breslow-day")
    )
    odds, risk = (
        ff.interval("mantel-haenszel", f"stratified-{name}", SAS) for name in ("OR", "RD")
    )
    found = [
        cmh.statistic,
        homogeneity.statistic,
        homogeneity.pvalue,
        odds.estimate,
        odds.lower,
        odds.upper,
    ]
    assert found == pytest.approx([0.2166, 1.3540, 0.2446, 1.1938, 0.5671, 2.5130], abs=5e-5)
    assert [risk.estimate, risk.lower, risk.upper] == pytest.approx(
        [0.0448, -0.1431, 0.2326], abs=5e-5
    )


@pytest.mark.parametrize("scale", ["RD", "RR", "OR"])
def test_the_evaluator_against_a_plain_sum(scale):
    sizes, p1, p2, last = [(3, 2), (1, 4), (2, 2)], 0.3, 0.2, 0.5
    truth, second = oracles.TRUTH[scale](p1, p2), np.linspace(p2, last, 3)
    risks = np.column_stack([oracles.first_risk(scale, truth, second), second]).ravel()
    counts = np.array(list(itertools.product(*(range(n + 1) for n in np.ravel(sizes)))))
    chance = stats.binom.pmf(counts, np.ravel(sizes), risks).prod(axis=1)
    (n1, n2), estimand = np.transpose(sizes), f"stratified-{scale}"
    ci = ff.interval("mantel-haenszel", estimand, Strata(counts[:, ::2], n1, counts[:, 1::2], n2))
    found = ff.evaluate("mantel-haenszel", estimand, n=sizes, at={"p1": p1, "p2": p2, "last": last})
    assert found.coverage == pytest.approx(
        chance @ ((ci.lower <= truth) & (truth <= ci.upper)), abs=1e-11
    )


@pytest.mark.parametrize("level", [0.95, 1 - 1e-9])
@pytest.mark.parametrize("method", ["conditional-exact", "mid-p"])
def test_one_stratum_is_the_plain_exact_interval(method, level):
    counts = np.array(
        [(7, 34, 1, 34), (0, 9, 4, 5), (480, 1000, 300, 900), (5, 5, 0, 700), (0, 3, 0, 3)]
    ).T
    found = ff.interval(method, "stratified-OR", Strata(*counts[:, :, None]), level=level)
    expected = ff.interval(method, "OR", ff.Table(*counts), level=level)
    np.testing.assert_allclose(
        [found.lower, found.upper], [expected.lower, expected.upper], rtol=1e-9
    )


def test_the_exact_interval_of_large_strata_is_near_the_asymptotic_one():
    random = np.random.default_rng(0)
    data = Strata(random.binomial(500, 0.4, 20), 500, random.binomial(500, 0.3, 20), 500)
    exact, near = (
        ff.interval(name, "stratified-OR", data) for name in ("mid-p", "mantel-haenszel")
    )
    assert (exact.estimate, exact.lower, exact.upper) == pytest.approx(
        (near.estimate, near.lower, near.upper), rel=1e-3
    )


def test_the_output_counts_the_strata(cli):
    words = cli("interval stratified-OR 20/40 25/49 8/12 4/10 0/0 3/7").out
    assert "2 used, 1 dropped" in words
    assert "common effect" in words


def test_a_large_design_is_refused_with_its_size():
    with pytest.raises(ff.TooLargeError, match=f"{51**6:,} outcomes"):
        ff.evaluate("peto", "stratified-OR", n=[(50, 50)] * 3)


def test_impossible_data_and_points_are_refused():
    with pytest.raises(ff.InputError, match=r"x2\[1\] = 11 is more than n2\[1\] = 10"):
        Strata([20, 8], [40, 12], [25, 11], [49, 10])
    with pytest.raises(ff.InputError, match="not possible"):
        ff.evaluate("mantel-haenszel", "stratified-RR", n=2, at={"p1": 0.6, "p2": 0.2, "last": 0.5})


def test_the_forest_shows_the_strata_and_the_common_value():
    ax = ff.interval("mantel-haenszel", "stratified-OR", SAS).plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "stratum 1",
        "stratum 2",
        "common: mantel-haenszel",
    ]
    assert "1.19 (0.57 to 2.51)" in [text.get_text() for text in ax.texts]


def test_strata_for_one_table_are_refused_with_the_estimands_that_take_them(cli, tmp_path):
    path = tmp_path / "subjects.csv"
    path.write_text("arm,died,site\na,y,1\nb,n,1\n")
    found = cli("interval OR --group arm=a --outcome died=y --strata site --file", path, status=2)
    assert "stratified-OR" in found.err
