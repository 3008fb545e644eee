"""P-values from the exact binomial and noncentral hypergeometric distributions.

Outcomes with the same margins share one distribution, so one set of running sums serves them all.
"""

from typing import Any, Literal

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, conditional, restricted, sharing
from fourfold_builtin.numerics.arrays import TIE, Floats, quiet

Rule = Literal["least-likely", "central", "mid-p"]

SMALLEST = 1e-308


def combined(below: Floats, above: Floats, alternative: str) -> Floats:
    """The p-value of a central test, from its two tails."""
    sides = {"less": below, "greater": above}
    return np.minimum(sides.get(alternative, 2 * np.minimum(below, above)), 1)


@quiet
def binomial(x: Floats, n: Floats, p: float, alternative: str, rule: Rule) -> Floats:
    if rule == "least-likely" and alternative == "two-sided":
        first, family = sharing.distinct(n)
        mode = np.minimum(np.floor((n[first] + 1) * p), n[first])
        cells = np.array([mode]), np.array([n[first] - mode])
        return _from_families(
            *cells, scipy.special.logit(p), family, x - mode[family], alternative, rule, SMALLEST
        )
    return _binomial_tails(x, n, p, 1 - p, alternative, mid_p=rule == "mid-p")


def split(first: Floats, second: Floats, odds: Any, alternative: str, *, mid_p: bool) -> Floats:
    """Given the total of two counts, the first is binomial with these odds. It is central."""

    def pvalue(x: Floats, y: Floats, odds: Floats) -> Floats:
        return _binomial_tails(x, x + y, *_chances(odds), alternative, mid_p=mid_p)

    return sharing.once_each(pvalue, first, second, odds)


def blaker_split(first: Floats, second: Floats, odds: float) -> Floats:
    """As `split`, but the smaller tail plus the largest opposite one that is no greater."""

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
def _chances(odds: Any) -> tuple[Floats, Floats]:
    """p and 1 − p, each with all its digits."""
    return 1 / (1 + np.divide(1, odds)), 1 / (1 + odds)


def _at_least(k: Floats, n: Floats, p: Any, q: Any) -> Floats:
    """P(X ≥ k) for X binomial(n, p), where q is 1 − p."""
    inside = beta.cdf(np.maximum(k, 1), np.maximum(n - k + 1, 1), *np.atleast_1d(p, q))
    return np.where(k <= 0, 1, np.where(k > n, 0, inside))


def _binomial_tails(
    x: Floats, n: Floats, p: Any, q: Any, alternative: str, *, mid_p: bool
) -> Floats:
    below, above = _at_least(n - x, n, q, p), _at_least(x, n, p, q)
    if mid_p:
        below = (below + _at_least(n - x + 1, n, q, p)) / 2
        above = (above + _at_least(x + 1, n, p, q)) / 2
    return combined(below, above, alternative)


def hypergeometric(
    table: ff.Table, odds_ratio: float, alternative: str, rule: Rule, least: float = SMALLEST
) -> Floats:
    """A p-value under `least` is only sure to be under it, which takes fewer terms."""
    first, family = sharing.distinct(table.n1, table.n2, table.x1 + table.x2)
    a, b, c, d = cells = tuple(cell[first] for cell in table.cells)
    # Each family is laid out about the table nearest to the expected one.
    excess = np.rint(restricted.expected_cells(odds_ratio, cells)[0])  # type: ignore[arg-type]
    excess = np.clip(excess, -np.minimum(b, c), np.minimum(a, d))
    rising, falling = np.array([a, d]) - excess, np.array([b, c]) + excess
    offset = table.x1 - rising[0, family]
    return _from_families(
        rising, falling, np.log(odds_ratio), family, offset, alternative, rule, least
    )


@quiet
def _from_families(
    rising: Floats,
    falling: Floats,
    t: float,
    family: np.ndarray,
    offset: Floats,
    alternative: str,
    rule: Rule,
    least: float,
) -> Floats:
    """Each outcome is `offset` counts above the centre of its family, whose cells are given."""
    deviation = 1 / np.sqrt((1 / (rising + 1)).sum(axis=0) + (1 / (falling + 1)).sum(axis=0))
    farthest = np.zeros(len(deviation))
    np.maximum.at(farthest, family, np.abs(offset))
    # Far enough for the other tail's counts that are as rare, but not past those that are
    # 1e-16 of the least p-value.
    opposite = farthest * (1 + 0.8 * np.minimum(farthest / deviation**2, 1))
    depth = 37 - np.log(least)
    enough = np.sqrt(2 * depth) * deviation + 2 * depth / 3
    reach = np.ceil(np.minimum(np.hypot(opposite, 9 * deviation) + 30, enough))
    below, above = np.minimum(rising.min(axis=0), reach), np.minimum(falling.min(axis=0), reach)
    conditional.require_few_terms(below + above)

    pvalue, row_of = np.empty(len(offset)), np.full(len(reach), -1)
    order = np.argsort(family, kind="stable")
    starts = np.searchsorted(family[order], np.arange(len(reach) + 1))
    for rows in conditional.groups(np.arange(len(reach)), below + above + 1):
        j = np.arange(-max(below[rows].max(), 1), above[rows].max() + 1)
        centre = np.full((len(rows), 1), t)
        weights = conditional.log_weights(rising[:, rows, None], falling[:, rows, None], centre, j)
        chances = np.exp(weights - weights.max(axis=1, keepdims=True))
        row_of[rows], counts = np.arange(len(rows)), np.diff(starts)[rows]
        mine = order[
            np.repeat(starts[rows] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        ]
        column = np.clip(offset[mine] - j[0], 0, len(j) - 1).astype(np.intp)
        pvalue[mine] = _pvalues(chances, row_of[family[mine]], column, alternative, rule)
    return pvalue


def _pvalues(
    chances: Floats, row: np.ndarray, column: np.ndarray, alternative: str, rule: Rule
) -> Floats:
    """`chances` has a row for each family, and need not sum to 1."""
    own, width = chances[row, column], chances.shape[1]
    if rule == "least-likely" and alternative == "two-sided":
        ranked = np.sort(chances, axis=1)
        # A bisection within each row, for the last chance that is no greater than the outcome's.
        last, end, most = row * width, (row + 1) * width - 1, own * (1 + TIE)
        for step in 2 ** np.arange(width.bit_length())[::-1]:
            ahead = np.minimum(last + step, end)
            last = np.where(ranked.take(ahead) <= most, ahead, last)
        running = np.cumsum(ranked, axis=1)
        return running.take(last) / running.take(end)
    half = own / 2 if rule == "mid-p" else 0
    below, above = np.cumsum(chances, axis=1), np.cumsum(chances[:, ::-1], axis=1)
    return combined(
        (below[row, column] - half) / below[row, -1],
        (above[row, width - 1 - column] - half) / above[row, -1],
        alternative,
    )
