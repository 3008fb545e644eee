"""Distributions of a count in which one parameter tilts fixed weights: an exponential family.

Counts are measured from a reference count, usually the one observed, so j = 0 is that count and
j = 1 is the next. At the parameter s, the probability of j is proportional to w(j)·exp(j·s).

For a binomial count s is the logit of the risk, and for cell a of a table with fixed margins it is
the log of the odds ratio. In both, some cells rise with j (x; or a and d) and the others fall
(n − x; or b and c), and 1/w is the product of the cells' factorials. If the weights have already
been tilted by some s₀, then s is counted from s₀.

For example, with 1 event in 2 trials, j = −1, 0, 1 have the weights ½, 1, ½. At s = ln 3, which
is a risk of ¾, they become 1/6, 1, 3/2, so the probabilities are 1/16, 6/16 and 9/16.
"""

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats, quiet

Indices = NDArray[np.intp]

# A longer sum for one outcome is refused. This bounds the memory, and changes no answer.
MAX_TERMS = 4_000_000
# exp(−37) is under 1e-16, so a term that much smaller than a sum is lost in its rounding. A
# smaller depth would cost digits.
ROUNDING_DEPTH = 37
# About this many terms are held at a time, so that they stay in the processor's cache. It affects
# only the time and the memory.
_TERMS_AT_ONCE = 2**16


@attrs.frozen
class Family:
    """The distributions of some outcomes, one a row, over the counts that matter.

    `j` is a run of whole numbers that holds −1 and 0, the observed count. `log_weights` has ln w(j)
    for each row, and −∞ for an impossible count. The weights may come from anywhere, but should
    be tilted so that s = 0 is near the estimate. `spread` is roughly that estimate's standard
    error; it only tells a search where to start and how far to step.

    Each method takes some `rows`, and a value of s for each of them.
    """

    j: Floats
    log_weights: Floats
    spread: Floats

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.spread))

    @property
    def observed(self) -> int:
        """The column of j = 0."""
        return int(-self.j[0])

    def weights(self, s: Floats, rows: Indices) -> Floats:
        """The probabilities, scaled so that each row's greatest is 1 and none can overflow."""
        terms = self.log_weights[rows]  # a copy, which the next steps overwrite
        terms += np.einsum("r,j->rj", s, self.j)
        # On short rows, argmax is several times quicker than max.
        terms -= np.take_along_axis(terms, terms.argmax(axis=1, keepdims=True), axis=1)
        return np.exp(terms, out=terms)

    def mean(self, s: Floats, rows: Indices) -> Floats:
        weights = self.weights(s, rows)
        return weights @ self.j / weights.sum(axis=1)

    def upper_tail(self, s: Floats, rows: Indices, own: float = 1) -> Floats:
        """P(j > 0), plus the share `own` of P(j = 0)."""
        weights = self.weights(s, rows)
        return self._upper_weight(weights, own) / weights.sum(axis=1)

    def both_tails(
        self, s: Floats, rows: Indices, count: Indices, own: float = 1
    ) -> tuple[Floats, Floats, Floats]:
        """Three probabilities: the upper tail, the lower tail that is made of each row's first
        `count` columns, and the column that the lower tail would take next."""
        weights = self.weights(s, rows)
        # With the rows end to end, cut each into its lower tail and the rest, and sum the pieces.
        starts = np.arange(len(rows)) * len(self.j)
        pieces = np.add.reduceat(weights.ravel(), np.column_stack([starts, starts + count]).ravel())
        lower = np.where(count > 0, pieces[::2], 0)  # reduceat does not give 0 for an empty piece
        total = lower + pieces[1::2]
        upper, following = self._upper_weight(weights, own), weights.take(starts + count)
        return upper / total, lower / total, following / total

    def _upper_weight(self, weights: Floats, own: float) -> Floats:
        return weights[:, self.observed + 1 :].sum(axis=1) + own * weights[:, self.observed]


@quiet
def log_weights(rising: Floats, falling: Floats, tilt: Floats, j: Floats) -> Floats:
    """ln w(j) + j·tilt for each outcome, less its value at j = 0; −∞ where a cell is negative.

    `rising` and `falling` hold the cells at j = 0, a row for each cell and a column for each
    outcome. From j to j + 1 the factorials change w by Π(falling − j) / Π(rising + j + 1). The
    logs of those ratios are summed outward from j = 0, so no large log-factorials are subtracted.
    """
    ratios = np.ones((len(tilt), len(j) - 1))
    for cell in falling:
        ratios *= np.maximum(cell[:, None] - j[:-1], 0)
    for cell in rising:
        ratios /= np.maximum(cell[:, None] + j[1:], 0)
    steps = np.log(ratios, out=ratios)
    steps += tilt[:, None]
    zero, found = int(-j[0]), np.zeros((len(tilt), len(j)))
    np.cumsum(-steps[:, zero - 1 :: -1], axis=1, out=found[:, zero - 1 :: -1])
    np.cumsum(steps[:, zero:], axis=1, out=found[:, zero + 1 :])
    return found


def deviation(rising: Floats, falling: Floats) -> Floats:
    """Roughly the count's standard deviation, when it is centred on these cells.

    The curvature of ln w is about Σ 1/cell, and the variance is its reciprocal. Each cell has 1
    added, so that it may be 0.
    """
    return 1 / np.sqrt((1 / (rising + 1)).sum(axis=0) + (1 / (falling + 1)).sum(axis=0))


def tail_reach(depth: float, deviation: Floats) -> Floats:
    """How far from its mean a count must go for its tail to be under exp(−depth).

    Binomial and hypergeometric counts are sums of independent trials, so Bernstein's inequality
    holds. Its distance is depth/3 + √(depth²/9 + 2·depth·deviation²), simplified here by √(u + v) ≤
    √u + √v.
    """
    return np.sqrt(2 * depth) * deviation + 2 * depth / 3


def require_few_terms(terms: Floats) -> None:
    """`terms` is how many counts each outcome needs besides j = 0."""
    if (most := int(np.max(terms, initial=0)) + 1) > MAX_TERMS:
        raise ff.TooLargeError(
            f"these counts need a sum of {most:,} terms; the limit is {MAX_TERMS:,}"
        )


def batches(rows: Indices, terms: Floats) -> Iterator[Indices]:
    """The rows, in batches of bounded size. Rows with about as many terms go together, because
    each is padded to the longest in its batch."""
    rows = rows[np.argsort(-terms[rows], kind="stable")]
    while len(rows):
        count = max(1, int(_TERMS_AT_ONCE / terms[rows[0]]))
        yield rows[:count]
        rows = rows[count:]
