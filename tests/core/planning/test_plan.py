"""Plans, against plain sums of formulas that are written out here."""

import math

import numpy as np
import pytest
from scipy import stats

import fourfold as ff

Z = stats.norm.isf(0.025)
# Exposures are tried 1% apart, and then rounded up to four digits.
A_STEP = 0.011


def answers(met):
    """The first size and the stable one, from the verdicts at 1, 2, and so on."""
    sizes = range(1, int(len(met) / 1.5))
    stable = next(n for n in sizes if all(met[n - 1 : math.ceil(1.5 * n)]))
    return met.index(True) + 1, stable


def firsts(plan):
    return np.ravel(plan.n)[0], np.ravel(plan.stable_n)[0]


def text(result):
    return " ".join(str(result).split())


def one_group(n, p):
    """Each outcome's chance, estimate and standard error."""
    x = np.arange(n + 1)
    return stats.binom.pmf(x, n, p), x / n, np.sqrt(x * (n - x) / n**3)


def two_groups(n, p1, p2):
    (c1, e1, s1), (c2, e2, s2) = one_group(n, p1), one_group(n, p2)
    return np.outer(c1, c2), e1[:, None] - e2, np.hypot(s1[:, None], s2)


def pairs(n, gain, loss):
    b, c = np.array([(b, c) for b in range(n + 1) for c in range(n + 1 - b)]).T
    chance = stats.binom.pmf(b + c, n, gain + loss) * stats.binom.pmf(
        b, b + c, gain / (gain + loss)
    )
    return chance, (b - c) / n, np.sqrt((n * (b + c) - (b - c) ** 2) / n**3)


def power_above(null, chance, estimate, error):
    return chance[(estimate - Z * error > null) & (error > 0)].sum()


@pytest.mark.parametrize(
    ("estimand", "at", "null", "outcomes"),
    [
        ("RD", {"p1": 0.95, "p2": 0.95}, -0.1, lambda n: two_groups(n, 0.95, 0.95)),
        ("proportion", {"p": 0.98}, 0.8, lambda n: one_group(n, 0.98)),
        ("paired-RD", {"p1": 0.9, "p2": 0.9, "phi": 0}, -0.5, lambda n: pairs(n, 0.09, 0.09)),
    ],
)
def test_a_standard_error_of_zero_earns_no_power(estimand, at, null, outcomes):
    found = ff.plan(
        "wald", estimand, at=at, null=null, alternative="greater", alpha=0.025, power=0.8
    )
    met = [bool(power_above(null, *outcomes(n)) >= 0.8) for n in range(1, 2 * firsts(found)[1])]
    assert firsts(found) == answers(met)
    chance, estimate, error = outcomes(firsts(found)[0])
    assert found.power == pytest.approx(chance[estimate - Z * error > null].sum(), abs=1e-12)
    assert "do not count" in text(found)


@pytest.mark.parametrize(("p", "width"), [(0.5, 0.1), (0.01, 0.1)])
def test_an_interval_of_no_width_earns_no_precision(p, width):
    def met(n):
        chance, estimate, error = one_group(n, p)
        widths = np.minimum(estimate + Z * error, 1) - np.maximum(estimate - Z * error, 0)
        proper = chance[error > 0].sum()
        return bool(proper > 0.5 and chance @ widths / proper <= width)

    found = ff.plan("wald", "proportion", at={"p": p}, width=width)
    assert firsts(found) == answers([met(n) for n in range(1, 600)])


def test_a_continuity_correction_does_not_hide_a_standard_error_of_zero():
    at = {"p1": 0.98, "p2": 0.98}
    found = ff.plan(
        "wald-cc", "RD", at=at, null=-0.2, alternative="greater", alpha=0.025, power=0.75
    )
    met = [power_above(-0.2 + 1 / n, *two_groups(n, **at)) >= 0.75 for n in range(1, 70)]
    assert firsts(found) == answers(met)


def test_a_method_that_ignores_the_level_is_planned_as_it_stands():
    band = ff.Method("band", "proportion", lambda count, alpha: (0 * count.n, 1 / count.n))
    assert ff.plan(band, "proportion", at={"p": 0.1}, width=0.21).n == 5


def test_a_power_is_planned_where_the_true_ratio_is_infinite():
    found = ff.plan("fisher", "RR", at={"p1": 1, "p2": 0}, power=0.8)
    assert found.n[0] == next(n for n in range(1, 9) if 2 / math.comb(2 * n, n) <= 0.05)


