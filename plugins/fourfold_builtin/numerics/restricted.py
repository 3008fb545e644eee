"""Restricted maximum-likelihood estimates, and the scores at them.

To test a value of an estimand, we find the likeliest risks p1 and p2 that have that value. The
score says how far the data lie above it, and takes its moments from binomials with those risks.
The equations are those of Miettinen and Nurminen (1985). Most are quadratics, whose roots are
rearranged here so that nothing cancels: they keep their digits with rare events in huge groups,
at zero cells, and at a ratio of 1.

The cells a and b are the events and non-events among the n1 subjects of group 1, and c and d are
those among the n2 of group 2. N is n1 + n2, and q is 1 − p.

For 3/4 against 1/4 and a difference of 0, both likeliest risks are ½. The score is ¾ − ¼ = ½, and
its variance is 2·(½·½/4) = ⅛, so the standardised score is √2.
"""

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics.arrays import ROOT_REACH, Floats, quiet

Cells = tuple[Floats, Floats, Floats, Floats]

# The rounding error in the cubic's sine, and the relative error that it may leave in a precise
# variance. Between them they choose the cubic or the search, and so the digits beyond the ninth.
_SINE_ERROR = 1e-15
_VARIANCE_ERROR = 1e-9


@attrs.frozen
class Score:
    """A score's value, with its variance, third central moment and bias under the restriction."""

    value: Floats
    variance: Floats
    third: Floats
    bias: Floats | float = 0.0

    @quiet
    def standardised(self) -> Floats:
        """The value over its standard deviation. A value of 0 gives 0, even with no variance."""
        return np.where(self.value == 0, 0, self.value / np.sqrt(self.variance))


def require_moderate(ratio: float) -> None:
    """Refuse a null ratio that is too far from 1 for these formulas."""
    if not 1e-100 <= ratio <= 1e100:  # further out, the expected cells overflow
        raise ff.InputError(f"null = {ratio:g} must lie between 1e-100 and 1e100")


def _moments(p: Floats, q: Floats, n: Floats, weight: Floats | float) -> tuple[Floats, Floats]:
    """The variance and third central moment of `weight` times a sample proportion."""
    variance = weight**2 * p * q / n
    return variance, variance * weight * (q - p) / n


