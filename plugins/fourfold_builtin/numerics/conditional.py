"""Exact limits from a one-parameter family: the binomial, and the noncentral hypergeometric.

In both, the probability of a count j above the one observed is proportional to w(j)·exp(j·t),
where t is the logit of the risk or the log of the odds ratio. As j grows some cells rise (x; or a
and d) and the others fall, and 1/w is the product of the cells' factorials. Only lower limits are
solved for; the upper ones follow by symmetry.
"""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import roots
from fourfold_builtin.numerics.arrays import (
    Floats,
    Limits,
    by_symmetry,
    from_log,
    from_logit,
    normal_quantile,
    quiet,
)

MAX_TERMS = 4_000_000
_TERMS_AT_ONCE = 2**18


@attrs.frozen
class Family:
    """The distributions of some outcomes, one a row, over the counts that matter.

    The parameter s is t less a rough estimate of it, and `spread` is that estimate's error.
    """

    j: Floats
    log_weights: Floats
    spread: Floats

    @property
    def rows(self) -> Any:
        return np.arange(len(self.spread))

    @property
    def observed(self) -> int:
        """The column of j = 0."""
        return int(-self.j[0])

    def probabilities(self, s: Floats, rows: Any) -> Floats:
        terms = self.log_weights[rows] + s[:, None] * self.j
        terms -= terms.max(axis=1, keepdims=True)
        np.exp(terms, out=terms)
        terms /= terms.sum(axis=1, keepdims=True)
        return terms

    def upper_tail(self, chances: Floats, own: float = 1) -> Floats:
        """P(j > 0), and the share `own` of P(j = 0)."""
        return chances[:, self.observed + 1 :].sum(axis=1) + own * chances[:, self.observed]

    def lower_tail(self, chances: Floats, count: Any) -> Floats:
        """The probability of each row's first `count` columns."""
        return np.sum(chances, axis=1, where=np.arange(len(self.j)) < count[:, None])


Rule = Callable[[Family, float], Floats]


def proportion(count: ff.Count, alpha: float, rule: Rule) -> Limits:
    def lower(count: ff.Count) -> Floats:
        return _lower(np.array([count.x]), np.array([count.n - count.x]), alpha, rule)

    return from_logit(by_symmetry(lower, count))


def odds_ratio(table: ff.Table, alpha: float, rule: Rule) -> Limits:
    def lower(table: ff.Table) -> Floats:
        a, b, c, d = table.cells
        return _lower(np.array([a, d]), np.array([b, c]), alpha, rule)

    return from_log(by_symmetry(lower, table))


@quiet
def _lower(rising: Floats, falling: Floats, alpha: float, rule: Rule) -> Floats:
    centre = np.log(rising + 0.5).sum(axis=0) - np.log(falling + 0.5).sum(axis=0)
    spread = np.sqrt((1 / (rising + 1)).sum(axis=0) + (1 / (falling + 1)).sum(axis=0))
    # At a limit the distribution is centred about z deviations from the observed count, and its
    # far tail matters until it is 1e-16 of alpha. The constant term serves small, skewed counts.
    near, far = np.log(2 / alpha), np.log(2 / alpha) + 37
    reach = np.ceil((np.sqrt(2 * near) + np.sqrt(2 * far)) / spread + 2 * far)
    below, above = np.minimum(rising.min(axis=0), reach), np.minimum(falling.min(axis=0), reach)
    if (terms := int(np.max(below + above)) + 1) > MAX_TERMS:
        raise ff.TooLargeError(
            f"these counts need a sum of {terms:,} terms; the limit is {MAX_TERMS:,}"
        )

    lower = np.full(len(centre), -np.inf)
    for rows in _groups(np.flatnonzero(below > 0), below + above):
        j = np.arange(-below[rows].max(), above[rows].max() + 1)
        log_weights = _log_weights(
            rising[:, rows, None], falling[:, rows, None], centre[rows, None], j
        )
        lower[rows] = centre[rows] + rule(Family(j, log_weights, spread[rows]), alpha)
    return lower


