"""Exact limits for a binomial risk, a Poisson mean, and an odds ratio given a table's margins.

Let t be the logit of the risk, or the log of the odds ratio (Cornfield, 1956). Let j be a count
less the one observed, so that it may be negative. Its probability is proportional to w(j)·exp(j·t).
As j grows some cells rise (x; or a and d) and the others fall, and 1/w is the product of the cells'
factorials. For a Poisson count, t is the log of the mean, x rises, and no cell falls.

This module chooses the counts that matter, lays their weights out as a `Family`, and asks one of
the `rules` for the lower limit. The upper limit is minus the lower one of the swapped data.

For example, the margins of 1/1 v 0/1 allow one other table, and both have the weight 1. At the odds
ratio ω the observed one has the probability ω/(1 + ω). The central rule sets that to 0.025 for a
95% interval, so the lower limit is 1/39.
"""

from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, family, rules, score
from fourfold_builtin.numerics.arrays import Floats, Limits, from_log, normal_quantile, quiet
from fourfold_builtin.numerics.family import ROUNDING_DEPTH, Family
from fourfold_builtin.numerics.sharing import by_symmetry, once_each

# A `Family` works through its terms in blocks, so a batch may be large, which spreads the fixed
# cost of each round of a root search. This affects only the time and the memory.
_TERMS_AT_ONCE = 2**18


def logit_limits(count: ff.Count, alpha: float, rule: rules.LimitRule) -> Limits:
    """A rule's limits for the logit of a risk."""

    def lower(count: ff.Count) -> Floats:
        return _lower_limit(np.array([count.x]), np.array([count.n - count.x]), alpha, rule)

    return by_symmetry(lower, count)


def mid_p_logit_limits(count: ff.Count, alpha: float) -> Limits:
    """As `logit_limits` with the mid-p rule, but at any size, because it needs no sum.

    The mid-p tail is the mean of P(X ≥ x) and P(X ≥ x + 1), and P(X ≥ k) is the probability that
    Beta(k, n − k + 1) is at most the risk.
    """
    z = normal_quantile(alpha)

    def excess(t: Floats, x: Floats, n: Floats) -> Floats:
        beyond = np.where(x < n, beta.logit_cdf(t, x + 1, n - x), 0)
        return scipy.special.ndtri((beta.logit_cdf(t, x, n - x + 1) + beyond) / 2) + z

    def lower(count: ff.Count) -> Floats:
        x, n = count.x, count.n
        return ff.find_roots(excess, *score.logit_guess(x, n, z), x, n, where=x > 0)

    return by_symmetry(lower, count)


def poisson_mean(x: Floats, alpha: float, rule: rules.LimitRule) -> Limits:
    """A rule's limits for the mean of a Poisson count. In the mirrored family, x falls with j."""

    def lower(x: Floats) -> Floats:
        return _lower_limit(np.array([x]), np.empty((0, len(x))), alpha, rule)

    def mirrored(x: Floats) -> Floats:
        return _lower_limit(np.empty((0, len(x))), np.array([x]), alpha, rule)

    return from_log((once_each(lower, x), -once_each(mirrored, x)))


def odds_ratio(table: ff.Table, alpha: float, rule: rules.LimitRule) -> Limits:
    """A rule's limits for the odds ratio."""

    def lower(table: ff.Table) -> Floats:
        a, b, c, d = table.cells
        return _lower_limit(np.array([a, d]), np.array([b, c]), alpha, rule)

    return from_log(by_symmetry(lower, table, reversible=True))


def estimate(table: ff.Table) -> Floats:
    """The odds ratio at which the mean of a is the one observed; NaN if a margin is empty."""
    # The order within a diagonal makes no difference, and exchanging the diagonals gives the
    # reciprocal. So up to eight tables are put in one form, and share one search.
    a, b, c, d = table.cells
    main, other = [np.minimum(a, d), np.maximum(a, d)], [np.minimum(b, c), np.maximum(b, c)]
    exchanged = a * d < b * c
    found = once_each(_log_estimate, *np.where(exchanged, other + main, main + other))
    return np.exp(np.where(exchanged, -found, found))


