"""The score, `scas` and exact tests of strata, and the `scas` limits, against their definitions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_stratified import Strata

# Each stratum is (x1, n1, x2, n2).
ORDINARY = [(20, 40, 25, 49), (8, 12, 4, 10)]
NO_EVENTS = [(0, 5, 0, 2), (0, 200, 0, 5)]
ONLY_EVENTS = [(5, 5, 200, 200), (2, 2, 2, 2)]
SPARSE = [
    NO_EVENTS,
    ONLY_EVENTS,
    [(0, 10, 0, 10), (0, 12, 0, 30)],
    [(999, 1000, 0, 1), (1, 1, 1, 1)],
    [(0, 1000, 0, 2), (1000, 1000, 5, 5)],
]


def strata(tables):
    return Strata(*np.transpose(tables))


def moments(scale, values, tables):
    """S, V and M at each value."""
    (x1, n1, x2, n2), values = np.transpose(tables), np.reshape(values, (-1, 1))
    q1, q2 = oracles.restricted_risks(scale, values, x1, n1, x2, n2)
    v1, v2, w = q1 * (1 - q1) / n1, q2 * (1 - q2) / n2, n1 * n2 / (n1 + n2)
    slope, shift = (1, values) if scale == "RD" else (values, 0)
    return (
        (x1 / n1 - slope * x2 / n2 - shift) @ w,
        (v1 + slope**2 * v2) * (n1 + n2) / (n1 + n2 - 1) @ w**2,
        (v1 * (1 - 2 * q1) / n1 - slope**3 * v2 * (1 - 2 * q2) / n2) @ w**3,
    )


@pytest.mark.parametrize("tables", SPARSE)
def test_scas_runs_between_the_outermost_accepted_values(tables):
    size = np.append(np.geomspace(1e-6, 0.1, 500), np.linspace(0.102, 0.9999, 450))
    values = np.append(-size[::-1], size)
    s, v, m = moments("RD", values, tables)
    for level in 0.8, 0.9, 0.95, 0.99, 1 - 1e-6:
        z = stats.norm.isf((1 - level) / 2)
        t = (s - (z**2 - 1) * m / (6 * v)) / np.sqrt(v)
        ci = ff.interval("scas", "stratified-RD", strata(tables), level=level)
        expected = values[t <= z].min(), values[t >= -z].max()
        assert (ci.lower, ci.upper) == pytest.approx(expected, rel=0.03, abs=2e-6)


def test_scas_holds_0_where_there_is_no_variance():
    assert ff.interval("scas", "stratified-RD", strata(NO_EVENTS)).upper == 0
    ci = ff.interval("scas", "stratified-RD", strata(ONLY_EVENTS), level=0.9)
    assert ci.upper == pytest.approx(0.0179, abs=5e-5)
    for tables in SPARSE[:3]:
        assert ff.hypothesis_test("scas", "stratified-RD", strata(tables)).pvalue == 1


@pytest.mark.parametrize(
    ("tables", "null", "side"),
    [
        (ORDINARY, -0.2, "greater"),
        (ORDINARY, 0.2, "two-sided"),
        (ORDINARY, 0.6, "less"),
        (NO_EVENTS, -0.4, "greater"),
        (ONLY_EVENTS, 0.03, "less"),
        (SPARSE[2], 0.1, "two-sided"),
    ],
)
def test_the_scas_limit_reaches_the_null_at_its_pvalue(tables, null, side):
    data = strata(tables)
    p = ff.hypothesis_test("scas", "stratified-RD", data, null=null, alternative=side).pvalue
    alpha = p if side == "two-sided" else 2 * p
    for factor, held in (0.999, True), (1.001, False):
        ci = ff.interval("scas", "stratified-RD", data, level=1 - alpha * factor)
        assert (ci.lower <= null <= ci.upper) == held


@pytest.mark.parametrize(("scale", "null"), [("RD", -0.3), ("RD", 0.9), ("RR", 0.05), ("RR", 2)])
@pytest.mark.parametrize("tables", [ORDINARY, ONLY_EVENTS, [(0, 9, 3, 7), (4, 4, 0, 30)]])
def test_the_score_test(tables, scale, null):
    (s,), (v,), _ = moments(scale, null, tables)
    z, data = s / np.sqrt(v), strata([*tables, (0, 0, 3, 7)])
    tails = stats.norm.cdf(z), stats.norm.sf(z), 2 * stats.norm.sf(abs(z))
    for side, p in zip(("less", "greater", "two-sided"), tails, strict=True):
        found = ff.hypothesis_test(
            "miettinen-nurminen", f"stratified-{scale}", data, null=null, alternative=side
        )
        assert (found.statistic, found.pvalue) == pytest.approx((z, p), rel=1e-8, abs=0)


def exact_tails(tables, null, own):
    """In whole numbers, from the product of the strata's polynomials."""
    weights = np.array([1], object)
    for x1, n1, x2, n2 in tables:
        terms = [math.comb(n1, j) * math.comb(n2, x1 + x2 - j) for j in range(x1 + x2 + 1)]
        weights = np.convolve(weights, np.array(terms, object))
    weights = [weight * null**k for k, weight in enumerate(weights)]
    x = sum(table[0] for table in tables)
    return [
        float((sum(tail) + own * weights[x]) / sum(weights))
        for tail in (weights[:x], weights[x + 1 :])
    ]


@pytest.mark.parametrize(("name", "own"), [("conditional-exact", 1), ("mid-p", Fraction(1, 2))])
@pytest.mark.parametrize("null", [Fraction(1, 50), Fraction(1), Fraction(3000)])
@pytest.mark.parametrize(
    "tables",
    [
        ORDINARY,
        NO_EVENTS,
        [(90, 100, 10, 100), (80, 100, 20, 100)],
        [(0, 9, 3, 7), (0, 4, 30, 30)],
        [(150, 150, 0, 150), (3, 3, 1, 5), (0, 0, 2, 3)],
    ],
)
def test_the_exact_tests(tables, null, name, own):
    less, greater = exact_tails(tables, null, own)
    expected = {"less": less, "greater": greater, "two-sided": min(1, 2 * less, 2 * greater)}
    for side, p in expected.items():
        found = ff.hypothesis_test(
            name, "stratified-OR", strata(tables), null=float(null), alternative=side
        )
        assert found.pvalue == pytest.approx(p, rel=1e-9, abs=0)


@pytest.mark.parametrize("scale", ["RD", "RR", "OR"])
def test_cmh_is_an_alias(scale):
    short, full = (
        ff.hypothesis_test(name, f"stratified-{scale}", strata(ORDINARY))
        for name in ("cmh", "cochran-mantel-haenszel")
    )
    assert (short.test, short.pvalue) == (full.test, full.pvalue)
