"""Power at the edges: the ends of the null, an infinite ratio, and a tiny alpha."""

import json

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold.cli import main
from fourfold_paired import Pairs

DENSE = np.sin(np.linspace(0, np.pi / 2, 3001)) ** 2


def two_groups(test, estimand, n1, n2, p1, p2, alpha=0.05, **hypothesis):
    """The chance of rejection by a plain sum."""
    x1, x2 = np.arange(n1 + 1)[:, None], np.arange(n2 + 1)[:, None]
    tables = ff.Table(x1, n1, x2.T, n2)
    rejected = ff.hypothesis_test(test, estimand, tables, **hypothesis).pvalue <= alpha
    return (stats.binom.pmf(x1, n1, p1) * (rejected @ stats.binom.pmf(x2, n2, p2))).sum(axis=0)


@pytest.mark.parametrize(
    ("estimand", "n", "null", "alternative", "p1", "p2"),
    [
        ("RD", (63, 42), -0.2, "greater", 0.8 * DENSE, 0.2 + 0.8 * DENSE),
        ("RD", (42, 63), 0.2, "less", 0.2 + 0.8 * DENSE, 0.8 * DENSE),
        ("RR", (17, 40), 1.5, "less", DENSE, DENSE / 1.5),
        ("OR", (30, 11), 3, "two-sided", 3 * DENSE / (1 + 2 * DENSE), DENSE),
    ],
)
def test_the_type_one_error_is_the_greatest_of_a_dense_sample(
    estimand, n, null, alternative, p1, p2
):
    hypothesis = {"null": null, "alternative": alternative}
    found = ff.power("score", estimand, n=n, at={"p1": p1[1500], "p2": p2[1500]}, **hypothesis)
    dense = two_groups("score", estimand, *n, p1, p2, **hypothesis).max()
    assert dense - 1e-8 <= found.type_1_error <= dense + 1e-5
    attained = two_groups("score", estimand, *n, **found.type_1_at, **hypothesis)
    assert found.type_1_error == pytest.approx(attained, abs=1e-12)


@pytest.mark.parametrize(("n", "null"), [(14, -0.05), (26, -0.1)])
def test_pairs_that_are_all_discordant_are_searched(n, null):
    alternative = "greater"
    hypothesis = {"null": null, "alternative": alternative}
    first, second = np.array([(b, c) for b in range(n + 1) for c in range(n + 1 - b)]).T
    ci = ff.interval(
        "tango",
        "paired-RD",
        Pairs(0, first, second, n - first - second),
        alternative=alternative,
    )
    discordant = (abs(null) + (1 - abs(null)) * DENSE[::3])[:, None]
    chances = stats.binom.pmf(first + second, n, discordant) * stats.binom.pmf(
        first, first + second, (discordant + null) / (2 * discordant)
    )
    dense = chances @ (ci.lower > null)
    assert dense.argmax() == len(dense) - 1
    found = ff.power("tango", "paired-RD", n=n, at={"p1": 0.6, "p2": 0.2, "phi": 0}, **hypothesis)
    assert found.type_1_error == pytest.approx(dense[-1], abs=1e-7)


def test_no_power_at_a_point_of_the_null_is_above_the_type_one_error():
    rates = ff.power("score", "rate-ratio", n=(3, 40), at={"rate1": [0.02, 9], "rate2": [0.02, 9]})
    assert rates.type_1_error >= rates.power.max() > 0
    at = {"p1": 0, "p2": np.linspace(0.2, 0.3, 5)}
    risks = ff.power("wald", "RD", n=10, at=at, null=-0.2, alternative="greater")
    assert risks.type_1_error >= risks.power.max()


def test_a_null_rate_far_from_the_true_one_is_reached():
    found = ff.power("score", "rate", n=20, at={"rate": 0.3}, null=2)
    x = np.arange(200)
    rejected = np.abs(x - 40) > stats.norm.isf(0.025) * np.sqrt(40)
    assert found.type_1_error == pytest.approx(stats.poisson.pmf(x, 40) @ rejected, abs=1e-12)


def test_power_where_the_ratio_is_infinite(capsys):
    main(["power", "fisher", "RR", "--n", "20", "--at", "p1=0.3", "p2=0", "--format", "json"])
    (row,) = json.loads(capsys.readouterr().out)
    assert row["power"] == pytest.approx(two_groups("fisher", "RR", 20, 20, 0.3, 0), abs=1e-13)

    # With none in the second group, the score statistic is the root of the first group's count.
    pairs = ff.power("score", "paired-RR", n=20, at={"p1": 0.3, "p2": 0, "phi": 0})
    assert (pairs.truth, pairs.power) == (np.inf, pytest.approx(stats.binom.sf(3, 20, 0.3)))
    rates = ff.power("score", "rate-ratio", n=20, at={"rate1": 0.3, "rate2": 0})
    assert (rates.truth, rates.power) == (np.inf, pytest.approx(stats.poisson.sf(3, 6)))
    assert 0.04 < rates.type_1_error < 0.06


def test_a_ratio_of_nothing_to_nothing_is_refused():
    with pytest.raises(ff.InputError, match="RR is undefined at p1 = 0, p2 = 0"):
        ff.power("fisher", "RR", at={"p1": 0, "p2": 0})


@pytest.mark.parametrize(("n", "alpha"), [(200, 1e-17), (2000, 1e-200)])
@pytest.mark.parametrize("test", ["binomial", "clopper-pearson"])
def test_a_tiny_alpha(test, n, alpha):
    x, p = np.arange(n + 1), np.array([0.55, 0.8])
    critical = x[stats.binom.sf(x - 1, n, 0.5) <= alpha][0]
    found = ff.power(
        test, "proportion", n=n, at={"p": p}, null=0.5, alternative="greater", alpha=alpha
    )
    assert found.power == pytest.approx(stats.binom.sf(critical - 1, n, p), rel=1e-8, abs=0)
    size = stats.binom.sf(critical - 1, n, 0.5)
    assert found.type_1_error == pytest.approx(size, rel=1e-8, abs=0)
