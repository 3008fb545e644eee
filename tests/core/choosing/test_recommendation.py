"""The rule that recommends a method."""

import attrs
import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from specimens import band

RARE = {"p1": (0.002, 0.02), "p2": (0.002, 0.02)}


def words(result):
    return " ".join(str(result).split())


def test_a_method_must_hold_up_if_the_region_is_a_little_off():
    result = ff.compare("proportion", methods=[band(0.85), band(0.86)], within={"p": (0.1, 0.6)})
    assert (result.recommended, result.proved) == ("to-0.86", True)  # four times the odds is 6/7
    assert "covers 0.0000 at p = 0.85" in result.passed_over["to-0.85"]


def test_of_methods_as_narrow_the_one_that_covers_best_is_taken():
    def shy(count, alpha):
        return 0, np.where(count.x == 0, 0.1, 0.9)

    result = ff.compare(
        "proportion", methods=[shy, band(0.9), band(0.905), band(0.92)], within={"p": (0.45, 0.5)}
    )
    assert (result.recommended, result.equally_good) == ("to-0.9", ["shy", "to-0.905"])
    assert [row.method for row in result.rows] == ["shy", "to-0.9", "to-0.905", "to-0.92"]
    assert list(result.passed_over) == ["shy"]


@pytest.mark.parametrize(
    ("estimand", "n", "within", "bad"),
    [
        ("proportion", 50, None, "mid-p"),
        ("OR", 20, None, "mover-wilson"),
        ("proportion", 20, {"p": (0.001, 0.02)}, "wald-cc"),
        ("RR", 200, {"p1": (0.005, 0.05), "p2": (0.005, 0.05)}, "jeffreys-floored"),
    ],
)
def test_indefensible_picks_are_passed_over(estimand, n, within, bad):
    methods = [m for m in ff.methods(estimand) if m.name == bad or not (m.slow or m.slow_above)]
    result = ff.compare(estimand, n=n, within=within, methods=methods)
    assert next(row for row in result.rows if row.method == bad).reaches_floor
    assert (bad in result.passed_over, result.proved) == (True, True)
    for name in result.recommended, *result.equally_good:
        assert ff.worst_case(name, estimand, n=n, within=result.within).coverage >= 0.925


def test_the_proof_finds_a_fault_between_the_points():
    def holed(table, alpha):
        lower, upper = ff.get_method("mee", "RD")(table, alpha)
        return np.where((lower > 0.1) & (lower < 0.1113), 0.1113, lower), np.where(
            (upper > 0.1112) & (upper < 0.14), 0.1112, upper
        )

    settings = {"n": 100, "within": {"p1": (0.3, 0.6), "p2": (0.3, 0.6)}, "floor": 0.93}
    assert ff.worst_case(holed, "RD", n=100, within=settings["within"]).coverage < 0.93
    result = ff.compare("RD", methods=[holed, "mee", "scas"], **settings)
    assert {result.recommended, *result.equally_good} == {"mee", "scas"}


def in_place_of_the_default(width):
    return attrs.evolve(band(width), name="wilson")


@pytest.mark.parametrize(("width", "chosen"), [(0.944, "wilson"), (0.946, "to-0.9")])
def test_the_default_is_kept_if_it_is_within_five_percent(width, chosen):
    methods = [band(0.5), band(0.9), in_place_of_the_default(width)]
    result = ff.compare("proportion", methods=methods, within={"p": (0.1, 0.6)})
    assert (result.recommended, result.proved, result.equally_good) == (chosen, True, [])
    assert "under the floor" in result.passed_over["to-0.5"]
    said = "to-0.9 is at most 5% narrower" if chosen == "wilson" else "wilson, is 5.1% wider"
    assert said in words(result)


def test_a_narrower_method_that_fails_does_not_unseat_the_default():
    methods = [band(0.7), in_place_of_the_default(0.9)]
    result = ff.compare("proportion", methods=methods, within={"p": (0.1, 0.6)})
    assert result.recommended == "wilson"
    assert "outside the region" in result.passed_over["to-0.7"]


