"""Score intervals and tests for a common effect, with Mantel and Haenszel's fixed weights.

Each stratum has its own score at a trial value of the effect, with moments from its own likeliest
risks. The strata are independent, so with weights w = n1·n2/N their sum has variance V = Σw²·Vᵢ and
third moment μ3 = Σw³·μ3ᵢ. The lower limit is the least value at which the sum over √V, with any
correction, is at most z. The upper limit is the lower one with the groups swapped.

One stratum of 3/4 against 1/4 has w = 2. At a difference of 0 its score is ½, with variance ⅛
times N/(N − 1) = 8/7. So the sum is 1, V = 4/7, and the statistic is √7/2.
"""

from collections.abc import Callable

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted, scan, score, standardised, wald
from fourfold_builtin.numerics.arrays import Bools, Floats, Limits, Tested, quiet
from fourfold_builtin.numerics.restricted import Score
from fourfold_stratified.data import Strata
from fourfold_stratified.pooling import Pool

_MIETTINEN, _LAUD = "Miettinen and Nurminen, 1985", "Laud, 2017"

# The `scas` test scans this many outcomes at a time, which bounds its memory and changes no answer.
_AT_ONCE = 2**10


def _pooled(pool: Pool, each: Score) -> Score:
    """The weighted sum of the strata's scores, each variance multiplied by N/(N − 1)."""
    w, total = pool.weight, pool.total
    variance = pool.sum(w**2 * each.variance * total / (total - 1))
    return Score(pool.sum(w * each.value), variance, pool.sum(w**3 * each.third))


def _at_difference(pool: Pool, delta: Floats | float) -> Score:
    return _pooled(pool, restricted.difference(np.expand_dims(delta, -1), pool.cells, precise=True))


def _at_ratio(pool: Pool, theta: Floats | float) -> Score:
    return _pooled(pool, restricted.risk_ratio(np.expand_dims(theta, -1), pool.cells))


def _lower(
    pool: Pool,
    test: score.Test,
    at: Callable[[Pool, Floats], Score],
    centre: Floats,
    spread: Floats,
    live: Bools,
) -> Floats:
    """The least t at which the score ``at(pool, t)`` is accepted; −∞ outside `live`.

    `centre` and `spread` are a rough estimate of t and its standard error, which guide the search.
    The callers pad them so that zero cells leave them finite.
    """

    def pooled(t: Floats, rows: np.ndarray) -> Score:
        return at(pool.take(rows), t)

    start, rows = centre - test.z * spread, np.arange(len(centre))
    total = np.ones(len(rows))  # unused, since `_pooled` has inflated each stratum's variance
    return test.lower(pooled, start, score.STEP * spread, total, rows, where=live)


@quiet
def _difference(strata: Strata, test: score.Test) -> Limits:
    """The limits of the common difference, by a search on its inverse tanh."""

    def at(pool: Pool, t: Floats) -> Score:
        return _at_difference(pool, np.tanh(t))

    def lower(pool: Pool) -> Floats:
        a, b, c, d = pool.cells
        weight = pool.sum(pool.weight) + 1
        centre = pool.excess()[0] / weight
        variance = pool.sum(pool.weight**2 * (a * b / pool.n1**3 + c * d / pool.n2**3)) + 0.5
        spread = np.sqrt(variance) / weight / (1 - centre**2)
        return np.tanh(_lower(pool, test, at, np.arctanh(centre), spread, pool.sum(a + d) > 0))

    return lower(Pool.of(strata)), 0.0 - lower(Pool.of(strata).swapped())


@ff.method("miettinen-nurminen", "stratified-RD", elsewhere=("mn", "score"), reference=_MIETTINEN)
def miettinen_nurminen_difference(strata: Strata, alpha: float) -> Limits:
    """The weighted sum of the strata's scores inverted, each variance multiplied by N/(N − 1).

    The weights are w, and not the ones that the authors find by iteration.

    Zero cells: lower −1 if the estimate is −1, and upper 1 if it is 1.
    """
    return _difference(strata, score.Test(alpha))


@ff.method("scas", "stratified-RD", reference=_LAUD)
def scas(strata: Strata, alpha: float) -> Limits:
    """As `miettinen-nurminen`, less the skewness term (z² − 1)·μ3/(6·V^1.5).

    At high levels that term can outweigh a small count, and a limit is then the end of the range.

    Zero cells: lower −1 if the estimate is −1, and upper 1 if it is 1.
    """
    return _difference(strata, score.Test(alpha, skewed=True))


