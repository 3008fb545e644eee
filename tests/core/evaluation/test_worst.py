import numpy as np
import pytest

import fourfold as ff
import oracles

FINE = (np.arange(600) + 0.5) / 600


@pytest.mark.parametrize(
    ("method", "least"), [("wilson", 0.83659), ("agresti-coull", 0.92916), ("wald", 0)]
)
def test_known_infima(method, least):
    worst = ff.worst_case(method, "proportion", "binomial", n=20)
    assert worst.coverage == pytest.approx(least, abs=5e-6)
    assert ff.evaluate(method, "proportion", "binomial", at=worst.at).coverage == pytest.approx(
        worst.coverage, abs=1e-12
    )


def test_a_minimum_between_the_jumps():
    def both_ends(count, alpha):  # covers only at x = 0 and x = n, which is rarest at p = ½
        return 0, 1.0 * (count.x % count.n == 0)

    worst = ff.worst_case(both_ends, "proportion", "binomial", n=4, within={"p": (0.1, 0.77)})
    assert worst.coverage == pytest.approx(2 * oracles.binomial(0, 4, 0.5), abs=1e-12)


@pytest.mark.parametrize(
    ("method", "estimand", "n"),
    [
        ("newcombe", "RD", 30),
        ("mee", "RD", (12, 7)),
        ("koopman", "RR", 15),
        ("mid-p", "OR", (9, 14)),
    ],
)
def test_two_groups_are_never_above_a_fine_grid(method, estimand, n):
    worst = ff.worst_case(method, estimand, "binomial", n=n)
    grid = ff.evaluate(method, estimand, "binomial", n=n, at=ff.points.grid(p1=FINE, p2=FINE))
    assert worst.coverage <= grid.coverage.min()
    there = ff.evaluate(method, estimand, "binomial", n=n, at=worst.at)
    assert (there.coverage, there.truth) == pytest.approx((worst.coverage, worst.truth), abs=1e-12)


@pytest.mark.parametrize(
    ("scheme", "within"),
    [
        ("binomial", {"p1": (0.05, 0.3), "p2": (0.1, 0.6)}),
        ("binomial", {"p1": 0.2, "p2": (0.1, 0.6)}),
        ("binomial", {"p1": 0.2, "p2": 0.3}),
        ("multinomial", {"p1": (0.1, 0.4), "p2": (0.1, 0.4), "share": (0.3, 0.7)}),
    ],
)
def test_within_a_region(scheme, within):
    worst = ff.worst_case("gart", "RD", scheme, n=6, within=within)
    grid = ff.evaluate("gart", "RD", scheme, n=6, at=ff.points.grid(**within, size=35))
    assert worst.coverage <= grid.coverage.min() + 1e-12
    assert all(np.min(ends) <= worst.at[name] <= np.max(ends) for name, ends in within.items())
    assert ff.evaluate("gart", "RD", scheme, n=6, at=worst.at).coverage == pytest.approx(
        worst.coverage, abs=1e-12
    )


def test_refusals():
    with pytest.raises(ff.TooLargeError, match="the limit for a worst case is 300,000"):
        ff.worst_case("gart", "RD", "binomial", n=600)
    with pytest.raises(ff.InputError, match="RR is undefined on"):
        ff.worst_case("gart", "RR", "binomial", within={"p2": 0})
