"""Exact intervals and tests for a common odds ratio, from Σa's distribution given the margins.

That distribution is the convolution of the strata's. They are convolved at the conditional
estimate, where the counts that matter are the likely ones, so that none of those underflows.
"""

from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import conditional, restricted, roots
from fourfold_builtin.numerics.arrays import Floats, Limits, Tested, quiet
from fourfold_builtin.numerics.conditional import Family
from fourfold_stratified.data import Strata
from fourfold_stratified.pooling import Pool

# Weights under this share of the greatest are dropped, which serves any alpha down to the least.
_NEGLIGIBLE, _LEAST_ALPHA = 1e-150, 1e-16


class _Tilted:
    """Each outcome's strata, as distributions of j = a less the observed a, near the estimate."""

    def __init__(self, pool: Pool) -> None:
        a, b, c, d = (np.where(pool.dropped, 0, cell) for cell in pool.cells)
        below, above = np.minimum(a, d), np.minimum(b, c)
        self.least, self.greatest = below.sum(axis=1) == 0, above.sum(axis=1) == 0
        conditional.require_few_terms((below.max(axis=1) + above.max(axis=1) + 2) * a.shape[1])
        self.j = np.arange(-max(below.max(), 1), above.max() + 1)
        rising, falling = np.array([a, d]).reshape(2, -1, 1), np.array([b, c]).reshape(2, -1, 1)
        weights = conditional.log_weights(rising, falling, np.zeros((a.size, 1)), self.j)
        self.log_weights = weights.reshape(*a.shape, -1)
        # At an end of the range of Σa the estimate is infinite, so half a count inside it serves.
        target, rows = (1.0 * self.least - self.greatest) / 2, np.arange(len(a))
        start = np.log(
            (pool.sum(a * d / pool.total) + 0.25) / (pool.sum(b * c / pool.total) + 0.25)
        )
        varies = ~(self.least & self.greatest)
        t = roots.solve(self._excess, start, 0.1, rows, target, where=varies)
        self.t = np.where(varies, t, 0)

    def chances(self, t: Floats, rows: np.ndarray) -> Floats:
        terms = self.log_weights[rows] + t[:, None, None] * self.j
        terms = np.exp(terms - terms.max(axis=-1, keepdims=True))
        return terms / terms.sum(axis=-1, keepdims=True)

    def _excess(self, t: Floats, rows: np.ndarray, target: Floats) -> Floats:
        return (self.chances(t, rows) @ self.j).sum(axis=1) - target

    def estimate(self) -> Floats:
        return np.select(
            [self.least & self.greatest, self.least, self.greatest],
            [np.nan, 0, np.inf],
            np.exp(self.t),
        )

    def convolved(self) -> tuple[Floats, Floats]:
        """The values of Σj, and their probabilities."""
        first, total = 0, np.ones((len(self.t), 1))
        for stratum in np.moveaxis(self.chances(self.t, np.arange(len(self.t))), 1, 0):
            start, stratum = _trimmed(stratum)
            wider = np.zeros((len(total), total.shape[1] + stratum.shape[1] - 1))
            for shift in range(stratum.shape[1]):
                wider[:, shift : shift + total.shape[1]] += stratum[:, shift, None] * total
            skipped, total = _trimmed(wider)
            first += int(self.j[0]) + start + skipped
        # Both sides of 0 get a column, even if they are impossible.
        before, after = max(first + 1, 0), max(2 - first - total.shape[1], 0)
        total = np.pad(total, [(0, 0), (before, after)])
        return np.arange(total.shape[1], dtype=float) + first - before, total

    def log_total(self, t: Floats) -> Floats:
        """The log of the sum of the weights of every Σj, which is a product over the strata."""
        terms = self.log_weights + t[:, None, None] * self.j
        return scipy.special.logsumexp(terms, axis=-1).sum(axis=1)

    def tails(self, t: float, own: float) -> Floats:
        """The chances of Σj < 0 and of Σj > 0 at the log odds ratio t, with `own` of Σj = 0.

        The convolution at the estimate is tilted to t. That keeps the digits of the tail that
        points away from t, however small it is. The other is large, and is found by subtraction.
        """
        j, chances = self.convolved()
        scale = self.log_total(self.t) - self.log_total(np.full(len(self.t), t))
        chances = np.exp(np.log(chances) + np.outer(t - self.t, j) + scale[:, None])
        upward = t <= self.t
        beyond = np.where(np.where(upward[:, None], j > 0, j < 0), chances, 0).sum(axis=1)
        observed = chances[:, int(-j[0])]
        away, towards = beyond + own * observed, 1 - beyond - (1 - own) * observed
        return np.clip(np.where(upward, [towards, away], [away, towards]), 0, 1)


def _trimmed(chances: Floats) -> tuple[int, Floats]:
    chances = np.where(chances > _NEGLIGIBLE, chances, 0)
    kept = np.flatnonzero(chances.any(axis=0))
    return int(kept[0]), chances[:, kept[0] : kept[-1] + 1]


def _in_pieces(strata: Strata, find: Callable[[_Tilted], Floats]) -> Floats:
    pool = Pool.of(strata)
    terms = (np.minimum(pool.n1, pool.n2).max(axis=1, initial=0) + 2) * pool.a.shape[1]
    found = None
    for rows in conditional.groups(np.arange(len(terms)), terms):
        piece = find(_Tilted(pool.take(rows)))
        found = np.empty((*piece.shape[:-1], len(terms))) if found is None else found
        found[..., rows] = piece
    return np.zeros(0) if found is None else found


@quiet
def _estimate(strata: Strata) -> Floats:
    return _in_pieces(strata, _Tilted.estimate) if strata.x1.size else np.full(strata.shape, np.nan)


@quiet
def _limits(strata: Strata, alpha: float, own: float) -> Limits:
    if alpha < _LEAST_ALPHA:
        raise ff.InputError(f"alpha = {alpha:g} must be at least {_LEAST_ALPHA:g}")
    if not strata.x1.size:
        return np.zeros(strata.shape), np.full(strata.shape, np.inf)

    def both(tilted: _Tilted) -> Floats:
        j, chances = tilted.convolved()
        spread = 1 / np.sqrt(chances @ j**2 + 0.25)

        def lower(j: Floats, chances: Floats, live: np.ndarray) -> Floats:
            found = np.full(len(live), -np.inf)
            found[live] = conditional.central(
                Family(j, np.log(chances[live]), spread[live]), alpha, own
            )
            return found

        down, up = (
            lower(j, chances, ~tilted.least),
            lower(-j[::-1], chances[:, ::-1], ~tilted.greatest),
        )
        return np.exp([tilted.t + down, tilted.t - up])

    lower, upper = _in_pieces(strata, both)
    return lower, upper


@ff.method(
    "conditional-exact",
    "stratified-OR",
    elsewhere="exact",
    exact=True,
    estimate=_estimate,
    reference="Gart, 1970",
)
def conditional_exact(strata: Strata, alpha: float) -> Limits:
    """The odds ratios at which each exact tail of Σa, given every margin, is at least α/2.

    The estimate is the conditional maximum-likelihood one.

    Zero cells: 0 if Σa is the least that the margins allow, and ∞ if it is the greatest.
    """
    return _limits(strata, alpha, 1)


@ff.method("mid-p", "stratified-OR", estimate=_estimate, reference="Lancaster, 1961")
def mid_p(strata: Strata, alpha: float) -> Limits:
    """As `conditional-exact`, with half the observed term in each tail.

    Zero cells: 0 if Σa is the least that the margins allow, and ∞ if it is the greatest.
    """
    return _limits(strata, alpha, 0.5)


@quiet
def _tested(strata: Strata, null: float, alternative: str, own: float) -> Tested:
    restricted.require_moderate(null)
    if strata.x1.size:
        less, greater = _in_pieces(strata, lambda tilted: tilted.tails(np.log(null), own))
    else:
        less = greater = np.full(strata.shape, own, float)
    both = np.minimum(2 * np.minimum(less, greater), 1)
    pool = Pool.of(strata)
    return pool.sum(pool.a), {"less": less, "greater": greater, "two-sided": both}[alternative], {}


def _exact_test(strata: Strata, null: float, alternative: str) -> Tested:
    """The exact tail of Σa, given every margin; two-sided, twice the smaller one."""
    return _tested(strata, null, alternative, 1)


def _mid_p_test(strata: Strata, null: float, alternative: str) -> Tested:
    """As `conditional-exact`, with half the observed term in each tail."""
    return _tested(strata, null, alternative, 0.5)


TESTS = [
    ff.HypothesisTest(
        "conditional-exact",
        "stratified-OR",
        _exact_test,
        dual="conditional-exact",
        elsewhere="exact",
        exact=True,
        reference="Gart, 1970",
    ),
    ff.HypothesisTest(
        "mid-p", "stratified-OR", _mid_p_test, dual="mid-p", reference="Lancaster, 1961"
    ),
]
