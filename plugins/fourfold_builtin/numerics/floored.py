"""Credible limits from a Dirichlet posterior whose counts N·p are raised to at least ½ (Shi, 2020).

N is the table's total, and p is a cell's probability. Shi drew the four probabilities at random,
applied the floor, and took quantiles of the contrast. The floor ties the two risks together, so
the problem does not reduce to one integral as it does in `posterior`. Here the draws are replaced
by a fixed lattice of points, so that a table always gets the same limits.

A Dirichlet is four independent gammas over their sum G, and the shape of each is its cell's count
plus its prior. Raising N·p to ½ is therefore raising the gamma to G/(2N). No contrast changes when
all four cells are scaled alike, so the gammas need not be divided by G.

Each coordinate of a lattice point is turned into a normal score z, and the gamma is taken at its
quantile for the score s·z. The stretch s > 1 puts more points in the tails, where the limits lie.
As in importance sampling, each point is weighted by the density that it should have over the one
that it has, which is proportional to exp((1 − s²)·Σz²/2). A limit is a weighted quantile.

For example, take one subject, in cell a, and a prior of 1 in each cell. With N = 1 a drawn count is
a cell's probability, so at most one exceeds ½ and the rest are raised to ½. So the odds ratio is
under 1/(2u) just if the probability of b or of c exceeds u > ½. Each is Beta(1, 4), so the chance
is 2(1 − u)⁴. That is 0.025 at u = 0.666, and the lower 95% limit is 0.75.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import lattice, posterior
from fourfold_builtin.numerics.arrays import Floats, Limits, normal_quantile
from fourfold_builtin.numerics.posterior import Prior
from fourfold_builtin.numerics.sharing import by_symmetry

# A contrast of the cells (a, b, c, d), on a scale that changes sign when the groups are exchanged.
CellFormula = Callable[[Floats, Floats, Floats, Floats], Floats]

# These move the limits within the lattice's error, which is about 1% of the interval's width.
_POINTS = 16384
_LEAST_STRETCH = 1.4
_FARTHEST_SCORE = 2.4  # at high levels, the stretch grows so that this score reaches the limit
_TABULATED_SCORES = 513  # from 0 up; the log of a gamma quantile is interpolated to within 1e-4
_CUBE_ROOT_FROM = 1e5  # beyond this shape, Wilson and Hilferty's formula is as good as exact
# With this many in every cell, the chance that the floor is touched is about 1e-17, so the limits
# are those of the posterior without it.
UNTOUCHED = 15

# These change only the time.
_TABLES_AT_ONCE = 1024  # between reports of progress
_LOWEST_POINTS = _POINTS // 5  # only these are sorted, if they hold the tail
_TAIL_MARGIN = 1.1  # and a little more, so that the quantile has a point on each side


def difference(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return a / (a + b) - c / (c + d)


def log_risk_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.log(a * (c + d) / (c * (a + b)))


def log_odds_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.log(a * d / (b * c))


_FORMULAS = {"RD": difference, "RR": log_risk_ratio, "OR": log_odds_ratio}


def limits(table: ff.Table, alpha: float, estimand: str, prior: Prior) -> Limits:
    """Limits for RD, or for the log of RR or OR; infinite for a table with no subjects.

    `prior` is that of the lower limit. The upper limit's prior has its groups exchanged, so that
    limit is minus the lower one of the exchanged table. The prior must read the same backwards,
    as a table and its reverse (d, c, b, a) share their limits for RD and OR.
    """
    low, high = by_symmetry(
        functools.partial(_lower_limit, alpha=alpha, estimand=estimand, prior=prior),
        table,
        reversible=posterior.CONTRASTS[estimand].reversible,
        at_once=_TABLES_AT_ONCE,
    )
    return np.minimum(low, high), high  # at a level near 0 the lattice's error could cross them


def _lower_limit(table: ff.Table, alpha: float, estimand: str, prior: Prior) -> Floats:
    """By the lattice where the floor matters, and from the plain posterior elsewhere."""
    cells = np.array(table.cells)
    untouched = cells.min(axis=0) >= UNTOUCHED
    found = np.empty(table.shape)
    found[~untouched] = by_lattice(cells[:, ~untouched], alpha, _FORMULAS[estimand], prior)
    if untouched.any():
        large = ff.Table.from_cells(cells[:, untouched].T.reshape(-1, 2, 2))
        t = posterior.lower_limit(large, alpha, posterior.CONTRASTS[estimand], prior)
        found[untouched] = np.tanh(t) if estimand == "RD" else t  # t is artanh RD, or a log ratio
    return found


def by_lattice(cells: Floats, alpha: float, formula: CellFormula, prior: Prior) -> Floats:
    """The alpha/2 quantile of the formula, for each column of cells."""
    stretch = max(_LEAST_STRETCH, normal_quantile(alpha) / _FARTHEST_SCORE)
    found = np.full(cells.shape[1], -np.inf)
    for i in np.flatnonzero(cells.any(axis=0)):
        values = formula(*_floored_gammas(cells[:, i], prior, stretch))
        found[i] = _weighted_quantile(values, _weights(stretch), alpha / 2)
    return found


def _floored_gammas(cells: Floats, prior: Prior, stretch: float) -> list[Floats]:
    """One table's four gammas at every point of the lattice, each raised to G/(2N)."""
    a, b, c, d = (_gamma(shape, axis, stretch) for axis, shape in enumerate(cells + prior))
    floor = (a + b + c + d) / (2 * cells.sum())
    return [np.maximum(each, floor) for each in (a, b, c, d)]


def _weighted_quantile(values: Floats, weights: Floats, tail: float) -> float:
    """The value with weight `tail` below it. Half of a point's own weight counts as below it."""
    lowest = np.argpartition(values, _LOWEST_POINTS)[:_LOWEST_POINTS]
    if weights[lowest].sum() > _TAIL_MARGIN * tail:
        values, weights = values[lowest], weights[lowest]
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(tail, below, values[order]))


@functools.cache
def _scores() -> Floats:
    """The lattice as normal scores z, with a row for each cell."""
    return scipy.special.ndtri((lattice.ranks(_POINTS, 4) + 0.5) / _POINTS)


@functools.lru_cache(maxsize=8)
def _weights(stretch: float) -> Floats:
    """Each point's weight, which makes up for the stretch. They sum to 1."""
    weights = np.exp((1 - stretch**2) / 2 * np.sum(_scores() ** 2, axis=0))
    return weights / weights.sum()


@functools.lru_cache(maxsize=256)
def _gamma(shape: float, axis: int, stretch: float) -> Floats:
    """The quantiles of Gamma(shape) at the stretched scores along one axis of the lattice.

    The inverse gamma function is slow, and its log is smooth in the score, so it is interpolated
    in a table. Each half of the table comes from its own tail, where the probability is precise.
    """
    scores, special = stretch * _scores()[axis], scipy.special
    if shape > _CUBE_ROOT_FROM:
        return shape * (1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape))) ** 3
    positive = np.linspace(0, scores.max(), _TABULATED_SCORES)
    negative = -positive[:0:-1]
    lower_half = special.gammaincinv(shape, special.ndtr(negative))
    upper_half = special.gammainccinv(shape, special.ndtr(-positive))
    logs = np.log(np.append(lower_half, upper_half))
    return np.exp(np.interp(scores, np.append(negative, positive), logs))
