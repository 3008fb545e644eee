"""The mean of a value that changes smoothly with large counts, from every so many of them.

A large count with the standard deviation σ has nearly normal probabilities. Summing a smooth
function of it over every h-th value is then the trapezoid rule on a bell curve, whose error is
about exp(−2π²σ²/h²) (Goodwin, 1949). At h = σ/2 that is 5e-35. So some 35 values of a count do as
well as all, however large it is: for Binomial(10⁶, ½), every 250th.

Smoothness is checked and not assumed. The mean is taken on two lattices with different steps and
starts, and is used only if they agree. That would overlook a lone spike, so the caller must know
that the value has none, as a monotone method's width cannot.
"""

from collections.abc import Callable

import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.summation import windows
from fourfold.summation.space import Outcomes, Space, outcomes_at

# Each lattice's step in standard deviations, and its start as a share of a step.
_LATTICES = (0.5, 0.0), (0.37, 0.5)
# Two means that differ by no more than this share agree. It bounds the error of the answer.
_AGREEMENT = 2e-12


class _NearAnEndError(Exception):
    """A likely count is within the margin of an end of its range."""


def mean(
    space: Space, point: Points, function: Callable[[Outcomes], Floats], margin: int
) -> float | None:
    """The function's mean at one point; None if this way cannot be trusted there.

    That is so if the lattices disagree, if a value is not finite, or if a likely count is under
    `margin` from an end of its range.
    """
    assert space.structure
    means = []
    for lattice in _LATTICES:
        try:
            outcomes, weights = _thinned(space.structure, point, lattice, margin)
        except _NearAnEndError:
            return None
        if not np.isfinite(values := function(outcomes)).all():
            return None
        means.append(float(weights @ values))
    return means[-1] if abs(means[0] - means[1]) <= _AGREEMENT * abs(means[1]) else None


def _thinned(
    structure: Product | Mixture, point: Points, lattice: tuple[float, float], margin: int
) -> tuple[Outcomes, Floats]:
    """The outcomes on a lattice, with weights that sum to 1."""
    if isinstance(structure, Mixture):
        choices, chances = _every_so_many(structure.choice, point, lattice, margin)
        parts = [_thinned(structure.component(int(k)), point, lattice, margin) for k in choices]
        weights = [chance * part for chance, (_, part) in zip(chances, parts, strict=True)]
        return batches.concatenate([outcomes for outcomes, _ in parts]), np.concatenate(weights)
    each = [_every_so_many(factor, point, lattice, margin) for factor in structure.factors]
    counts = np.meshgrid(*(counts for counts, _ in each))
    chances = np.prod(np.meshgrid(*(chances for _, chances in each)), axis=0)
    return outcomes_at(structure, *map(np.ravel, counts)), chances.ravel()


def _every_so_many(
    factor: Factor, point: Points, lattice: tuple[float, float], margin: int
) -> tuple[Floats, Floats]:
    likely = windows.likely_counts(factor, point, windows.TAIL, margin)
    if likely is None:
        raise _NearAnEndError
    (counts, chances), (step_share, start_share) = likely, lattice
    deviation = np.sqrt(chances @ (counts - chances @ counts) ** 2)
    step = max(int(step_share * deviation), 1)
    kept = slice(int(start_share * step), None, step)
    return counts[kept], chances[kept] / chances[kept].sum()
