"""The greatest chance of a set of tables, along a curve of the two risks.

The curve is the pairs (p1, p2) at which the estimand has the value under test. It is given at an
even grid of points. At one point, let f and g be the binomial probabilities of the two groups'
counts, and S the matrix that is 1 for the tables in the set. The set's chance is then fᵀSg. That is
computed at every point, and `peaks` finds the top between them.

For example, with one subject in each group and p1 = p2 = p, the set of 1/1 against 0/1 alone has
the chance p·(1 − p), whose greatest is ¼.
"""

import functools
from typing import Self

import attrs
import numpy as np
import scipy

from fourfold_builtin.numerics import binomial, peaks
from fourfold_builtin.numerics.arrays import Bools, Floats, quiet

# As u runs from 0 to 1, it traces the risks that a value of the estimand allows, on an arcsine
# scale. The grid of u has 13·√N + 30 points for N subjects, which sets a p-value's accuracy.
# A peak's standard deviation is about 1/(π·√N) at the least, so there are four points to it.
_POINTS_PER_ROOT = 13
_EXTRA_POINTS = 30

# These four affect the time and the memory, and an answer only within the share that is neglected.
# Above this many subjects, the grid is cut into stretches, each of which has few likely counts.
_MANY_SUBJECTS = 500
_POINTS_IN_STRETCH = 40
# For up to this many tails, a matrix product each is cheaper than one running sum for all.
_FEW_TAILS = 24
_FLOATS_AT_ONCE = 2**17

# This stands for ln 0, so that a count of 0 times it is 0.
_LOG_OF_ZERO = -1e300
# exp is slow where it underflows, so smaller probabilities are raised to about 1e-304.
_LEAST_LOG = -700


def nuisance_grid(subjects: int, end: float = 1) -> Floats:
    """An even grid of u from 0 to `end`, fine enough for `peaks.greatest`."""
    points = _POINTS_PER_ROOT * np.sqrt(subjects) + _EXTRA_POINTS
    return np.linspace(0, end, int(end * points))


@attrs.frozen
class _Group:
    """A range of one group's counts, and their probabilities by curve, count and point."""

    counts: slice
    probabilities: Floats


@attrs.frozen
class TableChances:
    """Both groups' probabilities along one or more curves, for each stretch of the grid.

    Tables are numbered row by row: x1·(n2 + 1) + x2.
    """

    _shape: tuple[int, int]
    _stretches: list[tuple[_Group, _Group]]

    @classmethod
    def along(cls, n1: int, p1: Floats, n2: int, p2: Floats, negligible: float) -> Self:
        """From the risks by curve and point. Tails of counts under `negligible` are left out."""
        points = p1.shape[1]
        step = _POINTS_IN_STRETCH if negligible and n1 + n2 > _MANY_SUBJECTS else points
        pieces = (slice(start, start + step) for start in range(0, points, step))
        stretches = [
            (_group(n1, p1[:, piece], negligible), _group(n2, p2[:, piece], negligible))
            for piece in pieces
        ]
        return cls((n1 + 1, n2 + 1), stretches)

    def greatest(self, sets: Bools) -> Floats:
        """The greatest chance of each set of tables, along the one curve or along its own."""
        matrices = sets.reshape(len(sets), *self._shape)
        chances = []
        for first, second in self._stretches:
            given_x1 = matrices[:, first.counts, second.counts].astype(float) @ second.probabilities
            chances.append(np.einsum("...ig,...ig->...g", first.probabilities, given_x1))
        return peaks.greatest(np.hstack(chances))

    def pvalues(self, extremity: Floats, thresholds: Floats) -> Floats:
        """For each threshold, the greatest chance of the tables whose extremity reaches it.

        There must be one curve, with no counts left out.
        """
        if len(thresholds) > _FEW_TAILS:
            return self._by_running_sum(extremity, thresholds)
        return np.concatenate([self.greatest((extremity >= each)[None]) for each in thresholds])

    def _by_running_sum(self, extremity: Floats, thresholds: Floats) -> Floats:
        """With the most extreme tables first, each tail's chance is a value of one running sum."""
        ((first, second),) = self._stretches
        f, g = first.probabilities[0], second.probabilities[0]
        order = np.argsort(-extremity)
        last_in_tail = np.searchsorted(-extremity[order], -thresholds, "right") - 1
        lasts, back = np.unique(last_in_tail, return_inverse=True)
        found, carried = [], 0.0
        step = _FLOATS_AT_ONCE // f.shape[1] + 1
        for start in range(0, lasts[-1] + 1, step):
            x1, x2 = np.divmod(order[start : start + step], self._shape[1])
            running = np.cumsum(f[x1] * g[x2], axis=0) + carried
            ending_here = lasts[slice(*np.searchsorted(lasts, [start, start + step]))]
            found.append(peaks.greatest(running[ending_here - start]))
            carried = running[-1]
        return np.concatenate(found)[back]


@quiet
def _group(n: int, p: Floats, negligible: float) -> _Group:
    """The binomial probabilities of the counts that are likely at any of these risks."""
    counts = slice(0, n + 1)
    if negligible:
        first, last = binomial.window(n, np.array([p.min(), p.max()]), np.array(negligible))
        counts = slice(max(int(first[0]), 0), min(int(last[1]) + 2, n + 1))
    return _Group(counts, binomial_terms(n, np.log(p), np.log1p(-p), counts))


def binomial_terms(n: int, log_p: Floats, log_q: Floats, counts: slice = slice(None)) -> Floats:
    """C(n, x)·p^x·q^(n − x) by curve, count x and point, from the logs by curve and point."""
    # x·ln p + (n − x)·ln q + ln C(n, x), for all counts and points, is one matrix product.
    terms = np.stack([log_p, log_q, np.ones(log_p.shape)], axis=1)
    return _exp_in_place(_coefficients(n)[counts] @ np.maximum(terms, _LOG_OF_ZERO))


def powers(n: int, log_r: Floats) -> Floats:
    """r^x by curve, x = 0, …, n and point, from ln r by curve and point."""
    return _exp_in_place(np.arange(n + 1.0)[:, None] * np.maximum(log_r, _LOG_OF_ZERO)[:, None])


def _exp_in_place(logs: Floats) -> Floats:
    np.maximum(logs, _LEAST_LOG, out=logs)
    return np.exp(logs, out=logs)


@functools.lru_cache(maxsize=4)
def _coefficients(n: int) -> Floats:
    """For each count, what multiplies ln p, ln(1 − p) and 1 in the log of its probability."""
    x, gammaln = np.arange(n + 1.0), scipy.special.gammaln
    return np.column_stack([x, n - x, gammaln(n + 1) - gammaln(x + 1) - gammaln(n - x + 1)])
