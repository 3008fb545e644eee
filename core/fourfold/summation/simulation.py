"""Sums estimated from random outcomes, where the outcomes are too many to sum.

Each count of an outcome is drawn by inversion: a uniform number u gives the least count whose
cumulative probability is above u. With the probabilities 0.2, 0.5 and 0.3, u = 0.6 gives the count
1. The uniform numbers depend only on the seed. So every method, point and sample size gets the same
ones, and the differences between them are far less noisy than the figures themselves.

The uniform numbers are scrambled Sobol' points (Owen, 1995), which fill their cube more evenly than
independent ones. The usual formula would then overstate the error. So the draws come in independent
*batches*, each scrambled anew, and standard errors come from how the batches differ, by the
jackknife: a figure is computed again with each batch left out.
"""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from fourfold.data import batches, checks
from fourfold.data.checks import Floats, Ints
from fourfold.definitions import regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.errors import InputError, PluginError, TooLargeError
from fourfold.summation import windows
from fourfold.summation.space import Outcomes, Space, TooManyOutcomesError, outcomes_at
from fourfold.summation.terms import Question

# More batches give a steadier standard error, and fewer make better use of the even points.
BATCHES = 25
DEFAULT_SEED = 0
_LEAST_DRAWS, _MOST_DRAWS = 100, 10**9
# The most coordinates that SciPy's Sobol' points have.
_MOST_COUNTS = 21_201
# How far from 1 a count's probabilities may sum.
_TOLERANCE = 1e-9
# The uniform numbers, and the draws, that are held at once. They affect only memory and time.
_NUMBERS_AT_ONCE, _DRAWS_AT_ONCE = 2**20, 2**17
# Repeats are not sought if the draws span this many outcomes to a draw. It affects only the time.
_SPARSE = 100


@attrs.frozen
class Simulation:
    """The number of draws at each point, a multiple of `BATCHES`; and the seed."""

    draws: int
    seed: int

    @classmethod
    def of(cls, simulate: object, seed: object) -> "Simulation | None":
        """From a user's arguments; None for an exact sum."""
        if simulate is None:
            if seed is not None:
                raise InputError("seed goes with simulate; an exact sum needs none")
            return None
        draws = int(checks.as_counts("simulate", checks.as_number("simulate", simulate)))
        if not _LEAST_DRAWS <= draws <= _MOST_DRAWS:
            raise InputError(
                f"simulate = {draws:,} must be a number of draws, from {_LEAST_DRAWS} to "
                f"{_MOST_DRAWS:,}"
            )
        seed = DEFAULT_SEED if seed is None else seed
        whole = int(checks.as_counts("seed", checks.as_number("seed", seed)))
        return cls(BATCHES * math.ceil(draws / BATCHES), whole)


def settings(draws: Simulation | None) -> dict[str, Any]:
    """The fields `simulated` and `seed` of a result. Both are None for an exact sum."""
    return {"simulated": draws.draws if draws else None, "seed": draws.seed if draws else None}


class Estimates(NamedTuple):
    """`sums` goes by term and point. `left_out` goes by term, the batch left out, and point."""

    sums: Floats
    left_out: Floats


def standard_error(left_out: Floats) -> Floats:
    """The jackknife's, from a figure's value with each batch left out, along the first axis."""
    return np.sqrt((BATCHES - 1) * np.var(left_out, axis=0))


def error_of_a_chance(left_out: Floats, draws: int) -> Floats:
    """The same, but at least one draw's worth: that no draw differed does not make it certain."""
    return np.maximum(standard_error(left_out), 1 / draws)


@contextlib.contextmanager
def offered(space: Space) -> Iterator[None]:
    """If a sum is refused as too large, say that it can be simulated, where that is so."""
    try:
        yield
    except TooManyOutcomesError as error:
        if space.scheme.structure is None:
            raise
        advice = "To estimate it from random draws, add --simulate 10000 (in Python, simulate=)"
        raise TooLargeError(f"{error}. {advice}") from None


