"""The beta distribution, precise near 1 as well as near 0.

A float near 1 has lost the digits of its distance from 1. So a value p travels with q = 1 − p, or
as its logit, and near 1 the work is done on q, by the fact that 1 − Beta(a, b) is Beta(b, a).

For example, P(Beta(2, 1) ≤ p) is p², so the quantile at 0.04 is 0.2, whose logit is −ln 4. That is
the Clopper–Pearson lower limit for 2 events in 2 trials, at alpha = 0.08.
"""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics.arrays import ROOT_REACH, Floats, Limits, from_logit, quiet
from fourfold_builtin.numerics.sharing import once_each

# Subtracting from 1 to get a number under this loses four digits or more, so a slower route is
# taken. A smaller value would cost digits, and a larger one only time.
_LOSES_DIGITS = 1e-4
# Likewise, a quantile above this is found from its distance to 1.
_NEAR_ONE = 0.999
# A quantile is sought again if its tail, as a normal deviate, is off by this much. That bounds
# the error of an answer.
_MOST_ERROR = 1e-10
# That search starts no farther out than this logit, which is well within `ROOT_REACH`.
_FARTHEST_START = 100


def cdf(a: Floats, b: Floats, p: Floats, q: Floats) -> Floats:
    """P(Beta(a, b) ≤ p). `q` is 1 − p, which holds the digits that p loses near 1."""
    flip = q < _LOSES_DIGITS
    result = scipy.special.betainc(np.where(flip, b, a), np.where(flip, a, b), np.where(flip, q, p))
    result = np.where(flip, 1 - result, result)
    if np.any(small := flip & (result < _LOSES_DIGITS)):  # betaincc is precise here, but far slower
        a, b, q = (np.broadcast_to(each, small.shape)[small] for each in (a, b, q))
        result[small] = scipy.special.betaincc(b, a, q)
    return result


def logit_cdf(t: Floats, a: Floats, b: Floats) -> Floats:
    """The probability that the logit of Beta(a, b) is at most t."""
    return cdf(a, b, scipy.special.expit(t), scipy.special.expit(-t))


def logit_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the logit, which is the difference of the logs of independent
    Gamma(a) and Gamma(b) variables. zeta(2, ·) is the trigamma function."""
    special = scipy.special
    return special.digamma(a) - special.digamma(b), special.zeta(2, a) + special.zeta(2, b)


def logit_quantile(a: Floats, b: Floats, tail: Floats | float) -> Floats:
    """The logit of the value with probability `tail` below it; −∞ where `a` is 0."""
    return once_each(_logit_quantile, a, b, tail)


@quiet
def _logit_quantile(a: Floats, b: Floats, tail: Floats) -> Floats:
    """SciPy's quantile where it proves right, and a root search from the normal one elsewhere."""
    special, inside = scipy.special, (a > 0) & (tail > 0)
    p = special.betaincinv(a, b, tail)
    t = special.logit(p)
    near_one = p > _NEAR_ONE
    t[near_one] = -special.logit(special.betainccinv(b[near_one], a[near_one], tail[near_one]))

    # SciPy's inverse can be far off without a word: in 1.17, by a factor of 2 at a = 1000,
    # b = 1e9. So each answer is put back into the distribution function.
    def excess(t: Floats, a: Floats, b: Floats, tail: Floats) -> Floats:
        return special.ndtri(logit_cdf(t, a, b)) - special.ndtri(tail)

    right = np.abs(excess(t, a, b, tail)) < _MOST_ERROR
    out_of_reach = t < -ROOT_REACH
    wrong = inside & ~right & ~out_of_reach
    if wrong.any():
        mean, variance = logit_moments(a, b)
        start = np.clip(
            mean + special.ndtri(tail) * np.sqrt(variance), -_FARTHEST_START, _FARTHEST_START
        )
        t[wrong] = ff.find_roots(excess, start, np.sqrt(variance) / 2, a, b, tail, where=wrong)[
            wrong
        ]
    return np.where(inside, t, -np.inf)


def logit_limits(
    x: Floats, n: Floats, alpha: Floats | float, own: Floats | float, other: Floats | float
) -> Limits:
    """Equal-tailed limits on the logit scale, each from a posterior of its own.

    The lower limit adds `own` to the events and `other` to the non-events; the upper one adds
    them the other way round. With 0 and 1 these are the limits of Clopper and Pearson (1934), and
    with ½ and ½ they are those of the Jeffreys prior.
    """
    return (
        logit_quantile(x + own, n - x + other, alpha / 2),
        -logit_quantile(n - x + own, x + other, alpha / 2),
    )


def limits(x: Floats, n: Floats, alpha: float, own: float, other: float) -> Limits:
    """As `logit_limits`, on the scale of the risk."""
    return from_logit(logit_limits(x, n, alpha, own, other))


def to_the_ends(logits: Limits, x: Floats, n: Floats) -> Limits:
    """Logit limits, with the lower moved to the end of the range at x = 0, the upper at x = n."""
    return np.where(x == 0, -np.inf, logits[0]), np.where(x == n, np.inf, logits[1])
