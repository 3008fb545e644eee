"""A scheme's outcomes and their probabilities, spelled out one by one.

It shares nothing with the summation, whose short cuts rest on the claims that are to be checked.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats
from fourfold.definitions import Scheme, regions
from fourfold.definitions.records import call_by_name
from fourfold.definitions.regions import Region
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.errors import InputError, TooLargeError
from fourfold.summation import TAIL
from fourfold.summation.space import Space, outcomes_at

# Flat arrays of parameter values, by name.
At = dict[str, Floats]

# Each parameter is tried at these shares of its range. A larger grid than this is sampled.
_SHARES, _MOST_POINTS = (0, 1e-4, 0.07, 0.3, 0.5, 0.85, 1), 400
# An infinite end is put this far out, unless the default points say where.
_REACH = 10.0
_MOST_OUTCOMES = 100_000


@attrs.frozen(eq=False)
class Enumeration:
    """`chance` gives a row for each point, and a column for each of the outcomes."""

    outcomes: Any
    chance: Callable[[At], Floats]


def region_of(scheme: Scheme) -> Region:
    """The parameters' ranges, with a finite stand-in for each infinite end."""
    usual = regions.extent(scheme.default_points()) if scheme.default_points else {}
    region = {}
    for name, (low, high) in scheme.parameters.items():
        least, most = usual.get(name, (min(high, 0) - _REACH, max(low, 0) + _REACH))
        region[name] = (low if math.isfinite(low) else least, high if math.isfinite(high) else most)
    return region


def points_of(scheme: Scheme) -> At:
    """The possible points of a coarse grid, which has the ends of each range."""
    region = region_of(scheme)
    if len(_SHARES) ** len(region) <= _MOST_POINTS:
        shares = np.array(list(itertools.product(_SHARES, repeat=len(region))))
    else:
        shares = np.random.default_rng(0).choice(_SHARES, (_MOST_POINTS, len(region)))
    at = {name: between(*region[name], shares[:, i]) for i, name in enumerate(region)}
    if not (possible := regions.possible(scheme, at)).any():
        raise InputError(f"no point of a grid over the ranges of {scheme.name} is possible")
    return {name: values[possible] for name, values in at.items()}


def between(low: Any, high: Any, share: Any) -> Floats:
    """Written so that the shares 0 and 1 give the ends exactly."""
    return np.clip((1 - share) * low + share * high, low, high)


def by_probability(space: Space, outcomes: Any) -> Enumeration:
    def chance(at: At) -> Floats:
        return space.probability(outcomes, {name: each[:, None] for name, each in at.items()})

    return Enumeration(outcomes, chance)


def by_structure(structure: Product | Mixture, at: At) -> Enumeration:
    """A count with no upper end runs as far as its windows do at these points."""
    if isinstance(structure, Product):
        return _of_product(structure, at)
    choices = counts_of(structure.choice, at)
    parts = [_of_product(structure.component(int(k)), at) for k in choices]

    def chance(at: At) -> Floats:
        weights = chances_of(structure.choice, choices, at)
        return np.hstack([weights[:, [k]] * part.chance(at) for k, part in enumerate(parts)])

    return Enumeration(batches.concatenate([part.outcomes for part in parts]), chance)


def _of_product(product: Product, at: At) -> Enumeration:
    axes = [counts_of(factor, at) for factor in product.factors]
    require_few(math.prod(map(len, axes)))
    grid = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]

    def chance(at: At) -> Floats:
        tables = (
            chances_of(factor, axis, at)[:, counts.astype(int)]
            for factor, axis, counts in zip(product.factors, axes, grid, strict=True)
        )
        return functools.reduce(np.multiply, tables)

    return Enumeration(outcomes_at(product, *grid), chance)


def require_few(outcomes: float) -> None:
    if outcomes > _MOST_OUTCOMES:
        raise TooLargeError(
            f"the kit checks a scheme on at most {_MOST_OUTCOMES:,} outcomes; give it smaller "
            "examples, or pass smaller sizes"
        )


def factors_of(structure: Product | Mixture, at: At) -> Iterator[tuple[str, Factor]]:
    """Each factor, with words that say which it is."""
    if isinstance(structure, Product):
        yield from ((f"factor {i}", each) for i, each in enumerate(structure.factors, 1))
        return
    yield "the choice", structure.choice
    for k in map(int, counts_of(structure.choice, at)):
        for words, factor in factors_of(structure.component(k), at):
            yield f"{words} of component {k}", factor


def levels_of(factor: Factor, at: At) -> Floats:
    """The factor's parameter at each point."""
    if isinstance(factor.parameter, str):
        return at[factor.parameter]
    found = np.asarray(call_by_name(factor.parameter, at), float)
    return np.broadcast_to(found, len(next(iter(at.values())))).copy()


def counts_of(factor: Factor, at: At) -> Floats:
    size = factor.size
    if size is None:
        assert factor.window
        levels = levels_of(factor, at)
        size = int(np.max(factor.window(levels, np.full(len(levels), TAIL))[1])) + 1
    require_few(size)
    return np.arange(size, dtype=float)


def chances_of(factor: Factor, counts: Floats, at: At) -> Floats:
    """A row for each point, and a column for each count."""
    return tabulate(factor.probability, counts, levels_of(factor, at))


def tabulate(function: Callable[..., Floats], counts: Floats, levels: Floats) -> Floats:
    return np.broadcast_to(function(counts[:, None], levels), (len(counts), len(levels))).T


def difference(
    first: Enumeration, second: Enumeration, at: At, names: tuple[str, str]
) -> str | None:
    """Where two disagree on an outcome's probability. An outcome's repeats are added up."""
    both = batches.concatenate([first.outcomes, second.outcomes])
    _, index, codes = np.unique(
        batches.as_rows(both), axis=0, return_index=True, return_inverse=True
    )
    places = np.split(codes.ravel(), [batches.size(first.outcomes)])
    totals = np.zeros((2, len(index), len(next(iter(at.values())))))
    for total, each, place in zip(totals, (first, second), places, strict=True):
        np.add.at(total, place, each.chance(at).T)
    if not np.any(bad := ~agree(*totals)):
        return None
    i, point = np.argwhere(bad)[0]
    return (
        f"at {regions.describe_point(at, point)}, {batches.describe(both, index[i])} has "
        f"probability {totals[0, i, point]:.10g} by {names[0]}, but {totals[1, i, point]:.10g} by "
        f"{names[1]}"
    )


def agree(first: Any, second: Any) -> Any:
    """Whether probabilities are the same but for rounding."""
    return np.isclose(first, second, rtol=1e-9, atol=1e-12)
