"""P-values from the exact binomial and noncentral hypergeometric distributions.

A one-sided p-value is a tail. A two-sided one follows a rule: "central" doubles the smaller tail,
"mid-p" does so with half the observed term (Lancaster, 1961), and "least-likely" sums every count
that is no more probable than the one observed, as Fisher's test does.

Binomial tails are beta integrals. Everything else is summed term by term. Outcomes with the same
margins share one distribution, so one set of running sums serves them all.

For example, with the margins of 0/2 v 2/3 and an odds ratio of 1, a = 0, 1, 2 have the
probabilities 0.3, 0.6, 0.1. For a = 0 the central p-value is 0.6, the mid-p one is 0.3, and the
least-likely one is 0.3 + 0.1.
"""

from typing import Literal

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, family, restricted, sharing
from fourfold_builtin.numerics.arrays import TIE, Floats, quiet
from fourfold_builtin.numerics.family import ROUNDING_DEPTH, Indices

Rule = Literal["least-likely", "central", "mid-p"]

# About the least p-value that a float holds with all its digits.
SMALLEST = 1e-308

# The next three say where a sum may stop. Smaller values could cost a p-value its last digits;
# larger ones cost only time.
# In a skewed distribution, the count that is as rare on the other side lies farther out. Take the
# Poisson with mean m: 0 is m below the mean, and is as rare as e·m, which is 1.72·m above it.
# So it lies up to 0.72 of the distance farther out, and this rounds that up.
_MOST_SKEW = 0.8
# From k to hypot(k, 9 deviations), a normal density falls by exp(−9²/2), which is past rounding.
_DEVIATIONS_BEYOND = 9
# A count with a small deviation has longer tails than the normal. This exceeds the term that
# `family.tail_reach` adds for that, which is ⅔ of ROUNDING_DEPTH.
_COUNTS_BEYOND = 30


def combined(below: Floats, above: Floats, alternative: str) -> Floats:
    """The p-value of a central test, from its two tails."""
    sides = {"less": below, "greater": above}
    return np.minimum(sides.get(alternative, 2 * np.minimum(below, above)), 1)


@quiet
def binomial(x: Floats, n: Floats, p: float, alternative: str, rule: Rule) -> Floats:
    """The p-value of x events in n trials, at the risk p."""
    if rule == "least-likely" and alternative == "two-sided":
        first, which = sharing.distinct(n)
        mode = np.minimum(np.floor((n[first] + 1) * p), n[first])
        rising, falling = np.array([mode]), np.array([n[first] - mode])
        t, offset = scipy.special.logit(p), x - mode[which]
        return _by_summing(rising, falling, t, which, offset, alternative, rule, SMALLEST)
    return _binomial_tails(x, n, p, 1 - p, alternative, mid_p=rule == "mid-p")


def split(
    first: Floats, second: Floats, odds: Floats | float, alternative: str, *, mid_p: bool
) -> Floats:
    """The central p-value of two counts, if given their total the first is binomial with these
    odds."""

    def pvalue(x: Floats, y: Floats, odds: Floats) -> Floats:
        return _binomial_tails(x, x + y, *_chances(odds), alternative, mid_p=mid_p)

    return sharing.once_each(pvalue, first, second, odds)


def blaker_split(first: Floats, second: Floats, odds: float) -> Floats:
    """As `split`, by Blaker's (2000) rule: the smaller tail, plus the largest opposite one that
    is no greater."""

    def pvalue(x: Floats, y: Floats) -> Floats:
        n, (p, q) = x + y, _chances(odds)
        # Count whichever kind has the smaller upper tail.
        flip = _at_least(y, n, q, p) < _at_least(x, n, p, q)
        x, p, q = np.where(flip, y, x), np.where(flip, q, p), np.where(flip, p, q)
        own = _at_least(x, n, p, q)
        # A bisection for the opposite tail. P(X ≤ k) is small enough at `fits`, and not at `over`.
        fits, over = np.full(len(x), -1.0), x
        while np.any(over - fits > 1):
            middle = np.floor((fits + over) / 2)
            small = _at_least(n - middle, n, q, p) <= own * (1 + TIE)
            fits, over = np.where(small, middle, fits), np.where(small, over, middle)
        return np.minimum(own + _at_least(n - fits, n, q, p), 1)

    return sharing.once_each(pvalue, first, second)


@quiet
def _chances(odds: Floats | float) -> tuple[Floats, Floats]:
    """p and 1 − p, each with all its digits."""
    return 1 / (1 + np.divide(1, odds)), np.divide(1, 1 + odds)


def _at_least(k: Floats, n: Floats, p: Floats | float, q: Floats | float) -> Floats:
    """P(X ≥ k) for X binomial(n, p), where q is 1 − p."""
    inside = beta.cdf(np.maximum(k, 1), np.maximum(n - k + 1, 1), *np.atleast_1d(p, q))
    return np.where(k <= 0, 1, np.where(k > n, 0, inside))


def _binomial_tails(
    x: Floats, n: Floats, p: Floats | float, q: Floats | float, alternative: str, *, mid_p: bool
) -> Floats:
    """X ≤ x means at least n − x non-events, so the lower tail needs no subtraction from 1."""
    below, above = _at_least(n - x, n, q, p), _at_least(x, n, p, q)
    if mid_p:
        below = (below + _at_least(n - x + 1, n, q, p)) / 2
        above = (above + _at_least(x + 1, n, p, q)) / 2
    return combined(below, above, alternative)


