"""Saying how the data were sampled, and methods that belong to a scheme."""

import pickle

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold.definitions import binding


def until(n):
    """Sample until the first event, or until `n` subjects have had none."""
    return ff.Count([1] * n + [0], [*range(1, n + 1), n])


def chance(count, p):
    return p**count.x * (1 - p) ** (count.n - count.x)


def check(count, n):
    if np.any(count.n > n):
        raise ff.InputError(f"it stops at {n}")


UNTIL = ff.Scheme(
    "until",
    data=ff.Count,
    parameters={"p": (0, 1)},
    outcomes=until,
    probability=chance,
    design=lambda n: int(str(n).removeprefix("max=")),
    takes_text=True,
    check=check,
    default_method="reach",
)


def first_only(count, n):
    return 1.0 * ((count.x == 1) & (count.n == 1))


@ff.method("reach", "proportion", scheme="until", estimate=first_only)
def reach(count, alpha, n, *, scale=1):
    """From 0 to a bound that shows the design's n."""
    return 0, np.where(count.n == 1, 1, scale * (1 - 1 / n))


def at_once(count, null, alternative, n):
    return count.x, np.where(count.n == 1, null / n, 1), {}


@pytest.fixture(autouse=True)
def plugin(register):
    test = ff.HypothesisTest("at-once", "proportion", at_once, scheme="until", estimate=first_only)
    survival = ff.Estimand.derived(
        "survival", "proportion", transform=np.negative, inverse=np.negative
    )
    register(estimands=[survival], schemes=[UNTIL], methods=[reach], tests=[test])


def test_a_method_and_a_test_get_the_schemes_n():
    design = {"scheme": "until", "n": 4}
    found = ff.interval("reach:scale=0.5", "proportion", ff.Count(1, 3), **design)
    assert (found.estimate, found.upper) == (0, 0.375)
    assert ff.interval("reach", "survival", ff.Count(1, 3), **design).lower == -0.75
    assert (
        ff.hypothesis_test("at-once", "proportion", ff.Count(1, 1), null=0.2, **design).pvalue
        == 0.05
    )
    assert ff.evaluate(
        "reach", "proportion", "until", n=4, at={"p": 0.8}
    ).coverage == pytest.approx(0.8)
    power = ff.power("at-once", "proportion", "until", n=4, null=0.1, at={"p": 0.3})
    assert power.power == pytest.approx(stats.geom.pmf(1, 0.3))


@pytest.mark.parametrize(
    "call",
    [
        lambda: ff.interval("reach", "proportion", ff.Count(1, 3)),
        lambda: ff.interval("reach", "proportion", ff.Count(1, 3), scheme="until"),
        lambda: ff.interval("reach", "proportion", ff.Count(1, 3), n=3),
        lambda: ff.evaluate("reach", "proportion", n=4),
        lambda: ff.power("at-once", "proportion", null=0.5),
        lambda: reach(ff.Count(1, 3), 0.05),
    ],
)
def test_without_its_scheme_it_is_refused(call):
    with pytest.raises(ff.InputError, match="only for until sampling"):
        call()


def test_it_is_listed_only_with_its_scheme(cli):
    def names(*arguments):
        return [each.name for each in ff.methods(*arguments)]

    assert set(names("proportion", "until")) - set(names("proportion")) == {"reach"}
    assert "reach" not in names() + names("proportion", "binomial")
    assert "[only under until]" in cli("list --estimand proportion").out


def test_the_scheme_has_its_own_default_and_reads_its_own_n(cli):
    rows = cli("analyse 1/3 --scheme until --n max=4 --format json").json()
    assert [(row["method"], row["upper"]) for row in rows] == [("reach", 0.75), ("reach", 0)]
    compared = ff.compare("proportion", "until", n=4, at={"p": 0.5})
    assert "reach" in [row.method for row in compared.rows]


def test_a_method_with_its_n_can_go_to_another_process():
    ready = pickle.loads(pickle.dumps(binding.bound(reach, UNTIL, 4)))
    assert ready(ff.Count(1, 3), 0.05)[1] == 0.75


def test_data_that_the_design_cannot_give_are_refused():
    with pytest.raises(ff.InputError, match="it stops at 2"):
        ff.interval("wilson", "proportion", ff.Count(1, 3), scheme="until", n=2)
    table = ff.Table(30, 50, 20, 60)
    with pytest.raises(ff.InputError, match=r"n = \(60, 50\) cannot give"):
        ff.analyse(table, scheme="case-control", n=(60, 50))
    assert ff.analyse(table, scheme="case-control", n=(50, 60)).rows


def test_case_control_data_get_their_odds_ratio_alone(cli):
    out = cli("analyse 30/50 20/60 --scheme case-control").out
    assert not any(word in out for word in ("risk", "RR", "RD", "needed to treat"))
    assert "fourfold compare OR case-control" in out
    table = ff.Table(30, 50, 20, 60)
    plain, named = ff.analyse(table), ff.analyse(table, scheme="binomial", n=(50, 60))
    assert (plain.rows[1].upper, len(plain.risks)) == (named.rows[1].upper, len(named.risks))
    with pytest.raises(ff.InputError, match="cannot serve"):
        ff.analyse(ff.Count(1, 3), scheme="case-control")


def test_a_design_without_its_scheme_asks_for_one(cli):
    assert "name that one" in cli("analyse 6/29 --n 1/10,5/29", status=2).err
