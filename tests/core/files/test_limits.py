"""Limits from other software: reading them, using them as a method, and identifying them."""

import collections
import io
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fourfold as ff
from fourfold.data import batches

DATA = Path(__file__).parents[2] / "data"
HEAD = "x,n,lower,upper\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "prop", "binom":
        Path(f"{name}.csv").write_bytes((DATA / f"r-{name}-test.csv").read_bytes())


@pytest.fixture
def record(cli):
    """Play the other software: add a method's limits to the outcomes of a design."""

    def write(method, design, digits=None):
        frame = pd.read_csv(io.StringIO(cli(f"outcomes {design} --format csv").out))
        estimand = ff.get_estimand(design.split()[0])
        data = estimand.data(**frame)
        frame["lower"], frame["upper"] = ff.get_method(method, estimand)(data, 0.05)
        frame = frame.sample(frac=1, random_state=0)
        frame.to_csv("f.csv", index=False, float_format=digits, na_rep="NA")
        return frame

    return write


def read(text, estimand="proportion", **settings):
    return ff.read_limits(io.StringIO(text), estimand, **settings)


def test_coverage_is_the_sum_over_the_rows_of_the_file():
    rows = pd.read_csv("prop.csv")
    chance = stats.binom.pmf(rows.x1, 4, 0.6) * stats.binom.pmf(rows.x2, 4, 0.25)
    expected = chance[(rows.lower <= 0.35) & (rows.upper >= 0.35)].sum()
    theirs = pickle.loads(pickle.dumps(ff.read_limits("prop.csv", "RD")))
    found = ff.evaluate(theirs, "RD", n=4, at={"p1": 0.6, "p2": 0.25})
    assert (found.method, found.coverage) == ("prop", pytest.approx(expected, abs=1e-14))


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "2,2,1.125,Inf\n0,2,-inf,-0.5\n1,2,NA,NA\n1,2,NA,NA\n2,2,1.125,Inf",
        '"x" "n" "lower" "upper"\n"1" 0 2 -Inf -5e-01\n"2" 1 2 NA NA\n"3" 2 2 1.125 Inf',
        "N;X;note;UPPER;Lower\n2;0;a;-0,5;-Infty\n2;1;b;.;.\n2;2;c;Infty;1,125",
    ],
)
def test_the_ways_in_which_programs_write(text):
    found = read(text)(ff.Count([0, 1, 2], 2), 0.05)
    np.testing.assert_array_equal(found, [[-np.inf, np.nan, 1.125], [-0.5, np.nan, np.inf]])


def test_a_frame_keeps_every_bit():
    frame = pd.DataFrame({"x": [1], "n": [2], "lower": [0.1 + 0.2], "upper": [2 / 3]}, index=[7])
    assert ff.read_limits(frame, "proportion")(ff.Count(1, 2), 0.05) == (0.1 + 0.2, 2 / 3)


def test_an_exposure_may_come_back_with_fewer_digits():
    rate = ff.get_estimand("rate").data
    theirs = read(f"{','.join(batches.field_names(rate))},lower,upper\n1,0.3333333333,1,9", "rate")
    assert theirs(rate(1, 1 / 3), 0.05) == (1, 9)
    with pytest.raises(ff.InputError, match="no row"):
        theirs(rate(1, 0.33334), 0.05)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "0,1,0,0.8\n1,1,0.2,1\n0,1,0,0.9", "lines 2 and 4 disagree"),
        (HEAD + "0,1,0,0.8\n0,1,NA,NA", "lines 2 and 3 disagree"),
        (HEAD + "0,1,0.9,0.8", "line 2: lower = 0.9 is above"),
        (HEAD + "0,1,0,>0.999", "line 2, column 'upper'"),
        (HEAD + "NA,1,0,1", "x is missing on line 2"),
        (HEAD + "2,1,0,1", "line 2"),
        ("x;n;lower;upper\n0;1;0.1;0,8", "both decimal"),
        ("x,n,low,high\n0,1,0,1", "need the columns x, n, lower, upper"),
        ("x,n,lower,upper,level\n0,1,0,1,95", "not a level"),
        ("x,n,lower,upper,level\n0,1,0,1,0.9\n0,1,0,1,0.95", "choose one"),
        ("x,n,lower,upper,alternative\n0,1,0,1,less", "one-sided"),
    ],
)
def test_a_faulty_file_is_refused(text, words):
    with pytest.raises(ff.InputError, match=words):
        read(text)


