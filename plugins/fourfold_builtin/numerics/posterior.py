"""Equal-tailed credible limits for a difference, ratio or odds ratio (Agresti and Min, 2005).

Add a Dirichlet prior to a table's cells, and call the four sums the shapes (a, b, c, d). The two
risks are then independent: p1 is Beta(a, b) and p2 is Beta(c, d). The lower limit is the value of
the contrast with posterior probability alpha/2 below it. It is found on a working scale t, which
is the inverse tanh of a difference or the log of a ratio. That scale changes sign when the groups
are exchanged, so an upper limit is minus the lower limit of the exchanged table and prior.

Where the shapes are large, a series in the contrast's cumulants gives the quantile quickly.
Elsewhere it is the root of the distribution function, which is found by quadrature:

    P(contrast ≤ t) = ∫ F1(p1) · f2(p2) dp2.

Here f2 is the density of p2, F1 is the distribution function of p1, and p1 is the risk that makes
the contrast equal t at that p2. The pairs (p1, p2) form a curve across the unit square. The
variable of integration is w, the logit of the position between the curve's two ends. The
integrand's kinks and infinite densities are all at those ends, so in w it is smooth, with
exponential tails, and a Gauss–Legendre rule converges fast.

For example, with no subjects and a prior of 1 in each cell, both risks are uniform. For r ≤ 1,
P(p1/p2 ≤ r) = ∫ r·p2 dp2 = r/2, so the 95% limits of the risk ratio are 0.05 and 20.
"""

import functools

import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff
from fourfold_builtin.numerics import beta, expansion, sharing
from fourfold_builtin.numerics.arrays import Floats, Limits, normal_quantile, quiet
from fourfold_builtin.numerics.beta_contrasts import (
    DIFFERENCE,
    ODDS_RATIO,
    RISK_RATIO,
    BetaContrast,
)

Prior = tuple[float, float, float, float]

CONTRASTS = {"RD": DIFFERENCE, "RR": RISK_RATIO, "OR": ODDS_RATIO}

# These set the accuracy, and so can change an answer.
_ERROR = 2e-8  # the error allowed in a limit: absolute for a difference, relative for a ratio
_NARROW = 0.1  # under this standard deviation, the series' allowed error shrinks in proportion
_NEGLECTED = 1e-9  # each risk's tails are cut off where they hold this share of alpha/2
_ROUNDING = 1e-13  # the relative error of a beta density, for each unit of its smaller shape
_ROOT_TOLERANCE = 1e-9  # as a share of the search's first step

# These keep the arithmetic within the range and the precision of a float.
_LEAST_SHAPE = 0.05  # with less, some of the posterior lies below the smallest float
_LARGEST_LOGIT = 700  # exp overflows just beyond it
_SERIES_TO = 1e8  # the most in all four shapes; beyond it, differences of cumulants lose digits

# These change the time, and move an answer only within the error allowed.
_SERIES_FROM = 8  # the series is tried if both shapes of either group reach this
_FIRST_NODES, _MOST_NODES = 32, 4096
_NODES_AT_ONCE = 2**15  # over all the tables in one array
_FARTHEST_START = 100
_FIRST_STEP = 1 / 4  # of the search for a root, in standard deviations
_LONGEST_DIFFERENCE_STEP = 0.5  # on the working scale
_STEP_SHRINKAGE = 8  # a finer rule starts from the coarser rule's root, so its steps are shorter


def limits(
    table: ff.Table, alpha: float, contrast: BetaContrast, lower: Prior, upper: Prior
) -> Limits:
    """The lower limit under one Dirichlet prior on (a, b, c, d), and the upper under another."""
    exchanged = upper[2:] + upper[:2]
    if exchanged == lower:  # one function gives both limits, so mirror images share their work
        function = functools.partial(lower_limit, alpha=alpha, contrast=contrast, prior=lower)
        reversible = contrast.reversible and lower == lower[::-1]
        low, high = sharing.by_symmetry(function, table, reversible=reversible)
    else:
        low = _lower_limit_once_each(table, alpha, contrast, lower)
        high = 0.0 - _lower_limit_once_each(table.swapped(), alpha, contrast, exchanged)
    return contrast.value(low), contrast.value(high)


