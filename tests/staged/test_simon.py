"""Simon's designs, against clinfun's and against a plain search in exact fractions."""

import csv
import functools
import itertools
import math
import shlex
from fractions import Fraction
from pathlib import Path

import pytest
from scipy import stats

import fourfold as ff
from fourfold_staged.simon_designs import simon

with (Path(__file__).parents[1] / "data" / "simon.csv").open() as file:
    REFERENCE = {
        goal: list(rows)
        for goal, rows in itertools.groupby(
            csv.DictReader(file),
            lambda row: tuple(float(row[name]) for name in ("p0", "p1", "alpha", "power")),
        )
    }

DESIGN = ("kind", "r1", "n1", "r", "n")


def designs(found):
    return [tuple(row[name] for name in DESIGN) for row in found.rows]


@pytest.mark.parametrize("goal", REFERENCE, ids=str)
def test_the_reference_designs(goal):
    for row, wanted in zip(simon(*goal).rows, REFERENCE[goal], strict=True):
        assert [str(row[name]) for name in DESIGN] == [wanted[name] for name in DESIGN]
        assert row.expected_n == pytest.approx(float(wanted["expected_n"]), rel=1e-9)
        assert row.early_stop == pytest.approx(float(wanted["early_stop"]), rel=1e-9)
        x = range(row.r1 + 1, row.n1 + 1)
        for p, chance in (goal[0], row.alpha), (goal[1], row.power):
            second = stats.binom.sf([row.r - each for each in x], row.n - row.n1, p)
            assert chance == pytest.approx(stats.binom.pmf(x, row.n1, p) @ second, rel=1e-11)


def plain_search(goal, largest):
    """Every design up to a size, in exact arithmetic."""
    p0, p1, alpha, power = map(Fraction, goal)

    @functools.cache
    def exactly(x, m, p):
        return math.comb(m, x) * p**x * (1 - p) ** (m - x)

    @functools.cache
    def above(x, m, p):
        return sum(exactly(k, m, p) for k in range(max(x + 1, 0), m + 1))

    def rejects(r1, n1, r, n, p):
        return sum(exactly(x, n1, p) * above(r - x, n - n1, p) for x in range(r1 + 1, n1 + 1))

    best = {}
    for n in range(2, largest + 1):
        feasible = [
            (n1 + (n - n1) * above(r1, n1, p0), n1, -r, r1)
            for n1 in range(1, n)
            for r1 in range(n1)
            for r in range(r1, n)
            if rejects(r1, n1, r, n, p0) <= alpha and rejects(r1, n1, r, n, p1) >= power
        ]
        if feasible:
            best[n] = min(feasible)
    size = {n: each[0] for n, each in best.items()}
    first, last = min(best), min(best, key=size.get)
    between = [
        n
        for n in best
        if first < n < last
        and all(
            size[n] <= size[a] + (size[b] - size[a]) * Fraction(n - a, b - a)
            for a, b in itertools.product(best, best)
            if a < n < b
        )
    ]
    kinds = [("minimax", first), *(("admissible", n) for n in between), ("optimal", last)]
    return [(kind, best[n][3], best[n][1], -best[n][2], n) for kind, n in kinds]


@pytest.mark.parametrize(
    "goal",
    [
        "0.1 0.9 0.01 0.81",  # 0/1,1/2 meets both exactly
        "0.02 0.8 0.01 0.8",  # 0/1,1/19 is short of the power by only 2e-13
        "0.5 0.9 0.125 0.729",
        "0.5 0.875 0.0625 0.75",
        "0.01 0.95 0.05 0.9",  # the second stage is idle
        "0.1 0.5 0.05 0.8",
        "0.2 0.7 0.05 0.9",
        "0.5 0.8 0.2 0.8",
        "0.3 0.5 0.1 0.3",
        "0.7 0.99 0.1 0.9",
    ],
)
def test_a_plain_search_agrees(goal):
    found = simon(*map(float, goal.split()))
    assert designs(found) == plain_search(goal.split(), found.rows[-1].n + 4)
    assert all(row.alpha <= found.alpha and row.power >= found.power for row in found.rows)


def test_the_optimum_is_found_past_clinfuns_default_cap():
    assert simon(0.3, 0.45, 0.05, 0.9).rows[-1].n == 110


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ((0.3, 0.3), "must be above p0"),
        ((0, 0.3), "not between 0 and 1"),
        ((0.1, math.nan), "not between 0 and 1"),
        ((0.1, 0.3, 0.05, 80), "did you mean 0.8"),
        ((0.1, 0.3, 0.8, 0.05), "must be above alpha"),
        ((0.1, 0.3, 0.05, 1 - 1e-13), "at least 1e-08"),
        (([0.1], 0.3), "single number"),
        ((0.5, 0.51), "too many to search"),
    ],
)
def test_impossible_goals_are_refused(goal, message):
    with pytest.raises(ff.FourfoldError, match=message):
        simon(*goal)


def test_the_result_and_the_command_agree(cli):
    found = simon(0.1, 0.3)
    assert cli("simon --p0 0.1 --p1 0.3 --format json").json() == list(map(dict, found.rows))
    assert found.to_dict()["design"][-1] == "1/10,5/29"
    assert cli("simon --p0 0.1 --p1 0.3").out.startswith(str(found))


@pytest.mark.parametrize("goal", ["--p0 0.1 --p1 0.3", "--p0 0.01 --p1 0.95"])
def test_the_suggested_command_runs(cli, goal):
    (line,) = (each for each in cli(f"simon {goal}").out.splitlines() if "fourfold analyse" in each)
    assert "stagewise" in cli(*shlex.split(line)[1:]).out
