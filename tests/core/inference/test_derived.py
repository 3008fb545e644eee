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
class Cull(ff.Data):
    kept: float
    lost: float

    def notes(self):
        return ["These are seedlings."]


def kept(cull):
    return ff.Count(cull.kept, cull.kept + cull.lost)


def lost(cull):
    return ff.Count(cull.lost, cull.kept + cull.lost)


def few(cull):
    return "They are few." if np.all(cull.kept + cull.lost < 30) else ""


SPECIMEN = [
    ff.Estimand.derived("share-kept", "proportion", data=Cull, to_base=kept, caveat=few),
    ff.Estimand.derived("share-lost", "proportion", data=Cull, to_base=lost, caveat=few),
]
STUDY = Cull(18, 7)


def limits(found):
    return [found.estimate, found.lower, found.upper]


def test_mapped_data_need_no_formula(register, cli):
    register(estimands=SPECIMEN)
    result = ff.analyse(STUDY)
    for row, x in zip(result.rows, (18, 7), strict=True):
        assert limits(row)[1:] == pytest.approx(
            stats.binomtest(x, 25).proportion_ci(method="wilson")
        )
    assert "These are seedlings." in str(result)
    assert "compare share-kept independent-binomial --n 25" in cli("analyse kept=18 lost=7").out


def test_a_caveat_is_printed_once_and_only_where_it_holds(register):
    register(estimands=SPECIMEN)
    assert str(ff.analyse(STUDY)).count("They are few.") == 1
    assert "They are few." in str(ff.hypothesis_test("score", "share-kept", STUDY, null=0.5))
    assert "They are few." not in str(ff.analyse(Cull(18, 70)))


def test_names_in_their_own_case_go_first(register, cli):
    upper = dataclasses.make_dataclass("Upper", ["X", "N"], bases=(ff.Data,))
    own = ff.Estimand.derived("own", "risk", data=upper, to_base=lambda u: ff.Count(u.X, u.N))
    register(estimands=[own])
    assert "Upper(X=1, N=3)" in cli("analyse X=1 N=3").out
    assert "Count(x=1, n=3)" in cli("analyse x=1 N=3").out
    cli("analyse x=1 X=2 n=3", status=2)


def test_the_methods_of_the_base_are_taken_but_not_repeated(register, cli):
    before = len(ff.methods())
    register(estimands=SPECIMEN, methods=[ff.Method("all", "risk", lambda count, alpha: (0, 1))])
    assert len(ff.methods()) == before + 1
    assert [m.name for m in ff.methods("share-kept")] == [m.name for m in ff.methods("proportion")]
    assert limits(ff.interval("all", "share-kept", STUDY)) == [18 / 25, 0, 1]
    assert (
        "share-kept"
        not in cli("list --format csv").out + cli("list schemes").out + cli("describe lyles").out
    )
    assert "wilson" in cli("list --estimand share-kept").out
    assert "kappa" in cli("describe lyles share-kept").out
    found = ff.interval("lyles:kappa=0.3", "share-kept", STUDY)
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
    own = ff.Method("own", "share-kept", lambda a, alpha: (0 * a.kept, 1))
    register(estimands=SPECIMEN, methods=[own])
    assert ff.interval("own", "share-kept", STUDY).upper == 1
    with pytest.raises(ff.InputError, match="needs the data of share-kept itself"):
        ff.evaluate("own", "share-kept")


def test_a_base_may_be_derived_and_come_later(register):
    missed = ff.Estimand.derived(
        "missed", "share-kept", transform=lambda p: 1 - p, inverse=lambda p: 1 - p
    )
    register(estimands=[missed, *SPECIMEN])
    expected = stats.binomtest(7, 25).proportion_ci()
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