def _contrast(value: Floats, first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> Score:
    """The score for one term less an independent other, from the `_moments` of each."""
    return Score(value, first[0] + second[0], first[1] - second[1])


def proportion(p: Floats, q: Floats, x: Floats, n: Floats) -> Score:
    """The score x/n − p. The caller gives q too, since 1 − p loses its digits as p nears 1."""
    return Score((x * q - (n - x) * p) / n, *_moments(p, q, n, 1))


@quiet
def difference(delta: Floats | float, cells: Cells, *, precise: bool = False) -> Score:
    """The score a/n1 − c/n2 − delta, at p1 − p2 = delta.

    Risks come out to about 1e-8 at worst, near a double root of the cubic. With `precise`, the
    moments that this would spoil are found again by a search.
    """
    a, b, c, d = cells
    n1, n2 = a + b, c + d
    p2, sine = _middle_root(delta, cells)
    p2 = np.clip(p2, np.maximum(0, -delta), np.minimum(1, 1 - delta))
    # If all subjects fare alike and delta is 0, the variance must come out as exactly 0.
    constant = (delta == 0) & ((a + c) * (b + d) == 0)
    p2 = np.where(constant, b + d == 0, p2)
    p1 = np.clip(p2 + delta, 0, 1)
    moments = _moments(p1, 1 - p1, n1, 1), _moments(p2, 1 - p2, n2, 1)
    found = _contrast(a / n1 - c / n2 - delta, *moments)
    if precise:
        # The slope of arcsin carries the sine's error into the risks, and 1/n carries theirs into
        # the variance. At a sine of ±1, rounding itself bounds that slope.
        error = _SINE_ERROR / np.sqrt(np.maximum(1 - sine**2, 1e-16)) * (1 / n1 + 1 / n2)
        searchable = (np.abs(delta) < 1) & (n1 * n2 > 0) & ~constant
        spoilt = (error > _VARIANCE_ERROR * found.variance) & searchable
        if spoilt.any():
            again = _searched(*(np.broadcast_to(v, spoilt.shape)[spoilt] for v in (delta, *cells)))
            found.variance[spoilt], found.third[spoilt] = again.variance, again.third
    return found


def _middle_root(delta: Floats | float, cells: Cells) -> tuple[Floats, Floats]:
    """The likeliest p2 at p1 − p2 = delta, and a sine that nears ±1 as two roots merge.

    p2 is the middle root of p³ − 3·centre·p² + linear·p + c·delta·(1 − delta)/N = 0. Putting
    p = centre + y leaves y³ − 3·radius²·y + 2·offset = 0. Putting y = 2·radius·sin(φ) turns that
    into sin(3φ) = offset/radius³, and the φ nearest to 0 gives the middle root.
    """
    a, b, c, d = cells
    n1, n2, total = a + b, c + d, a + b + c + d
    centre = (total + a + c - (n1 + 2 * n2) * delta) / (3 * total)
    linear = ((n2 * delta - total - 2 * c) * delta + a + c) / total
    offset = centre * (linear / 2 - centre**2) + c * delta * (1 - delta) / (2 * total)
    radius = np.sqrt(np.maximum(centre**2 - linear / 3, 0))
    sine = np.where(radius > 0, np.clip(offset / (radius * radius * radius), -1, 1), 0)
    return centre + 2 * radius * np.sin(np.arcsin(sine) / 3), sine


def _searched(delta: Floats, *cells: Floats) -> Score:
    """The score at delta, by a search for the multiplier at which `tilted_difference` gives delta.

    The multiplier is −sinh(t), so that the difference rises with t and every size is within reach.
    """

    def at(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Score]:
        return tilted_difference(np.zeros(len(t)), -np.sinh(t), (a, b, c, d))

    def excess(t: Floats, delta: Floats, *cells: Floats) -> Floats:
        return at(t, *cells)[0] - delta

    t = ff.find_roots(excess, np.zeros(len(delta)), 1, delta, *cells, tolerance=1e-15)
    return at(np.clip(t, -ROOT_REACH, ROOT_REACH), *cells)[1]


@quiet
def _tilted_risk(x: Floats, n: Floats, base: Floats, rest: Floats) -> Floats:
    """The p in [0, 1] at which the log-likelihood has slope λ = base + rest, or the nearer end.

    The slope is (x − n·p)/(p·q), so λ·p² − (n + λ)·p + x = 0. The discriminant is written as a sum
    of terms that are not negative, and the root in whichever of its two forms does not cancel.
    """
    linear = (n + base) + rest
    root = np.sqrt((linear - 2 * x) ** 2 + 4 * x * (n - x))
    return np.where(linear > 0, 2 * x / (linear + root), (linear - root) / (2 * (base + rest)))


def tilted_difference(base: Floats, rest: Floats, cells: Cells) -> tuple[Floats, Score]:
    """A difference and its score, from the Lagrange multiplier λ = base + rest of its restriction.

    At the likeliest risks with a given difference, to raise both together gains nothing. So the
    groups' log-likelihoods have slopes λ and −λ, and each risk follows from λ alone. The difference
    falls as λ grows. Each q is solved for like its p, and p1 − p2 is taken as p1·q2 − p2·q1, so
    that risks near 1 keep their digits.

    A slope of λ means a/n1 − p1 = λ·p1·q1/n1, and likewise in group 2. So the score is λ times its
    variance, and needs no subtraction.

    A risk leaves a zero cell as λ passes the group's size. With that size as `base`, the two cancel
    exactly and `rest` keeps its digits.
    """
    a, b, c, d = cells
    p1, q1 = _tilted_risk(a, a + b, base, rest), _tilted_risk(b, a + b, -base, -rest)
    p2, q2 = _tilted_risk(c, c + d, -base, -rest), _tilted_risk(d, c + d, base, rest)
    first, second = _moments(p1, q1, a + b, 1), _moments(p2, q2, c + d, 1)
    return p1 * q2 - p2 * q1, _contrast((base + rest) * (first[0] + second[0]), first, second)


def risks_at_ratio(theta: Floats | float, cells: Cells) -> tuple[Floats, Floats]:
    """The likeliest risks with p1/p2 = theta.

    p2 is the smaller root of N·theta·p² − (left + right)·p + a + c = 0. Its discriminant equals
    (left − right)² + 4·theta·b·d, in which neither term is negative.
    """
    a, b, c, d = cells
    left, right = theta * (a + b + c), c + d + a
    p2 = np.minimum(
        2 * (a + c) / (left + right + np.sqrt((left - right) ** 2 + 4 * theta * b * d)), 1
    )
    return np.minimum(theta * p2, 1), p2


def risk_ratio(theta: Floats | float, cells: Cells) -> Score:
    """The score a/n1 − theta·c/n2, at p1/p2 = theta."""
    (a, b, c, d), (p1, p2) = cells, risks_at_ratio(theta, cells)
    n1, n2 = a + b, c + d
    moments = _moments(p1, 1 - p1, n1, 1), _moments(p2, 1 - p2, n2, theta)
    return _contrast(a / n1 - theta * c / n2, *moments)


@quiet
def expected_cells(omega: Floats | float, cells: Cells) -> tuple[Floats, Cells]:
    """How far cell a lies above its expectation, and the four expected cells.

    The expected cells have the table's margins and the odds ratio omega. So the excess e solves
    (a − e)·(d − e) = omega·(b + e)·(c + e). To take e from a cell would lose a tiny expectation, so
    each cell is solved for by itself. All five quadratics are shifts of one, and share the square
    root of its discriminant.
    """
    a, b, c, d = cells
    cross = (a + d) * (b + c) + 2 * (a * d + b * c)
    root = np.sqrt((a - d) ** 2 + (omega * (b - c)) ** 2 + 2 * omega * cross)

    def cell(
        margins: Floats, scale: Floats | float, linear: Floats, square: Floats | float
    ) -> Floats:
        """The root of square·E² − linear·E + scale·margins = 0 that fits the table's margins."""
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
    """The score at the odds ratio omega, with Gart's (1985) bias term.

    It is (a/n1 − p1)/(p1·q1) − (c/n2 − p2)/(p2·q2). With v = n·p·q for each group, that is the
    excess of cell a times 1/v1 + 1/v2, which is also its variance. The bias is (p1 − p2)/(v1 + v2).
    """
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