def test_a_rate_with_no_events_earns_no_power():
    found = ff.plan(
        "wald", "rate", at={"rate": 2}, null=20, alternative="less", alpha=0.025, power=0.8
    )
    x, exposures = np.arange(1, 60)[:, None], np.arange(1, 2000) / 1000
    power = (stats.poisson.pmf(x, 2 * exposures) * (x + Z * np.sqrt(x) < 20 * exposures)).sum(0)
    assert found.n == pytest.approx(exposures[power >= 0.8][0], rel=A_STEP)


def test_an_honest_plan_of_one_subject_stays():
    found = ff.plan("binomial", "proportion", at={"p": 0.9}, null=0.01, power=0.8)
    assert (found.n, found.power) == (1, pytest.approx(0.9))
    assert "do not count" not in text(found)


def test_a_plan_that_is_degenerate_at_every_size_is_refused():
    with pytest.raises(ff.InputError, match="standard error is 0"):
        ff.plan("wald", "RD", at={"p1": 1, "p2": 0}, power=0.8)


@pytest.mark.parametrize("unit", [1e-9 / 365.25, 7e8])
def test_an_exposure_does_not_depend_on_its_unit(unit):
    def power(t):
        x1, x2 = np.arange(80)[:, None], np.arange(80)
        chance = stats.poisson.pmf(x1, 20 * t) * stats.poisson.pmf(x2, 60 * t)
        return chance[(x1 - x2) ** 2 > Z**2 * (x1 + x2)].sum()

    found = ff.plan("score", "rate-ratio", at={"rate1": 20 * unit, "rate2": 60 * unit}, power=0.8)
    exposure = found.n[0] * unit
    assert found.power == pytest.approx(power(exposure), abs=1e-12)
    assert power(exposure / (1 + A_STEP)) < 0.8 <= power(exposure)


@pytest.mark.parametrize("unit", [1e-6, 52])
def test_the_teeth_of_one_rate_are_found_in_any_unit(unit):
    t = np.arange(1, 20_000) / 1000
    met = stats.poisson.sf(stats.poisson.isf(0.05, t), 2 * t) >= 0.8
    found = ff.plan(
        "exact", "rate", at={"rate": 2 * unit}, null=unit, alternative="greater", power=0.8
    )
    assert np.multiply(firsts(found), unit) == pytest.approx((t[met][0], t[~met][-1]), rel=A_STEP)


def test_a_rate_of_zero_takes_its_unit_from_the_width():
    width = 1e-4
    found = ff.plan("exact", "rate", at={"rate": 0}, width=width)
    assert found.n == pytest.approx(-math.log(0.025) / width, rel=A_STEP)


def test_the_second_exposure_is_not_rounded_up():
    found = ff.plan("score", "rate-ratio", at={"rate1": 20, "rate2": 60}, power=0.8, ratio=1.5)
    assert found.n[1] == pytest.approx(1.5 * found.n[0])
    assert found.plot().get_xlabel() == "exposure of group 1"


@pytest.mark.parametrize(("ratio", "larger"), [(2, 2), (0.5, 1)])
def test_the_larger_group_is_named(ratio, larger):
    found = ff.plan("pearson", "RD", at={"p1": 0.9, "p2": 0.1}, power=0.8, ratio=ratio)
    assert np.argmax(found.n) + 1 == larger
    assert f"group {larger} is larger" in text(found)


STRATA = {"p1": 0.9, "p2": 0.1, "last": 0.1}


def test_a_stratified_plan_names_its_strata():
    found = ff.plan("cochran-mantel-haenszel", "stratified-OR", at=STRATA, power=0.8)
    assert "assumes 2 strata" in text(found)


def test_a_test_of_another_hypothesis_has_no_power_to_plan_for():
    with pytest.raises(ff.InputError, match="one odds ratio in all strata"):
        ff.plan("breslow-day", "stratified-OR", at=STRATA, power=0.8)


def test_the_chance_that_such_a_test_rejects_is_called_its_size():
    found = ff.power("breslow-day", "stratified-OR", n=2, at=STRATA)
    assert "Exact size of the breslow-day test of one odds ratio in all strata" in text(found)
    assert found.plot().get_ylabel() == "size"


def test_exposures_in_different_units_agree_to_one_percent():
    exposures = [
        ff.plan("score", "rate-ratio", at={"rate1": unit, "rate2": 3 * unit}, power=0.8).n[0] * unit
        for unit in (0.2, 20, 0.2 / 365.25)
    ]
    assert max(exposures) <= 1.01 * min(exposures)


def test_a_tiny_alpha_is_kept():
    found = ff.plan("binomial", "proportion", at={"p": 1}, null=0.5, power=0.8, alpha=1e-17)
    assert (found.alpha, found.n) == (1e-17, math.ceil(math.log2(2e17)))
    with pytest.raises(ff.InputError, match="too small for a width"):
        ff.plan("wilson", "proportion", at={"p": 0.5}, width=0.5, alpha=1e-17)
