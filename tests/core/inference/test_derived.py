"""Derived estimands, against their bases and the transform applied by hand."""

import dataclasses
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold.definitions import derived
from fourfold_rates import Rates

TABLE = ff.Table(3, 40, 12, 38)
REDUCTION = "relative-reduction"


@dataclasses.dataclass
class Accuracy(ff.Data):
    tp: float
    fn: float
    fp: float
    tn: float

    def notes(self):
        return ["Predictive values hold only at this prevalence."]


def positives(a):
    return ff.Table(a.tp, a.tp + a.fn, a.fp, a.fp + a.tn)


MAPS = {
    "my-sensitivity": ("proportion", lambda a: ff.Count(a.tp, a.tp + a.fn)),
    "my-specificity": ("proportion", lambda a: ff.Count(a.tn, a.tn + a.fp)),
    "my-PPV": ("proportion", lambda a: ff.Count(a.tp, a.tp + a.fp)),
    "my-NPV": ("proportion", lambda a: ff.Count(a.tn, a.tn + a.fn)),
    "my-LR-positive": ("RR", positives),
    "my-LR-negative": ("RR", lambda a: ff.Table(a.fn, a.tp + a.fn, a.tn, a.fp + a.tn)),
    "my-DOR": ("OR", positives),
}
SPECIMEN = [ff.Estimand.derived(n, b, data=Accuracy, to_base=m) for n, (b, m) in MAPS.items()]
STUDY = Accuracy(18, 4, 7, 51)


def limits(found):
    return [found.estimate, found.lower, found.upper]


def test_accuracy_needs_no_formula(register, cli):
    register(estimands=SPECIMEN)
    result = ff.analyse(STUDY)
    assert [row.estimand for row in result.rows] == list(MAPS)
    for row, (base, to_base) in zip(result.rows, MAPS.values(), strict=True):
        (same,) = [each for each in ff.analyse(to_base(STUDY)).rows if each.estimand == base]
        np.testing.assert_equal([*limits(row), row.pvalue], [*limits(same), same.pvalue])
    assert "only at this prevalence" in str(result)
    printed = cli("analyse tp=18 fn=4 fp=7 tn=51").out
    assert "compare my-sensitivity independent-binomial --n 22" in printed


def test_the_methods_of_the_base_are_taken_but_not_repeated(register, cli):
    before = len(ff.methods())
    register(estimands=SPECIMEN, methods=[ff.Method("all", "risk", lambda count, alpha: (0, 1))])
    assert len(ff.methods()) == before + 1
    assert [m.name for m in ff.methods("my-PPV")] == [m.name for m in ff.methods("proportion")]
    assert limits(ff.interval("all", "my-PPV", STUDY)) == [18 / 25, 0, 1]
    assert "my-PPV" not in cli("list").out + cli("list schemes").out + cli("describe lyles").out
    assert "wilson" in cli("list --estimand my-PPV").out
    assert "kappa" in cli("describe lyles my-PPV").out
    found = ff.interval("lyles:kappa=0.3", "my-PPV", STUDY)
    assert limits(found) == limits(ff.interval("lyles:kappa=0.3", "proportion", ff.Count(18, 25)))


def test_a_falling_transform_swaps_the_sides():
    ratio = ff.interval("koopman", "RR", TABLE, alternative="less")
    found = ff.interval("koopman", REDUCTION, TABLE, alternative="greater")
    assert limits(found) == [1 - ratio.estimate, 1 - ratio.upper, 1]


@pytest.mark.parametrize("test", ["score", "katz"])
def test_the_null_goes_through_the_inverse(test):
    found = ff.hypothesis_test(test, REDUCTION, TABLE, null=0.25, alternative="greater")
    assert (
        found.pvalue == ff.hypothesis_test(test, "RR", TABLE, null=0.75, alternative="less").pvalue
    )


def test_evaluation_and_planning_are_the_bases():
    at = {"p1": 0.13, "p2": 0.41}
    own, base = (ff.evaluate("koopman", each, n=12, at=at) for each in (REDUCTION, "RR"))
    assert own.coverage == pytest.approx(base.coverage)
    own = ff.plan("score", REDUCTION, at=at, power=0.8, null=0.1, alternative="greater")
    assert own.n == ff.plan("score", "RR", at=at, power=0.8, null=0.9, alternative="less").n
    own, base = (ff.worst_case("koopman", each, n=5) for each in (REDUCTION, "RR"))
    assert own.coverage == pytest.approx(base.coverage, abs=1e-4)