def test_a_default_that_fails_is_not_recommended():
    result = ff.compare("proportion", n=50, methods=["wilson", "clopper-pearson"])
    assert result.recommended == "clopper-pearson"
    assert "The default method, wilson, covers 0.8" in words(result)


@pytest.mark.parametrize(("misses", "passes"), [(5, True), (6, False)])
def test_mean_coverage_must_be_near_the_level(misses, passes):
    at = {"p": [0.1] * (100 - misses) + [0.8] * misses}
    result = ff.compare("proportion", methods=[band(0.5)], at=at, floor=0)
    assert (result.recommended is not None) == passes
    assert passes or "covers only 0.9400 on average" in result.passed_over["to-0.5"]


@pytest.mark.parametrize("simulate", [None, 20_000])
@pytest.mark.parametrize(("p", "passes"), [(0.25, True), (0.3, False)])
def test_an_interval_must_hold_its_own_estimate(p, passes, simulate):
    lost = stats.binom.sf(10, 20, p)
    assert (lost < 0.01) == passes
    plain = attrs.evolve(band(0.5), estimate=None)
    result = ff.compare("proportion", methods=[plain], at={"p": p}, simulate=simulate)
    assert (result.recommended is not None) == passes
    assert passes or f"its own estimate in {lost:.1%} of" in result.passed_over["to-0.5"]


def test_rare_events_do_not_get_an_interval_that_misses_an_infinite_estimate():
    result = ff.compare("RR", n=300, within=RARE)
    assert result.recommended == "mover-wilson"
    alone = ff.compare("RR", n=300, within=RARE, methods=["jeffreys"], floor=0.8)
    assert "its own estimate" in alone.passed_over["jeffreys"]


def test_slow_exact_methods_are_the_last_resort():
    result = ff.compare("RD", n=15, alternative="greater")
    assert (result.recommended, result.proved) == ("chan-zhang", True)
    assert result.left_out == ["agresti-min"]  # which has no one-sided form
    assert "because no quicker one passes" in words(result)
    named = ff.compare("RD", n=15, alternative="greater", methods=["mee"])
    assert [row.method for row in named.rows] == ["mee"]


def test_the_floor_that_is_suggested_is_the_highest_that_works():
    settings = {"n": 50, "methods": ["wald", "wilson", "jeffreys"], "within": {"p": (0.02, 0.5)}}
    result = ff.compare("proportion", floor=0.94, **settings)
    least = ff.worst_case(result.nearest, "proportion", n=50, within=settings["within"]).coverage
    floor = np.floor(least * 1000) / 1000
    assert result.recommended is None
    assert f"accept a floor of {floor:g} " in words(result)
    assert ff.compare("proportion", floor=floor, **settings).recommended == result.nearest
    assert ff.compare("proportion", floor=floor + 0.001, **settings).recommended is None


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(
    ("estimand", "names"), [("rate", ["rate"]), ("rate-difference", ["rate1", "rate2"])]
)
def test_the_unit_of_a_rate_changes_nothing(estimand, names, alternative):
    found = []
    for unit in (1e-9, 1, 1000):
        within = dict.fromkeys(names, (0.002 * unit, 0.01 * unit))
        result = ff.compare(estimand, n=1000 / unit, within=within, alternative=alternative)
        found.append([result.recommended, result.nearest, *(row.method for row in result.rows)])
    assert found[0] == found[1] == found[2]


