"""Limits for one risk, and the recovery of limits for two from them (MOVER).

MOVER is the method of variance estimates recovery (Newcombe, 1998; Zou and Donner, 2008). The
distance from an estimate to one of its limits is read as z standard errors on that side. A
difference is low when its first term is low and its second is high, so its lower limit combines
those two distances, as standard errors combine.

Take 0.6 with a lower limit of 0.3, and 0.2 with an upper limit of 0.6. The distances are 0.3 and
0.4, so the difference has the lower limit 0.4 − √(0.3² + 0.4²) = −0.1.
"""

import numpy as np

from fourfold_builtin.numerics.arrays import (
    DIFFERENCE,
    RATIO,
    UNIT,
    Floats,
    Limits,
    normal_quantile,
    quiet,
    within,
)

# An estimate, with its lower and upper limit.
Estimate = tuple[Floats, Floats, Floats]


def wilson(x: Floats, n: Floats, alpha: float, correction: float = 0) -> Limits:
    """Wilson's (1927) score limits, with x moved outward by `correction`."""
    return score_limits(x, n, normal_quantile(alpha), correction)


@quiet
def score_limits(x: Floats, n: Floats, z: Floats | float, correction: float = 0) -> Limits:
    """As `wilson`, from a normal quantile that may differ between outcomes.

    The limits solve (x − n·p)² = z²·n·p·(1 − p), which is (n + z²)·p² − (2x + z²)·p + x²/n = 0.
    """

    def larger_root(x: Floats) -> Floats:
        return (2 * x + z**2 + z * np.sqrt(z**2 + 4 * x * (n - x) / n)) / (2 * (n + z**2))

    # The smaller root comes from the product of the two, which does not cancel.
    lower = (x - correction) ** 2 / (n * (n + z**2) * larger_root(x - correction))
    return within(
        UNIT, np.where(x == 0, 0, lower), np.where(x == n, 1, larger_root(x + correction))
    )


@quiet
def wilson_estimate(x: Floats, n: Floats, alpha: float, correction: float = 0) -> Estimate:
    """The sample proportion, with Wilson's limits."""
    return x / n, *wilson(x, n, alpha, correction)


@quiet
def wilson_odds(x: Floats, n: Floats, alpha: float) -> Estimate:
    """The sample odds, with Wilson's limits. 1 − p comes from n − x, so it keeps its digits."""
    p, p_lower, p_upper = wilson_estimate(x, n, alpha)
    q, q_lower, q_upper = wilson_estimate(n - x, n, alpha)
    return p / q, p_lower / q_upper, p_upper / q_lower


def square_and_add(
    first: Estimate, second: Estimate, r: Floats | float = 0, ends: tuple[float, float] = DIFFERENCE
) -> Limits:
    """Limits for a difference of two estimates whose correlation is `r`."""

    def added(s: Floats, t: Floats) -> Floats:
        """√(s² + t² − 2·r·s·t), in a form that rounding cannot make negative."""
        return np.sqrt((s - t) ** 2 + 2 * (1 - r) * s * t)

    (p1, lower1, upper1), (p2, lower2, upper2) = first, second
    lower = p1 - p2 - added(p1 - lower1, upper2 - p2)
    return within(ends, lower, p1 - p2 + added(upper1 - p1, p2 - lower2))


@quiet
def ratio(first: Estimate, second: Estimate, r: Floats | float = 0) -> Limits:
    """Limits for a ratio of two estimates whose correlation is `r`.

    The lower limit is the θ at which `square_and_add` gives top − θ·bottom a lower limit of 0. The
    upper one is the reciprocal of the lower limit of bottom/top.
    """
    (top, top_lower, top_upper), (bottom, bottom_lower, bottom_upper) = first, second
    lower = fieller_lower(top, top - top_lower, bottom, bottom_upper - bottom, r)
    upper = 1 / fieller_lower(bottom, bottom - bottom_lower, top, top_upper - top, r)
    # With r = 1 the limits can meet, and rounding must not cross them.
    return within(RATIO, np.minimum(lower, upper), upper, ~np.isfinite(top + bottom))


@quiet
def fieller_lower(
    top: Floats, down: Floats, bottom: Floats, up: Floats, r: Floats | float = 0
) -> Floats:
    """The smaller θ with (top − θ·bottom)² = down² − 2rθ·down·up + θ²·up²; 0 if not positive.

    `down` is the distance from top to its lower limit, and `up` from bottom to its upper one. With
    h = top·bottom − r·down·up, the equation is (bottom² − up²)·θ² − 2h·θ + room = 0. Its smaller
    root is room/(h + √square), where square = h² − (bottom² − up²)·room. That is rearranged below
    into two terms that are not negative.
    """
    room = (top - down) * (top + down)
    square = (bottom * down - r * top * up) ** 2 + (1 - r**2) * up**2 * room
    return np.where(room > 0, room / (top * bottom - r * down * up + np.sqrt(square)), 0)
