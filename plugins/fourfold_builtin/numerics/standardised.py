"""The p-value of a score at one null value, plain or corrected for skewness.

A score S has variance V and third central moment μ3. The plain statistic is s = S/√V. With
g = μ3/(6·V^1.5), the corrected interval (Laud, 2017) has a limit where s − (z² − 1)·g = z, for its
normal quantile z. The corrected statistic is the z that puts the limit at the null, so that test
and interval agree.

With s = 2.3 and g = 0.1 that is z = 2, since 2.3 − (4 − 1)·0.1 = 2.
"""

import numpy as np
import scipy

from fourfold_builtin.numerics import tails, wald
from fourfold_builtin.numerics.arrays import Bools, Floats, Tested, quiet
from fourfold_builtin.numerics.restricted import Score


def odds_score(first: Floats, second: Floats, odds: Floats | float) -> Score:
    """The score for two counts, of which the first is binomial with these odds, given their total.

    With n as the total and p = odds/(1 + odds), first − odds·second is (1 + odds)·(first − n·p).
    So its moments are the binomial's, npq and npq·(q − p), times (1 + odds)² and (1 + odds)³.
    """
    variance = (first + second) * odds
    return Score(first - odds * second, variance, variance * (1 - odds))


def plain_test(score: Score, alternative: str) -> Tested:
    return wald.normal_test(score.standardised(), alternative)


@quiet
def skewed_deviate(score: Score, *, finite: bool = False) -> Floats:
    """The z at which s − (z² − 1)·g = z; or s itself, where there is no variance.

    That is the quadratic g·z² + z − (s + g) = 0. We take the root that tends to s as g tends to 0,
    in the form that does not divide by g.

    If there is no root, the corrected score lies on one side of z at every level, and the result
    is ±∞. With `finite` it is 2·(s + g), which carries on from where the two roots met.
    """
    s = score.standardised()
    g = score.third / score.variance / (6 * np.sqrt(score.variance))
    discriminant = 1 + 4 * g * (s + g)
    z = 2 * (s + g) / (1 + np.sqrt(np.maximum(discriminant, 0)))
    if not finite:
        z = np.where(discriminant >= 0, z, (s + g) * np.inf)
    return np.where(score.variance > 0, z, s)


def skewed_test(
    score: Score, alternative: str, least: Bools | bool = False, most: Bools | bool = False
) -> Tested:
    """The test that a `scas` interval inverts.

    `least` marks outcomes whose lower limit is the end of the range at every level. No null is
    too low for them, so `greater` has p = 1. `most` is the same for the upper limit and `less`.
    """
    z = skewed_deviate(score, finite=True)
    below = np.where(most, 1, scipy.special.ndtr(z))
    above = np.where(least, 1, scipy.special.ndtr(-z))
    return z, tails.combined(below, above, alternative), {}
