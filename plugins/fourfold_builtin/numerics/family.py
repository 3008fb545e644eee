"""Distributions of a count in which one parameter tilts fixed weights: an exponential family.

Counts are measured from a reference count, usually the one observed, so j = 0 is that count and
j = 1 is the next. At the parameter s, the probability of j is proportional to w(j)·exp(j·s).

For a binomial count s is the logit of the risk, and for cell a of a table with fixed margins it is
the log of the odds ratio. In both, some cells rise with j (x; or a and d) and the others fall
(n − x; or b and c), and 1/w is the product of the cells' factorials. A Poisson count is one
rising cell, and s is the log of its mean. If the weights have already been tilted by some s₀, then
s is counted from s₀.

For example, with 1 event in 2 trials, j = −1, 0, 1 have the weights ½, 1, ½. At s = ln 3, which
is a risk of ¾, they become 1/6, 1, 3/2, so the probabilities are 1/16, 6/16 and 9/16.
"""

import functools
import operator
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
# About this many terms make a batch of outcomes, and a block within it. Both are sized to stay in
# the processor's cache, and affect only the time and the memory.
_TERMS_AT_ONCE = 2**16
_TERMS_IN_A_BLOCK = 2**15
# Weights need no scaling while the log of each row's greatest is under this in size. Even the sum
# of `MAX_TERMS` of them is then far from overflow. It affects only the time.
_SAFE_LOG = 300


@attrs.frozen(slots=False)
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
        """The probabilities, each row times a factor that keeps it clear of overflow.

        A tilt of s raises no log by more than |s·j|, and leaves that of j = 0 as it is. Usually
        that shows the factor 1 to be safe. Otherwise each row's greatest weight is made 1.
        """
        terms = np.einsum("r,j->rj", s, self.j)
        terms += self.log_weights[rows]
        if np.abs(s).max(initial=0) * len(self.j) > self._headroom:
            # On short rows, argmax is several times quicker than max.
            terms -= np.take_along_axis(terms, terms.argmax(axis=1, keepdims=True), axis=1)
        return np.exp(terms, out=terms)

    @functools.cached_property
    def _headroom(self) -> float:
        """How far the logs may be tilted with no need of scaling."""
        highest, observed = self.log_weights.max(), self.log_weights[:, self.observed].min()
        return float(_SAFE_LOG - highest) if observed >= 0 else -np.inf

    def mean(self, s: Floats, rows: Indices) -> Floats:
        moment, total = self._sums(s, rows, self.j, np.ones(len(self.j)))
        return moment / total

    def upper_tail(self, s: Floats, rows: Indices, own: float = 1) -> Floats:
        """P(j > 0), plus the share `own` of P(j = 0)."""
        upper, total = self._sums(s, rows, self._upper_shares(own), np.ones(len(self.j)))
        return upper / total

    def columns_within(self, s: Floats, rows: Indices, tail: float) -> Indices:
        """The most columns, from the first on, whose probability is at most `tail`."""
        count = np.empty(len(rows), np.intp)
        for block in _blocks(len(rows), len(self.j)):
            running = np.cumsum(self.weights(s[block], rows[block]), axis=1)
            count[block] = np.argmax(running > running[:, -1:] * tail, axis=1)
        return count

    def both_tails(
        self, s: Floats, rows: Indices, count: Indices, own: float = 1
    ) -> tuple[Floats, Floats, Floats]:
        """Three probabilities: the upper tail, the lower tail that is made of each row's first
        `count` columns, and the column that the lower tail would take next."""
        found, shares = np.empty((4, len(rows))), self._upper_shares(own)
        for block in _blocks(len(rows), len(self.j)):
            weights = self.weights(s[block], rows[block])
            # With the rows end to end, cut each into its lower tail and the rest, and sum them.
            starts = np.arange(0, weights.size, len(self.j))
            cuts = starts + count[block]
            pieces = np.add.reduceat(weights.ravel(), np.array([starts, cuts]).ravel("F"))
            found[:, block] = weights @ shares, pieces[::2], pieces[1::2], weights.take(cuts)
        upper, lower, rest, following = found
        lower = np.where(count > 0, lower, 0)  # reduceat does not give 0 for an empty piece
        total = lower + rest
        return upper / total, lower / total, following / total

    def _upper_shares(self, own: float) -> Floats:
        """How much of each column belongs to the upper tail."""
        return np.heaviside(self.j, own)

    def _sums(self, s: Floats, rows: Indices, *factors: Floats) -> Floats:
        """For each of the `factors`, its product with the weights, summed over j."""
        found = np.empty((len(factors), len(rows)))
        for block in _blocks(len(rows), len(self.j)):
            weights = self.weights(s[block], rows[block])
            found[:, block] = [weights @ each for each in factors]
        return found


def _blocks(rows: int, columns: int) -> Iterator[slice]:
    size = max(1, _TERMS_IN_A_BLOCK // columns)
    return (slice(start, start + size) for start in range(0, rows, size))


@quiet
def log_weights(rising: Floats, falling: Floats, tilt: Floats, j: Floats) -> Floats:
    """ln w(j) + j·tilt for each outcome, less its value at j = 0; −∞ where a cell is negative.

    `rising` and `falling` hold the cells at j = 0, a row for each cell and a column for each
    outcome. From j to j + 1 the factorials change w by Π(falling − j) / Π(rising + j + 1). The
    logs of those ratios are summed outward from j = 0, so no large log-factorials are subtracted.
    """
    zero, found = int(-j[0]), np.zeros((len(tilt), len(j)))
    for block in _blocks(*found.shape):
        ratios = _product(falling[:, block], -j[:-1])
        ratios /= _product(rising[:, block], j[1:])
        steps = np.log(ratios, out=ratios)
        steps += tilt[block, None]
        np.cumsum(-steps[:, zero - 1 :: -1], axis=1, out=found[block, zero - 1 :: -1])
        np.cumsum(steps[:, zero:], axis=1, out=found[block, zero + 1 :])
    return found


def _product(cells: Floats, change: Floats) -> Floats:
    """Π(cell + change), with a row for each outcome; 0 where a factor is negative."""
    if not len(cells):
        return np.ones((cells.shape[1], len(change)))

    def factor(cell: Floats) -> Floats:
        # This is the outer sum. As a matrix product it is as exact, and on short rows quicker.
        moved = np.column_stack([cell, np.ones(len(cell))]) @ [np.ones(len(change)), change]
        return np.maximum(moved, 0, out=moved) if np.any(cell < -change.min()) else moved

    return functools.reduce(operator.imul, map(factor, cells))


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


def batches(rows: Indices, terms: Floats, at_once: int = _TERMS_AT_ONCE) -> Iterator[Indices]:
    """The rows, in batches of about `at_once` terms. Rows with about as many go together, because
    each is padded to the longest in its batch."""
    rows = rows[np.argsort(-terms[rows], kind="stable")]
    while len(rows):
        count = max(1, int(at_once / terms[rows[0]]))
        yield rows[:count]
        rows = rows[count:]