def _groups(rows: Any, terms: Floats) -> Iterator[Any]:
    """Rows with about as many terms as each other, in groups of bounded size."""
    rows = rows[np.argsort(-terms[rows], kind="stable")]
    while len(rows):
        count = max(1, int(_TERMS_AT_ONCE / terms[rows[0]]))
        yield rows[:count]
        rows = rows[count:]


def _log_weights(rising: Floats, falling: Floats, centre: Floats, j: Floats) -> Floats:
    """log w(j) + j·centre, as 0 at j = 0 and summed outward from there; −∞ off the support."""
    leaving, joining = np.maximum(falling - j[:-1], 0), np.maximum(rising + j[1:], 0)
    steps, zero = np.log(leaving.prod(axis=0) / joining.prod(axis=0)) + centre, int(-j[0])
    down = -np.cumsum(steps[:, zero - 1 :: -1], axis=1)[:, ::-1]
    return np.hstack([down, np.zeros_like(centre), np.cumsum(steps[:, zero:], axis=1)])


def central(family: Family, alpha: float, own: float = 1) -> Floats:
    """Where the upper tail, with the share `own` of the observed term, is alpha/2."""
    z = normal_quantile(alpha)

    def excess(s: Floats, rows: Any) -> Floats:
        tail = family.upper_tail(family.probabilities(s, rows), own)
        return scipy.special.ndtri(np.minimum(tail, 1)) + z

    return roots.solve(excess, -z * family.spread, family.spread / 2, family.rows)


def mid_p(family: Family, alpha: float) -> Floats:
    return central(family, alpha, own=0.5)


def blaker(family: Family, alpha: float) -> Floats:
    """The least value at which the upper tail, with the largest lower tail that is no greater,
    exceeds alpha.

    Nothing below the central limit does. From there up, the lower tail keeps its counts until
    one more fits, and then the sum is twice the upper tail, which is enough. Until then the sum
    falls and rises, so it passes alpha at most once. The limit is whichever comes first.
    """
    start = central(family, alpha)
    chances = family.probabilities(start, family.rows)
    count = np.sum(np.cumsum(chances, axis=1) <= family.upper_tail(chances)[:, None], axis=1)

    def excess(s: Floats, rows: Any) -> Floats:
        chances = family.probabilities(s, rows)
        upper, lower = family.upper_tail(chances), family.lower_tail(chances, count[rows])
        one_more = lower + chances[np.arange(len(rows)), count[rows]]
        return np.maximum(upper + lower - alpha, upper - one_more) / alpha

    return roots.solve(excess, start, family.spread / 8, family.rows, floor=start)


def least_likely(family: Family, alpha: float, own: float = 1) -> Floats:
    """The least value at which the counts no more probable than the one observed, with the share
    `own` of that one, have more than alpha.

    Each lower count joins them at a value of its own, the lowest count first. The sum at these
    joins increases, so bisection finds the first join that suffices. Just before it the sum may
    have passed alpha already, once, and then that is the limit.
    """
    zero, everyone = family.observed, family.rows
    joins = family.log_weights[:, :zero] / -family.j[:zero]

    def excess(s: Floats, rows: Any, count: Any) -> Floats:
        chances = family.probabilities(s, rows)
        return (family.upper_tail(chances, own) + family.lower_tail(chances, count)) / alpha - 1

    first = np.sum(np.isinf(joins), axis=1)
    low, high = first.copy(), np.full(len(joins), zero - 1)
    while len(rows := np.flatnonzero(low < high)):
        middle = (low[rows] + high[rows]) // 2
        suffices = excess(joins[rows, middle], rows, middle + 1) > 0
        low[rows], high[rows] = np.where(suffices, (low[rows], middle), (middle + 1, high[rows]))
    join = joins[everyone, low]
    previous = np.where(low > first, joins[everyone, low - 1], -np.inf)
    early = excess(join, everyone, low) > 0
    crossing = roots.solve(
        excess, join, family.spread / 8, everyone, low, where=early, floor=previous
    )
    return np.where(early, crossing, join)
