"""Quantiles of a Dirichlet posterior whose cell counts N·p are raised to at least ½.

A Dirichlet is four independent gammas over their sum. They are taken at the points of a fixed
lattice, laid out in normal scores. The scores are stretched, and weighted to make up for it, so
that a good share of the points falls in the tail that matters.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import lattice
from fourfold_builtin.numerics.arrays import Floats, Limits, by_symmetry, normal_quantile, once_each
from fourfold_builtin.numerics.posterior import Prior

Contrast = Callable[[Floats, Floats, Floats, Floats], Floats]

_POINTS = 16384


def difference(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return a / (a + b) - c / (c + d)


def log_risk_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.log(a * (c + d) / (c * (a + b)))


def log_odds_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.log(a * d / (b * c))


def limits(table: ff.Table, alpha: float, contrast: Contrast, lower: Prior) -> Limits:
    """Limits on the contrast's own scale, infinite for a table with no subjects.

    `lower` is the prior of the lower limit; that of the upper has its groups exchanged.
    """
    stretch = max(1.4, normal_quantile(alpha) / 2.4)

    def quantiles(*cells: Floats) -> Floats:
        tables = np.transpose(cells)
        return np.array([_quantile(each, lower, alpha / 2, contrast, stretch) for each in tables])

    low, high = by_symmetry(lambda both: once_each(quantiles, *both.cells), table)
    return np.minimum(low, high), high  # at a level near 0 the rule's error could cross them


def _quantile(
    cells: Floats, prior: Prior, tail: float, contrast: Contrast, stretch: float
) -> float:
    if not cells.any():
        return -np.inf
    a, b, c, d = (_gamma(shape, axis, stretch) for axis, shape in enumerate(cells + prior))
    floor = (a + b + c + d) / (2 * cells.sum())
    values = contrast(*(np.maximum(each, floor) for each in (a, b, c, d)))
    weights = _weights(stretch)
    lowest = np.argpartition(values, _POINTS // 5)[: _POINTS // 5]
    if weights[lowest].sum() > 1.1 * tail:  # as at the usual levels, so the rest need no sorting
        values, weights = values[lowest], weights[lowest]
    order = np.argsort(values)
    return float(np.interp(tail, np.cumsum(weights[order]) - weights[order] / 2, values[order]))


@functools.cache
def _scores() -> Floats:
    return scipy.special.ndtri((lattice.ranks(_POINTS, 4) + 0.5) / _POINTS)


@functools.lru_cache(maxsize=8)
def _weights(stretch: float) -> Floats:
    weights = np.exp((1 - stretch**2) / 2 * np.sum(_scores() ** 2, axis=0))
    return weights / weights.sum()


@functools.lru_cache(maxsize=256)
def _gamma(shape: float, axis: int, stretch: float) -> Floats:
    """The gamma variable at one coordinate of the lattice."""
    scores, special = stretch * _scores()[axis], scipy.special
    if shape > 1e5:  # Wilson and Hilferty's cube root is here as good as exact
        return shape * (1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape))) ** 3
    # The log of the quantile is so smooth in the score that a table of it errs by under 1e-4.
    half = np.linspace(0, scores.max(), 513)
    below = special.gammaincinv(shape, special.ndtr(-half[:0:-1]))
    table = np.log(np.append(below, special.gammainccinv(shape, special.ndtr(-half))))
    return np.exp(np.interp(scores, np.append(-half[:0:-1], half), table))
