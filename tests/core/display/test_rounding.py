"""Rounding must not make a sentence untrue."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fourfold as ff
from fourfold.definitions import regions
from fourfold.display import numbers


def prose(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ((8, 18198, 162, 18325), "8/18198 (0.044%) v 162/18325 (0.88%)"),
        ((18190, 18198, 20, 20), "18190/18198 (99.956%) v 20/20 (100.0%)"),
        ((0, 20, 999, 100_000), "0/20 (0.0%) v 999/100000 (1.0%)"),
    ],
)
def test_a_risk_reads_as_none_or_all_only_if_it_is(table, words):
    assert words in prose(ff.analyse(ff.Table(*table)))


@pytest.mark.parametrize("power", range(1, 16))
def test_a_share_keeps_its_distance_from_both_ends(power):
    for value in (0.4 / 10**power, 1 - 0.4 / 10**power):
        assert 0 < float(numbers.share(value).rstrip("%")) < 100


def test_a_protocol_states_the_region_that_was_proved():
    # Only x = 0 misses, so coverage is p.
    within = {"p": (0.99, 0.99996)}
    result = ff.compare("proportion", n=1, within=within, methods=["clopper-pearson"])
    assert "with p = 0.99 to 0.99996, its exact coverage averages 99.50%" in prose(result)
    assert "Region: p = 0.99 to 0.99996" in prose(
        ff.worst_case("wilson", "proportion", within=within)
    )


def test_a_protocol_does_not_round_coverage_up_to_certainty():
    # Only x = 2 misses, so coverage is 1 − p², which averages about 1 − 0.0004.
    within = {"p": (0.02, 0.0201)}
    result = ff.compare("proportion", n=2, within=within, methods=["clopper-pearson"])
    assert "averages 99.960%" in prose(result)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((1 / 3, 2 / 3), "0.3334 to 0.6666"),
        ((0.1 + 0.2, 1), "0.3 to 1"),
        ((0.123456, 0.123457), "0.123456 to 0.123457"),
        ((0, 1 - 2**-53), "0 to 0.9999999999999999"),
        ((0, math.inf), "0 to inf"),
        ((1 / 3, 1 / 3), "0.3333"),
        ((0.99996, 0.99996), "0.99996"),
    ],
)
def test_the_ends_of_a_range(ends, words):
    assert regions.describe({"p": ends}) == f"p = {words}"


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1, 2), min_size=2, max_size=2, unique=True).map(sorted))
def test_a_written_range_lies_within_the_range(ends):
    low, high = ends
    first, last = map(float, regions.describe({"p": ends}).removeprefix("p = ").split(" to "))
    assert low - 2 * math.ulp(low) <= first < last <= high + 2 * math.ulp(high)
    assert last - first >= 0.97 * (high - low)