def test_a_map_to_the_same_type_is_left_out_of_an_evaluation(register):
    register(estimands=[ff.Estimand.derived("back", "RD", data=ff.Table, to_base=ff.Table.swapped)])
    method, at = ff.get_method("wald", "back"), {"p1": 0.8, "p2": 0.3}
    own = ff.evaluate(method, "back", n=9, at=at)
    assert own.coverage == ff.evaluate("wald", "RD", n=9, at=at).coverage


def test_a_method_of_its_own_is_not_given_the_bases_data(register):
    own = ff.Method("own", "my-PPV", lambda a, alpha: (0 * a.tp, 1))
    register(estimands=SPECIMEN, methods=[own])
    assert ff.interval("own", "my-PPV", STUDY).upper == 1
    with pytest.raises(ff.InputError, match="needs the data of my-PPV itself"):
        ff.evaluate("own", "my-PPV")


def test_a_base_may_be_derived_and_come_later(register):
    missed = ff.Estimand.derived(
        "missed", "my-sensitivity", transform=lambda p: 1 - p, inverse=lambda p: 1 - p
    )
    register(estimands=[missed, *SPECIMEN])
    expected = stats.binomtest(4, 22).proportion_ci()
    assert limits(ff.interval("clopper-pearson", "missed", STUDY))[1:] == pytest.approx(expected)
    own = ff.evaluate("wilson", "missed", at={"p": 0.3})
    assert own.coverage == ff.evaluate("wilson", "proportion", at={"p": 0.3}).coverage


@pytest.mark.parametrize(
    ("base", "transform", "inverse", "why"),
    [
        ("absent", None, None, "no plugin defines its base"),
        ("RD", np.reciprocal, np.reciprocal, "must rise or fall"),
        ("RR", np.log, np.log, "not undone by its inverse"),
    ],
)
def test_a_faulty_one_is_skipped(register, base, transform, inverse, why):
    with pytest.warns(UserWarning, match=why):
        register(estimands=[ff.Estimand.derived("bad", base, transform=transform, inverse=inverse)])
    assert "bad" not in [each.name for each in ff.estimands()]


def test_pickling_and_the_kit():
    method = ff.get_method("koopman", REDUCTION)
    copy, estimand = pickle.loads(pickle.dumps((method, ff.get_estimand(REDUCTION))))
    expected = limits(ff.interval(method, REDUCTION, TABLE))
    assert limits(ff.interval(copy, estimand, TABLE)) == expected
    ff.testing.check_method(method, sizes=[3])
    ff.testing.check_test("score", REDUCTION, sizes=[3])
    risk = derived.on_base_data(ff.get_estimand("risk-in-group-2"))
    ff.testing.check_method("clopper-pearson", risk, sizes=[3])


def test_vaccine_efficacy_is_printed_for_rates():
    result = ff.analyse(Rates(8, 2214.5, 162, 2222))
    assert [row.estimand for row in result.rows] == ["rate-ratio", "rate-difference"]
    efficacy = 1 - (8 / 2214.5) / (162 / 2222)
    assert f"rate reduction {efficacy:.4f}" in " ".join(str(result).split())


def test_analyse_shows_a_bound_as_one(register):
    def stubborn(table, alpha):
        if alpha < 0.002:
            raise ValueError("too small")
        return table.x1 * 0 + 0.5, table.x1 * 0 + 0.6

    shift = ff.Estimand(
        "shift", data=ff.Table, range=(-1, 1), null=0, default_method="stubborn",
        truth=lambda p1, p2: p1 - p2, estimate=lambda t: t.x1 / t.n1,
    )  # fmt: skip
    register(estimands=[shift], methods=[ff.Method("stubborn", "shift", stubborn)])
    text = " ".join(str(ff.analyse(TABLE)).split())
    assert "p < 0.0027" in text
    assert "only that bound" in text


ALONE = """
import fourfold as ff
class Plugin:
    @ff.hookimpl
    def fourfold_estimands(self):
        return [ff.Estimand("gap", data=ff.Table, range=(-1, 1), default_method="all",
                            truth=lambda p1, p2: p1 - p2, estimate=lambda t: t.x1 - t.x2)]
    @ff.hookimpl
    def fourfold_methods(self):
        return [ff.Method("all", "gap", lambda table, alpha: (-1, 1))]
ff.register(Plugin())
print(ff.analyse(ff.Table(1, 1, 0, 1)))
"""


def test_analyse_needs_no_builtin_estimand():
    environment = os.environ | {"FOURFOLD_DISABLE": "builtin", "PYTHONUTF8": "1"}
    printed = subprocess.check_output([sys.executable, "-c", ALONE], env=environment)
    assert b"gap 1 (95% CI -1 to 1)" in printed
