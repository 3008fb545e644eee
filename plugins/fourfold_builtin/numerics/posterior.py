"""Quantiles of a difference, ratio or odds ratio of two independent beta risks, by quadrature.

The chance that the contrast is at most t is the integral, over the second risk's density, of the
first risk's distribution function along the curve where the contrast equals t. That curve is
traced by w, the logit of the position between its two ends. The ends are where a risk leaves
[0, 1], so no kink lies inside; and a singular density there becomes a smooth exponential tail.
The integral runs only where both risks are in play, so the narrower one is always resolved.
"""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, roots
from fourfold_builtin.numerics.arrays import (
    Floats,
    Limits,
    by_symmetry,
    normal_quantile,
    once_each,
    quiet,
)

Prior = tuple[float, float, float, float]

# With less than this in a cell, some of the posterior lies below the smallest float.
LEAST_SHAPE = 0.05

_FIRST_NODES, _MOST_NODES = 32, 4096
_WORK = 2**17
# The share of the tail that is left outside the integral, and the error allowed in a limit.
_NEGLECTED, _ERROR = 1e-9, 2e-8


@attrs.frozen
class _Track:
    """One risk along the curve: low + length·expit(w + shift), where low + length + high is 1."""

    low: Any = 0.0
    length: Any = 1.0
    high: Any = 0.0
    shift: Any = 0.0

    def at(self, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The risk, its complement, and its rate of change."""
        s, rest = scipy.special.expit(w + self.shift), scipy.special.expit(-w - self.shift)
        return self.low + self.length * s, self.high + self.length * rest, self.length * s * rest

    def place(self, logit: Floats) -> Floats:
        """The w at which the risk has this logit; infinite if the curve ends first."""
        p, q = scipy.special.expit(logit), scipy.special.expit(-logit)
        after = np.where(self.low > 0.5, self.high + self.length - q, p - self.low)
        before = np.where(self.high > 0.5, self.low + self.length - p, q - self.high)
        return np.log(np.maximum(after, 0)) - np.log(np.maximum(before, 0)) - self.shift


@attrs.frozen
class Contrast:
    """An estimand on a working scale t: its curve, and the mean and variance of a group's term."""

    curve: Callable[[Floats], tuple[_Track, _Track]]
    moments: Callable[[Floats, Floats], tuple[Floats, Floats]]
    value: Callable[[Floats], Floats]


def _difference_curve(t: Floats) -> tuple[_Track, _Track]:
    up, down = np.maximum(np.tanh(t), 0), np.maximum(-np.tanh(t), 0)
    length = 2 * scipy.special.expit(-2 * np.abs(t))
    return _Track(up, length, down), _Track(down, length, up)


def _ratio_curve(t: Floats) -> tuple[_Track, _Track]:
    first, second = np.minimum(t, 0), np.minimum(-t, 0)
    return _Track(0, np.exp(first), -np.expm1(first)), _Track(0, np.exp(second), -np.expm1(second))


def _risk_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return a / (a + b), a * b / ((a + b) ** 2 * (a + b + 1))


def _log_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    special = scipy.special
    variance = np.maximum(special.zeta(2, a) - special.zeta(2, a + b), b / (a * (a + b)))
    return special.digamma(a) - special.digamma(a + b), variance


DIFFERENCE = Contrast(_difference_curve, _risk_moments, np.tanh)
RISK_RATIO = Contrast(_ratio_curve, _log_moments, np.exp)
ODDS_RATIO = Contrast(lambda t: (_Track(shift=t), _Track()), beta.logit_moments, np.exp)


@quiet
def limits(table: ff.Table, alpha: float, contrast: Contrast, lower: Prior, upper: Prior) -> Limits:
    """The lower limit under one Dirichlet prior on (a, b, c, d), and the upper under another."""

    def quantile(both: ff.Table) -> Floats:
        priors = np.repeat([lower, upper[2:] + upper[:2]], len(both.x1) // 2, axis=0).T
        shapes = both.cells + priors
        if shapes.min() < LEAST_SHAPE:
            raise ff.InputError(
                f"a zero cell needs a prior of at least {LEAST_SHAPE}, not {shapes.min():g}"
            )
        return once_each(lambda *each: _quantile(contrast, np.array(each), alpha), *shapes)

    low, high = by_symmetry(quantile, table)
    return contrast.value(low), contrast.value(high)


def _quantile(contrast: Contrast, shapes: Floats, alpha: float) -> Floats:
    """Solve with a rule, check the answer with one twice as fine, and go on where they differ."""
    a, b, c, d = shapes
    z, tail = normal_quantile(alpha), _NEGLECTED * alpha / 2
    bounds = np.array([
        beta.logit_quantile(a, b, tail), -beta.logit_quantile(b, a, tail),
        beta.logit_quantile(c, d, tail), -beta.logit_quantile(d, c, tail),
    ]).clip(-700, 700)  # fmt: skip
    (mean1, variance1), (mean2, variance2) = contrast.moments(a, b), contrast.moments(c, d)
    spread = np.sqrt(variance1 + variance2)
    t, step = np.clip(mean1 - mean2 - z * spread, -100, 100), spread / 4
    if contrast is DIFFERENCE:
        t = np.arctanh(np.clip(t, (mean1 - mean2 - 1) / 2, 1 - 1e-15))
        step = np.minimum(step * np.cosh(t) ** 2, 0.5)

    def excess(t: Floats, rows: Any, nodes: int) -> Floats:
        chance, count = np.empty(len(rows)), _WORK // nodes
        for piece in (slice(start, start + count) for start in range(0, len(rows), count)):
            own_shapes, own_bounds = shapes[:, rows[piece], None], bounds[:, rows[piece], None]
            chance[piece] = _distribution(contrast, t[piece, None], own_shapes, own_bounds, nodes)
        return scipy.special.ndtri(np.minimum(chance, 1)) + z

    # The density's rounding error grows with the counts, while the limits' sensitivity falls.
    allowed = np.maximum(_ERROR / np.maximum(spread, 1), 1e-14 * shapes.sum(axis=0))
    rows, nodes = np.arange(len(t)), _FIRST_NODES
    while len(rows):
        if nodes >= _MOST_NODES:
            raise ArithmeticError("the posterior's quadrature did not converge")
        solving = functools.partial(excess, nodes=nodes)
        t[rows] = roots.solve(solving, t[rows], step[rows], rows, tolerance=1e-9)
        rows, nodes = rows[np.isfinite(t[rows])], 2 * nodes
        rows, step = rows[~(np.abs(excess(t[rows], rows, nodes)) < allowed[rows])], step / 8
    return t


@functools.cache
def _rule(nodes: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre points and weights on [0, 1]."""
    points, weights = scipy.special.roots_legendre(nodes)
    return (points + 1) / 2, weights / 2


def _distribution(
    contrast: Contrast, t: Floats, shapes: Floats, bounds: Floats, nodes: int
) -> Floats:
    """P(contrast ≤ t), for a column of t."""
    (a, b, c, d), (first, second) = shapes, contrast.curve(t)
    bottom = np.maximum(first.place(bounds[0]), second.place(bounds[2])).clip(-700, 700)
    top = np.minimum(first.place(bounds[1]), second.place(bounds[3])).clip(-700, 700)
    bottom = np.minimum(bottom, top)
    points, weights = _rule(nodes)
    w = bottom + (top - bottom) * points
    (p1, q1, _), (p2, q2, rate) = first.at(w), second.at(w)
    log_density = (c - 1) * _log(p2, q2) + (d - 1) * _log(q2, p2) - scipy.special.betaln(c, d)
    integrand = np.where(rate > 0, np.exp(log_density + np.log(rate)), 0) * beta.cdf(a, b, p1, q1)
    p2, q2, _ = second.at(top)
    return np.ravel((top - bottom) * (integrand @ weights)[:, None] + beta.cdf(d, c, q2, p2))


def _log(p: Floats, q: Floats) -> Floats:
    """ln p, with all its digits even where p is nearly 1."""
    return np.where(q < 0.01, np.log1p(-q), np.log(p))
