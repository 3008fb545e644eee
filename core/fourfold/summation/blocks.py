"""Which outcomes the points need, cut into pieces of bounded size.

A *product* is two independent counts, its *factors*. Its outcomes form a grid, with a row for each
value of the first and a column for each value of the second; a lone factor makes one row. At a
point, each count has a *window* of likely values, and the point needs the rectangle where the two
cross. To bound the memory, the grid is cut into *blocks*, and those that no point needs are
skipped. A block is cut again into *strips* of a few rows, and each strip keeps only the columns
that its points need.

Say that one point needs rows 0–2 and columns 0–2, and another rows 2–5 and columns 3–5. With
strips of two rows, the block that holds both is covered so:

    rows 0–1    # # # . . .     the first point
    rows 2–3    # # # # # #     both
    rows 4–5    . . . # # #     the second point

Every outcome that a point needs lies in a strip, and no outcome lies in two. So a sum over the
strips counts each once. A mixture is a product for each value of its choice, its *components*. Each
gets blocks of its own, and a weight at each point: the probability of that choice.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Mixture, Product
from fourfold.summation.windows import WindowFinder, Windows

# These affect only the time and the memory. A block has at most this many rows, and columns; or
# the second number of columns, if it has one row.
_BLOCK_SIDE, _LONE_FACTOR_BLOCK = 1024, 4096
_STRIP_HEIGHT = 48
# About this many of the points are tried first, to refuse a huge job quickly.
_TRIAL_POINTS = 256


class Strip(NamedTuple):
    rows: range
    columns: range


@attrs.frozen(eq=False)
class Block:
    """`points` are the indexes of those that need it. `weight` and both windows are for them."""

    component: int
    product: Product
    points: Ints
    weight: Floats
    row_windows: Windows
    column_windows: Windows
    rows: range
    columns: range
    strips: list[Strip]

    @property
    def size(self) -> int:
        return sum(len(rows) * len(columns) for rows, columns in self.strips)


def cover(structure: Product | Mixture, points: Points, tail: Floats) -> Iterator[Block]:
    """The blocks that the points need, made one at a time. In each, points keep their order."""
    finder, count = WindowFinder(points, tail), len(points)
    if isinstance(structure, Product):
        yield from _cover_product(0, structure, finder, np.arange(count), np.ones(count))
        return
    choice = finder.windows(structure.choice)
    for (k,), index in choice.pieces(1):
        levels, places = choice.take(index).used_levels
        weight = structure.choice.probability(np.array([float(k)]), levels)[places]
        yield from _cover_product(k, structure.component(k), finder, index, weight)


def _cover_product(
    component: int, product: Product, finder: WindowFinder, index: Ints, weight: Floats
) -> Iterator[Block]:
    """The blocks of one product, for the points in `index`: by rows, and then by columns."""
    row_factor = product.factors[0] if len(product.factors) == 2 else None
    all_rows = finder.windows(row_factor, index)
    all_columns = finder.windows(product.factors[-1], index)
    width = _BLOCK_SIDE if row_factor else _LONE_FACTOR_BLOCK
    for rows, in_rows in all_rows.pieces(_BLOCK_SIDE):
        for columns, in_columns in all_columns.take(in_rows).pieces(width):
            inside = in_rows[in_columns]
            row_windows, column_windows = all_rows.take(inside), all_columns.take(inside)
            strips = [
                Strip(some_rows, column_windows.span(its_points, columns))
                for some_rows, its_points in row_windows.pieces(_STRIP_HEIGHT, rows)
            ]
            yield Block(
                component=component,
                product=product,
                points=index[inside],
                weight=weight[inside],
                row_windows=row_windows,
                column_windows=column_windows,
                rows=range(strips[0].rows.start, strips[-1].rows.stop),
                columns=columns,
                strips=strips,
            )


def exceeds(structure: Product | Mixture, points: Points, tail: Floats, limit: int) -> bool:
    """Whether the points need more outcomes than `limit`, found quickly if they need far more."""
    if isinstance(structure, Product) and len(structure.factors) == 1:
        # The length of the windows' union. With starts and stops each in order, a window adds
        # the counts from its start up to its stop or the next start, whichever comes first.
        windows = WindowFinder(points, tail).windows(structure.factors[0])
        starts, stops = np.sort(windows.first), np.sort(windows.last) + 1
        return bool(np.sum(np.minimum(stops, np.append(starts[1:], np.inf)) - starts) > limit)

    def every(step: int) -> bool:
        blocks = cover(structure, points.take(slice(None, None, step)), tail[::step])
        return any(total > limit for total in itertools.accumulate(each.size for each in blocks))

    return (len(points) >= _TRIAL_POINTS and every(len(points) // _TRIAL_POINTS + 1)) or every(1)
