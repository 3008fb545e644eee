"""Maximum-likelihood estimates under a given value of an estimand, and the scores at them.

The formulas are arranged so that nothing cancels: they keep their digits with rare events in huge
groups, at zero cells, and at a ratio of 1.
"""

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import roots
from fourfold_builtin.numerics.arrays import Floats, quiet

Cells = tuple[Floats, Floats, Floats, Floats]


@attrs.frozen
class Score:
    """A score's value, with its variance and third central moment under the restriction."""

    value: Floats
    variance: Floats
    third: Floats
    bias: Floats | float = 0.0

    @quiet
    def standardised(self) -> Floats:
        return np.where(self.value == 0, 0, self.value / np.sqrt(self.variance))


def require_moderate(ratio: float) -> None:
    if not 1e-100 <= ratio <= 1e100:  # further out, the expected cells overflow
        raise ff.InputError(f"null = {ratio:g} must lie between 1e-100 and 1e100")


def _moments(p: Floats, q: Floats, n: Floats, weight: Floats | float) -> tuple[Floats, Floats]:
    """The variance and third central moment of `weight` times a sample proportion."""
    variance = weight**2 * p * q / n
    return variance, variance * weight * (q - p) / n


def _contrast(value: Floats, first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> Score:
    return Score(value, first[0] + second[0], first[1] - second[1])


def proportion(p: Floats, q: Floats, x: Floats, n: Floats) -> Score:
    return Score((x * q - (n - x) * p) / n, *_moments(p, q, n, 1))


@quiet
def difference(delta: Floats | float, cells: Cells, *, precise: bool = False) -> Score:
    """The score at p1 − p2 = delta, from the cubic of Miettinen and Nurminen (1985).

    Risks come out to about 1e-8 at worst, near a double root. With `precise`, those that
    this would spoil are found again by a search on `tilted_difference`.
    """
    a, b, c, d = cells
    n1, n2, total = a + b, c + d, a + b + c + d
    centre = (total + a + c - (n1 + 2 * n2) * delta) / (3 * total)
    linear = ((n2 * delta - total - 2 * c) * delta + a + c) / total
    offset = centre * (linear / 2 - centre**2) + c * delta * (1 - delta) / (2 * total)
    radius = np.sqrt(np.maximum(centre**2 - linear / 3, 0))
    sine = np.where(radius > 0, np.clip(offset / (radius * radius * radius), -1, 1), 0)
    p2 = centre + 2 * radius * np.sin(np.arcsin(sine) / 3)
    p2 = np.clip(p2, np.maximum(0, -delta), np.minimum(1, 1 - delta))
    constant = (delta == 0) & ((a + c) * (b + d) == 0)  # so the variance is exactly 0
    p2 = np.where(constant, b + d == 0, p2)
    p1 = np.clip(p2 + delta, 0, 1)
    moments = _moments(p1, 1 - p1, n1, 1), _moments(p2, 1 - p2, n2, 1)
    found = _contrast(a / n1 - c / n2 - delta, *moments)
    if precise:
        error = 1e-15 / np.sqrt(np.maximum(1 - sine**2, 1e-16)) * (1 / n1 + 1 / n2)
        spoilt = (error > 1e-9 * found.variance) & (np.abs(delta) < 1) & (n1 * n2 > 0) & ~constant
        if spoilt.any():
            again = _searched(*(np.broadcast_to(v, spoilt.shape)[spoilt] for v in (delta, *cells)))
            found.variance[spoilt], found.third[spoilt] = again.variance, again.third
    return found


def _searched(delta: Floats, *cells: Floats) -> Score:
    def at(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Score]:
        return tilted_difference(np.zeros(len(t)), -np.sinh(t), (a, b, c, d))

    def excess(t: Floats, delta: Floats, *cells: Floats) -> Floats:
        return at(t, *cells)[0] - delta

    t = roots.solve(excess, np.zeros(len(delta)), 1, delta, *cells, tolerance=1e-15)
    return at(np.clip(t, -roots.REACH, roots.REACH), *cells)[1]


@quiet
def _tilted_risk(x: Floats, n: Floats, base: Floats, rest: Floats) -> Floats:
    """The p in [0, 1] at which the log-likelihood has slope base + rest, or else the nearer end."""
    linear = (n + base) + rest
    root = np.sqrt((linear - 2 * x) ** 2 + 4 * x * (n - x))
    return np.where(linear > 0, 2 * x / (linear + root), (linear - root) / (2 * (base + rest)))


def tilted_difference(base: Floats, rest: Floats, cells: Cells) -> tuple[Floats, Score]:
    """A difference and its score, from the Lagrange multiplier base + rest of its restriction.

    The groups' log-likelihoods then have slopes of plus and minus the multiplier, which is a
    quadratic for each. The difference falls as the multiplier grows. A risk leaves a zero cell
    as the multiplier passes the group's size, so with that size as `base`, `rest` keeps its digits.
    """
    a, b, c, d = cells
    p1, q1 = _tilted_risk(a, a + b, base, rest), _tilted_risk(b, a + b, -base, -rest)
    p2, q2 = _tilted_risk(c, c + d, -base, -rest), _tilted_risk(d, c + d, base, rest)
    first, second = _moments(p1, q1, a + b, 1), _moments(p2, q2, c + d, 1)
    return p1 * q2 - p2 * q1, _contrast((base + rest) * (first[0] + second[0]), first, second)


def risks_at_ratio(theta: Floats | float, cells: Cells) -> tuple[Floats, Floats]:
    """The likeliest risks with p1 / p2 = theta."""
    a, b, c, d = cells
    left, right = theta * (a + b + c), c + d + a
    p2 = np.minimum(
        2 * (a + c) / (left + right + np.sqrt((left - right) ** 2 + 4 * theta * b * d)), 1
    )
    return np.minimum(theta * p2, 1), p2


def risk_ratio(theta: Floats | float, cells: Cells) -> Score:
    """The score at p1 / p2 = theta."""
    (a, b, c, d), (p1, p2) = cells, risks_at_ratio(theta, cells)
    n1, n2 = a + b, c + d
    moments = _moments(p1, 1 - p1, n1, 1), _moments(p2, 1 - p2, n2, theta)
    return _contrast(a / n1 - theta * c / n2, *moments)


@quiet
def expected_cells(omega: Floats | float, cells: Cells) -> tuple[Floats, Cells]:
    """How far cell a lies above its expectation, and the four expected cells: those with the
    table's margins and the odds ratio omega."""
    a, b, c, d = cells
    cross = (a + d) * (b + c) + 2 * (a * d + b * c)
    root = np.sqrt((a - d) ** 2 + (omega * (b - c)) ** 2 + 2 * omega * cross)

    def cell(
        margins: Floats, scale: Floats | float, linear: Floats, square: Floats | float
    ) -> Floats:
        direct = np.where(
            linear > 0, 2 * scale * margins / (linear + root), (linear - root) / (2 * square)
        )
        return np.where(margins > 0, direct, 0)

    n1, n2, events, others = a + b, c + d, a + c, b + d
    expected = (
        cell(n1 * events, omega, omega * (n1 + events) + (d - a), omega - 1),
        cell(n1 * others, 1, (n1 + others) + omega * (c - b), 1 - omega),
        cell(n2 * events, 1, (n2 + events) + omega * (b - c), 1 - omega),
        cell(n2 * others, omega, omega * (n2 + others) + (a - d), omega - 1),
    )
    excess = 2 * (a * d - omega * b * c) / (a + d + omega * (b + c) + root)
    return np.where(n1 + n2 > 0, excess, 0), expected


@quiet
def odds_ratio(omega: Floats | float, cells: Cells) -> Score:
    """The score at the odds ratio omega, with Gart's (1985) bias term."""
    excess, (ea, eb, ec, ed) = expected_cells(omega, cells)
    n1, n2 = ea + eb, ec + ed
    v1, v2 = ea * eb / n1, ec * ed / n2
    variance = 1 / v1 + 1 / v2
    third = (eb - ea) / n1 / v1**2 - (ed - ec) / n2 / v2**2
    value = np.where(excess == 0, 0, excess * variance)
    return Score(value, variance, third, (ea * ed - eb * ec) / (n1 * n2 * (v1 + v2)))


@quiet
def pooled(cells: Cells) -> Floats:
    """The standardised score at no effect, the same on every scale; 0 if a margin is empty."""
    a, b, c, d = cells
    margins = (a + b) * (c + d) * (a + c) * (b + d)
    return np.where(margins > 0, (a * d - b * c) * np.sqrt((a + b + c + d) / margins), 0)
