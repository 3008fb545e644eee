"""Every built-in method against other software's figures."""

import itertools

import numpy as np
import pytest

import fourfold as ff
import oracles
import specimens

ROWS, SAS = oracles.read_rows("intervals.csv"), oracles.read_rows("sas.csv")


def data_of(rows):
    names = ["x1", "n1"] if rows[0]["estimand"] == "proportion" else ["x1", "n1", "x2", "n2"]
    columns = [[int(row[name]) for row in rows] for name in names]
    return (ff.Count if len(names) == 2 else ff.Table)(*columns)


@pytest.mark.parametrize(
    ("estimand", "method"), sorted({(row["estimand"], row["method"]) for row in ROWS})
)
def test_reference_rows(estimand, method):
    mine = [row for row in ROWS if (row["estimand"], row["method"]) == (estimand, method)]
    for level, group in itertools.groupby(
        sorted(mine, key=lambda r: r["level"]), lambda r: r["level"]
    ):
        rows = list(group)
        found = ff.get_method(method, estimand)(data_of(rows), 1 - float(level))
        for row, *limits in zip(rows, *found, strict=True):
            expected = [float(row["lower"] or "nan"), float(row["upper"] or "nan")]
            tolerance = float(row["tolerance"])
            kind = {"rel": tolerance, "abs": 0} if estimand in ("RR", "OR") else {"abs": tolerance}
            assert limits == pytest.approx(expected, nan_ok=True, **kind), row


@pytest.mark.parametrize("row", oracles.read_rows("hard-cases.csv"), ids=lambda row: row["kind"])
def test_hard_cases(row):
    ci = ff.interval(row["method"], row["estimand"], data_of([row]))
    for found, text in (ci.lower, row["lower"]), (ci.upper, row["upper"]):
        assert found[0] == pytest.approx(float(text), rel=0 if text in "01" else 1e-5, abs=0)


@pytest.mark.parametrize("row", SAS, ids=lambda row: f"{row['estimand']}-{row['method']}")
def test_what_sas_prints(row):
    ci = ff.interval(row["method"], row["estimand"], data_of([row]), level=float(row["level"]))
    expected = [float(row["lower"]), float(row["upper"])]
    assert [ci.lower[0], ci.upper[0]] == pytest.approx(expected, abs=5.0001e-5)


def test_only_the_floored_methods_lack_reference_rows():
    exact = oracles.read_rows("exact.csv")
    covered = {(row["estimand"], row["method"]) for row in ROWS + SAS + exact}
    lacking = [m.name for m in specimens.BUILT_IN if (m.estimand, m.name) not in covered]
    assert sorted(lacking) == ["adjusted-jeffreys-floored"] * 3 + ["jeffreys-floored"] * 3


@pytest.mark.parametrize(
    ("estimand", "alias", "name"),
    [
        ("RR", "woolf", "katz"),
        ("RR", "wald", "katz"),
        ("OR", "wald", "woolf"),
        ("RR", "adjustment-1", "half-success"),
        ("RR", "adjustment-2", "gart"),
        ("OR", "fisher", "conditional-exact"),
        ("RD", "score", "mee"),
        ("RR", "score", "koopman"),
    ],
)
def test_aliases(estimand, alias, name):
    assert ff.get_method(alias, estimand).name == name


def test_half_success_has_no_interval_where_its_variance_is_negative():
    tables = ff.outcomes("RR", "binomial", n=(4, 9))
    variance = 1 / (tables.x1 + 0.5) + 1 / (tables.x2 + 0.5) - 1 / 4 - 1 / 9
    lower, _ = ff.get_method("half-success", "RR")(tables, 0.05)
    assert (variance < 0).any()
    assert np.array_equal(np.isnan(lower), variance < 0)