def _log_estimate(a: Floats, d: Floats, b: Floats, c: Floats) -> Floats:
    """It is −∞ where a is the least that the margins allow, ∞ at the greatest, and NaN at both."""
    least, greatest = np.minimum(a, d) == 0, np.minimum(b, c) == 0
    found = np.select([least & greatest, least, greatest], [np.nan, -np.inf, np.inf])
    inside = ~least & ~greatest
    rising, falling = np.array([a, d])[:, inside], np.array([b, c])[:, inside]
    # The estimate needs the same counts as a limit at alpha = 1.
    found[inside] = _solved(rising, falling, 1, rules.at_the_mean)
    return found


def _lower_limit(rising: Floats, falling: Floats, alpha: float, rule: rules.LimitRule) -> Floats:
    return _solved(rising, falling, alpha, lambda each: rule(each, alpha))


@quiet
def _solved(
    rising: Floats, falling: Floats, alpha: float, solve: Callable[[Family], Floats]
) -> Floats:
    """The t that `solve` finds for each outcome; −∞ where no lower count is possible.

    The cells have a column for each outcome. The family's parameter is t less `centre`, a rough
    estimate of t from the cells with ½ added.
    """
    centre = np.log(rising + 0.5).sum(axis=0) - np.log(falling + 0.5).sum(axis=0)
    deviation = family.deviation(rising, falling)
    down, up = _counts_that_matter(rising, falling, alpha)
    below = np.minimum(rising.min(axis=0, initial=np.inf), down)
    above = np.minimum(falling.min(axis=0, initial=np.inf), up)
    family.require_few_terms(below + above)

    t = np.full(len(centre), -np.inf)
    for rows in family.batches(np.flatnonzero(below > 0), below + above, _TERMS_AT_ONCE):
        j = np.arange(-below[rows].max(), above[rows].max() + 1)
        log_weights = family.log_weights(rising[:, rows], falling[:, rows], centre[rows], j)
        t[rows] = centre[rows] + solve(Family(j, log_weights, 1 / deviation[rows]))
    return rules.exact_at_zero(t)


def _counts_that_matter(rising: Floats, falling: Floats, alpha: float) -> tuple[Floats, Floats]:
    """How many counts below and above the observed one can affect a lower limit.

    At the limit the observed count has a tail of about alpha/2, which bounds how far below it the
    mean lies. Below the mean, counts matter until they are lost in the rounding of alpha/2. Above
    the observed count, they matter until they are lost in the rounding of its own term.

    Bernstein's inequality gives a first reach on each side, which is then shortened. Within it no
    cell grows by more than the reach, so ln w bends at least as fast as with the growing cells
    made that much larger. The terms therefore fall at least as fast as those of a normal curve
    with the deviation of such cells, which loses a depth D within √(2D) deviations of its peak.
    """
    depth, deviation = np.log(2 / alpha), family.deviation(rising, falling)
    # The deviation is that at the observed count. With small counts it may be greater at the
    # limit, so the term of the reach that serves small counts is tripled, from ⅔ of the depth.
    to_the_mean = np.sqrt(2 * depth) * deviation + 2 * depth
    down = to_the_mean + family.tail_reach(depth + ROUNDING_DEPTH, deviation)
    up = family.tail_reach(ROUNDING_DEPTH, deviation)

    deviations_down = np.sqrt(2 * depth) + np.sqrt(2 * (depth + ROUNDING_DEPTH))
    deviations_up = np.sqrt(2 * ROUNDING_DEPTH)
    # The peak may lie a count away from the mean, hence the 1.
    down = np.minimum(down, 1 + deviations_down * family.deviation(rising, falling + down))
    up = np.minimum(up, 1 + deviations_up * family.deviation(rising + up, falling))
    return np.ceil(down), np.ceil(up)
