"""The values that a function gives to the outcomes of a space, computed when they are needed.

A method's limits are often dearer than the sum that uses them, and a proof sums the same limits
thousands of times. So the cache can hold them. A space with a *structure* is one or more grids of
two independent counts, its *components*, and the cache holds one rectangle of each. A request that
lies inside that rectangle is served from it, and any other is computed and not held. An outcome's
values must not depend on which others are computed with it. What is held then changes the time of a
sum, and never its answer.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Product
from fourfold.summation import blocks
from fourfold.summation.blocks import Block
from fourfold.summation.space import Outcomes, Space, outcomes_of
from fourfold.summation.windows import TAIL


class Rectangle(NamedTuple):
    product: Product
    rows: range
    columns: range


class _Held(NamedTuple):
    rows: range
    columns: range
    values: Floats  # by kind of value, row and column

    def holds(self, rows: range, columns: range) -> bool:
        return _is_within(rows, self.rows) and _is_within(columns, self.columns)

    def part(self, rows: range, columns: range) -> Floats:
        top, left = rows.start - self.rows.start, columns.start - self.columns.start
        return self.values[:, top : top + len(rows), left : left + len(columns)]


class OutcomeCache:
    """`function` takes a flat batch of outcomes, and returns a row for each kind of value."""

    def __init__(self, space: Space, function: Callable[[Outcomes], Floats]) -> None:
        self._space, self._function = space, function
        # By component. A space with no structure is one component of one row.
        self._held: dict[int, _Held] = {}

    @property
    def space(self) -> Space:
        return self._space

    @property
    def components_held(self) -> int:
        return len(self._held)

    def hold(self, points: Points, limit: int, tail: float = TAIL) -> int:
        """Hold the rectangles that these points span, if they have at most `limit` outcomes.

        Return how many outcomes they have, or some number above the limit.
        """
        structure, tails = self.space.structure, np.full(len(points), tail)
        if structure is None:
            if self.space.size <= limit:
                self.all_values()
            return int(self.space.size)
        if self.space.size > limit and blocks.exceeds(structure, points, tails, limit):
            return limit + 1
        return self.hold_blocks(blocks.cover(structure, points, tails), limit)

    def hold_blocks(self, some: Iterable[Block], limit: int) -> int:
        """The same for some blocks. The function gets all their outcomes in one call, as many a
        method shares work between the outcomes that it sees together."""
        rectangles = enclosing(some)
        area = sum(len(rows) * len(columns) for _, rows, columns in rectangles.values())
        is_held = (
            component in self._held and self._held[component].holds(rows, columns)
            for component, (_, rows, columns) in rectangles.items()
        )
        if area <= limit and not all(is_held):
            found = self._compute(list(rectangles.values()))
            for (component, each), values in zip(rectangles.items(), found, strict=True):
                self._held[component] = _Held(each.rows, each.columns, values)
        return area

    def all_values(self) -> Floats:
        """For a space with no structure, the values of every outcome. They are always held."""
        if not self._held:
            values = self._function(self.space.outcomes)
            self._held[0] = _Held(range(1), range(values.shape[1]), values[:, None])
        return self._held[0].values[:, 0]

    def held_values(self) -> Floats:
        """All that is held, with a row for each kind of value."""
        return np.hstack(
            [each.values.reshape(len(each.values), -1) for each in self._held.values()]
        )

    def strip_values(self, block: Block) -> list[Floats]:
        """For each strip of a block, its values by kind, row and column."""
        held = self._held.get(block.component)
        if held and all(held.holds(*strip) for strip in block.strips):
            return [held.part(*strip) for strip in block.strips]
        return self._compute([Rectangle(block.product, *strip) for strip in block.strips])

    def _compute(self, rectangles: list[Rectangle]) -> list[Floats]:
        values = self._function(batches.concatenate([outcomes_of(*each) for each in rectangles]))
        shapes = [(len(values), len(rows), len(columns)) for _, rows, columns in rectangles]
        ends = np.cumsum([rows * columns for _, rows, columns in shapes])[:-1]
        return list(map(np.reshape, np.split(values, ends, axis=1), shapes))


class DerivedCache(OutcomeCache):
    """Values that `derive` makes from outcomes and another cache's values for them.

    It holds nothing itself, and draws on what the other holds.
    """

    def __init__(self, base: OutcomeCache, derive: Callable[[Outcomes, Floats], Floats]) -> None:
        super().__init__(base.space, base._function)
        self._held, self._derive = base._held, derive

    def all_values(self) -> Floats:
        return self._derive(self.space.outcomes, super().all_values())

    def strip_values(self, block: Block) -> list[Floats]:
        derived = []
        for strip, values in zip(block.strips, super().strip_values(block), strict=True):
            flat = self._derive(outcomes_of(block.product, *strip), values.reshape(len(values), -1))
            derived.append(flat.reshape(-1, *values.shape[1:]))
        return derived


def enclosing(some: Iterable[Block]) -> dict[int, Rectangle]:
    """For each component, the least rectangle that encloses its blocks."""
    found: dict[int, Rectangle] = {}
    for block in some:
        rows, columns = block.rows, block.columns
        if so_far := found.get(block.component):
            rows, columns = _span(so_far.rows, rows), _span(so_far.columns, columns)
        found[block.component] = Rectangle(block.product, rows, columns)
    return found


def _span(first: range, second: range) -> range:
    return range(min(first.start, second.start), max(first.stop, second.stop))


def _is_within(inner: range, outer: range) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop
