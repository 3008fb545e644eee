"""Limits put back into their defining equations."""

import numpy as np
import pytest
from scipy import special, stats

import fourfold as ff
import oracles

LEVELS = [0.8, 0.95, 0.999]
COUNTS = ff.outcomes("proportion", "binomial", n=23)
TABLES = ff.outcomes("OR", "binomial", n=(6, 9))


def z_of(level):
    return stats.norm.isf((1 - level) / 2)


def inner_limits(method, estimand, data, level):
    """For the lower and then the upper limits inside the range: a sign, them, and their counts."""
    ci, (low, high) = (
        ff.interval(method, estimand, data, level=level),
        ff.get_estimand(estimand).range,
    )
    counts = [data.x, data.n] if estimand == "proportion" else [data.x1, data.n1, data.x2, data.n2]
    for sign, limit in (1, ci.lower), (-1, ci.upper):
        inside = (low < limit) & (limit < high)
        assert inside.sum() >= 20
        yield sign, limit[inside], *(each[inside] for each in counts)


@pytest.mark.parametrize("level", [*LEVELS, 1 - 1e-6])
@pytest.mark.parametrize("method", ["wilson", "wilson-cc", "scas", "likelihood-ratio"])
def test_proportion_statistics(method, level):
    z = z_of(level)
    for sign, p, x, n in inner_limits(method, "proportion", COUNTS, level):
        deviation = np.sqrt(n * p * (1 - p))
        deviance = 2 * (special.rel_entr(x, n * p) + special.rel_entr(n - x, n * (1 - p)))
        statistic = {
            "wilson": (x - n * p) / deviation,
            "wilson-cc": (x - sign / 2 - n * p) / deviation,
            "scas": (x - n * p - (z**2 - 1) * (1 - 2 * p) / 6) / deviation,
            "likelihood-ratio": sign * np.sqrt(deviance),
        }[method]
        assert statistic == pytest.approx(sign * z, rel=1e-7)


@pytest.mark.parametrize("level", [*LEVELS, 1 - 1e-11])
@pytest.mark.parametrize(("method", "own"), [("clopper-pearson", 1), ("mid-p", 0.5)])
def test_binomial_tails(method, own, level):
    x = np.array([1, 2, 10, 500])
    ci = ff.interval(method, "proportion", ff.Count(x, 10**6), level=level)
    for p, beyond in (
        (ci.lower, stats.binom.sf(x, 10**6, ci.lower)),
        (ci.upper, stats.binom.cdf(x - 1, 10**6, ci.upper)),
    ):
        tail = beyond + own * stats.binom.pmf(x, 10**6, p)
        assert tail == pytest.approx((1 - level) / 2, rel=1e-8, abs=0)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("estimand", ["RD", "RR", "OR"])
@pytest.mark.parametrize("method", ["score", "miettinen-nurminen", "scas"])
def test_scores(method, estimand, level):
    z = z_of(level)
    form = {"inflated": method != "score", "skew_z": z if method == "scas" else None}
    for sign, *arguments in inner_limits(method, estimand, TABLES, level):
        assert oracles.score(estimand, *arguments, **form) == pytest.approx(sign * z, abs=1e-6)


@pytest.mark.parametrize("estimand", ["RD", "RR", "OR"])
def test_scas_accepts_nothing_outside_its_limits(estimand):
    tables, z = ff.outcomes(estimand, "binomial", n=(2, 7)), z_of(0.999)
    ci = ff.interval("scas", estimand, tables, level=0.999)
    values = np.linspace(-0.999, 0.999, 300)[:, None]
    values = values if estimand == "RD" else np.exp(12 * values)
    scores = oracles.score(estimand, values, tables.x1, 2, tables.x2, 7, True, z)
    assert np.all((abs(scores) > z) | ((ci.lower <= values) & (values <= ci.upper)))


@pytest.mark.parametrize("level", LEVELS)
def test_cornfield(level):
    for sign, value, x1, n1, x2, n2 in inner_limits("cornfield", "OR", TABLES, level):
        p1, p2 = oracles.restricted_risks("OR", value, x1, n1, x2, n2)
        weight = 1 / (n1 * p1 * (1 - p1)) + 1 / (n2 * p2 * (1 - p2))
        assert (sign * (x1 - n1 * p1) - 0.5) * np.sqrt(weight) == pytest.approx(z_of(level))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("estimand", "method", "rule"),
    [
        ("proportion", "blaker", "blaker"),
        ("OR", "conditional-exact", "central"),
        ("OR", "mid-p", "mid-p"),
        ("OR", "blaker", "blaker"),
        ("OR", "baptista-pike", "least-likely"),
        ("OR", "baptista-pike-mid-p", "least-likely-mid-p"),
    ],
)
def test_conditional_limits_are_the_outermost_accepted_values(estimand, method, rule, level):
    data, forth, back = (
        (TABLES, np.log, np.exp) if estimand == "OR" else (COUNTS, special.logit, special.expit)
    )
    outward = np.append(-1e-7, np.geomspace(1e-7, 3, 200))
    for sign, limits, *counts in inner_limits(method, estimand, data, level):
        for limit, *each in zip(limits, *counts, strict=True):
            pvalues = oracles.conditional_pvalue(
                rule, back(forth(limit) - sign * outward), *map(int, each)
            )
            assert pvalues[0] > 1 - level >= pvalues[1:].max() * (1 - 1e-9), each


@pytest.mark.parametrize(
    "method", [m for m in ff.methods() if m.slow and m.estimand in ("RD", "RR", "OR")], ids=repr
)
def test_unconditional_limits_are_the_outermost_accepted_values(method):
    estimand, tables = method.estimand, ff.outcomes("RD", "binomial", n=(5, 8))
    ci, back = ff.interval(method, estimand, tables), np.positive if estimand == "RD" else np.exp
    with np.errstate(divide="ignore"):
        limits = (ci.lower, ci.upper) if estimand == "RD" else np.log([ci.lower, ci.upper])

    def accepted(t, points):
        return (
            oracles.unconditional_pvalues(method.name, estimand, back(t), 5, 8, points).ravel()
            > 0.05
        )

    end = 1 if estimand == "RD" else 8
    for t in np.linspace(-0.99 * end, 0.99 * end, 40):
        assert np.all(~accepted(t, 200) | ((limits[0] <= t) & (t <= limits[1])))
    for sign, each in zip((1, -1), limits, strict=True):
        for i in np.flatnonzero(np.abs(each) < end)[::6]:
            assert accepted(each[i] + sign * 1e-5, 1500)[i]
            assert not accepted(each[i] - sign * 1e-5, 1500)[i]


def test_unconditional_methods_refuse_large_groups():
    with pytest.raises(ff.TooLargeError, match="2,001 subjects; the limit is 2,000"):
        ff.interval("chan-zhang", "RD", ff.Table(3, 2001, 1, 10))


def test_conditional_methods_refuse_sums_that_are_too_long():
    with pytest.raises(ff.TooLargeError, match="the limit is 4,000,000"):
        ff.interval("fisher", "OR", ff.Table(10**14, 3 * 10**14, 10**14, 4 * 10**14))
