import itertools

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_paired import Pairs

ROWS = oracles.by_method("paired.csv")
CELLS = ("both", "first", "second", "neither")


def test_every_method_has_reference_rows():
    methods = {(m.estimand, m.name) for m in ff.methods() if m.plugin == "paired"}
    assert methods == {*ROWS, ("paired-RD", "exact-unconditional")}  # whose rows are in exact.csv
    assert len(ROWS) == 18


@pytest.mark.parametrize(("estimand", "method"), ROWS)
def test_reference_limits(estimand, method):
    for row in ROWS[estimand, method]:
        ci = ff.interval(
            method, estimand, Pairs(*(int(row[n]) for n in CELLS)), level=float(row["level"])
        )
        for name in "lower", "upper":
            assert oracles.matches(getattr(ci, name), row, name, estimand == "paired-RD"), (ci, row)


def test_reference_pvalues():
    rows = [row for row in oracles.read_rows("design-tests.csv") if row["design"] == "paired"]
    assert len({row["test"] for row in rows}) == 4
    for row, estimand in itertools.product(rows, ["paired-RD", "paired-OR"]):
        found = ff.hypothesis_test(row["test"], estimand, Pairs(*map(int, row["counts"].split())))
        assert found.pvalue == pytest.approx(float(row["pvalue"]), rel=1e-8, abs=0), row


def test_reference_coverage():
    rows = [row for row in oracles.read_rows("design-coverage.csv") if "paired" in row["estimand"]]
    assert rows
    for row in rows:
        at = dict(zip(CELLS[:3], map(float, row["parameters"].split()), strict=False))
        found = ff.evaluate(row["method"], row["estimand"], n=int(row["size"]), at=at)
        assert found.coverage == pytest.approx(float(row["coverage"]), abs=1e-10), row


@pytest.mark.parametrize("n", [9, 60])
@pytest.mark.parametrize(
    ("method", "estimand"),
    [
        ("tango", "paired-RD"),
        ("newcombe", "paired-RD"),
        ("wald", "paired-RR"),
        ("mid-p", "paired-OR"),
    ],
)
def test_the_evaluator_against_a_plain_sum(method, estimand, n):
    cells = np.array(
        [
            [0.2, 0.3, 0.1, 0.4],
            [0.9, 0.001, 0.05, 0.049],
            [0, 0.25, 0.75, 0],
            [0.5, 0, 0.125, 0.375],
        ]
    )
    counts = np.array(
        [(*c, n - sum(c)) for c in itertools.product(range(n + 1), repeat=3) if sum(c) <= n]
    )
    ci = ff.interval(method, estimand, Pairs(*counts.T))
    found = ff.evaluate(method, estimand, n=n, at=dict(zip(CELLS[:3], cells.T, strict=False)))
    for i, (a, b, c, _) in enumerate(cells):
        truth = {"paired-RD": b - c, "paired-RR": (a + b) / (a + c), "paired-OR": b / c}[estimand]
        chance = stats.multinomial.pmf(counts, n, cells[i])
        assert found.truth[i] == pytest.approx(truth, abs=1e-13)
        assert found.too_low[i] == pytest.approx(chance @ (ci.upper < truth), abs=1e-11)
        assert found.coverage[i] == pytest.approx(
            chance @ ((ci.lower <= truth) & (truth <= ci.upper)), abs=1e-11
        )


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("n", [2, 3, 11])
def test_scas_runs_between_the_outermost_accepted_values(n, level):
    z, theta = stats.norm.isf((1 - level) / 2), np.linspace(-1, 1, 4000)[1:-1, None]
    b, c = np.array([(b, c) for b in range(n + 1) for c in range(n + 1 - b)]).T
    linear = (2 * n - b + c) * theta - b - c
    s = (
        2 * (np.sqrt(np.abs(linear**2 + 8 * n * c * theta * (1 - theta))) - linear) / (4 * n)
        + theta
    )
    variance, third = n * (s - theta**2) * n / (n - 1), n * theta * (1 - 3 * s + 2 * theta**2)
    t = (b - c - n * theta) / variance**0.5 - (z**2 - 1) * third / (6 * variance**1.5)
    ci = ff.interval("scas", "paired-RD", Pairs(0, b, c, n - b - c), level=level)
    assert ci.lower == pytest.approx(np.where(t <= z, theta, 1).min(axis=0), abs=1e-3)


def test_the_default_points_are_the_possible_ones_at_one_correlation():
    at = ff.points.region("paired-RD")
    p1, p2 = np.meshgrid(*[np.arange(1, 100) / 100] * 2)
    both = p1 * p2 + 0.25 * np.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
    assert set(at["phi"]) == {0.25}
    assert len(at["p1"]) == np.sum(both <= np.minimum(p1, p2) + 1e-14)


@pytest.mark.parametrize(
    "at", [{"p1": 0.01, "p2": 0.9, "phi": 0.8}, {"both": 0.5, "first": 0.4, "second": 0.3}]
)
def test_an_impossible_point_is_refused(at):
    with pytest.raises(ff.InputError, match="not possible"):
        ff.evaluate("tango", "paired-RD", at=at)


def test_impossible_data_are_refused():
    with pytest.raises(ff.InputError, match="second = -1 is negative"):
        Pairs(1, 2, -1, 3)
