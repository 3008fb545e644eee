"""The ways of answering for large studies, against the full sum and against reference figures."""

import attrs
import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import fourfold as ff
import oracles
from fourfold.evaluation.design import Design
from fourfold.inference.hypotheses import Decision
from fourfold.planning import scan
from fourfold.planning.rejections import Rejections
from fourfold.summation import thinned

PLANS = [row for row in oracles.read_rows("large.csv") if row["job"] == "plan"]


def point(row):
    return {name: float(value) for name, value in (each.split("=") for each in row["at"].split())}


@pytest.mark.parametrize("row", PLANS, ids=lambda row: row["at"])
def test_reference_plans(row):
    found = ff.plan(row["test"], row["estimand"], at=point(row), power=0.8)
    assert np.ravel(found.n)[0] == int(row["value"])


@pytest.mark.parametrize(
    "row", [r for r in oracles.read_rows("large.csv") if r["job"] == "detectable"]
)
def test_reference_detectable_effects(row):
    found = ff.detectable(row["test"], row["estimand"], n=int(row["n"]), at=point(row), power=0.8)
    assert found.above == pytest.approx(float(row["value"]), abs=float(row["tolerance"]))


@pytest.mark.parametrize("row", [r for r in oracles.read_rows("large.csv") if r["job"] == "power"])
def test_reference_stratified_powers(row):
    n = [tuple(map(int, each.split(","))) for each in row["n"].split("/")]
    margin = row["margin"] and {
        "null": float(row["margin"]),
        "alternative": "greater",
        "alpha": 0.025,
    }
    found = ff.power(
        row["test"], row["estimand"], n=n, at=point(row), simulate=100_000, **margin or {}
    )
    assert (
        abs(found.power - float(row["value"])) < float(row["tolerance"]) + 3 * found.standard_error
    )


@st.composite
def studies(draw):
    """A design with counts in the hundreds, and a point a few standard errors from a null."""
    estimand, scheme = draw(
        st.sampled_from(
            [
                *[(each, None) for each in ("RD", "RR", "OR", "rate-ratio", "rate-difference")],
                *[(each, None) for each in ("paired-RD", "paired-OR", "relative-reduction")],
                ("OR", "case-control"),
            ]
        )
    )
    sizes, risks = st.integers(900, 1100), st.floats(0.32, 0.42)
    n = draw(sizes) if "paired" in estimand else (draw(sizes), draw(sizes))
    names = (
        ["first", "second"] if "paired" in estimand else ff.get_scheme(scheme, estimand).parameters
    )
    at = dict(zip(names, [risk := draw(risks), risk + draw(st.floats(-0.05, 0.05))], strict=True))
    return Design.of(estimand, scheme, n, at), at


def declared(design, records):
    quick = [each for each in records if each.name not in ("conditional-exact", "mid-p", "blaker")]
    return [each for each in quick if each.monotone_from is not None and design.takes(each)]


@hypothesis.settings(max_examples=25)
@hypothesis.given(studies(), st.data())
def test_edges_agree_with_the_full_sum(study, data):
    design, at = study
    estimand, (points, _) = design.estimand, design.points(at)
    records = [*ff.hypothesis_tests(estimand), *ff.methods(estimand)]
    test = data.draw(st.sampled_from(declared(design, records)))
    sides = ["two-sided", "less", "greater"] if getattr(test, "central", True) else ["two-sided"]
    null, side = estimand.null, data.draw(st.sampled_from(sides))
    if side == "less" and not getattr(test, "no_effect_only", False):
        null, side = (null - 0.07, null + 0.1), "equivalence"
    alpha = data.draw(st.sampled_from([0.05, 0.2, 1e-4]))
    by_edges, in_full = (
        Rejections(Decision.of(each, estimand, null, side), design, alpha)
        for each in (test, attrs.evolve(test, monotone_from=None))
    )
    assert by_edges._by_edges(points, 1e-15) == pytest.approx(in_full.chance(points)[0], abs=1e-11)


@hypothesis.settings(max_examples=15)
@hypothesis.given(studies(), st.data())
def test_a_width_from_a_lattice_agrees_with_the_full_sum(study, data):
    design, at = study
    method = data.draw(st.sampled_from(declared(design, ff.methods(design.estimand))))
    found = thinned.mean(
        design.for_procedure(method),
        design.points(at)[0],
        lambda x: np.diff(method(x, 0.05), axis=0)[0],
        50,
    )
    full = ff.evaluate(method, design.estimand, design.scheme, n=design.n, at=at, scale="linear")
    assert found == pytest.approx(full.width, abs=1e-11)


def test_a_lattice_is_not_trusted_for_a_value_with_steps():
    design = Design.of("proportion", None, 10**6)
    points, _ = design.points({"p": 0.5})
    assert thinned.mean(design, points, lambda count: count.x / count.n, 0) == pytest.approx(0.5)
    assert thinned.mean(design, points, lambda count: np.floor(count.x / 700), 0) is None


