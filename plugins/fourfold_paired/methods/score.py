"""Score intervals and tests for pairs, plain and corrected for skewness."""

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import score, sharing, standardised
from fourfold_builtin.numerics.arrays import (
    Bools,
    Floats,
    Limits,
    Tested,
    from_log,
    larger_root,
    quiet,
)
from fourfold_builtin.numerics.restricted import Score
from fourfold_builtin.records import matching_test
from fourfold_paired.data import Pairs

_LAUD = "Laud, as in the R package ratesci"
# Beyond this log of a ratio, the squares in its score would near overflow.
_FARTHEST = 100


def _difference_score(t: Floats, b: Floats, c: Floats, n: Floats) -> Score:
    """At the difference tanh(t). `second` is the likeliest chance of the second occasion only."""
    theta = np.tanh(t)
    second = larger_root(2 * n, (2 * n - b + c) * theta - b - c, -c * theta * (1 - theta))
    discordant = 2 * second + theta
    variance = n * np.maximum(discordant - theta**2, 0)
    return Score(b - c - n * theta, variance, n * theta * (1 - 3 * discordant + 2 * theta**2))


def _ratio_score(t: Floats, a: Floats, b: Floats, c: Floats) -> Score:
    """At the ratio exp(t). u and v are the likeliest expected counts of b and c."""

    def expected(theta: Floats, own: Floats, other: Floats) -> Floats:
        linear = (a + own) * theta**2 - (a + other) - 2 * own
        return larger_root(1 + theta, linear, own * (a + b + c) * (1 - theta))

    theta = np.exp(np.clip(t, -_FARTHEST, _FARTHEST))
    u, v = expected(1 / theta, b, c), expected(theta, c, b)
    third = theta * ((2 - theta) * u + (1 - 2 * theta) * v)
    return Score(a + b - theta * (a + c), theta * (u + v), third)


@quiet
def _difference(pairs: Pairs, test: score.Test) -> Limits:
    def lower(pairs: Pairs) -> Floats:
        b, c, n = pairs.first, pairs.second, pairs.n
        centre = (b - c) / (n + 2)
        spread = np.sqrt(b + c + 2 - (b - c) * centre) / (n + 2) / (1 - centre**2)
        start, live = np.arctanh(centre) - test.z * spread, (c < n) & (n > test.inflated)
        return np.tanh(test.lower(_difference_score, start, spread / 4, n, b, c, n, where=live))

    # Only the number of concordant pairs matters, and not their kind.
    return sharing.by_symmetry(
        lower, Pairs(0, pairs.first, pairs.second, pairs.both + pairs.neither)
    )


@quiet
def _ratio(pairs: Pairs, test: score.Test) -> Limits:
    def lower(pairs: Pairs) -> Floats:
        (a, b, c, _), n = pairs.cells, pairs.n
        spread = np.sqrt((b + c + 2) / ((a + b + 1) * (a + c + 1)))
        start = np.log((a + b + 0.5) / (a + c + 0.5)) - test.z * spread
        live = (a + b > 0) & (n > test.inflated)
        return test.lower(_ratio_score, start, spread / 4, n, a, b, c, where=live)

    return from_log(sharing.by_symmetry(lower, pairs))


@ff.method("tango", "paired-RD", aliases="score", reference="Tango, 1998")
def tango(pairs: Pairs, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    Zero cells: lower −1 if c = N, and upper 1 if b = N; ±z²/(N + z²) if b = c = 0.
    """
    return _difference(pairs, score.Test(alpha))


@ff.method("scas", "paired-RD", reference=_LAUD)
def scas_difference(pairs: Pairs, alpha: float) -> Limits:
    """As `tango`, with the variance multiplied by N/(N − 1), less a skewness term.

    At high levels that term can outweigh a small count, and a limit is then the end of the range.

    Zero cells: lower −1 if c = N, and upper 1 if b = N; the whole range for one pair.
    """
    return _difference(pairs, score.Test(alpha, inflated=True, skewed=True))


@ff.method(
    "tang",
    "paired-RR",
    aliases="score",
    reference="Nam and Blackwelder, 2002; Tang, Tang and Chan, 2003",
)
def tang(pairs: Pairs, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    Zero cells: lower 0 if x1 is 0, and upper ∞ if x2 is 0.
    """
    return _ratio(pairs, score.Test(alpha))


@ff.method("scas", "paired-RR", reference=_LAUD)
def scas_ratio(pairs: Pairs, alpha: float) -> Limits:
    """As `tang`, with the variance multiplied by N/(N − 1), less a skewness term.

    At high levels that term can outweigh a small count, and a limit is then 0 or ∞.

    Zero cells: as `tang`; the whole range for one pair.
    """
    return _ratio(pairs, score.Test(alpha, inflated=True, skewed=True))


@quiet
def _at_difference(pairs: Pairs, null: float) -> Score:
    return _difference_score(np.arctanh(null), pairs.first, pairs.second, pairs.n)


def _at_ratio(pairs: Pairs, null: float) -> Score:
    if abs(t := np.log(null)) > _FARTHEST:
        raise ff.InputError(f"null = {null:g} must lie between e^-{_FARTHEST} and e^{_FARTHEST}")
    return _ratio_score(t, pairs.both, pairs.first, pairs.second)


@quiet
def _skewed_test(found: Score, n: Floats, alternative: str, least: Bools, most: Bools) -> Tested:
    """With the variance multiplied by N/(N − 1), which leaves one pair unable to reject."""
    alone = n <= 1
    inflated = attrs.evolve(found, variance=np.where(alone, np.inf, found.variance * n / (n - 1)))
    return standardised.skewed_test(inflated, alternative, least | alone, most | alone)


def _tango_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """b − c − N·null over its standard deviation at the likeliest chances under the null."""
    return standardised.plain_test(_at_difference(pairs, null), alternative)


def _tang_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """x1 − null·x2 over its standard deviation at the likeliest chances under the null."""
    return standardised.plain_test(_at_ratio(pairs, null), alternative)


def _scas_difference_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `tango`, with the variance multiplied by N/(N − 1), corrected for skewness."""
    found, n = _at_difference(pairs, null), pairs.n
    return _skewed_test(found, n, alternative, pairs.second == n, pairs.first == n)


def _scas_ratio_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `tang`, with the variance multiplied by N/(N − 1), corrected for skewness."""
    a, b, c, _ = pairs.cells
    return _skewed_test(_at_ratio(pairs, null), pairs.n, alternative, a + b == 0, a + c == 0)


TESTS = [
    matching_test(tango, _tango_test),
    matching_test(tang, _tang_test),
    # Where the variance nears 0, the skewness term rejects values that lie between accepted ones.
    matching_test(scas_difference, _scas_difference_test, gaps=True),
    matching_test(scas_ratio, _scas_ratio_test, gaps=True),
]