@pytest.mark.parametrize(("row", "words"), [("0,1,0,NA", "one limit"), ("0,1,0,80", "percent")])
def test_a_doubtful_row_gets_a_warning(row, words):
    with pytest.warns(ff.FourfoldWarning, match=words):
        read(HEAD + row)


def test_an_outcome_whose_counts_occur_only_apart_is_absent():
    with pytest.raises(ff.InputError, match=r"no row for Count\(x=0, n=2\).*fourfold outcomes"):
        read(HEAD + "0,1,0,1\n1,2,0,1")(ff.Count(0, 2), 0.05)


def test_a_third_party_type_may_hold_any_numbers():
    kind = collections.namedtuple("Shift", "d")
    shift = ff.Estimand("shift", data=kind, range=(-9, 9), truth=lambda m: m, estimate=np.mean)
    theirs = read("d,lower,upper\n0.5,0,1\n-1.5,-2,-1", shift)
    np.testing.assert_array_equal(theirs(kind(np.array([-1.5, 0.5])), 0.05), [[-2, 0], [-1, 1]])


def test_an_estimand_of_mapped_data_takes_the_limits_of_its_base(cli, register):
    def first_group(table):
        return ff.Count(table.x1, table.n1)

    risk = ff.Estimand.derived("first", "proportion", data=ff.Table, to_base=first_group)
    register(estimands=[risk])
    assert cli("outcomes first --n 1 --format csv").out.split() == ["x,n", "0,1", "1,1"]
    (row,) = cli("evaluate r first --at p=0.01 --limits r=binom.csv --format json").json()
    assert row["min_coverage"] == pytest.approx(stats.binom.cdf(1, 20, 0.01))
    assert "passes" in cli("check r first --limits r=binom.csv").out


def test_a_level_column_counts():
    text = "x,n,lower,upper,level\n0,1,0,0.7,0.9\n"
    assert read(text)(ff.Count(0, 1), 1 - 0.9) == (0, 0.7)
    assert read(text + "0,1,0,0.8,0.95", level=0.95)(ff.Count(0, 1), 0.05) == (0, 0.8)
    with pytest.raises(ff.InputError, match="said to be at level"):
        read(text, level=0.95)


def test_a_p_value_is_refused():
    theirs = ff.read_limits("binom.csv", "proportion")
    with pytest.raises(ff.InputError, match="no p-value"):
        ff.hypothesis_test(theirs, "proportion", ff.Count(3, 20), null=0.5)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate r proportion --level 0.9", "at level 0.95"),
        ("evaluate r proportion --alternative less", "at level 0.95"),
        ("evaluate r proportion --limits-level 0.9", "at level 0.9 "),
        ("compare proportion --level 0.9", "at level 0.95"),
        ("compare proportion --n 20 --n 21", "outcomes proportion --n 20 --n 21 --format csv"),
        ("power r proportion --null 0.5 --alpha 0.1", "at level 0.95"),
        ("evaluate r proportion --limits Wald=binom.csv", "already in use"),
        ("evaluate r proportion --limits R=binom.csv", "twice"),
        ("evaluate r stratified-OR", "strata"),
    ],
)
def test_a_command_refuses_what_the_file_cannot_answer(cli, line, words):
    assert words in cli(line, "--limits", "r=binom.csv", status=2).err


@pytest.mark.parametrize(
    ("method", "design", "command", "flags"),
    [
        ("wilson", "proportion --n 9", "evaluate", "--level 0.975 --alternative less"),
        ("gart", "OR multinomial --n 4", "evaluate", ""),
        ("wilson", "proportion --n 90000 --at p=0.001:0.002", "worst-case", ""),
        ("mee", "RD --n 5,4", "power", "--alpha 0.025 --alternative greater"),
        ("wald", "paired-RD --n 4", "evaluate", ""),
        ("wald", "rate --n 2.5 --at rate=1:9", "worst-case", ""),
        ("wald", "rate-ratio --n 3,2 --at rate1=2 rate2=1", "power", ""),
    ],
)
def test_a_file_answers_as_the_method_that_wrote_it(cli, record, method, design, command, flags):
    record(method, design)
    ours = cli(f"{command} {method} {design} {flags} --format csv").out
    theirs = cli(f"{command} theirs {design} {flags} --limits theirs=f.csv --format csv").out
    ours, theirs = (pd.read_csv(io.StringIO(t)).select_dtypes("number") for t in (ours, theirs))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-10)


