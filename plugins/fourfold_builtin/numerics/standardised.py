"""The p-value of a score at one null value, plain or corrected for skewness."""

from typing import Any

import numpy as np
import scipy

from fourfold_builtin.numerics import tails, wald
from fourfold_builtin.numerics.arrays import Bools, Floats, Tested, quiet
from fourfold_builtin.numerics.restricted import Score


def odds_score(first: Floats, second: Floats, odds: Any) -> Score:
    """Given the total of two counts, the first is binomial with these odds."""
    variance = (first + second) * odds
    return Score(first - odds * second, variance, variance * (1 - odds))


def plain_test(score: Score, alternative: str) -> Tested:
    return wald.normal_test(score.standardised(), alternative)


@quiet
def skewed_test(score: Score, alternative: str, least: Any = False, most: Any = False) -> Tested:
    """The test that a `scas` interval inverts (Laud, 2017).

    With u = S/√V and g = μ3/(6·V^1.5), a limit at the normal quantile z is where
    u − (z² − 1)·g = z. The statistic is the root of that quadratic in z which tends to u as g
    tends to 0.

    `least` marks outcomes whose lower limit is the end of the range at every level. No null is
    too low for them, so `greater` has p = 1. `most` is the same for the upper limit and `less`.
    """
    varies: Bools = score.variance > 0
    g = np.where(varies, score.third / score.variance / (6 * np.sqrt(score.variance)), 0)
    u = score.standardised()
    root = np.sqrt(np.maximum(1 + 4 * g * (u + g), 0))
    z: Floats = np.where(varies, 2 * (u + g) / (1 + root), u)
    below = np.where(most, 1, scipy.special.ndtr(z))
    above = np.where(least, 1, scipy.special.ndtr(-z))
    return z, tails.combined(below, above, alternative), {}
