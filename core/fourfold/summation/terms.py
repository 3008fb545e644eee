"""What is summed, and the sums over one block of outcomes.

A block is a rectangle of outcomes, cut into strips of rows. A probability in it is a row's times a
column's, and `kernels` and `stretches` are two ways to sum those.

The points come sorted by their true value. A value is then above the first few truths and no
others, and its *rank* is how many. With the truths 0.1, 0.2, 0.2 and 0.5, the value 0.3 has rank 3,
the value 0.2 has rank 1, and NaN has rank 0. So ties, infinities and NaN are settled here, once,
and the sums themselves see only whole numbers. For "below" the same holds with the points in
reverse.
"""

from collections.abc import Callable, Iterator
from typing import Literal

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.summation import kernels, stretches
from fourfold.summation.blocks import Block
from fourfold.summation.kernels import Weights
from fourfold.summation.stretches import Stretches

# These affect only the time and the memory. The probabilities that are held at once: for points
# with little in common, and for points on a grid, whose tables are small beside their number.
TABLE_SIZE, _GRID_TABLE_SIZE = 2**19, 2**22
# The points that are summed at once: at least the first number, and on a grid the second.
_LEAST_CHUNK, _GRID_CHUNK = 256, 2**18
# Points are on a grid if there are this many to each level of a parameter.
_POINTS_TO_A_LEVEL = 4
# Stretches are used up to this many to a row, or one to every so many columns, if that is more.
_STRETCHES_TO_A_ROW, _COLUMNS_TO_A_STRETCH = 4, 24
# A distribution function pays from this many columns, if a point needs few enough of its values.
_LONG_ROW, _VALUES_TO_A_POINT = 256, 16


@attrs.frozen(eq=False)
class Term:
    """One thing to sum, with a value for each outcome.

    "mean" is the expected value. "above" is the probability of the outcomes whose value is above
    a point's truth, and "below" of those whose value is below it; NaN is neither.
    """

    kind: Literal["mean", "above", "below"]
    values: Floats

    def at(self, truth: Floats) -> Floats:
        """What each outcome adds to the sum, for each unit of its probability."""
        if self.kind == "mean":
            return self.values
        return (self.values > truth if self.kind == "above" else self.values < truth).astype(float)


# From the cache's values for some outcomes to the terms, each with values of the outcomes' shape.
Question = Callable[[Floats], list[Term]]


def block_sums(
    block: Block, values: list[Floats], question: Question, truth: Floats, precise: bool
) -> Floats:
    """A row for the block's probability and then one for each term, with an entry for each point.

    `values` are those of each strip, and `truth` is that of each of the block's points, in order.
    """
    terms = [question(each) for each in values]
    if not precise and (quick := _from_cumulative(block, terms[0], truth)) is not None:
        return quick
    sums = np.zeros((1 + len(terms[0]), len(truth)))
    for chunk in _chunks(block):
        for strip, points, weights in _strip_weights(block, chunk):
            found = [_sum(term, weights, truth[chunk][points], precise) for term in terms[strip]]
            sums[:, chunk][:, points] += [kernels.mass(weights), *found]
    return sums


def ranks_of(term: Term, truth: Floats) -> Ints:
    """For how many of the sorted points each outcome counts: the first, or for "below" the last."""
    if term.kind == "above":
        return np.where(np.isnan(term.values), 0, np.searchsorted(truth, term.values))
    return len(truth) - np.searchsorted(truth, term.values, side="right")  # NaN sorts last


def _sum(term: Term, weights: Weights, truth: Floats, precise: bool) -> Floats:
    if term.kind == "mean":
        return kernels.expectation(weights, term.values)
    if term.kind == "above":
        return _chance(weights, ranks_of(term, truth), precise)
    return _chance(weights.reversed(), ranks_of(term, truth), precise)[::-1]


def _chance(weights: Weights, ranks: Ints, precise: bool) -> Floats:
    """At each point p, the probability of the outcomes whose rank exceeds p, by the quicker way."""
    if not precise:
        found, (height, width) = Stretches.of(ranks), ranks.shape
        if len(found) <= height * max(_STRETCHES_TO_A_ROW, width // _COLUMNS_TO_A_STRETCH):
            return found.chance(weights)
    return kernels.chance_by_sweep(weights, ranks)


def _from_cumulative(block: Block, terms: list[Term], truth: Floats) -> Floats | None:
    """The sums for one long row, if they are a few differences of its distribution function.

    With F(j) = P(X < j), a range of columns from j up to k has probability F(k) − F(j). So a point
    needs F only at the ends of its ranges, and no table of every count. One row is one strip.
    """
    windows, columns = block.column_windows, block.columns
    has_function = windows.factor is not None and windows.factor.cumulative is not None
    if block.row_windows.factor or not has_function or len(columns) < _LONG_ROW:
        return None
    if any(term.kind == "mean" for term in terms):
        return None
    count, everyone = len(truth), np.arange(len(truth))
    sums = [
        windows.chance_below(columns.stop, everyone) - windows.chance_below(columns.start, everyone)
    ]
    for term in terms:
        steps = stretches.steps_by_point(ranks_of(term, truth)[0], _VALUES_TO_A_POINT * count)
        if steps is None:
            return None
        column, point, sign = steps
        if term.kind == "below":
            point = count - 1 - point
        parts = sign * windows.chance_below(columns.start + column, point)
        sums.append(np.bincount(point, parts, count).astype(float))
    return np.array(sums)


def _chunks(block: Block) -> list[slice]:
    """Groups of a block's points whose tables of probabilities are of bounded size."""
    height, width, count = len(block.rows), len(block.columns), len(block.points)
    step = max(TABLE_SIZE // (height + width), _LEAST_CHUNK)
    if count > step:
        row_levels = len(block.row_windows.used_levels[0])
        column_levels = len(block.column_windows.used_levels[0])
        on_a_grid = _POINTS_TO_A_LEVEL * (row_levels + column_levels) < count
        if on_a_grid and row_levels * height + column_levels * width <= _GRID_TABLE_SIZE:
            step = _GRID_CHUNK
    return [slice(start, start + step) for start in range(0, count, step)]


def _strip_weights(block: Block, chunk: slice) -> Iterator[tuple[int, Ints | slice, Weights]]:
    """For each strip that a chunk of points needs: its number, those points, and their weights.

    The tables are made once for the block, and each strip gets a view of its part.
    """
    row_windows, column_windows = block.row_windows, block.column_windows
    if chunk.stop - chunk.start < len(block.points):
        row_windows, column_windows = row_windows.take(chunk), column_windows.take(chunk)
    by_row, row_of = row_windows.table(block.rows)
    by_column, column_of = column_windows.table(block.columns)
    below, above = kernels.running_sums(by_column)
    for strip, (rows, columns) in enumerate(block.strips):
        meeting = row_windows.meeting(rows)
        if not len(meeting):
            continue
        points = slice(None) if len(meeting) == len(row_of) else meeting
        top, left = rows.start - block.rows.start, columns.start - block.columns.start
        weights = Weights(
            rows=by_row[top : top + len(rows)],
            row_of=row_of[points],
            columns=by_column[left : left + len(columns)],
            column_of=column_of[points],
            below=below[left : left + len(columns) + 1],
            above=above[left : left + len(columns) + 1],
        )
        yield strip, points, weights