def test_a_file_is_compared_beside_the_others_and_then_forgotten(cli):
    rows = cli("compare proportion --method wald --limits r=binom.csv --format json").json()
    assert {row["method"] for row in rows} == {"r", "wald"}
    assert "r" not in [method.name for method in ff.methods("proportion")]


def test_the_outcomes_of_a_region_serve_a_comparison(cli, record):
    design = "rate --n 40 --at rate=1:2"
    record("garwood", design)
    found = cli(f"compare {design} --method wald --floor 0.95 --limits r=f.csv")
    assert "no row" not in found.out + found.err


def test_outcomes_are_whole_numbers_and_come_once(cli):
    found = cli("outcomes proportion --n 1 --n 2 --n 1 --format csv").out
    assert found.split() == ["x,n", "0,1", "1,1", "0,2", "1,2", "2,2"]


def test_the_command_in_an_error_writes_the_absent_outcome(cli):
    error = cli("evaluate r RD --n 5,4 --limits r=prop.csv", status=2).err
    assert "Table(x1=0, n1=5, x2=0, n2=4)" in error
    assert "0,5,0,4" in cli(re.search("run fourfold (.*)", error)[1]).out.split()


def test_check_allows_for_rounding_but_finds_a_fault(cli, record):
    frame = record("koopman", "RR --n 5 --n 2,3", "%.3f")
    rows = cli("check r RR --limits r=f.csv --format json").json()
    status = {row["check"]: row["status"] for row in rows}
    assert (status["symmetry"], status["nesting"]) == ("passed", "skipped")
    frame.loc[(frame.x1 == 2) & (frame.x2 == 3), "lower"] *= 1.05
    frame.to_csv("f.csv", float_format="%.3f")
    assert re.search("symmetry +failed", cli("check r RR --limits r=f.csv", status=1).out)


def test_binom_test_is_clopper_pearson(cli):
    best = cli("identify proportion --file binom.csv --format json").json()[0]
    assert list(best.values())[:3] == ["clopper-pearson", 21, 21]
    assert best["largest_difference"] < 1e-12


def test_prop_test_drops_its_correction_where_the_proportions_are_equal(cli):
    line = "identify RD --file prop.csv --method wald --method wald-cc"
    best = cli(line, "--format", "json").json()[0]
    assert list(best.values()) == ["wald-cc", 20, 25, pytest.approx(1 / 4)]
    assert "0/4 0/4: the file has (0, 0), and wald-cc (-0.25, 0.25)" in cli(line).out


@pytest.mark.parametrize("digits", ["%.4f", "%.3g", "%.2e", None])
def test_agreement_is_to_the_digits_in_the_file(cli, record, digits):
    record("koopman", "RR --n 6", digits)
    line = "identify RR --file f.csv --method katz --method koopman --format json"
    assert [(row["method"], row["agree"] == 49) for row in cli(line).json()] == [
        ("koopman", True),
        ("katz", False),
    ]


@pytest.mark.parametrize(("upper", "agree"), [("0.5912", 2), ("0.5913", 1), ("0.6", 1), ("Inf", 1)])
def test_a_short_number_is_not_a_rough_one(cli, upper, agree):
    Path("f.csv").write_text(f"{HEAD}0,10,0,0.2775\n8,21,0.2075,{upper}")
    (row,) = cli("identify proportion --file f.csv --method wilson --format json").json()
    assert row["agree"] == agree


def test_identify_names_what_it_leaves_out(cli, register):
    register(
        methods=[
            ff.Method("broken", "proportion", lambda count, alpha: 1 / 0),
            ff.Method("lengthy", "proportion", lambda count, alpha: (0, 1), slow=True),
        ]
    )
    Path("f.csv").write_text(HEAD + "0,5000,0,0.001")
    out = cli("identify proportion --file f.csv").out
    assert "'broken' raised" in out
    assert "as slow: blyth-still-casella, lengthy" in out
