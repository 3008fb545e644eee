"""The difference, ratio and odds ratio of two independent beta risks, as `posterior` needs them.

Each of the three compares the risks through a link g, as g(p1) − g(p2). The link is the risk
itself, its log or its logit. Limits are sought on a working scale t that covers the whole line and
changes sign with the groups: the inverse tanh of the difference, or the log of either ratio.

A series for the quantiles needs the cumulants of g(p) where p is Beta(a, b). A quadrature needs the
curve of the pairs (p1, p2) at which the contrast equals t. That curve is traced by w, the logit of
the position between its two ends, where it leaves the unit square.

For example, the curve of a difference of 0.2 runs from (0.2, 0) to (1, 0.8). With s = expit(w), it
is p1 = 0.2 + 0.8·s and p2 = 0.8·s, so w = 0 is the point (0.6, 0.4).
"""

import math
from collections.abc import Callable

import attrs
import numpy as np
import scipy

from fourfold_builtin.numerics import beta, expansion, sharing
from fourfold_builtin.numerics.arrays import Floats


@attrs.frozen
class Track:
    """One risk along a curve: low + length·expit(w + shift), where low + length + high is 1.

    `high` is held apart because 1 − low − length would lose its digits when it is small.
    """

    low: Floats | float = 0.0
    length: Floats | float = 1.0
    high: Floats | float = 0.0
    shift: Floats | float = 0.0

    def at(self, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The risk p, its complement 1 − p, and dp/dw."""
        s, rest = scipy.special.expit(w + self.shift), scipy.special.expit(-w - self.shift)
        return self.low + self.length * s, self.high + self.length * rest, self.length * s * rest

    def place(self, logit: Floats) -> Floats:
        """The w at which the risk has this logit; infinite if the curve ends first.

        w + shift is the log of the distance from the track's start over that to its end. Each
        distance is written in whichever way avoids subtracting two numbers near 1.
        """
        p, q = scipy.special.expit(logit), scipy.special.expit(-logit)
        from_start = np.where(self.low > 0.5, self.high + self.length - q, p - self.low)
        to_end = np.where(self.high > 0.5, self.low + self.length - p, q - self.high)
        return np.log(np.maximum(from_start, 0)) - np.log(np.maximum(to_end, 0)) - self.shift


@attrs.frozen
class BetaContrast:
    """One way to compare two beta risks.

    Parameters
    ----------
    curve
        ``t -> (track of p1, track of p2)``. Both risks rise with w.
    moments
        ``(a, b) -> (mean, variance)`` of g(p). They serve only to start and scale a search.
    group_cumulants
        ``(a, b) -> cumulants`` of g(p), with a row for each order from 1.
    value
        ``t -> estimand``.
    reversible
        The contrast is the same for the cells (d, c, b, a) as for (a, b, c, d).
    """

    curve: Callable[[Floats], tuple[Track, Track]]
    moments: Callable[[Floats, Floats], tuple[Floats, Floats]]
    group_cumulants: Callable[[Floats, Floats], Floats]
    value: Callable[[Floats], Floats]
    reversible: bool

    def cumulants(self, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
        """Of g(p1) − g(p2), where p1 is Beta(a, b) and p2 is Beta(c, d)."""
        return _minus(self._once_for_each_group(a, b), self._once_for_each_group(c, d))

    def _once_for_each_group(self, a: Floats, b: Floats) -> Floats:
        first, back = sharing.distinct(a, b)
        return self.group_cumulants(a[first], b[first])[:, back]


def _minus(first: Floats, second: Floats) -> Floats:
    """The cumulants of a difference of independent terms: even orders add, odd ones subtract."""
    return first + (-1.0) ** np.arange(1, len(first) + 1)[:, None] * second


def _difference_curve(t: Floats) -> tuple[Track, Track]:
    """p1 − p2 = tanh t. The smaller risk starts at 0, and the larger ends at 1."""
    up, down = np.maximum(np.tanh(t), 0), np.maximum(-np.tanh(t), 0)
    length = 2 * scipy.special.expit(-2 * np.abs(t))  # 1 − |tanh t|, with all its digits
    return Track(up, length, down), Track(down, length, up)


def _ratio_curve(t: Floats) -> tuple[Track, Track]:
    """p1/p2 = exp t. Both risks start at 0; the larger ends at 1, and the smaller at exp −|t|."""
    first, second = np.minimum(t, 0), np.minimum(-t, 0)
    return Track(0, np.exp(first), -np.expm1(first)), Track(0, np.exp(second), -np.expm1(second))


def _odds_curve(t: Floats) -> tuple[Track, Track]:
    """logit p1 = w + t, and logit p2 = w."""
    return Track(shift=t), Track()


def _risk_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return a / (a + b), a * b / ((a + b) ** 2 * (a + b + 1))


def _log_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The first two of `_log_cumulants`.

    The variance is a difference that can round to 0, so it is raised to its lower bound, 1/a − 1/(a
    + b).
    """
    special = scipy.special
    variance = np.maximum(special.zeta(2, a) - special.zeta(2, a + b), b / (a * (a + b)))
    return special.digamma(a) - special.digamma(a + b), variance


def _risk_cumulants(a: Floats, b: Floats) -> Floats:
    """Of p itself, from its mean μ and its central moments m_k.

    Integration by parts gives (a + b)·E[(p − μ)·h(p)] = E[p(1 − p)·h′(p)]. With h = (p − μ)^k,

        m_(k+1) = k/(a + b + k) · (μ(1 − μ)·m_(k−1) + (1 − 2μ)·m_k).

    For any variable, κ_k = m_k − Σ C(k − 1, i − 1)·κ_i·m_(k−i), over i = 2 … k − 2.
    """
    mean, rest = a / (a + b), b / (a + b)
    m = [np.ones(len(a)), np.zeros(len(a))]
    for k in range(1, expansion.CUMULANTS):
        m.append(k / (a + b + k) * (mean * rest * m[k - 1] + (rest - mean) * m[k]))
    kappa = {1: mean}
    for k in range(2, expansion.CUMULANTS + 1):
        products = (math.comb(k - 1, i - 1) * kappa[i] * m[k - i] for i in range(2, k - 1))
        kappa[k] = m[k] - sum(products)
    return np.array(list(kappa.values()))


def _log_gamma_cumulants(shape: Floats) -> Floats:
    """Of ln G for a gamma G. As E[G^u] = Γ(shape + u)/Γ(shape), they are derivatives of ln Γ."""
    return scipy.special.polygamma(np.arange(expansion.CUMULANTS)[:, None], shape)


def _log_cumulants(a: Floats, b: Floats) -> Floats:
    """Of ln p. Gamma(a) is p times an independent Gamma(a + b), so their logs' cumulants add."""
    return _log_gamma_cumulants(a) - _log_gamma_cumulants(a + b)


def _logit_cumulants(a: Floats, b: Floats) -> Floats:
    """Of logit p. The odds are Gamma(a) over an independent Gamma(b)."""
    return _minus(_log_gamma_cumulants(a), _log_gamma_cumulants(b))


DIFFERENCE = BetaContrast(
    _difference_curve, _risk_moments, _risk_cumulants, np.tanh, reversible=True
)
RISK_RATIO = BetaContrast(_ratio_curve, _log_moments, _log_cumulants, np.exp, reversible=False)
ODDS_RATIO = BetaContrast(
    _odds_curve, beta.logit_moments, _logit_cumulants, np.exp, reversible=True
)
