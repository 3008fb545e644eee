"""The distribution of Σa over strata with a common odds ratio, given every margin (Gart, 1970).

In a stratum, let j be cell a less the one observed. At the log odds ratio t, the probability of j
is proportional to w(j)·exp(j·t), where 1/w is the product of the cells' factorials. The strata are
independent, so the distribution of Σj is the convolution of theirs, and it has the same form: a
change in t multiplies each probability by exp(change·Σj), and all of them by one constant.

So one convolution serves every t. It is made at the conditional estimate, where the counts near
the observed one are the likely ones, so that none of those underflows.

For example, take the strata 1/1 v 0/1 and 0/1 v 1/1. In the first j is −1 or 0, in the second it
is 0 or 1, and all the weights are 1. The mean of Σj is 0 at t = 0, so the estimate is 1, and
there Σj = −1, 0, 1 have the probabilities ¼, ½, ¼.
"""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import family
from fourfold_builtin.numerics.arrays import Floats
from fourfold_builtin.numerics.family import Indices
from fourfold_stratified.pooling import Pool

# Probabilities under this are dropped, so that no product of two underflows. What is dropped is
# far too small to move a limit for any alpha down to LEAST_ALPHA.
_NEGLIGIBLE = 1e-150
LEAST_ALPHA = 1e-16
# The search for the estimate starts at Mantel and Haenszel's, with this added to each sum to keep
# it finite, and takes this first step. Both affect only the time.
_ADDED, _FIRST_STEP = 0.25, 0.1


class SumOverStrata:
    """The distribution of Σj for each outcome in a pool. Nothing changes once it is made.

    `log_weights` has the axes outcome, stratum and `j`. `least` and `greatest` mark the outcomes
    whose Σa is at an end of its range. `centre` is the t at which the strata are convolved.
    """

    def __init__(self, pool: Pool) -> None:
        a, b, c, d = (np.where(pool.dropped, 0, cell) for cell in pool.cells)
        below, above = np.minimum(a, d), np.minimum(b, c)
        family.require_few_terms((below.max(axis=1) + above.max(axis=1) + 2) * a.shape[1])
        self.least, self.greatest = below.sum(axis=1) == 0, above.sum(axis=1) == 0
        self.j = np.arange(-max(below.max(), 1), above.max() + 1)
        rising, falling = np.array([a, d]).reshape(2, -1), np.array([b, c]).reshape(2, -1)
        log_weights = family.log_weights(rising, falling, np.zeros(a.size), self.j)
        self.log_weights = log_weights.reshape(*a.shape, -1)
        self.centre = self._find_centre(pool)

    def _find_centre(self, pool: Pool) -> Floats:
        """The t at which the mean of Σj is 0, which is the conditional estimate.

        At an end of the range that is infinite, so a mean half a count inside serves instead.
        Where Σj cannot vary any t serves, and it is 0.
        """

        def excess(t: Floats, rows: Indices, target: Floats) -> Floats:
            return (self._each_stratum(t, rows) @ self.j).sum(axis=1) - target

        target = np.select([self.least, self.greatest], [0.5, -0.5])
        ad, bc = pool.cross_products()
        start = np.log((pool.sum(ad) + _ADDED) / (pool.sum(bc) + _ADDED))
        varies = ~(self.least & self.greatest)
        t = ff.find_roots(excess, start, _FIRST_STEP, np.arange(len(start)), target, where=varies)
        return np.where(varies, t, 0)

    def _each_stratum(self, t: Floats, rows: Indices) -> Floats:
        """The probabilities of j in each stratum of these outcomes, each at its own t."""
        terms = self.log_weights[rows] + t[:, None, None] * self.j
        return scipy.special.softmax(terms, axis=-1)

    def _log_total(self, t: Floats) -> Floats:
        """The log of the sum of the weights of every Σj, which is a product over the strata."""
        terms = self.log_weights + t[:, None, None] * self.j
        return scipy.special.logsumexp(terms, axis=-1).sum(axis=1)

    def estimate(self) -> Floats:
        """The conditional maximum-likelihood odds ratio; NaN where Σa cannot vary."""
        return np.select(
            [self.least & self.greatest, self.least, self.greatest],
            [np.nan, 0, np.inf],
            np.exp(self.centre),
        )

    def convolved(self) -> tuple[Floats, Floats]:
        """The values of Σj, and each outcome's probabilities of them at its centre."""
        strata = self._each_stratum(self.centre, np.arange(len(self.centre)))
        # `total` is the distribution of the sum so far, and its first column is the value `first`.
        first, total = 0, np.ones((len(strata), 1))
        for stratum in np.moveaxis(strata, 1, 0):
            cut_from_stratum, kept = _trimmed(stratum)
            cut_from_total, total = _trimmed(_convolve_rows(total, kept))
            first += int(self.j[0]) + cut_from_stratum + cut_from_total
        # The values −1 and 1 get columns even if impossible, as a Family and its mirror need them.
        last = first + total.shape[1] - 1
        before, after = max(first + 1, 0), max(1 - last, 0)
        values = np.arange(first - before, last + after + 1, dtype=float)
        return values, np.pad(total, [(0, 0), (before, after)])

    def tails(self, t: float, own: float) -> Floats:
        """P(Σj < 0) and P(Σj > 0) at the log odds ratio t, each with the share `own` of P(Σj = 0).

        The convolution is tilted from the centre to t. If t is below the centre, the upper tail is
        the small one, and its largest terms are next to Σj = 0, where nothing was dropped. So it
        keeps its digits, however small it is. The other tail is found by subtraction. If t is
        above the centre, the two change places.
        """
        j, at_centre = self.convolved()
        scale = self._log_total(self.centre) - self._log_total(np.full(len(self.centre), t))
        chances = np.exp(np.log(at_centre) + np.outer(t - self.centre, j) + scale[:, None])
        upper_is_small = t <= self.centre
        beyond = np.where(np.where(upper_is_small[:, None], j > 0, j < 0), chances, 0).sum(axis=1)
        observed = chances[:, int(-j[0])]
        small, large = beyond + own * observed, 1 - beyond - (1 - own) * observed
        return np.clip(np.where(upper_is_small, [large, small], [small, large]), 0, 1)


def _convolve_rows(long: Floats, short: Floats) -> Floats:
    """Each row's convolution, by direct sums: a Fourier transform would lose the small terms."""
    found = np.zeros((len(long), long.shape[1] + short.shape[1] - 1))
    for shift in range(short.shape[1]):
        found[:, shift : shift + long.shape[1]] += short[:, shift, None] * long
    return found


def _trimmed(chances: Floats) -> tuple[int, Floats]:
    """Cut the negligible columns off both ends: how many went from the start, and what is left."""
    chances = np.where(chances > _NEGLIGIBLE, chances, 0)
    kept = np.flatnonzero(chances.any(axis=0))
    return int(kept[0]), chances[:, kept[0] : kept[-1] + 1]
