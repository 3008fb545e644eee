"""Sums of probabilities at many points: choosing the way, and adding up the blocks.

A scheme with a *structure*, which gives it as independent counts, is summed block by block, over
only the outcomes that some point needs. Inside this package, the first row of any sums is the total
probability. It must come to 1, which checks both the scheme and the choice of outcomes.
"""

import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import PluginError
from fourfold.summation import blocks, plain, twins
from fourfold.summation.blocks import Block
from fourfold.summation.cache import OutcomeCache
from fourfold.summation.space import MAX_HELD_OUTCOMES, Space, TooManyOutcomesError
from fourfold.summation.terms import Question, block_sums
from fourfold.summation.windows import TAIL, WindowFinder, error_bound

MAX_SUMMED_OUTCOMES = 100_000_000
# How far from 1 a scheme's own probabilities may sum.
_TOLERANCE = 1e-9

# These affect only the time and the memory. A sum of no more outcomes than this has its values
# computed together and held, if the rectangles about them are at most so many times as large.
_FEW_OUTCOMES, _WASTE = 2**16, 2
# Blocks times points that are listed at once; each block holds its points' windows.
_LISTED = 2**21


def total(
    cache: OutcomeCache,
    points: Points,
    question: Question,
    tail: float | Floats = TAIL,
    *,
    precise: bool = False,
) -> Floats:
    """A row of sums for each term of the question, with an entry for each point.

    `tail` is the probability that may be left out on each side of a count, at each point. Rounding
    adds an error of about 1e-16; with `precise`, which is slower, it is that share of each sum.
    """
    space, tails = cache.space, np.broadcast_to(tail, len(points))
    if space.structure is None:
        sums = plain.sums(cache, points, question)
    else:
        _require_few(space, points, tails, MAX_SUMMED_OUTCOMES)
        if found := twins.find(space, points, tails):
            sums = _sums_of_twins(cache, points, question, tails, precise, found)
        else:
            sums = _sums_of_blocks(cache, points, question, tails, precise)
    if np.any(wrong := ~(np.abs(sums[0] - 1) < _TOLERANCE + error_bound(tails))):
        i = int(np.argmax(wrong))
        raise PluginError(
            f"{space}: the probabilities at {regions.describe_point(points.at, i)} sum to "
            f"{sums[0, i]:.12g}, not 1"
        )
    return sums[1:]


def outcomes_needed(
    space: Space, points: Points, tail: float = TAIL, limit: int = MAX_SUMMED_OUTCOMES
) -> int:
    """How many outcomes the points need. More than `limit` are refused."""
    if space.structure is None:
        if space.size > (limit := min(limit, MAX_HELD_OUTCOMES)):
            raise TooManyOutcomesError(f"{space.size_words}; the limit is {limit:,}")
        return int(space.size)
    tails = np.full(len(points), tail)
    _require_few(space, points, tails, limit)
    return sum(block.size for block in blocks.cover(space.structure, points, tails))


def fits(space: Space, points: Points, tail: float | Floats, limit: int) -> bool:
    """Whether the points need at most `limit` outcomes."""
    if space.size <= limit or space.structure is None:
        return space.size <= limit
    return not blocks.exceeds(space.structure, points, np.broadcast_to(tail, len(points)), limit)


def _require_few(space: Space, points: Points, tail: Floats, limit: int) -> None:
    if not fits(space, points, tail, limit):
        raise TooManyOutcomesError(
            f"{space.size_words}, and these points need more of them than the limit of "
            f"{limit:,}; use fewer or closer points"
        )


def _sums_of_blocks(
    cache: OutcomeCache, points: Points, question: Question, tail: Floats, precise: bool
) -> Floats:
    """Sort the points by truth, add up each block times its weight, and undo the sort."""
    assert cache.space.structure
    order, sums = np.argsort(points.truth), None
    for block, found in _each_block(
        cache, cache.space.structure, points.take(order), question, tail[order], precise
    ):
        if sums is None:
            sums = np.zeros((len(found), len(points)))
        its_points = slice(None) if len(block.points) == len(points) else block.points
        sums[:, its_points] += block.weight * found
    assert sums is not None
    unsorted = np.empty_like(sums)
    unsorted[:, order] = sums
    return unsorted


def _sums_of_twins(
    cache: OutcomeCache,
    points: Points,
    question: Question,
    tail: Floats,
    precise: bool,
    found: twins.Twins,
) -> Floats:
    """Twins are points that differ only in the weights of a mixture's components.

    So each component is summed for one *leader* of each set, and weighted for every point.
    """
    mixture = cache.space.structure
    assert isinstance(mixture, Mixture)
    choice = WindowFinder(points, tail).windows(mixture.choice)
    chances, level_of = choice.table(range(len(cache.space.products)))
    # A twin may need components that its leader does not, so the choice loses its window.
    every_component = attrs.evolve(mixture, choice=attrs.evolve(mixture.choice, window=None))
    leaders, sums = points.take(found.leaders), None
    for block, of_block in _each_block(
        cache, every_component, leaders, question, tail[found.leaders], precise
    ):
        of_leaders = np.zeros((len(of_block), len(leaders)))
        of_leaders[:, block.points] = of_block
        if sums is None:
            sums = np.zeros((len(of_block), len(points)))
        sums += of_leaders.take(found.leader_of, axis=1) * chances[block.component].take(level_of)
    assert sums is not None
    return sums


def _each_block(
    cache: OutcomeCache,
    structure: Product | Mixture,
    points: Points,
    question: Question,
    tail: Floats,
    precise: bool,
) -> Iterator[tuple[Block, Floats]]:
    """Each block with its unweighted sums, for points in order of truth."""
    # The blocks are first counted. If they are too many to list, each later pass makes them anew.
    remaining = blocks.cover(structure, points, tail)
    listed = list(itertools.islice(remaining, _LISTED // len(points) + 1))
    unlisted_outcomes = sum(block.size for block in remaining)
    count = sum(block.size for block in listed) + unlisted_outcomes

    def all_blocks() -> Iterator[Block]:
        return blocks.cover(structure, points, tail) if unlisted_outcomes else iter(listed)

    if not cache.components_held and count <= _FEW_OUTCOMES:
        cache.hold_blocks(all_blocks(), min(_FEW_OUTCOMES, _WASTE * count))
    with progress(count, "summing") as advance:
        for block in all_blocks():
            values, truth = cache.strip_values(block), points.truth[block.points]
            yield block, block_sums(block, values, question, truth, precise)
            advance(block.size)