@pytest.mark.parametrize(("estimand", "name"), [("proportion", "p"), ("rate", "rate")])
def test_one_huge_count(estimand, name):
    n, null, true, z = 10**7, 0.3, 0.3004, stats.norm.isf(0.025)
    count = stats.binom(n, true) if name == "p" else stats.poisson(n * true)
    reach = z * np.sqrt(n * null * (1 - null if name == "p" else 1))
    expected = count.cdf(n * null - reach) + count.sf(n * null + reach)
    found = ff.power("score", estimand, n=n, at={name: true}, null=null)
    assert found.power == pytest.approx(expected, abs=1e-11)
    assert found.type_1_error == pytest.approx(0.05, abs=1e-3)


def test_a_test_that_makes_no_claim_is_run_on_every_likely_outcome():
    def odd(table, null, alternative):
        return table.x1, 1 - table.x2 % 2, {}

    found = ff.power(ff.HypothesisTest("odd", "RD", odd), "RD", n=1500, at={"p1": 0.5, "p2": 0.4})
    assert found.power == pytest.approx(0.5, abs=1e-11)


def test_the_type_1_error_of_a_huge_study_is_reported():
    found = ff.power("pearson", "RD", n=1_281_171, at={"p1": 0.03, "p2": 0.0306})
    assert found.power == pytest.approx(0.8, abs=1e-6)
    assert 0.0499 < found.type_1_error < 0.06


@pytest.mark.parametrize(
    ("test", "estimand", "options"),
    [
        ("pearson", "RD", {"at": {"p1": 0.5, "p2": 0.515}}),
        ("binomial-central", "proportion", {"at": {"p": 0.208}, "null": 0.2}),
    ],
)
def test_measured_teeth_find_the_same_sizes(test, estimand, options, monkeypatch):
    measured = ff.plan(test, estimand, power=0.8, **options)
    monkeypatch.setattr(scan, "_WIDE", np.inf)
    cautious = ff.plan(test, estimand, power=0.8, **options)
    assert (measured.n, measured.stable_n) == (cautious.n, cautious.stable_n)
    assert measured.sizes != cautious.sizes


def test_a_width_is_planned_for_a_huge_study():
    found = ff.plan("wald", "RD", at={"p1": 0.3, "p2": 0.2}, width=0.002)
    by_formula = (2 * stats.norm.isf(0.025) / 0.002) ** 2 * (0.21 + 0.16)
    assert found.n[0] == pytest.approx(by_formula, abs=2)


@pytest.mark.parametrize("method", ["tango", "wald"])
def test_discordant_pairs_sum_as_all_pairs_do(method):
    at, record = {"both": 0.3, "first": 0.2, "second": 0.07}, ff.get_method(method, "paired-RD")
    whole = ff.evaluate(attrs.evolve(record, needs=None), "paired-RD", n=40, at=at)
    for given in at, {"first": 0.2, "second": 0.07}:
        found = ff.evaluate(method, "paired-RD", n=40, at=given)
        assert (found.coverage, found.width) == pytest.approx(
            (whole.coverage, whole.width), abs=1e-11
        )


def test_two_cells_do_not_serve_a_method_that_needs_more():
    at = {"first": 0.2, "second": 0.1}
    with pytest.raises(ff.InputError, match="'newcombe' needs more"):
        ff.evaluate("newcombe", "paired-RD", at=at)
    assert "newcombe" not in {row.method for row in ff.compare("paired-RD", at=at).rows}


def test_the_scheme_is_the_first_that_has_the_parameters():
    assert (
        ff.evaluate("gart", "OR", n=4, at={"p1": 0.2, "p2": 0.3, "share": 0.5}).scheme
        == "multinomial"
    )
    assert ff.power("fisher", "OR", n=4, within={"exposed_cases": 0.3}).scheme == "case-control"


@pytest.mark.parametrize(
    ("estimand", "effect", "first"),
    [("RD", 0.2, [0.7, 0.3]), ("RR", 1.5, [0.75, 0.15]), ("OR", 3, [0.75, 0.25])],
)
def test_strata_with_their_own_risks(estimand, effect, first):
    estimand, n = f"stratified-{estimand}", [(3, 2), (2, 4)]
    strata = ff.outcomes(estimand, n=n)
    chance = stats.binom.pmf(strata.x1, strata.n1, first) * stats.binom.pmf(
        strata.x2, strata.n2, [0.5, 0.1]
    )
    ci = ff.interval("mantel-haenszel", estimand, strata)
    found = ff.evaluate(
        "mantel-haenszel", estimand, n=n, at={"effect": effect, "p2_1": 0.5, "p2_2": 0.1}
    )
    assert found.coverage == pytest.approx(
        chance.prod(axis=1) @ ((ci.lower <= effect) & (effect <= ci.upper))
    )


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"effect": 2}, "give group 2's risk in each stratum"),
        ({"effect": 2, "p2_1": 0.1, "p2_2": 0.1}, "p2_1 to p2_3"),
        ({"effect": 3, "p2_1": 0.1, "p2_2": 0.1, "p2_3": 0.5}, "not possible"),
    ],
)
def test_bad_strata(at, message):
    with pytest.raises(ff.InputError, match=message):
        ff.power("cmh", "stratified-RR", n=[(2, 2)] * 3, at=at)
