"""A design's chances of stopping, and what the commands print for a staged trial."""

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold_staged import Stages

DESIGN = "--scheme staged --n 1/10,5/29"


@pytest.mark.parametrize("p", [0, 0.2, 0.45, 1])
def test_two_stages_against_a_double_sum(p):
    first, last = Stages((20, 35), (4, 11), (9, 12)).characteristics(p).rows
    x = np.arange(5, 9)
    going_on, early = stats.binom.pmf(x, 20, p), stats.binom.sf(8, 20, p)
    late = going_on @ stats.binom.sf(11 - x, 15, p)
    assert first["stop_futility"] == pytest.approx(stats.binom.cdf(4, 20, p))
    assert last["stop_futility"] == pytest.approx(going_on.sum() - late)
    assert (first["stop_efficacy"], last["stop_efficacy"]) == pytest.approx((early, late))
    assert first["reject"] == last["reject"] == pytest.approx(early + late)
    assert first["expected_n"] == pytest.approx(20 + 15 * going_on.sum())


def test_the_chances_of_fifty_looks_sum_to_one():
    sizes = np.arange(60, 3001, 60)
    design = Stages(sizes, sizes // 2 - 25, [*(sizes[:-1] // 2 + 25), None])
    rows = design.characteristics(0.5).rows
    total = sum(row["stop_futility"] + row["stop_efficacy"] for row in rows)
    assert total == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("p", [30, -0.1, np.nan, "0.3", None, [], [0.1, True]])
def test_p_must_be_a_chance(p):
    with pytest.raises(ff.InputError, match=r"^p "):
        Stages((10, 29), (1, 5)).characteristics(p)


def test_the_stagewise_test_at_the_designs_alpha_has_the_designs_power(cli):
    rows = cli("stages --n 1/10,5/29 --p 0.1 0.3 --format json").json()
    assert [(row["p"], row["look"]) for row in rows] == [(0.1, 1), (0.1, 2), (0.3, 1), (0.3, 2)]
    options = {"n": "1/10,5/29", "null": 0.1, "alternative": "greater", "at": {"p": 0.3}}
    found = ff.power("stagewise", "proportion", "staged", alpha=rows[0]["reject"], **options)
    assert found.power == pytest.approx(rows[-1]["reject"])


@pytest.mark.parametrize(
    "command",
    [
        "analyse 6/29",
        "interval proportion 6/29",
        "test stagewise proportion 6/29 --null 0.1",
    ],
)
def test_a_reader_is_told_which_estimate_it_is(cli, command):
    out = cli(f"{command} {DESIGN}").out
    assert "0.2613" in out
    assert out.count("UMVUE") == 1


def test_koyama_chen_says_that_it_is_not_exact():
    found = ff.interval(
        "koyama-chen", "proportion", ff.Count(6, 29), scheme="staged", n="1/10,5/29"
    )
    assert "not exact" in str(found)


def test_a_staged_design_cannot_be_planned():
    with pytest.raises(ff.InputError, match="a whole design"):
        ff.plan("stagewise", "proportion", "staged", at={"p": 0.3}, null=0.1, power=0.8)


def test_an_ordinary_interval_says_which_methods_allow_for_the_stops():
    found = ff.interval("wilson", "proportion", ff.Count(6, 29), scheme="staged", n="1/10,5/29")
    assert "allow for that design: koyama-chen, stagewise, stagewise-mid-p." in str(found)
