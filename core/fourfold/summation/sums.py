"""Sums of probabilities, over the outcomes that count at each point.

A scheme with a product structure is summed block by block, over only the outcomes that some point
needs. Any other scheme gets the plain sum, in pieces of bounded size.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats, Ints
from fourfold.definitions import regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import PluginError, TooLargeError
from fourfold.summation.blocks import Block, cover, exceeds
from fourfold.summation.marks import Marks, area, hull
from fourfold.summation.space import MAX_HELD_OUTCOMES, Space
from fourfold.summation.terms import TABLE_SIZE, Question, Term, block_sums
from fourfold.summation.windows import WindowFinder

MAX_OUTCOMES = 100_000_000

# The probability left out on each side of each count, and how many such sides a point can have.
TAIL, SIDES = 1e-15, 6
# A sample space this small has all its marks computed together, if most of it is needed.
_SMALL_SPACE = 2**16
# Blocks times points that are held at once.
_LISTED = 2**21


def total(
    marks: Marks, points: Points, question: Question, tail: Any = TAIL, *, precise: bool = False
) -> Floats:
    """A row of sums for each term, with an entry for each point.

    The error is about `tail`, or 1e-16. With `precise`, rounding is relative to each sum.
    """
    tail = np.broadcast_to(tail, len(points))
    if marks.space.structure:
        sums = _sum_blocks(marks, points, question, tail, precise)
    else:
        sums = _sum_plainly(marks, points, question)
    if np.any(wrong := ~(np.abs(sums[0] - 1) < 1e-9 + SIDES * tail)):
        i = int(np.argmax(wrong))
        raise PluginError(
            f"{marks.space}: the probabilities at {regions.describe_point(points.at, i)} sum to "
            f"{sums[0, i]:.12g}, not 1"
        )
    return sums[1:]


def needed(space: Space, points: Points, tail: Any = TAIL, limit: int = MAX_OUTCOMES) -> int:
    """How many outcomes the points need. More than `limit` are refused."""
    if space.structure is None:
        if space.size > min(limit, MAX_HELD_OUTCOMES):
            raise TooLargeError(
                f"{space.size_words}; the limit is {min(limit, MAX_HELD_OUTCOMES):,}"
            )
        return int(space.size)
    tail = np.broadcast_to(tail, len(points))
    _require_few(space, points, tail, limit)
    return sum(block.size for block in cover(space.structure, points, tail))


def keep(marks: Marks, points: Points, limit: int, tail: Any = TAIL) -> int:
    """Keep the marks in the box of outcomes that the points span, if there are at most `limit`.

    Return how many there are, or some number above the limit.
    """
    space, tail = marks.space, np.full(len(points), tail)
    if space.structure is None:
        if space.size <= limit:
            marks.of_all()
        return int(space.size)
    if space.size > limit and exceeds(space.structure, points, tail, limit):
        return limit + 1
    rectangles = hull(cover(space.structure, points, tail))
    if area(rectangles) <= limit and not marks.has(rectangles):
        marks.keep(rectangles)
    return area(rectangles)


def _require_few(space: Space, points: Points, tail: Floats, limit: int) -> None:
    assert space.structure
    if space.size > limit and exceeds(space.structure, points, tail, limit):
        raise TooLargeError(
            f"{space.size_words}, and these points need more of them than the limit of "
            f"{limit:,}; use fewer or closer points"
        )


def _sum_plainly(marks: Marks, points: Points, question: Question) -> Floats:
    """The first row of the result is the total probability."""
    space, found = marks.space, marks.of_all()
    size = found.shape[1]
    sums = np.zeros((1 + len(question(found[:, :1])), len(points)))
    with progress(size * len(points), "summing") as advance:
        for start in range(0, size, _SMALL_SPACE):
            piece = slice(start, start + _SMALL_SPACE)
            outcomes, terms = batches.take(space.outcomes, piece), question(found[:, piece])
            step = TABLE_SIZE // batches.size(outcomes)
            for first in range(0, len(points), step):
                some = points.take((slice(first, first + step), None))
                chance = space.probability(outcomes, some.at)
                each = (_plain_term(term, chance, some.truth) for term in terms)
                sums[:, first : first + step] += [chance.sum(axis=1), *each]
                advance(chance.size)
    return sums


def _plain_term(term: Term, chance: Floats, truth: Floats) -> Floats:
    if term.kind == "mean":
        return chance @ term.values
    counted = term.values > truth if term.kind == "above" else term.values < truth
    return (chance * counted).sum(axis=1)


def _sum_blocks(
    marks: Marks, points: Points, question: Question, tail: Floats, precise: bool
) -> Floats:
    """The first row of the result is the total probability."""
    space = marks.space
    assert space.structure
    _require_few(space, points, tail, MAX_OUTCOMES)
    if twins := _twins(space, points, tail):
        return _sum_for_twins(marks, points, question, tail, precise, *twins)
    order, sums = np.argsort(points.truth), None
    for block, found in _each_block(
        marks, space.structure, points.take(order), question, tail[order], precise
    ):
        sums = np.zeros((len(found), len(points))) if sums is None else sums
        everyone = len(block.points) == len(points)
        sums[:, slice(None) if everyone else block.points] += block.weight * found
    assert sums is not None
    result = np.empty_like(sums)
    result[:, order] = sums
    return result


def _twins(space: Space, points: Points, tail: Floats) -> tuple[Ints, Ints] | None:
    """Points of a small mixture that differ only in the parameter of its choice have the same sums
    in each component. If many do, return one of each set, in order of truth, and each point's."""
    mixture = space.structure
    if not isinstance(mixture, Mixture) or space.size > _SMALL_SPACE:
        return None
    name, used = mixture.choice.parameter, {f.parameter for p in space.products for f in p.factors}
    if name in used or not all(isinstance(each, str) for each in (name, *used)):
        return None
    keys = np.array([tail, *(v for other, v in points.at.items() if other != name), points.truth])
    # One sort by a blend of the keys brings twins together, far sooner than a sort by each key.
    order = np.argsort(sum(key * np.sqrt(2 + i) for i, key in enumerate(keys)))
    keys = keys.take(order, axis=1)
    new = np.append(True, np.any(keys[:, 1:] != keys[:, :-1], axis=0))
    by_truth = np.argsort(keys[-1, new])
    twin = np.empty(len(order), np.intp)
    twin[order] = np.argsort(by_truth)[np.cumsum(new) - 1]
    return (order[new][by_truth], twin) if new.mean() < 0.7 else None


