"""The command that analyse suggests."""

import attrs
import numpy as np
import pytest

import fourfold as ff
from fourfold import registry
from fourfold.display import suggestion
from fourfold_paired.data import Pairs
from fourfold_rates.data import Rate, Rates
from fourfold_stratified.data import Strata

BILLION = 10**9


def suggested(data):
    lines = suggestion.lines(ff.analyse(data))
    return lines[-1].strip().removeprefix("fourfold ") if lines else None


@pytest.mark.parametrize(
    "data",
    [
        ff.Count(BILLION, BILLION),
        ff.Table(0, 0, 3, 9),
        Pairs(0, 4, 0, 0),
        Rate(0, 1e-6),
        Rates(BILLION, 1e12, BILLION, 2e12),
        Strata([3, 0], [3, 2], [0, 2], [2, 2]),
    ],
    ids=repr,
)
def test_the_command_works_when_pasted(cli, data):
    assert "coverage" in cli(suggested(data)).out


@pytest.mark.parametrize(
    ("data", "simulated"),
    [
        (ff.Count(300, 1000), False),
        (ff.Count(30_000, 100_000), True),
        (ff.Table(8, 21720, 162, 21728), False),
        (ff.Table(3000, 10_000, 4000, 10_000), True),
        (Pairs(1, 1, 7, 12), False),
        (Pairs(30_000, 10_000, 20_000, 40_000), True),
        (Strata([30, 20, 50], [126] * 3, [5, 9, 20], [63] * 3), True),
    ],
)
def test_only_large_work_is_simulated(data, simulated):
    assert ("--simulate" in suggested(data)) == simulated


def test_the_region_holds_the_observed_risks():
    words = suggested(ff.Table(8, 21720, 162, 21728)).split("--at")[1].split()
    for word, risk in zip(words, [8 / 21720, 162 / 21728], strict=True):
        low, high = map(float, word.split("=")[1].split(":"))
        assert risk / 4 < low < risk < high < risk * 4


def test_hundreds_of_strata_get_no_command():
    assert suggested(Strata(*np.tile([[3], [9], [5], [9]], 300))) is None


def test_a_scheme_without_near_keeps_its_default_region(monkeypatch):
    plain = attrs.evolve(ff.schemes("RD")[0], near=None)
    monkeypatch.setattr(registry, "schemes", lambda estimand: [plain])
    assert suggested(ff.Table(7, 34, 1, 34)) == "compare RD independent-binomial --n 34,34"
    assert "--simulate" in suggested(ff.Table(8, 21720, 162, 21728))


def test_a_range_of_effects_can_be_simulated_with_more_strata_than_an_array_has_axes():
    within = {"effect": (0, 0.1)} | {f"p2_{k + 1}": 0.3 for k in range(70)}
    found = ff.evaluate("mantel-haenszel", "stratified-RD", n=10, within=within, simulate=100)
    assert abs(found.coverage.mean() - 0.95) < 0.06