def _lower_limit_once_each(
    table: ff.Table, alpha: float, contrast: BetaContrast, prior: Prior
) -> Floats:
    def of_counts(*counts: Floats) -> Floats:
        return lower_limit(ff.Table(*counts), alpha, contrast, prior)

    return sharing.once_each(of_counts, table.x1, table.n1, table.x2, table.n2)


@quiet
def lower_limit(table: ff.Table, alpha: float, contrast: BetaContrast, prior: Prior) -> Floats:
    """The posterior's alpha/2 quantile, on the working scale."""
    shapes = np.array(table.cells) + np.array(prior)[:, None]
    if shapes.min() < _LEAST_SHAPE:
        raise ff.InputError(
            f"a zero cell needs a prior of at least {_LEAST_SHAPE}, not {shapes.min():g}"
        )
    found = by_series(contrast, shapes, alpha)
    if np.any(rest := np.isnan(found)):
        found[rest] = by_quadrature(contrast, shapes[:, rest], alpha)
    return found


@quiet
def by_series(contrast: BetaContrast, shapes: Floats, alpha: float) -> Floats:
    """The alpha/2 quantile of t for each column of shapes; NaN where the series is not trusted.

    One large group can be enough: a small skewed group does no harm if it adds little variance.
    """
    a, b, c, d = shapes
    has_large_group = np.maximum(np.minimum(a, b), np.minimum(c, d)) >= _SERIES_FROM
    tried = has_large_group & (shapes.sum(axis=0) < _SERIES_TO)
    found = np.full(len(a), np.nan)
    if tried.any():
        cumulants = contrast.cumulants(*shapes[:, tried])
        error = _ERROR * np.minimum(np.sqrt(cumulants[1]) / _NARROW, 1)
        value, trusted = expansion.quantile(cumulants, alpha / 2, error)
        # The cumulants are those of the difference itself, or of the log of a ratio.
        t = np.arctanh(value) if contrast is DIFFERENCE else value
        found[tried] = np.where(trusted, t, np.nan)
    return found


@quiet
def by_quadrature(contrast: BetaContrast, shapes: Floats, alpha: float) -> Floats:
    """The alpha/2 quantile of t for each column of shapes.

    Each root is found with one rule and checked with a rule twice as fine. Those that fail the
    check are found again with the finer rule, and so on.
    """
    z = normal_quantile(alpha)
    bulk = _bulk(shapes, _NEGLECTED * alpha / 2)
    t, step, spread = _normal_start(contrast, shapes, z)
    allowed = _allowed_excess(shapes, spread)

    def excess(t: Floats, tables: NDArray[np.intp], nodes: int) -> Floats:
        """The normal score of P(contrast ≤ t) less that of alpha/2. It is nearly linear in t."""
        chance, at_once = np.empty(len(tables)), _NODES_AT_ONCE // nodes
        for start in range(0, len(tables), at_once):
            piece = slice(start, start + at_once)
            own_shapes, own_bulk = shapes[:, tables[piece], None], bulk[:, tables[piece], None]
            chance[piece] = _distribution(contrast, t[piece, None], own_shapes, own_bulk, nodes)
        return scipy.special.ndtri(np.minimum(chance, 1)) + z

    pending, nodes = np.arange(len(t)), _FIRST_NODES
    while len(pending):
        if nodes >= _MOST_NODES:
            raise ArithmeticError("the posterior's quadrature did not converge")
        with_this_rule = functools.partial(excess, nodes=nodes)
        t[pending] = ff.find_roots(
            with_this_rule, t[pending], step[pending], pending, tolerance=_ROOT_TOLERANCE
        )
        pending = pending[np.isfinite(t[pending])]  # an infinite limit is the end of the range
        nodes *= 2
        confirmed = np.abs(excess(t[pending], pending, nodes)) < allowed[pending]
        pending = pending[~confirmed]
        step = step / _STEP_SHRINKAGE
    return t