def _sum_for_twins(
    marks: Marks,
    points: Points,
    question: Question,
    tail: Floats,
    precise: bool,
    first: Ints,
    twin: Ints,
) -> Floats:
    mixture = marks.space.structure
    assert isinstance(mixture, Mixture)
    choice = WindowFinder(points, tail).windows(mixture.choice)
    chances, place = choice.table(range(len(marks.space.products)))
    every = attrs.evolve(mixture, choice=attrs.evolve(mixture.choice, window=None))
    sums: Any = 0
    for block, found in _each_block(
        marks, every, points.take(first), question, tail[first], precise
    ):
        spread = np.zeros((len(found), len(first)))
        spread[:, block.points] = found
        sums += spread.take(twin, axis=1) * chances[block.component].take(place)
    return sums


def _each_block(
    marks: Marks,
    structure: Product | Mixture,
    points: Points,
    question: Question,
    tail: Floats,
    precise: bool,
) -> Iterator[tuple[Block, Floats]]:
    """Each block with its unweighted sums, for points in order of truth."""
    remaining = cover(structure, points, tail)
    # Blocks hold their points' windows, so only so many of them can be listed ahead.
    ahead = list(itertools.islice(remaining, _LISTED // len(points) + 1))
    count = sum(block.size for block in itertools.chain(ahead, remaining))
    listed = count == sum(block.size for block in ahead)
    if not marks.kept and count <= _SMALL_SPACE:
        rectangles = hull(ahead if listed else cover(structure, points, tail))
        if area(rectangles) <= min(_SMALL_SPACE, 2 * count):
            marks.keep(rectangles)
    with progress(count, "summing") as advance:
        for block in ahead if listed else cover(structure, points, tail):
            yield (
                block,
                block_sums(
                    block, marks.of_strips(block), question, points.truth[block.points], precise
                ),
            )
            advance(block.size)
