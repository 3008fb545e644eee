"""Score tests, at any null; and their special cases, the chi-square tests of no effect."""

from collections.abc import Callable

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted, wald
from fourfold_builtin.numerics.arrays import Floats, Tested, has_empty_group, quiet
from fourfold_builtin.records import CLEAR_OF_ENDS, of_no_effect

_MIETTINEN = "Miettinen and Nurminen, 1985"
_FARRINGTON = "Farrington and Manning, 1990"


@quiet
def _proportion(count: ff.Count, null: float, alternative: str) -> Tested:
    """(x − n·null) over its standard deviation under the null, as a standard normal."""
    x, n = count.x, count.n
    z = np.where(n > 0, (x - n * null) / np.sqrt(n * null * (1 - null)), 0)
    return wald.normal_test(z, alternative)


@quiet
def _z_of_difference(table: ff.Table, null: float) -> Floats:
    if null == 0:
        return restricted.pooled(table.cells)
    z = restricted.difference(null, table.cells, precise=True).standardised()
    return np.where(has_empty_group(table), 0, z)


@quiet
def _z_of_ratio(table: ff.Table, null: float, score: Callable[..., restricted.Score]) -> Floats:
    if null == 1:
        return restricted.pooled(table.cells)
    restricted.require_moderate(null)
    return np.where(has_empty_group(table), 0, score(null, table.cells).standardised())


def _deflation(table: ff.Table) -> Floats:
    return np.sqrt(1 - 1 / np.maximum(table.n1 + table.n2, 1))


def _difference(table: ff.Table, null: float, alternative: str) -> Tested:
    """p1 − p2 − null over its standard error at the likeliest risks under the null."""
    return wald.normal_test(_z_of_difference(table, null), alternative)


def _risk_ratio(table: ff.Table, null: float, alternative: str) -> Tested:
    """p1 − null·p2 over its standard error at the likeliest risks under the null."""
    return wald.normal_test(_z_of_ratio(table, null, restricted.risk_ratio), alternative)


def _odds_ratio(table: ff.Table, null: float, alternative: str) -> Tested:
    """The excess of a over its expectation under the null, in standard deviations."""
    return wald.normal_test(_z_of_ratio(table, null, restricted.odds_ratio), alternative)


def _inflated_difference(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `score`, with the variance multiplied by N/(N − 1)."""
    return wald.normal_test(_z_of_difference(table, null) * _deflation(table), alternative)


def _inflated_risk_ratio(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `score`, with the variance multiplied by N/(N − 1)."""
    z = _z_of_ratio(table, null, restricted.risk_ratio)
    return wald.normal_test(z * _deflation(table), alternative)


def _inflated_odds_ratio(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `score`, with the variance multiplied by N/(N − 1)."""
    z = _z_of_ratio(table, null, restricted.odds_ratio)
    return wald.normal_test(z * _deflation(table), alternative)


def _pearson(table: ff.Table, null: float, alternative: str) -> Tested:
    """Pearson's chi-square with no correction; the statistic is its signed root."""
    return wald.chi_square_test(restricted.pooled(table.cells), alternative)


@quiet
def _yates(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `pearson`, with ad − bc moved by N/2 towards 0, but never past it."""
    a, b, c, d = table.cells
    kept = np.fmax(1 - (a + b + c + d) / (2 * np.abs(a * d - b * c)), 0)
    return wald.chi_square_test(restricted.pooled(table.cells) * kept + 0.0, alternative)


def _n_minus_one(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `pearson`, with N − 1 in place of N."""
    return wald.chi_square_test(restricted.pooled(table.cells) * _deflation(table), alternative)


_MN, _FM = "miettinen-nurminen", ("farrington-manning", "fm")

TESTS = [
    ff.HypothesisTest(
        "score", "proportion", _proportion, dual="wilson", reference="Wilson, 1927", monotone_from=0
    ),
    ff.HypothesisTest(
        "score",
        "RD",
        _difference,
        dual="mee",
        elsewhere=_FM,
        reference=f"Mee, 1984; {_FARRINGTON}",
        monotone_from=0,
    ),
    ff.HypothesisTest(
        "score",
        "RR",
        _risk_ratio,
        dual="koopman",
        elsewhere=_FM,
        reference=f"Koopman, 1984; {_FARRINGTON}",
        monotone_from=0,
    ),
    ff.HypothesisTest(
        "score",
        "OR",
        _odds_ratio,
        dual="score",
        reference="Cornfield, 1956",
        monotone_from=CLEAR_OF_ENDS,
    ),
    ff.HypothesisTest(
        _MN,
        "RD",
        _inflated_difference,
        dual=_MN,
        elsewhere="mn",
        reference=_MIETTINEN,
        monotone_from=0,
    ),
    ff.HypothesisTest(
        _MN,
        "RR",
        _inflated_risk_ratio,
        dual=_MN,
        elsewhere="mn",
        reference=_MIETTINEN,
        monotone_from=0,
    ),
    ff.HypothesisTest(
        _MN,
        "OR",
        _inflated_odds_ratio,
        dual=_MN,
        elsewhere="mn",
        reference=_MIETTINEN,
        monotone_from=CLEAR_OF_ENDS,
    ),
    *of_no_effect(
        "pearson",
        _pearson,
        duals={"RD": "mee", "RR": "koopman", "OR": "score"},
        elsewhere=("chi-square", "chisq"),
        reference="K. Pearson, 1900",
        monotone_from=0,
    ),
    *of_no_effect(
        "yates",
        _yates,
        duals={"OR": "cornfield"},
        instead={"OR": "cornfield"},
        reference="Yates, 1934",
        monotone_from=0,
    ),
    *of_no_effect(
        "n-1",
        _n_minus_one,
        duals=dict.fromkeys(["RD", "RR", "OR"], _MN),
        instead=dict.fromkeys(["RD", "RR", "OR"], _MN),
        reference="E. Pearson; Campbell, 2007",
        monotone_from=0,
    ),
]
