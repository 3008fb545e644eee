"""What binomial and Poisson counts share: their probabilities at any size, and two bounds.

Loader's (2000) saddle-point form writes ln k! as k·ln k − k + rest(k). The large parts then cancel
on paper, not in rounding. For a Poisson count k with the mean m,

    ln P(k) = k·ln(m/k) − (m − k) − rest(k).

For example, at k = m = 1 only rest(1) = 1 is left, so the probability is 1/e.
"""

import numpy as np
import scipy

from fourfold_builtin.numerics.arrays import Floats, quiet

# From this count on, the first term that Stirling's series leaves out, 1/(1188·k⁹), is under 1e-17.
# A smaller value would cost digits.
_LEAST_FOR_SERIES = 40
# Where mean/count − 1 is under this, adding the 1 back would lose digits, so the quotient is used.
_FAR_BELOW = -0.9
# A typical probability, at which `slack` compares its two bounds. Both are valid, so this affects
# only how tight the one chosen is.
_TYPICAL_PROBABILITY = 0.1


@quiet
def log_factorial_rest(k: Floats) -> Floats:
    """ln k! − (k·ln k − k), by Stirling's series where k is large."""
    inverse = 1 / np.maximum(k, 1)
    square = inverse**2
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    rest = np.asarray(series + np.log(2 * np.pi * k) / 2)
    if np.any(small := k < _LEAST_FOR_SERIES):
        few = np.asarray(k)[small]
        rest[small] = scipy.special.gammaln(few + 1) - scipy.special.xlogy(few, few) + few
    return rest


@quiet
def log_ratio(count: Floats, mean: Floats, excess: Floats) -> Floats:
    """count · ln(mean / count), where `excess` is mean − count; 0 for a count of 0.

    Near the mean the quotient is close to 1, so its log is taken from the excess, by log1p.
    """
    ratio = excess / np.where(count > 0, count, np.inf)
    found = np.log1p(ratio)
    if np.any(far := ratio < _FAR_BELOW):
        found[far] = np.log(
            np.broadcast_to(mean, far.shape)[far] / np.broadcast_to(count, far.shape)[far]
        )
    found *= count
    return found


def window(mean: Floats, variance: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Counts beyond which each side has probability at most `tail`, by Bernstein's inequality.

    That bounds the tail beyond a distance r by exp(−r² / (2·variance + 2r/3)). Setting the bound
    equal to `tail` gives a quadratic in r, and `reach` is its positive root.
    """
    depth = -np.log(tail)
    reach = depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * variance)
    return mean - reach, mean + reach


@quiet
def slack(bend: Floats, change: Floats) -> tuple[Floats, Floats]:
    """How far the probability of any set of counts can rise between two values of a parameter.

    The result is a ratio and an extra: between the two, the probability is at most the greater of
    its values at them, times the ratio, plus the extra. It comes from one of two bounds. Both
    use the fact that a function whose second derivative is at least −c rises at most c·d²/8 above
    its chord over a distance d.

    In the natural parameter, the log of the probability is a convex function less one whose second
    derivative is the count's variance. `bend` is the greatest variance times the squared distance,
    so the ratio is exp(bend/8).

    That fails at a mean of 0, which is infinitely far away. But the probability's second
    derivative in the mean is at most 2 in size, so if the mean moves by `change`, the extra is
    change²/4.
    """
    ratio, extra = np.exp(bend / 8), change**2 / 4
    by_ratio = (ratio - 1) * _TYPICAL_PROBABILITY < extra
    return np.where(by_ratio, ratio, 1), np.where(by_ratio, 0, extra)
