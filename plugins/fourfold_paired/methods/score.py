"""Score intervals and tests for pairs, plain and corrected for skewness.

Of N pairs, a have the event on both occasions, b on the first only, and c on the second only. A
score is a sum over the pairs, with mean 0 at the trial value θ. Its variance V and third moment
come from the likeliest chances of the cells under θ. The lower limit is the least θ at which the
score over √V, with any correction, is at most z. The starts and steps of the searches are rough
Wald limits and standard errors, padded so that zero cells leave them finite.

Take four pairs with b = c = 0, and a difference of θ = −½. The likeliest chances of b and c are 0
and ½, so the score is 2 and V = 4·(½ − ¼) = 1. With z = 2, the lower limit is therefore −½.
"""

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
from fourfold_builtin.records import CLEAR_OF_ENDS, matching_test
from fourfold_paired.data import Pairs
from fourfold_paired.discordant import tango_score

_LAUD = "Laud, as in the R package ratesci"
# Beyond this log of a ratio, the squares in its score would near overflow.
_FARTHEST = 100


def _difference_score(t: Floats, b: Floats, c: Floats, n: Floats) -> Score:
    """Tango's score at the difference θ = tanh(t)."""
    return tango_score(np.tanh(t), b, c, n)


def _ratio_score(t: Floats, a: Floats, b: Floats, c: Floats) -> Score:
    """The score a + b − θ·(a + c) at the ratio θ = exp(t).

    u and v are the likeliest expected counts of b and c, from Nam and Blackwelder's (2002)
    quadratic. A pair adds 1 − θ, 1 or −θ if it is in a, b or c. The mean is 0, so a's expected
    count w has w·(1 − θ) = θ·v − u. That removes w from the sums of squares and of cubes, and
    leaves θ·(u + v) and `third`.
    """

    def expected(theta: Floats, own: Floats, other: Floats) -> Floats:
        linear = (a + own) * theta**2 - (a + other) - 2 * own
        return larger_root(1 + theta, linear, own * (a + b + c) * (1 - theta))

    theta = np.exp(np.clip(t, -_FARTHEST, _FARTHEST))
    u, v = expected(1 / theta, b, c), expected(theta, c, b)
    third = theta * ((2 - theta) * u + (1 - 2 * theta) * v)
    return Score(a + b - theta * (a + c), theta * (u + v), third)


def _enough_pairs(n: Floats, test: score.Test) -> Bools:
    """Whether the test can reject anything. N/(N − 1) needs two pairs."""
    return n > (1 if test.inflated else 0)


@quiet
def _difference(pairs: Pairs, test: score.Test) -> Limits:
    """The limits of the difference, by a search on its inverse tanh."""

    def lower(pairs: Pairs) -> Floats:
        b, c, n = pairs.first, pairs.second, pairs.n
        centre = (b - c) / (n + 2)
        spread = np.sqrt(b + c + 2 - (b - c) * centre) / (n + 2) / (1 - centre**2)
        start, step = np.arctanh(centre) - test.z * spread, score.STEP * spread
        live = (c < n) & _enough_pairs(n, test)
        return np.tanh(test.lower(_difference_score, start, step, n, b, c, n, where=live))

    # Only the number of concordant pairs matters, and not their kind.
    return sharing.by_symmetry(
        lower, Pairs(0, pairs.first, pairs.second, pairs.both + pairs.neither)
    )


@quiet
def _ratio(pairs: Pairs, test: score.Test) -> Limits:
    """The limits of the ratio, by a search on its log."""

    def lower(pairs: Pairs) -> Floats:
        (a, b, c, _), n = pairs.cells, pairs.n
        spread = np.sqrt((b + c + 2) / ((a + b + 1) * (a + c + 1)))
        start = np.log((a + b + 0.5) / (a + c + 0.5)) - test.z * spread
        live = (a + b > 0) & _enough_pairs(n, test)
        return test.lower(_ratio_score, start, score.STEP * spread, n, a, b, c, where=live)

    return from_log(sharing.by_symmetry(lower, pairs))


@ff.method(
    "tango",
    "paired-RD",
    aliases="score",
    reference="Tango, 1998",
    needs="discordant",
    monotone_from=0,
)
def tango(pairs: Pairs, alpha: float) -> Limits:
    """The score test inverted, with restricted maximum-likelihood estimates in its variance.

    Zero cells: lower −1 if c = N, and upper 1 if b = N; ±z²/(N + z²) if b = c = 0.
    """
    return _difference(pairs, score.Test(alpha))


@ff.method("scas", "paired-RD", reference=_LAUD, needs="discordant", monotone_from=CLEAR_OF_ENDS)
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
    return tango_score(np.asarray(null), pairs.first, pairs.second, pairs.n)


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