def estimate(
    space: Space,
    function: Callable[[Outcomes], Floats],
    points: Points,
    question: Question,
    simulation: Simulation,
) -> Estimates:
    """As `total`, for the values that `function` gives to drawn outcomes."""
    structure = space.counts
    if structure is None:
        raise InputError(f"{space.scheme.name} sampling has no structure to draw from; sum it")
    # A mixture has its choice, and one or two factors.
    dimensions = len(structure.factors) if isinstance(structure, Product) else 3
    if dimensions > _MOST_COUNTS:
        raise TooLargeError(f"an outcome has {dimensions:,} counts; the limit is {_MOST_COUNTS:,}")
    by_batch = None
    with progress(simulation.draws * len(points), "simulating") as advance:
        for uniform in _uniform_numbers(simulation, dimensions):
            for i in range(len(points)):
                point = points.single(i)
                outcomes, which = _draw(space, structure, point, uniform.reshape(dimensions, -1))
                terms = question(function(outcomes))
                if by_batch is None:
                    by_batch = np.zeros((len(terms), BATCHES, len(points)))
                for t, term in enumerate(terms):
                    values = term.at(point.truth)[which]
                    by_batch[t, :, i] += values.reshape(BATCHES, -1).sum(axis=1)
                advance(len(which))
    assert by_batch is not None
    total, others = by_batch.sum(axis=1), simulation.draws * (BATCHES - 1) / BATCHES
    return Estimates(total / simulation.draws, (total[:, None] - by_batch) / others)


def _uniform_numbers(simulation: Simulation, dimensions: int) -> Iterator[Floats]:
    """Pieces of bounded size, each with a part of every batch: by count, batch and draw."""
    generators = np.random.default_rng(simulation.seed).spawn(BATCHES)
    engines = [scipy.stats.qmc.Sobol(dimensions, rng=each) for each in generators]
    each = simulation.draws // BATCHES
    step = max(min(_NUMBERS_AT_ONCE // dimensions, _DRAWS_AT_ONCE) // BATCHES, 1)
    for start in range(0, each, step):
        # SciPy warns unless the number is a power of 2. Any other is unbiased too.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            piece = [engine.random(min(step, each - start)) for engine in engines]
        yield np.ascontiguousarray(np.transpose(piece, (2, 0, 1)))


def _draw(
    space: Space, structure: Product | Mixture, point: Points, uniform: Floats
) -> tuple[Outcomes, Ints]:
    """Outcomes for these uniform numbers (a row for each count), and which each draw gave."""
    if isinstance(structure, Product):
        pairs = zip(structure.factors, uniform, strict=False)
        counts = np.array([_invert(space, factor, point, u) for factor, u in pairs])
        distinct, which = _without_repeats(counts)
        return outcomes_at(structure, *distinct), which
    # A mixture's choice is drawn first. The draws that made each choice then go to its component.
    choices = _invert(space, structure.choice, point, uniform[0])
    order = np.argsort(choices)
    values, starts = np.unique(choices[order], return_index=True)
    parts, which, so_far = [], np.empty(len(choices), np.intp), 0
    for k, draws in zip(values, np.split(order, starts[1:]), strict=True):
        outcomes, within = _draw(space, structure.component(int(k)), point, uniform[1:, draws])
        which[draws] = so_far + within
        so_far += batches.size(outcomes)
        parts.append(outcomes)
    return batches.concatenate(parts), which


def _invert(space: Space, factor: Factor, point: Points, uniform: Floats) -> Floats:
    likely = windows.likely_counts(factor, point, windows.TAIL)
    assert likely
    counts, running = likely[0], np.cumsum(likely[1])
    if not abs(running[-1] - 1) < _TOLERANCE:
        raise PluginError(
            f"{space}: the probabilities at {regions.describe_point(point.at)} sum to "
            f"{running[-1]:.12g}, not 1"
        )
    return counts[np.searchsorted(running, uniform * running[-1], side="right")]


def _without_repeats(counts: Floats) -> tuple[Floats, Ints]:
    """The distinct columns, and which each column is, so that a method need see each but once.

    If there is room for far more outcomes than were drawn, few repeat, and all are kept.
    """
    lowest = counts.min(axis=1, keepdims=True)
    spans = [int(each) + 1 for each in np.ptp(counts, axis=1)]
    if len(counts) > 2 or math.prod(spans) > _SPARSE * counts.shape[1]:
        return counts, np.arange(counts.shape[1])
    places = np.ravel_multi_index(tuple((counts - lowest).astype(np.intp)), spans)
    _, first, which = np.unique(places, return_index=True, return_inverse=True)
    return counts[:, first], which