@ff.method("miettinen-nurminen", "stratified-RR", elsewhere=("mn", "score"), reference=_MIETTINEN)
@quiet
def miettinen_nurminen_ratio(strata: Strata, alpha: float) -> Limits:
    """The weighted sum of the strata's scores inverted, each variance multiplied by N/(N − 1).

    The weights are w, and not the ones that the authors find by iteration.

    Zero cells: lower 0 if group 1 has no events, and upper ∞ if group 2 has none.
    """

    def at(pool: Pool, t: Floats) -> Score:
        return _at_ratio(pool, np.exp(t))

    def lower(pool: Pool) -> Floats:
        first, second = pool.weighted_risks()
        centre = np.log((first + 0.25) / (second + 0.25))
        spread = np.sqrt(1 / (pool.sum(pool.a) + 0.5) + 1 / (pool.sum(pool.c) + 0.5))
        return _lower(pool, score.Test(alpha), at, centre, spread, first > 0)

    return np.exp(lower(Pool.of(strata))), np.exp(-lower(Pool.of(strata).swapped()))


@quiet
def _difference_test(strata: Strata, null: float, alternative: str) -> Tested:
    """Σw(p1 − p2 − null) over its standard error at the likeliest risks under the null."""
    return wald.normal_test(_at_difference(Pool.of(strata), null).standardised(), alternative)


@quiet
def _ratio_test(strata: Strata, null: float, alternative: str) -> Tested:
    """Σw(p1 − null·p2) over its standard error at the likeliest risks under the null."""
    restricted.require_moderate(null)
    return wald.normal_test(_at_ratio(Pool.of(strata), null).standardised(), alternative)


def _least_deviate(pool: Pool, null: float) -> Floats:
    """The least z at which `scas` accepts a difference up to `null`, and so reaches down to it.

    Each difference has a deviate: the z that puts a limit there. It need not fall as the difference
    grows, so we take its least value on a grid from `null` down to nearly −1, with each trough
    followed to its bottom. `scan` climbs peaks, so it is given the deviate negated.
    """

    def negated(t: Floats, rows: np.ndarray) -> Floats:
        return -standardised.skewed_deviate(_at_difference(pool.take(rows), np.tanh(t)))

    rows = np.arange(len(pool.a))
    least = standardised.skewed_deviate(_at_difference(pool, null))
    # The variance can vanish at 0, so the finest features lie next to it.
    for origin in np.arctanh([null, 0] if null > 0 else [null]):
        origin = np.clip(origin, scan.EDGE, -scan.EDGE)
        places = origin + (scan.EDGE - origin) * scan.DISTANCES / scan.DISTANCES[0]
        _, heights = scan.with_peaks(negated, np.tile(places[:, None], len(rows)), rows)
        least = np.minimum(least, -heights.max(axis=0))
    return least


@quiet
def _scas_test(strata: Strata, null: float, alternative: str) -> Tested:
    """The greatest α at which the `scas` interval holds the null; the statistic is its z.

    With few events the interval can narrow as its level rises, and leave the null out again.
    """
    pool, count = Pool.of(strata), len(strata.x1)
    above, below = np.full(count, -np.inf), np.full(count, -np.inf)
    for first in range(0, count, _AT_ONCE):
        rows = np.arange(first, min(first + _AT_ONCE, count))
        if alternative != "less":
            above[rows] = _least_deviate(pool.take(rows), null)
        if alternative != "greater":
            below[rows] = _least_deviate(pool.take(rows).swapped(), -null)
    if alternative == "greater":
        z = above
    elif alternative == "less":
        z = -below
    else:  # a side counts only if its limit can leave the null out, at some z above 0
        z = np.maximum(above, 0) - np.maximum(below, 0)
    return wald.normal_test(z, alternative)


TESTS = [
    *(
        ff.HypothesisTest(
            "miettinen-nurminen",
            estimand,
            function,
            dual="miettinen-nurminen",
            elsewhere=("mn", "score"),
            reference=_MIETTINEN,
        )
        for estimand, function in [
            ("stratified-RD", _difference_test),
            ("stratified-RR", _ratio_test),
        ]
    ),
    ff.HypothesisTest("scas", "stratified-RD", _scas_test, dual="scas", reference=_LAUD),
]
