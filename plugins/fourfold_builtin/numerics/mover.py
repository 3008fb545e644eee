"""Limits for one risk, and the recovery of limits for two from them (MOVER)."""

import numpy as np

from fourfold_builtin.numerics.arrays import (
    DIFFERENCE,
    UNIT,
    Floats,
    Limits,
    normal_quantile,
    quiet,
    within,
)

# An estimate, with its lower and upper limit.
Estimate = tuple[Floats, Floats, Floats]


@quiet
def wilson(x: Floats, n: Floats, alpha: float, correction: float = 0) -> Limits:
    """The score limits, with x moved outward by `correction`."""
    z = normal_quantile(alpha)

    def larger_root(x: Floats) -> Floats:
        return (2 * x + z**2 + z * np.sqrt(z**2 + 4 * x * (n - x) / n)) / (2 * (n + z**2))

    # The smaller root comes from the product of the two, which does not cancel.
    lower = (x - correction) ** 2 / (n * (n + z**2) * larger_root(x - correction))
    return within(
        UNIT, np.where(x == 0, 0, lower), np.where(x == n, 1, larger_root(x + correction))
    )


def square_and_add(first: Estimate, second: Estimate) -> Limits:
    """Limits for a difference."""
    (p1, lower1, upper1), (p2, lower2, upper2) = first, second
    lower = p1 - p2 - np.hypot(p1 - lower1, upper2 - p2)
    return within(DIFFERENCE, lower, p1 - p2 + np.hypot(upper1 - p1, p2 - lower2))


@quiet
def fieller_lower(top: Floats, down: Floats, bottom: Floats, up: Floats) -> Floats:
    """The smaller θ with (top − θ·bottom)² = down² + θ²·up²; 0 if that is not positive."""
    room = (top - down) * (top + down)
    root = room / (top * bottom + np.sqrt((bottom * down) ** 2 + up**2 * room))
    return np.where(room > 0, root, 0)
