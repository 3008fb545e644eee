"""Which outcomes the points need, cut into pieces of bounded size.

Each point needs a window of each factor's counts. A block is a rectangle of one product that some
windows meet. It is cut into strips of rows, and each strip is narrowed to the columns that its
own points need. No outcome lies in two strips.
"""

import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from fourfold._checks import Floats, Ints
from fourfold._parameters import Points
from fourfold.structure import Factor, Mixture, Product

_BLOCK_SIDE = 1024
_LONE_FACTOR_BLOCK = 4096
_STRIP_HEIGHT = 48


@attrs.frozen(eq=False)
class Axis:
    """A factor as some points see it: each point's parameter and window.

    A product of one factor gets rows with no factor: a single count, which is certain.
    """

    factor: Factor | None
    values: Floats
    first: Floats
    last: Floats

    @classmethod
    def of(cls, factor: Factor | None, points: Points, tail: Floats) -> "Axis":
        if factor is None:
            zeros = np.zeros(len(points))
            return cls(None, zeros, zeros, zeros)
        values, top = points.at[factor.parameter], factor.size - 1
        if factor.window is None:
            return cls(factor, values, np.zeros(len(values)), np.full(len(values), float(top)))
        first, last = factor.window(values, tail)
        return cls(factor, values, np.clip(np.floor(first), 0, top), np.clip(np.ceil(last), 0, top))

    def take(self, index: Ints | slice) -> "Axis":
        return Axis(self.factor, self.values[index], self.first[index], self.last[index])

    def meeting(self, counts: range) -> Ints:
        """The points whose windows meet these counts."""
        return np.flatnonzero((self.first < counts.stop) & (self.last >= counts.start))

    def hull(self, index: Ints, counts: range) -> range:
        """The part of `counts` that these points' windows span."""
        start, stop = int(self.first[index].min()), int(self.last[index].max()) + 1
        return range(max(start, counts.start), min(stop, counts.stop))

    def pieces(self, length: int, within: range | None = None) -> Iterator[tuple[range, Ints]]:
        """Runs of at most `length` counts that cover the windows, each with its points."""
        start, end = (within.start, within.stop) if within else (0, int(self.last.max()) + 1)
        while start < end and np.any(ahead := self.last >= start):
            start = max(start, int(self.first[ahead].min()))
            counts = range(start, min(start + length, end))
            if not counts:
                return
            index = self.meeting(counts)
            yield self.hull(index, counts), index
            start = counts.stop

    def table(self, counts: range) -> tuple[Floats, Ints]:
        """Probabilities with a row per count and a column per distinct value of the parameter,
        and each point's column."""
        values, column = np.unique(self.values, return_inverse=True)
        if self.factor is None:
            return np.ones((1, 1)), column
        k = np.arange(counts.start, counts.stop, dtype=float)[:, None]
        if np.mean(self.last - self.first) > len(counts) / 3:
            return np.ascontiguousarray(self.factor.probability(k, values)), column
        first, last = np.full(len(values), np.inf), np.zeros(len(values))
        np.minimum.at(first, column, self.first)
        np.maximum.at(last, column, self.last)
        i, j = np.nonzero((first <= k) & (k <= last))
        table = np.zeros((len(k), len(values)))
        table[i, j] = self.factor.probability(k[i, 0], values[j])
        return table, column


@attrs.frozen(eq=False)
class Block:
    component: int
    product: Product
    points: Ints
    weight: Floats
    row_axis: Axis
    column_axis: Axis
    rows: range
    columns: range
    strips: list[tuple[range, range]]

    @property
    def size(self) -> int:
        return sum(len(rows) * len(columns) for rows, columns in self.strips)


def blocks(structure: Product | Mixture, points: Points, tail: Floats) -> Iterator[Block]:
    """The blocks that the points need, made one at a time. Points keep their order."""
    if isinstance(structure, Product):
        everyone = np.arange(len(points))
        yield from _product_blocks(0, structure, points, tail, everyone, np.ones(len(points)))
        return
    choice = Axis.of(structure.choice, points, tail)
    for (k,), index in choice.pieces(1):
        weight = structure.choice.probability(np.array([float(k)]), choice.values[index])
        product = structure.component(k)
        yield from _product_blocks(k, product, points.take(index), tail[index], index, weight)


def exceeds(structure: Product | Mixture, points: Points, tail: Floats, limit: int) -> bool:
    """Whether the points need more outcomes than `limit`, found quickly if they need far more."""
    if isinstance(structure, Product) and len(structure.factors) == 1:
        axis = Axis.of(structure.factors[0], points, tail)
        first, stop = np.sort(axis.first), np.sort(axis.last) + 1
        return bool(np.sum(np.minimum(stop, np.append(first[1:], np.inf)) - first) > limit)
    for step in sorted({len(points) // 256 + 1, 1}, reverse=True):  # a few points often suffice
        some = blocks(structure, points.take(slice(None, None, step)), tail[::step])
        if any(total > limit for total in itertools.accumulate(block.size for block in some)):
            return True
    return False


def _product_blocks(
    component: int, product: Product, points: Points, tail: Floats, index: Ints, weight: Floats
) -> Iterator[Block]:
    row_factor, column_factor = (None, *product.factors)[-2:]
    all_rows, all_columns = Axis.of(row_factor, points, tail), Axis.of(column_factor, points, tail)
    width = _BLOCK_SIDE if row_factor else _LONE_FACTOR_BLOCK
    for rows, in_rows in all_rows.pieces(_BLOCK_SIDE):
        for columns, in_columns in all_columns.take(in_rows).pieces(width):
            inside = in_rows[in_columns]
            row_axis, column_axis = all_rows.take(inside), all_columns.take(inside)
            strips = [
                (strip, column_axis.hull(active, columns))
                for strip, active in row_axis.pieces(_STRIP_HEIGHT, rows)
            ]
            yield Block(
                component, product, index[inside], weight[inside], row_axis, column_axis,
                range(strips[0][0].start, strips[-1][0].stop), columns, strips,
            )  # fmt: skip
