import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold.planning import scan


def name(row):
    return "-".join(list(row.values())[:8])


def points(row):
    if row["estimand"] == "proportion":
        return {"p": float(row["p1"])}
    return {"p1": float(row["p1"]), "p2": float(row["p2"])}


@pytest.mark.parametrize(
    "row", oracles.read_rows("power.csv") + oracles.read_rows("equivalence.csv"), ids=name
)
def test_reference_power(row):
    if "null" in row:
        hypothesis = {"null": float(row["null"]), "alternative": row["alternative"]}
    else:
        hypothesis = {
            "null": (float(row["lower"]), float(row["upper"])),
            "alternative": "equivalence",
        }
    n = (int(row["n1"]), int(row["n2"])) if row["n2"] else int(row["n1"])
    found = ff.power(
        row["test"], row["estimand"], n=n, at=points(row), alpha=float(row["alpha"]), **hypothesis
    )
    assert found.power == pytest.approx(float(row["power"]), abs=float(row["tolerance"]), rel=0)


@pytest.mark.parametrize("row", oracles.read_rows("sizes.csv"), ids=name)
def test_reference_sizes(row):
    found = ff.plan(
        row["test"],
        row["estimand"],
        at=points(row),
        power=float(row["target_power"]),
        ratio=float(row["ratio"] or 1),
        alpha=float(row["alpha"]),
        null=float(row["null"]),
        alternative=row["alternative"],
    )
    assert [np.ravel(n)[0] for n in (found.n, found.stable_n)] == [
        int(row["first_n1"]),
        int(row["stable_n1"]),
    ]
    assert found.power >= float(row["target_power"])


def test_an_interval_method_has_the_power_and_the_type_one_error_of_a_plain_sum():
    x = np.arange(13)
    ci = ff.interval("wald", "RD", ff.Table(x[:, None], 12, x, 12))

    def plain(p1, p2):
        return (
            stats.binom.pmf(x, 12, p1)
            @ ((ci.lower > 0) | (ci.upper < 0))
            @ stats.binom.pmf(x, 12, p2)
        )

    found = ff.power("wald", "RD", n=12, at={"p1": 0.7, "p2": 0.2})
    assert (found.kind, found.power) == ("interval", pytest.approx(plain(0.7, 0.2), abs=1e-13))
    assert found.type_1_error == pytest.approx(plain(**found.type_1_at), abs=1e-12)
    assert found.type_1_error == pytest.approx(
        max(plain(p, p) for p in np.linspace(0, 1, 501)), abs=1e-5
    )


@pytest.mark.parametrize(
    ("p", "null", "alternative"), [(0.33, 0.3, "greater"), (0.004, 0.01, "less")]
)
def test_skipping_sizes_loses_no_tooth(p, null, alternative):
    n = np.arange(1, 4000)
    if alternative == "greater":
        power = stats.binom.sf(stats.binom.isf(0.05, n, null), n, p)
    else:
        power = stats.binom.cdf(stats.binom.ppf(0.05, n, null) - 1, n, p)
    stable = next(s for s in n if np.all(power[s - 1 : int(np.ceil(1.5 * s))] >= 0.8))
    found = ff.plan(
        "binomial", "proportion", at={"p": p}, null=null, alternative=alternative, power=0.8
    )
    assert (found.n, found.stable_n) == (n[power >= 0.8][0], stable)
    assert scan.EVERY_SIZE < len(found.sizes) < found.sizes[-1]
    assert "at most 5% apart" in " ".join(str(found).split())


def test_a_plan_for_a_width():
    at = {"p1": 0.6, "p2": 0.4}
    found = ff.plan("newcombe", "RD", at=at, width=0.4, level=0.9, ratio=1.1)
    n1 = found.n[0]
    widths = [
        ff.evaluate("newcombe", "RD", n=(n, -(-11 * n // 10)), level=0.9, at=at).width
        for n in (n1 - 1, n1)
    ]
    assert widths[0] > 0.4 >= widths[1] == pytest.approx(found.width)


def test_a_log_width_about_a_ratio_of_zero_is_refused():
    with pytest.raises(ff.InputError, match="the true RR has no log"):
        ff.plan("koopman", "RR", at={"p1": 0, "p2": 0.5}, width=1)


def test_the_ratio_is_exact():
    found = ff.plan("pearson", "RD", at={"p1": 0.9, "p2": 0.26}, power=0.86, ratio=1.1)
    assert all(n2 == -(-11 * n1 // 10) for n1, n2 in (found.n, found.stable_n))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"at": {"p1": 0.3, "p2": 0.3}}, "lies in the null"),
        ({"alternative": "less"}, "lies in the null"),
        ({"null": (-0.1, 0.1), "alternative": "equivalence"}, "lies in the null"),
        ({"at": {"p1": 0.3001, "p2": 0.3}}, "the limit of a plan"),
        ({"power": 80}, "did you mean 0.8"),
        ({"width": 0.2}, "not both"),
        ({"ratio": 0}, "positive"),
        ({"scheme": "multinomial", "ratio": 2}, "ratio is for two groups"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(ff.FourfoldError, match=message):
        ff.plan(
            **{"test": "score", "estimand": "RD", "at": {"p1": 0.6, "p2": 0.4}, "power": 0.8}
            | change
        )


def test_the_plots():
    plan = ff.plan("binomial", "proportion", at={"p": 0.65}, null=0.8, power=0.8)
    assert [text.get_text() for text in plan.plot().get_legend().texts] == [
        "first to reach it: 66",
        "stays there from: 72",
    ]
    power = ff.power("pearson", "RD", n=10)
    assert np.array_equal(power.plot().collections[0].get_array(), power.power.T)