def hypergeometric(
    table: ff.Table, odds_ratio: float, alternative: str, rule: Rule, least: float = SMALLEST
) -> Floats:
    """The p-value of each table given its margins, at this odds ratio.

    A p-value under `least` is only sure to be under it, which takes fewer terms.
    """
    first, which = sharing.distinct(table.n1, table.n2, table.x1 + table.x2)
    a, b, c, d = (cell[first] for cell in table.cells)
    # Each distribution is laid out about the possible table that is nearest to the expected one.
    # The first result is the observed a less the expected one.
    excess = np.rint(restricted.expected_cells(odds_ratio, (a, b, c, d))[0])
    excess = np.clip(excess, -np.minimum(b, c), np.minimum(a, d))
    rising, falling = np.array([a, d]) - excess, np.array([b, c]) + excess
    t, offset = np.log(odds_ratio), table.x1 - rising[0, which]
    return _by_summing(rising, falling, t, which, offset, alternative, rule, least)


@quiet
def _by_summing(
    rising: Floats,
    falling: Floats,
    t: float,
    which: Indices,
    offset: Floats,
    alternative: str,
    rule: Rule,
    least: float,
) -> Floats:
    """The p-values of outcomes that share some distributions, at the logit or log odds ratio t.

    `rising` and `falling` have a column for each distribution: the cells at its centre that rise
    and fall with the count. An outcome lies `offset` counts above the centre of the distribution
    whose number is `which`.
    """
    farthest = np.zeros(rising.shape[1])
    np.maximum.at(farthest, which, np.abs(offset))
    reach = _reach(farthest, family.deviation(rising, falling), least)
    below, above = np.minimum(rising.min(axis=0), reach), np.minimum(falling.min(axis=0), reach)
    family.require_few_terms(below + above)

    # The outcomes of distribution k are in_order[starts[k] : starts[k] + sizes[k]].
    in_order, sizes = np.argsort(which, kind="stable"), np.bincount(which)
    starts = np.cumsum(sizes) - sizes
    pvalue = np.empty(len(offset))
    for batch in family.batches(np.arange(len(reach)), below + above + 1):
        j = np.arange(-max(below[batch].max(), 1), above[batch].max() + 1)
        logs = family.log_weights(rising[:, batch], falling[:, batch], np.full(len(batch), t), j)
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        outcomes = in_order[_runs(starts[batch], sizes[batch])]
        row = np.repeat(np.arange(len(batch)), sizes[batch])
        # An outcome beyond the reach takes the last column, whose p-value is under `least` too.
        column = np.clip(offset[outcomes] - j[0], 0, len(j) - 1).astype(np.intp)
        if rule == "least-likely" and alternative == "two-sided":
            pvalue[outcomes] = _no_more_probable(chances, row, column)
        else:
            lower, upper = _summed_tails(chances, row, column, mid_p=rule == "mid-p")
            pvalue[outcomes] = combined(lower, upper, alternative)
    return pvalue


def _reach(farthest: Floats, deviation: Floats, least: float) -> Floats:
    """How many counts to sum on each side of a centre, for outcomes up to `farthest` from it.

    The sum passes the count on the other side that is as rare as the farthest outcome, and goes on
    until terms are lost in rounding. It stops sooner if they are lost in the rounding of `least`.
    """
    opposite = farthest * (1 + _MOST_SKEW * np.minimum(farthest / deviation**2, 1))
    for_the_farthest = np.hypot(opposite, _DEVIATIONS_BEYOND * deviation) + _COUNTS_BEYOND
    for_the_least = family.tail_reach(ROUNDING_DEPTH - np.log(least), deviation)
    return np.ceil(np.minimum(for_the_farthest, for_the_least))


def _runs(starts: Indices, sizes: Indices) -> Indices:
    """Runs of whole numbers, end to end: starts 7, 2 with sizes 2, 3 give 7, 8, 2, 3, 4."""
    earlier = np.cumsum(sizes) - sizes
    return np.repeat(starts - earlier, sizes) + np.arange(sizes.sum())


def _no_more_probable(chances: Floats, row: Indices, column: Indices) -> Floats:
    """For each outcome, the share of its row in terms that are no greater than its own."""
    ranked, width = np.sort(chances, axis=1), chances.shape[1]
    most = chances[row, column] * (1 + TIE)
    # A bisection within each sorted row, for the last term that is at most `most`. The places
    # count through the rows end to end.
    last, end = row * width, (row + 1) * width - 1
    for step in 2 ** np.arange(width.bit_length())[::-1]:
        ahead = np.minimum(last + step, end)
        last = np.where(ranked.take(ahead) <= most, ahead, last)
    running = np.cumsum(ranked, axis=1)
    return running.take(last) / running.take(end)


def _summed_tails(
    chances: Floats, row: Indices, column: Indices, *, mid_p: bool
) -> tuple[Floats, Floats]:
    """For each outcome, the shares of its row up to its column and from its column on.

    Each tail is summed from its own end, so a small one keeps its digits.
    """
    left_out = chances[row, column] / 2 if mid_p else 0
    up_to = np.cumsum(chances, axis=1)
    from_on = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]
    return (
        (up_to[row, column] - left_out) / up_to[row, -1],
        (from_on[row, column] - left_out) / from_on[row, 0],
    )
