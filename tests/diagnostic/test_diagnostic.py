"""Diagnostic accuracy, against SciPy and formulas worked by hand."""

import io
import itertools
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold_diagnostic import Accuracy

# No two margins are equal, so a measure that takes the wrong cells is seen.
STUDY, TYPED = Accuracy(tp=18, fp=7, fn=4, tn=51), "tp=18 fp=7 fn=4 tn=51"
SHARES = {"sensitivity": (18, 22), "specificity": (51, 58), "PPV": (18, 25), "NPV": (51, 55)}
RATIOS = ["LR-positive", "LR-negative", "diagnostic-OR"]
SUBJECTS = "scan,biopsy\n" + "pos,yes\n" * 18 + "pos,no\n" * 7 + "neg,yes\n" * 4 + "neg,no\n" * 51


def flat(text):
    return " ".join(str(text).split())


@pytest.fixture
def subjects(tmp_path):
    (path := tmp_path / "subjects.csv").write_text(SUBJECTS)
    return path


@pytest.mark.parametrize("name", SHARES)
def test_proportions_match_scipy(name):
    expected = stats.binomtest(*SHARES[name])
    (row,) = [row for row in ff.analyse(STUDY).rows if row.estimand == name]
    assert row.estimate == pytest.approx(expected.statistic)
    assert (row.lower, row.upper) == pytest.approx(expected.proportion_ci(method="wilson"))
    exact = ff.interval("clopper-pearson", name, STUDY)
    assert (exact.lower, exact.upper) == pytest.approx(expected.proportion_ci())


@pytest.mark.parametrize(
    ("name", "method", "estimate", "variance"),
    [
        ("LR-positive", "katz", (18 / 22) / (7 / 58), 1 / 18 - 1 / 22 + 1 / 7 - 1 / 58),
        ("LR-negative", "katz", (4 / 22) / (51 / 58), 1 / 4 - 1 / 22 + 1 / 51 - 1 / 58),
        ("diagnostic-OR", "woolf", 18 * 51 / (7 * 4), 1 / 18 + 1 / 7 + 1 / 4 + 1 / 51),
    ],
)
def test_ratios_match_the_log_formulas(name, method, estimate, variance):
    found = ff.interval(method, name, STUDY)
    expected = estimate * np.exp(np.array([0, -1, 1]) * stats.norm.ppf(0.975) * variance**0.5)
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected)


def test_a_third_partys_method_is_inherited(register):
    register(methods=[ff.Method("half", "RR", lambda table, alpha: (table.x1 / table.n2, np.inf))])
    assert ff.interval("half", "LR-negative", STUDY).lower == pytest.approx(4 / 58)


def test_typed_counts_in_any_case_and_order(cli):
    rows = cli("analyse TN=51 fn=4 Tp=18 FP=7 --format csv").out
    assert rows == cli(f"analyse {TYPED} --format csv").out
    assert re.findall(r"^[\w-]+", rows, re.MULTILINE)[1:] == [*SHARES, *RATIOS]
    assert "tp/fp/fn/tn" in cli("interval LR-positive 18/22 7/58", status=2).err
    assert "fp" in cli("analyse tp=1 fp=-1 fn=1 tn=1", status=2).err


def test_the_report(cli):
    text = flat(cli(f"analyse {TYPED}").out)
    assert text.count("only at the sample's prevalence, 27.5% (22 of 80)") == 1
    paper = text.partition("For a paper: ")[2]
    assert paper.startswith("TP 18, FP 7, FN 4, TN 51: sensitivity 81.8% (95% CI 61.5% to 92.7%)")
    assert not re.search("p [=<] ", paper)
    assert "the wilson method for sensitivity, specificity, PPV and NPV" in paper
    assert "--n 22" in (command := paper.partition("fourfold ")[2])
    assert "wilson" in cli(f"{command} --method wilson").out


def test_only_predictive_values_get_the_caveat():
    assert "prevalence" in str(ff.interval("wilson", "NPV", STUDY))
    assert "prevalence" not in str(ff.interval("wilson", "sensitivity", STUDY))


def test_every_pattern_of_zero_cells():
    cells = np.array(list(itertools.product([0, 3], repeat=4)))
    for row in ff.analyse(Accuracy(*cells.T)).rows:
        assert np.isnan(row.estimate) or row.lower <= row.estimate <= row.upper
    text = flat(ff.analyse(Accuracy(0, 3, 0, 25)))
    assert "No subject has the disease" in text
    assert "sensitivity undefined, specificity 89.3%" in text


def test_a_file_of_studies_needs_no_flags(cli, tmp_path):
    (path := tmp_path / "studies.csv").write_text("Study,TN,FN,FP,TP\nA,51,4,7,18\nB,1,2,3,4\n")
    assert ff.read_tables(path).data == Accuracy([18, 4], [7, 3], [4, 2], [51, 1])
    assert "each sample's prevalence, 27.5% to 60%" in cli("analyse --file", path).out


def test_a_forest_plot_has_the_counts_of_the_measure():
    axes = ff.plot.forest(ff.interval("koopman", "LR-negative", STUDY))
    assert "4/22 v 51/58" in [text.get_text() for text in axes.texts]