def test_pairs_are_judged_over_a_stated_range_of_correlations():
    settings = {"n": 12, "methods": ["tango"]}
    usual = ff.compare("paired-RD", within={"p1": (0.3, 0.6)}, **settings)
    assert usual.within["phi"] == (usual.at["phi"].min(), usual.at["phi"].max()) == (0, 0.7)
    assert "phi = 0 to 0.7" in words(usual)
    named = ff.compare("paired-RD", within={"p1": 0.3, "phi": 0.4}, **settings)
    assert named.within["phi"] == (0.4, 0.4)


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_a_one_sided_bound_shows_its_distance(alternative, sign):
    x, p = np.arange(21), np.array([0.2, 0.5])
    found = ff.interval("wilson", "proportion", ff.Count(x, 20), alternative=alternative)
    bound = found.lower if sign == 1 else found.upper
    expected = np.mean(sign * (p - stats.binom.pmf(x, 20, p[:, None]) @ bound))
    settings = {"methods": ["wilson"], "at": {"p": p}, "alternative": alternative}
    result = ff.compare("proportion", **settings)
    assert result.rows[0].mean_distance == pytest.approx(expected, rel=1e-10)
    assert f"{expected:.4f}" in str(result)
    (row,) = ff.compare("proportion", simulate=2000, **settings).rows
    assert abs(row.mean_distance - expected) < 4 * row.standard_errors["mean_distance"]


def test_the_type_1_error_at_a_margin():
    x = np.arange(16)
    data = ff.Table(x[:, None], 15, x, 15)
    rejects = ff.interval("wald", "RD", data, alternative="greater").lower > -0.1
    p2 = np.linspace(0.6, 0.9, 3001)[:, None]
    first, second = stats.binom.pmf(x, 15, p2 - 0.1), stats.binom.pmf(x, 15, p2)
    greatest = np.einsum("pi,ij,pj->p", first, rejects, second).max()
    settings = {"n": 15, "methods": ["wald"], "alternative": "greater", "null": -0.1}
    within = {"p1": (0.6, 0.9), "p2": (0.6, 0.9)}
    (row,) = ff.compare("RD", within=within, **settings).rows
    assert row.type_1_error == pytest.approx(greatest, abs=1e-5)
    (drawn,) = ff.compare("RD", within=within, simulate=2000, **settings).rows
    assert abs(drawn.type_1_error - greatest) < 4 * drawn.standard_errors["type_1_error"]


def test_figures_that_do_not_apply_are_not_among_the_keys(cli):
    line = "compare proportion --method wilson --format json"
    assert not {"mean_distance", "type_1_error", "null"} & set(cli(line).json()[0])
    keys = list(cli(line, "--null", "0.3", "--alternative", "less").json()[0])
    assert keys[-4:] == ["mean_distance", "type_1_error", "null", "nearest"]
    with pytest.raises(ff.InputError, match="null = 2 must lie strictly between"):
        ff.compare("RD", null=2)


def test_an_excess_of_type_1_error_is_in_the_answer():
    settings = {"n": 30, "methods": ["mn"], "alternative": "greater", "level": 0.975, "floor": 0.9}
    result = ff.compare("RD", at={"p1": 0.6, "p2": [0.5, 0.9]}, null=-0.2, **settings)
    assert result.rows[0].type_1_error > 0.025
    assert "At the margin, its type I error reaches" in words(result)
    far = ff.compare("RD", at={"p1": 0.1, "p2": 0.1}, null=-0.2, **settings)
    assert "cannot be reached from this region" in words(far)


def test_a_method_with_an_objection_is_ranked_but_not_recommended():
    result = ff.compare("proportion", n=35, within={"p": (0.05, 0.3)})
    assert (result.rows[0].method, result.proved) == ("drugan", True)
    assert "drugan" not in (result.recommended, *result.equally_good)
    assert "reconstruction" in result.passed_over["drugan"]


def test_methods_that_lose_for_one_reason_share_a_line():
    methods = [band(0.9), band(0.91), in_place_of_the_default(0.92)]
    result = ff.compare("proportion", methods=methods, within={"p": (0.1, 0.6)})
    assert "Each of to-0.9, to-0.91 is at most 5% narrower than the default." in words(result)
