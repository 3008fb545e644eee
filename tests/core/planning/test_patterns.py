"""Patterns of sizes, dropout, and the detectable effect."""

import math

import numpy as np
import pytest
from scipy import stats

import fourfold as ff

AT = {"p1": 0.7, "p2": 0.3}


def pearson_power(n1, n2, p1, p2):
    a, c = np.arange(n1 + 1)[:, None], np.arange(n2 + 1)
    total, events = n1 + n2, a + c
    rejects = total * (a * n2 - c * n1) ** 2 > stats.chi2.isf(0.05, 1) * n1 * n2 * events * (
        total - events
    )
    return stats.binom.pmf(a[:, 0], n1, p1) @ rejects @ stats.binom.pmf(c, n2, p2)


@pytest.mark.parametrize("pattern", [(2, 1), (3, 2), (1, 1.5)])
def test_a_plan_is_the_first_multiple_of_its_pattern(pattern):
    multiples = (tuple(math.ceil(k * each) for each in pattern) for k in range(1, 60))
    expected = next(n for n in multiples if pearson_power(*n, **AT) >= 0.9)
    found = ff.plan("pearson", "RD", at=AT, power=0.9, pattern=pattern, dropout=0.1)
    assert found.n == expected
    assert found.enrol == tuple(-(-10 * each // 9) for each in expected)


def test_dropout_lengthens_an_exposure():
    found = ff.plan("score", "rate", at={"rate": 3}, null=1, power=0.9, dropout=0.2)
    assert found.enrol == pytest.approx(found.n / 0.8, rel=1e-3)


def test_a_ratio_with_a_colon_is_a_pattern(cli):
    line = "plan pearson RD --at p1=0.7 p2=0.3 --power 0.9 --dropout 0.2"
    table = cli(f"{line} --ratio 2:1").out
    assert table == cli(f"{line} --pattern 2,1").out
    assert all(word in table for word in ("group 1", "group 2", "to enrol", "dropout of 20%"))
    (row,) = cli(f"{line} --ratio 2 --format json").json()
    assert row["n"][1] == 2 * row["n"][0]
    assert row["enrol"] == [-(-5 * each // 4) for each in row["n"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": (1, 0)}, "positive number"),
        ({"pattern": (1, 2, 3)}, "must be an n"),
        ({"pattern": (1, 2), "ratio": 2}, "not both"),
        ({"dropout": 10}, "did you mean 0.1"),
        ({"seed": 1}, "goes with simulate"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(ff.InputError, match=message):
        ff.plan("pearson", "RD", at=AT, power=0.9, **options)


def test_a_detectable_effect_is_the_nearest_with_that_power():
    found = ff.detectable("pearson", "RR", n=(40, 60), at={"p2": 0.4}, power=0.8)
    for value in found.below, found.above:
        assert pearson_power(40, 60, value, 0.4) == pytest.approx(0.8, abs=1e-8)
        assert all(pearson_power(40, 60, p1, 0.4) < 0.8 for p1 in np.linspace(0.4, value, 20)[:-1])
    assert found.truth_above == pytest.approx(found.above / 0.4)


def test_a_side_with_too_little_power_has_no_effect(cli):
    assert pearson_power(30, 30, 0, 0.05) < 0.8
    line = "detectable pearson RD --n 30 --at p2=0.05 --power 0.8"
    assert cli(f"{line} --format json").json()[0]["below"] is None
    assert "No p1 below the null has that power" in cli(line).out


@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_a_detectable_rate(unit):
    found = ff.detectable(
        "garwood", "rate", n=10 / unit, null=unit, alternative="greater", power=0.9
    )
    assert found.below is None
    assert stats.poisson.sf(stats.poisson.isf(0.05, 10), 10 * found.above / unit) == pytest.approx(
        0.9
    )


@pytest.mark.parametrize(
    ("estimand", "at"), [("paired-RD", {"second": 0.05}), ("paired-RR", {"p2": 0.4, "phi": 0.5})]
)
def test_a_detectable_effect_stays_among_the_possible_points(estimand, at):
    found = ff.detectable("mcnemar", estimand, n=60, at=at, power=0.8)
    there = ff.power("mcnemar", estimand, n=60, at=at | {found.parameter: found.above})
    assert there.power == pytest.approx(0.8, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": AT}, "leaves out none"),
        ({"at": {}}, "leaves out p1, p2"),
        ({"at": {"p2": (0.1, 0.2)}}, "not a range"),
        ({"at": {"p2": 0.1}, "null": -0.5}, "no possible p1"),
        ({"at": {"p2": 0.3}, "power": 0.01}, "no effect at all"),
    ],
)
def test_bad_questions_about_an_effect(options, message):
    with pytest.raises(ff.InputError, match=message):
        ff.detectable("score", "RD", **{"power": 0.8} | options)