def _bulk(shapes: Floats, tail: float) -> Floats:
    """The logits that cut `tail` off each end of each risk: p1's low and high, then p2's.

    The high end of Beta(a, b) is minus the low end of Beta(b, a).
    """
    low_ends = beta.logit_quantile(shapes, shapes[[1, 0, 3, 2]], tail)
    return np.clip(low_ends * [[1], [-1], [1], [-1]], -_LARGEST_LOGIT, _LARGEST_LOGIT)


def _normal_start(
    contrast: BetaContrast, shapes: Floats, z: float
) -> tuple[Floats, Floats, Floats]:
    """The normal approximation to t, a first step from it, and the standard deviation used."""
    a, b, c, d = shapes
    (mean1, variance1), (mean2, variance2) = contrast.moments(a, b), contrast.moments(c, d)
    mean, spread = mean1 - mean2, np.sqrt(variance1 + variance2)
    start = np.clip(mean - z * spread, -_FARTHEST_START, _FARTHEST_START)
    step = spread * _FIRST_STEP
    if contrast is DIFFERENCE:
        # These moments are of the difference itself. Start at most halfway from its mean to −1,
        # and short of 1, then go over to t, whose slope against the difference is cosh² t.
        start = np.arctanh(np.clip(start, (mean - 1) / 2, 1 - 1e-15))
        step = np.minimum(step * np.cosh(start) ** 2, _LONGEST_DIFFERENCE_STEP)
    return start, step, spread


def _allowed_excess(shapes: Floats, spread: Floats) -> Floats:
    """How far two rules may differ in the normal score of the tail.

    An error in that score moves the limit by about `spread` times as much. With huge shapes the
    density's own rounding error is larger than this allows, so no more is asked than it permits;
    the spread is then so small that the limit is still accurate.
    """
    a, b, c, d = shapes
    rounding = _ROUNDING * (np.minimum(a, b) + np.minimum(c, d))
    return np.maximum(_ERROR / np.maximum(spread, 1), rounding)


def _distribution(
    contrast: BetaContrast, t: Floats, shapes: Floats, bulk: Floats, nodes: int
) -> Floats:
    """P(contrast ≤ t), with a table in each row of `t` and the nodes along the columns.

    The rule spans only the stretch of the curve on which both risks are within their bulk, so it
    resolves the narrower risk however narrow that is. Before the stretch, either F1 is about 0 or
    p2 has no mass, so nothing is lost. After it, either F1 is about 1 or p2 has no mass, so that
    part of the integral is the chance that p2 lies beyond the stretch.
    """
    a, b, c, d = shapes
    low1, high1, low2, high2 = bulk
    # For each risk, `place` turns its logit into w, and `at` gives p, 1 − p and dp/dw.
    first, second = contrast.curve(t)
    reach = -_LARGEST_LOGIT, _LARGEST_LOGIT
    bottom = np.maximum(first.place(low1), second.place(low2)).clip(*reach)
    top = np.minimum(first.place(high1), second.place(high2)).clip(*reach)
    bottom = np.minimum(bottom, top)  # the stretch may be empty

    points, weights = _rule(nodes)
    w = bottom + (top - bottom) * points
    (p1, q1, _), (p2, q2, slope) = first.at(w), second.at(w)
    log_density = (c - 1) * _log(p2, q2) + (d - 1) * _log(q2, p2) - scipy.special.betaln(c, d)
    density_of_w = np.where(slope > 0, np.exp(log_density + np.log(slope)), 0)
    integrand = density_of_w * beta.cdf(a, b, p1, q1)
    on_the_stretch = (top - bottom) * (integrand @ weights)[:, None]

    last_p2, last_q2, _ = second.at(top)
    return np.ravel(on_the_stretch + beta.cdf(d, c, last_q2, last_p2))


@functools.cache
def _rule(nodes: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre points and weights on [0, 1]."""
    points, weights = scipy.special.roots_legendre(nodes)
    return (points + 1) / 2, weights / 2


def _log(p: Floats, q: Floats) -> Floats:
    """ln p. Where p is nearly 1, its digits are taken from q = 1 − p."""
    return np.where(q < 0.01, np.log1p(-q), np.log(p))
