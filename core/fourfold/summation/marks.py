"""Numbers that belong to each outcome of a sample space, kept if they will be summed again."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats
from fourfold.definitions.structure import Product
from fourfold.summation.blocks import Block
from fourfold.summation.space import Space, outcomes_of

Rectangle = tuple[Product, range, range]


@attrs.define(eq=False)
class Marks:
    """`function` takes a flat batch, and returns rows that have an entry for each outcome.

    `kept` is by component: some rows, some columns, and their marks. A space with no structure is
    one component of one row.
    """

    space: Space
    function: Callable[[Any], Floats]
    kept: dict[int, tuple[range, range, Floats]] = attrs.Factory(dict)

    def keep(self, rectangles: dict[int, Rectangle]) -> None:
        """Compute these rectangles together, so that the function sees all that they share."""
        found = self._compute(list(rectangles.values()))
        for (component, (_, rows, columns)), marks in zip(rectangles.items(), found, strict=True):
            self.kept[component] = rows, columns, marks

    def has(self, rectangles: dict[int, Rectangle]) -> bool:
        return all(
            k in self.kept and _holds(self.kept[k][0], rows) and _holds(self.kept[k][1], columns)
            for k, (_, rows, columns) in rectangles.items()
        )

    def of_all(self) -> Floats:
        """The marks of every outcome of a space with no structure."""
        if not self.kept:
            marks = self.function(self.space.outcomes)
            self.kept[0] = range(1), range(marks.shape[1]), marks[:, None]
        return self.kept[0][2][:, 0]

    def of_kept(self) -> Floats:
        return np.hstack([marks.reshape(len(marks), -1) for _, _, marks in self.kept.values()])

    def of_strips(self, block: Block) -> list[Floats]:
        """For each strip, its marks by kind, row and column."""
        if block.component in self.kept:
            rows, columns, marks = self.kept[block.component]
            if all(_holds(rows, r) and _holds(columns, c) for r, c in block.strips):
                return [marks[:, _inside(rows, r), _inside(columns, c)] for r, c in block.strips]
        return self._compute([(block.product, *strip) for strip in block.strips])

    def _compute(self, rectangles: list[Rectangle]) -> list[Floats]:
        marks = self.function(batches.concatenate([outcomes_of(*each) for each in rectangles]))
        shapes = [(len(marks), len(rows), len(columns)) for _, rows, columns in rectangles]
        ends = np.cumsum([rows * columns for _, rows, columns in shapes])[:-1]
        return list(map(np.reshape, np.split(marks, ends, axis=1), shapes))


def hull(blocks: Iterable[Block]) -> dict[int, Rectangle]:
    """For each component, the least rectangle that holds its blocks."""
    found: dict[int, Rectangle] = {}
    for block in blocks:
        _, rows, columns = found.get(block.component, (None, block.rows, block.columns))
        rows, columns = _span(rows, block.rows), _span(columns, block.columns)
        found[block.component] = block.product, rows, columns
    return found


def area(rectangles: dict[int, Rectangle]) -> int:
    return sum(len(rows) * len(columns) for _, rows, columns in rectangles.values())


def _span(first: range, second: range) -> range:
    return range(min(first.start, second.start), max(first.stop, second.stop))


def _holds(outer: range, inner: range) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop


def _inside(outer: range, inner: range) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)
