"""The staged scheme and its methods, against reference figures and a count of every sequence."""

import collections
import csv
import itertools
import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold_staged import Stages
from fourfold_staged.stages import as_stages

PFIZER = "17:26/32,36:47/62,57:67/92,:85/120,110/164"
SMALL = ["2/6", "0/3,3/9", "0:3/4,:5/7,5/11", "/2,1:4/5,1/7,7/10", "2/4,1/8", ":2/3,6/7"]
METHODS = ["stagewise", "stagewise-mid-p", "koyama-chen"]


def reference(name):
    with (Path(__file__).parents[1] / "data" / name).open() as file:
        return list(csv.DictReader(file))


def design_of(row):
    columns = (row[name].split(";") for name in ("sizes", "futility", "efficacy"))
    return Stages(*([math.nan if v == "NA" else int(v) for v in each] for each in columns))


def staged(n):
    return {"scheme": "staged", "n": n}


def limits(method, count, n, **options):
    found = ff.interval(method, "proportion", count, **staged(n), **options)
    return found.lower, found.upper


def pvalue(method, count, n, null, alternative):
    return ff.hypothesis_test(
        method, "proportion", count, null=null, alternative=alternative, **staged(n)
    ).pvalue


def by_brute_force(design):
    """In the stage-wise order, each outcome (x, n) with the full sequences that end in it."""
    ends = collections.defaultdict(list)
    for sequence in itertools.product((0, 1), repeat=design.sizes[-1]):
        for n, a, b in zip(design.sizes, design.futility, design.efficacy, strict=True):
            x = sum(sequence[:n])
            if a is not None and x <= a:
                ends[0, n, x].append(sequence)
                break
            if b is not None and x >= b:
                ends[1, -n, x].append(sequence)
                break
    return {(x, abs(n)): np.array(ends[side, n, x]) for side, n, x in sorted(ends)}


def chances(ends, p):
    return np.array([np.where(each, p, 1 - p).prod(axis=1).sum() for each in ends.values()])


def test_the_reference_limits_estimates_and_pvalues():
    for row in reference("staged.csv"):
        design, method = design_of(row), row["method"]
        count = ff.Count(int(row["x"]), design.sizes[int(row["stage"]) - 1])
        found = ff.interval(
            method, "proportion", count, level=float(row["level"]), **staged(design)
        )
        wanted = float(row["lower"]), float(row["upper"])
        assert (found.lower, found.upper) == pytest.approx(wanted, abs=1e-9), row
        if method in METHODS:
            assert found.estimate == pytest.approx(float(row["estimate_umvue"]), abs=1e-9), row
        p = pvalue(method, count, design, float(row["p0"]), "greater")
        assert p == pytest.approx(float(row["pvalue"]), rel=1e-8, abs=0), row


def test_the_reference_coverage():
    for row in reference("staged-coverage.csv"):
        options = {"n": design_of(row), "level": float(row["level"]), "at": {"p": float(row["p"])}}
        found = ff.evaluate(row["method"], "proportion", "staged", **options)
        assert found.coverage == pytest.approx(float(row["coverage"]), abs=1e-9), row


@pytest.mark.parametrize("text", SMALL)
def test_against_every_sequence_of_responses(text):
    ends = by_brute_force(as_stages(text))
    count = ff.Count(*np.transpose(list(ends)))
    outcomes = ff.outcomes("proportion", "staged", n=text)
    assert list(zip(outcomes.x, outcomes.n, strict=True)) == list(ends)
    own = chances(ends, 0.3)
    below, above = np.cumsum(own), np.cumsum(own[::-1])[::-1]
    for method, share in [("stagewise", 0), ("stagewise-mid-p", 0.5)]:
        assert pvalue(method, count, text, 0.3, "less") == pytest.approx(below - share * own)
        assert pvalue(method, count, text, 0.3, "greater") == pytest.approx(above - share * own)
    assert pvalue("koyama-chen", count, text, 0.3, "less")[1:] == pytest.approx(below[:-1])

    found = ff.interval("stagewise", "proportion", count, **staged(text))
    assert found.estimate == pytest.approx([each[:, 0].mean() for each in ends.values()])
    assert found.estimate @ own == pytest.approx(0.3)
    assert (found.lower[0], found.upper[-1]) == (0, 1)
    for i in range(1, len(ends)):
        assert chances(ends, found.lower[i])[i:].sum() == pytest.approx(0.025, rel=1e-8)
        assert chances(ends, found.upper[i - 1])[:i].sum() == pytest.approx(0.025, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_the_two_sided_pvalue_is_alpha_at_each_limit(method):
    count = ff.Count(6, 29)
    for limit in limits(method, count, "1/10,5/29", level=0.9):
        assert pvalue(method, count, "1/10,5/29", limit, "two-sided") == pytest.approx(0.1)


def test_koyama_chen_has_no_interval_at_the_lowest_outcome_and_covers_too_little():
    with pytest.warns(ff.FourfoldWarning, match="no interval"):
        assert np.isnan(limits("koyama-chen", ff.Count(0, 10), "1/10,5/29")).all()
    for side in ("less", "greater", "two-sided"):
        assert pvalue("koyama-chen", ff.Count(0, 10), "1/10,5/29", 0.1, side) == pytest.approx(1)
    found = ff.evaluate("koyama-chen", "proportion", "staged", n="1/10,5/29", at={"p": 0.3086})
    assert found.coverage == pytest.approx(0.848, abs=5e-4)


def test_many_looks_that_never_stop_give_clopper_pearson():
    design = Stages(range(40, 2401, 40), [None] * 59 + [1200])
    count = ff.Count([0, 1, 700, 2399], 2400)
    found = ff.interval("stagewise", "proportion", count, **staged(design))
    plain = ff.interval("clopper-pearson", "proportion", count)
    for name in ("estimate", "lower", "upper"):
        assert getattr(found, name) == pytest.approx(getattr(plain, name), rel=1e-9, abs=0)
    tiny = pvalue("stagewise", ff.Count(700, 2400), design, 0.1, "greater")
    assert tiny == pytest.approx(stats.binom.sf(699, 2400, 0.1), rel=1e-10, abs=0)


@pytest.mark.parametrize("x", [991, 1500, 2900])
def test_an_estimate_from_path_counts_beyond_the_range_of_floats(x):
    firsts = range(991, min(x, 1000) + 1)
    paths = {s: math.comb(1000, s) * math.comb(2000, x - s) for s in firsts}
    wanted = Fraction(sum(s * c for s, c in paths.items()), 1000 * sum(paths.values()))
    found = ff.interval("stagewise", "proportion", ff.Count(x, 3000), **staged("990/1000,2/3000"))
    assert found.estimate == pytest.approx(float(wanted), rel=1e-11)


@pytest.mark.parametrize("text", ["1/10,5/29", "1:8/15,5:10/25,11/35", PFIZER])
def test_stagewise_keeps_its_level(text):
    found = ff.worst_case("stagewise", "proportion", "staged", n=text)
    assert found.bound >= 0.95 - 1e-4
    assert found.coverage >= 0.95


def coverage_of_clopper_pearson(design, p):
    """By carrying the distribution of the count from look to look."""
    going_on, covered = np.ones(1), 0
    for n, a, b in zip(design.sizes, design.futility, design.efficacy, strict=True):
        added, x = n + 1 - len(going_on), np.arange(n + 1)
        here = np.convolve(going_on, stats.binom.pmf(np.arange(added + 1), added, p))
        stops = (x <= (-1 if a is None else a)) | (x >= (n + 1 if b is None else b))
        covers = np.minimum(stats.binom.cdf(x, n, p), stats.binom.sf(x - 1, n, p)) >= 0.025
        going_on, covered = np.where(stops, 0, here), covered + here[stops & covers].sum()
    return covered


@pytest.mark.parametrize(("text", "least"), [("3/13,12/43", 0.9342), (PFIZER, 0.9136)])
def test_clopper_pearson_does_not(text, least):
    found = ff.worst_case("clopper-pearson", "proportion", "staged", n=text)
    beside = [found.at["p"] - 1e-9, found.at["p"] + 1e-9]
    wanted = min(coverage_of_clopper_pearson(as_stages(text), p) for p in beside)
    assert found.coverage == pytest.approx(wanted, abs=1e-7)
    assert found.bound <= found.coverage
    assert (found.bound, found.coverage) == pytest.approx((least, least), abs=2e-4)


@pytest.mark.parametrize(("low", "high"), [(0, 0.05), (0.2, 0.3), (0.45, 0.7), (0.99, 1)])
def test_the_slack_holds_for_every_set_of_outcomes(low, high):
    design = as_stages("0:3/3,:4/5,4/8")
    ends = by_brute_force(design)
    sets = np.array(list(itertools.product((0, 1), repeat=len(ends))))
    along = sets @ np.transpose([chances(ends, p) for p in np.linspace(low, high, 21)])
    with np.errstate(all="ignore"):
        slack = ff.get_scheme("staged", "proportion").slack
        ratio, extra = slack(design, "p", np.array([low]), np.array([high]))
    assert np.all(along.max(axis=1) <= ratio * along[:, [0, -1]].max(axis=1) + extra)


def test_a_simulation_agrees_with_the_sum():
    options = {"n": "1/10,5/29", "at": {"p": 0.3}, "simulate": 5000}
    found = ff.evaluate("wilson", "proportion", "staged", **options)
    assert found.coverage == pytest.approx(0.9398274391, abs=0.005)


@pytest.mark.parametrize("text", [*SMALL, PFIZER])
def test_a_design_is_a_value_and_gives_back_its_text(text):
    design = as_stages(text)
    assert str(design) == text
    assert {design} == {pickle.loads(pickle.dumps(design)), as_stages(text.replace(",", " , "))}


def test_either_bound_of_the_last_look_gives_the_other():
    full = Stages((10, 29), (1, 5), (None, 6))
    assert full == Stages(np.array([10.0, 29]), [1, 5]) == Stages((10, 29), (1, None), (np.nan, 6))


@pytest.mark.parametrize(
    ("n", "message"),
    [
        (29, "such as 1/10,5/29"),
        ((10, 29), "such as 1/10,5/29"),
        ("10,29", "such as 1/10,5/29"),
        ("-1/10,5/29", "bound may be blank"),
        ("1/10,5/10", "must increase"),
        ("0/0,5/10", "size of 1 or more"),
        ("10/10,15/29", "futility bound 10 at look 1 must be from 0 to 9"),
        ("1:11/10,5/29", "efficacy bound 11 at look 1 must be from 1 to 10"),
        ("4:4/10,5/29", "must be below"),
        ("1/10,5:7/29", "must meet"),
        ("1/10,/29", "needs a bound"),
        ("3:4/10,5/29", "look 2 .* cannot be reached"),
        (":2/5,3/7,5/29", "look 3 .* cannot be reached"),
    ],
)
def test_an_impossible_design_is_refused(n, message):
    with pytest.raises(ff.InputError, match=message):
        ff.outcomes("proportion", "staged", n=n)


@pytest.mark.parametrize(
    "arguments", [(29, 5), ((10, 29), (1,)), ((10, 29), (1.5, 5)), ((10, 29), ("1", 5)), ((), ())]
)
def test_arguments_of_the_wrong_kind_are_refused(arguments):
    with pytest.raises(ff.InputError):
        Stages(*arguments)


@pytest.mark.parametrize("method", ["stagewise", "wilson"])
@pytest.mark.parametrize(
    ("x", "n", "message"),
    [(6, 31, "as they fell, such as 1/10,5/31"), (3, 10, "goes on"), (1, 29, "from 2 to 29")],
)
def test_data_that_are_no_outcome_are_refused(method, x, n, message):
    with pytest.raises(ff.InputError, match=f"{x}/{n} is no outcome.*{message}"):
        limits(method, ff.Count([6, x], [29, n]), "1/10,5/29")
