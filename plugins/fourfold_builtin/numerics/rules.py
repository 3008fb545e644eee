"""Rules that turn the exact distribution of a count into a lower confidence limit.

A rule takes a `Family`, in which the count j has a probability proportional to w(j)·exp(j·s) and
j = 0 was observed. For each row it gives the least s at which its p-value exceeds alpha. A rule
knows nothing of where the weights came from. It needs some count below the observed one to be
possible (otherwise the limit is −∞), and the two-sided rules need ln w to be concave, as it is
for binomial, hypergeometric and Poisson counts. The upper limit is minus the lower one of the
mirrored family. A family's `spread` is the standard error of s.

For example, take 2 events in 2 trials, with the risk p = expit(s) and alpha = 0.32. The upper
tail is p².

- `central` solves p² = 0.16, so p = 0.4.
- `mid_p` solves p²/2 = 0.16, so p = 0.566.
- `blaker` and `least_likely` add (1 − p)², the chance of no events, once that is no greater than
  p². At p = 0.5 their p-value jumps from 0.25 to 0.5, so that is the limit.
"""

from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats, normal_quantile
from fourfold_builtin.numerics.family import Family, Indices

LimitRule = Callable[[Family, float], Floats]

# These three settle ties, so each can change an answer.
# A limit at which the p-value jumps is itself accepted. It is moved out by this much, which is
# more than its rounding error, so that a true value which ties with it lies inside.
OUTWARD = 1e-12
# At the central limit, a lower tail that is this near alpha/2, relatively, is equal to it.
_EQUAL_TAILS = 1e-12
# A two-sided p-value has reached alpha when it is this near, relatively. It can start level with
# alpha and flat, and there a rounding error would move the limit in by 1e-8.
_LEVEL_WITH_ALPHA = 1e-13

# The first step of a search for a smooth root, in standard errors. It affects only the time, as
# do the other starts and steps here. A step of spread² moves the mean by about one count.
_FIRST_STEP = 1 / 8


def exact_at_zero(t: Floats) -> Floats:
    """The commonest tie is with no effect, or a risk of ½. A limit whose log or logit is only the
    outward move and a rounding error away from 0 is given exactly."""
    return np.where(np.abs(t) < 2 * OUTWARD, 0, t)


def at_the_mean(family: Family) -> Floats:
    """The maximum-likelihood estimate, at which the mean count is the one observed."""
    start = np.zeros(len(family.spread))
    return ff.find_roots(family.mean, start, _FIRST_STEP * family.spread, family.rows)


def central(family: Family, alpha: float, own: float = 1) -> Floats:
    """Where the upper tail, with the share `own` of the observed term, is alpha/2.

    The tail rises with s. Its normal deviate is nearly linear in s, so the search uses that.
    """
    z, spread = normal_quantile(alpha), family.spread

    def excess(s: Floats, rows: Indices) -> Floats:
        return scipy.special.ndtri(np.minimum(family.upper_tail(s, rows, own), 1)) + z

    # The normal approximation, with a continuity correction of own − ½ counts.
    start = -z * spread - (own - 0.5) * spread**2
    return ff.find_roots(excess, start, _FIRST_STEP * spread, family.rows)


def mid_p(family: Family, alpha: float) -> Floats:
    """Lancaster's (1961) rule: `central`, with half the observed term."""
    return central(family, alpha, own=0.5)


def blaker(family: Family, alpha: float) -> Floats:
    """Blaker's (2000) rule, whose p-value is the upper tail plus the largest lower tail that is no
    greater.

    That is at most twice the upper tail, so nothing below the central limit is accepted. From
    there up, the lower tail keeps its counts until one more fits, at the value called the join.
    There the p-value is twice the upper tail, which is enough. Before the join the p-value falls
    and then rises, so it passes alpha at most once. The limit is whichever comes first.

    That shape is taken as given. The tests check the limits against the definition.
    """
    start, everyone = central(family, alpha), family.rows
    count = family.columns_within(start, everyone, alpha / 2 * (1 + _EQUAL_TAILS))

    def room_for_one_more(s: Floats, rows: Indices) -> Floats:
        upper, lower, following = family.both_tails(s, rows, count[rows])
        return np.log(upper / (lower + following))

    def excess(s: Floats, rows: Indices) -> Floats:
        upper, lower, _ = family.both_tails(s, rows, count[rows])
        return (upper + lower) / alpha - (1 - _LEVEL_WITH_ALPHA)

    step = family.spread**2 / 2
    join = ff.find_roots(room_for_one_more, start, step, everyone, floor=start)
    early = excess(join, everyone) > 0
    crossing = ff.find_roots(excess, join, step / 4, everyone, where=early, floor=start)
    return np.where(early, crossing, join) - OUTWARD


def least_likely(family: Family, alpha: float, own: float = 1) -> Floats:
    """The rule of Sterne (1954) and of Baptista and Pike (1977), whose p-value sums the counts
    that are no more probable than the one observed, with the share `own` of that one.

    Near a lower limit, those are the upper tail and some of the lowest counts. A count j < 0 joins
    them where w(j)·exp(j·s) = w(0), so at s = ln(w(j)/w(0)) / −j, and the lowest joins first. The
    p-value increases from join to join, so bisection finds the first join at which it exceeds
    alpha. Between that join and the one before, it may have passed alpha already, once, and then
    that is the limit.
    """
    zero, everyone = family.observed, family.rows
    joins = (family.log_weights[:, :zero] - family.log_weights[:, zero, None]) / -family.j[:zero]

    def excess(s: Floats, rows: Indices, count: Indices) -> Floats:
        upper, lower, _ = family.both_tails(s, rows, count, own)
        return (upper + lower) / alpha - (1 - _LEVEL_WITH_ALPHA)

    def suffices(rows: Indices, column: Indices) -> np.ndarray:
        return excess(joins[rows, column], rows, column + 1) > 0

    lowest = np.sum(np.isinf(joins), axis=1)  # the column of the lowest possible count
    # At the limit the mean is about z deviations below the observed count, and the count that is
    # as rare on the other side is as far again.
    guess = zero - np.rint(2 * normal_quantile(alpha) / family.spread).astype(np.intp)
    column = _first_that(suffices, lowest, np.full(len(joins), zero - 1), guess)

    join = joins[everyone, column]
    previous = np.where(column > lowest, joins[everyone, column - 1], -np.inf)
    early = excess(join, everyone, column) > 0
    step = family.spread**2 / 4
    crossing = ff.find_roots(excess, join, step, everyone, column, where=early, floor=previous)
    return np.where(early, crossing, join) - OUTWARD


def _first_that(
    holds: Callable[[Indices, Indices], np.ndarray], low: Indices, high: Indices, guess: Indices
) -> Indices:
    """For each row, the first column from `low` on at which ``holds(rows, columns)``, or else
    `high`. Once it holds, it must hold for all later columns.

    This is a bisection whose probes stay within a distance of `guess` that doubles at each pass,
    so a good guess saves passes and a bad one does no harm.
    """
    low, high, distance = low.copy(), high.copy(), 1
    while len(rows := np.flatnonzero(low < high)):
        middle = (low[rows] + high[rows]) // 2
        probe = np.clip(middle, guess[rows] - distance, guess[rows] + distance)
        probe = np.clip(probe, low[rows], high[rows] - 1)
        held = holds(rows, probe)
        high[rows[held]] = probe[held]
        low[rows[~held]] = probe[~held] + 1
        distance *= 2
    return low