def test_subjects(cli, subjects):
    found = ff.read_subjects(subjects, "PPV", reference={"biopsy": "yes"}, test={"scan": "pos"})
    assert found.data == STUDY
    printed = cli("analyse --reference biopsy=yes --test scan=pos --file", subjects)
    assert repr(STUDY) in printed.out
    assert "a positive test is scan = 'pos'" in printed.err
    assert "(the disease) is biopsy = 'yes'" in printed.err
    line = "test score NPV --null 0.8 --test scan=pos --reference biopsy=yes --file"
    assert "score test of NPV" in cli(line, subjects).out


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("analyse --test scan=pos", "both --test and --reference"),
        ("analyse --test scan=pos --outcome biopsy=yes", "both --test and --reference"),
        ("analyse --test scan=pos --reference SCAN=neg", "both the test and the reference"),
        ("interval PPV --outcome scan=pos --outcome biopsy=yes", "--test COLUMN=VALUE"),
        ("interval PPV --group biopsy=yes --outcome scan=pos", "--test COLUMN=VALUE"),
        ("interval PPV --test scan=pos --test biopsy=yes --reference biopsy=yes", "one column"),
        ("interval paired-RD --test scan=pos --reference biopsy=yes", "--outcome twice"),
    ],
)
def test_the_columns_cannot_be_confused(cli, subjects, line, why):
    assert why in cli(f"{line} --file", subjects, status=2).err


def test_a_third_result_is_not_taken_for_a_negative():
    text = io.StringIO(SUBJECTS + "equivocal,yes\n")
    with pytest.raises(ff.InputError, match="repeat --test"):
        ff.read_subjects(text, "PPV", test={"scan": "pos"}, reference={"biopsy": "yes"})


def test_codes_are_not_added_up_as_numbers():
    text = io.StringIO("a,b\n1,0\n0,1\n2,1\n1,1\n")
    with pytest.raises(ff.InputError, match=r"line 4.*negative"):
        ff.read_subjects(text, "PPV", columns={"test": "a", "reference": "b"})


def test_other_data_keep_their_meaning(cli, subjects):
    pairs = cli("analyse --outcome scan=pos --outcome biopsy=yes --file", subjects)
    assert "Pairs(" in pairs.out
    assert "read as a pair" in pairs.err
    assert "Pairs(" in cli("analyse 18/7/4/51").out
    assert isinstance(ff.read_tables(io.StringIO("a,b,c,d\n18,7,4,51")).data, ff.Table)


def test_case_control_has_no_predictive_values():
    result = ff.analyse(STUDY, scheme="case-control", n=(22, 58))
    assert [row.estimand for row in result.rows] == ["sensitivity", "specificity", *RATIOS]
    assert not re.search("PPV|NPV|prevalence", str(result))
    with pytest.raises(ff.InputError, match="serves only sensitivity"):
        ff.interval("wilson", "PPV", STUDY, scheme="case-control")
    with pytest.raises(ff.InputError, match="cannot give"):  # these are the test's totals
        ff.interval("woolf", "diagnostic-OR", STUDY, scheme="case-control", n=(25, 55))


@pytest.mark.parametrize(
    ("name", "truth", "at"),
    [
        ("sensitivity", 0.8, {"p": 0.8}),
        ("specificity", 0.7, {"p": 0.7}),
        ("LR-positive", 0.8 / 0.3, {"p1": 0.8, "p2": 0.3}),
        ("LR-negative", 0.2 / 0.7, {"p1": 0.2, "p2": 0.7}),
        ("diagnostic-OR", 0.8 * 0.7 / (0.2 * 0.3), {"p1": 0.8, "p2": 0.3}),
    ],
)
def test_coverage_is_the_sum_over_studies(name, truth, at):
    tp, tn = np.mgrid[:7, :10]
    method = ff.get_estimand(name).default_method
    found = ff.interval(method, name, Accuracy(tp, 9 - tn, 6 - tp, tn))
    chances = stats.binom.pmf(tp, 6, 0.8) * stats.binom.pmf(tn, 9, 0.7)
    expected = pytest.approx(chances[(found.lower <= truth) & (truth <= found.upper)].sum())
    own = {"sensitivity": 0.8, "specificity": 0.7}
    assert ff.evaluate(method, name, "case-control", n=(6, 9), at=own).coverage == expected
    n = {"sensitivity": 6, "specificity": 9}.get(name, (6, 9))
    assert ff.evaluate(method, name, n=n, at=at).coverage == expected


def test_a_plan_for_specificity():
    sides = {"null": 0.8, "alternative": "greater"}
    plan = ff.plan("binomial", "specificity", at={"p": 0.9}, power=0.8, **sides)
    n = np.arange(1, 200)
    power = stats.binom.sf(stats.binom.isf(0.05, n, 0.8), n, 0.9)
    assert plan.n == n[power >= 0.8][0]


def test_the_list_names_them_without_repeating_methods(cli):
    text = cli("list").out
    assert all(len(re.findall(rf"\b{name}\b", text)) == 1 for name in [*SHARES, *RATIOS])


def test_the_plugin_can_be_disabled():
    code = "import fourfold as ff; print([each.name for each in ff.estimands()])"
    environment = os.environ | {"FOURFOLD_DISABLE": "diagnostic"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "paired-RD" in printed
    assert "sensitivity" not in printed
