"""The chance of a set of outcomes that fills one end of each row, found by bisection.

At one point, the likely outcomes have a row for each value of one count and a column for each value
of another. Most tests reject, on each side, all of a row's columns beyond an *edge*:

    row 0    . . # # #        edge 2
    row 1    . . . # #        edge 3
    row 2    . . . . #        edge 4

The set's chance is then Σ P(row) · P(column ≥ edge), and the test need be run only beside the
edges. With a million subjects a group, that is thousands of outcomes in place of tens of millions.
Nothing here can tell whether a set has this shape. The caller must know it, from the test's
declaration.
"""

from collections.abc import Callable

import attrs
import numpy as np

from fourfold.data.checks import Bools, Floats, Ints
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Mixture, Product
from fourfold.summation import windows
from fourfold.summation.space import Outcomes, Space, outcomes_at

# A scheme's probabilities may be this far from summing to 1. If further, the full sum reports it.
_TOLERANCE = 1e-9

# These affect only the time. Edges are found in full for about this many rows, and guessed between.
_SAMPLED_ROWS = 16
# The columns that are tried about a guess, in this order.
_ABOUT_A_GUESS = (0, -1, 1, -2)
# A call has a cost of its own, so when few rows are left it tries this many outcomes in all.
_TRIES_AT_ONCE = 1280


@attrs.frozen(eq=False)
class Rows:
    """The likely outcomes at one point: each row's `chance`, and its `first` and `last` column."""

    chance: Floats
    first: Floats
    last: Floats
    # Takes the numbers of some rows and a column in each, and gives those outcomes.
    outcomes: Callable[[Ints, Floats], Outcomes]
    # Takes a column j for every row, and gives P(column < j) there.
    below: Callable[[Floats], Floats]

    def run(self, holds: Callable[[Outcomes], Bools], *, at_end: bool) -> tuple[Floats, Floats]:
        """In each row, the columns from a start up to a stop, at which a condition holds.

        It must hold in a run at the end of each row; or, if not `at_end`, at the beginning.
        """

        def is_past_the_edge(rows: Ints, columns: Floats) -> Bools:
            return holds(self.outcomes(rows, columns)) == at_end

        edge = _Brackets(is_past_the_edge, self.first, self.last).edges()
        return (edge, self.last + 1) if at_end else (self.first, edge)

    def chance_of(self, start: Floats, stop: Floats) -> float:
        return float(self.chance @ np.maximum(self.below(stop) - self.below(start), 0))


def has_rows(space: Space) -> bool:
    """Whether the structure says that its counts are ordered, and can give many rows at once."""
    structure = space.structure
    if isinstance(structure, Mixture):
        return structure.vectorized and structure.component(0).ordered
    return structure is not None and structure.ordered


def likely_rows(space: Space, point: Points, tail: float, margin: int) -> Rows | None:
    """The rows at one point; None if a likely count is under `margin` from an end of its range."""
    if isinstance(space.structure, Mixture):
        return _of_mixture(space.structure, point, tail, margin)
    assert space.structure
    return _of_product(space.structure, point, tail, margin)


def _of_product(product: Product, point: Points, tail: float, margin: int) -> Rows | None:
    """The two counts are independent, so one running sum of the columns serves every row."""
    found = [windows.likely_counts(each, point, tail, margin) for each in product.factors]
    likely = [each for each in found if each is not None and _sums_to_one(each[1], tail)]
    if len(likely) < len(found):
        return None
    *of_rows, (columns, column_chances) = likely
    running = np.append(0, np.cumsum(column_chances))

    def outcomes(rows: Ints, in_rows: Floats) -> Outcomes:
        return outcomes_at(product, *(counts[rows] for counts, _ in of_rows), in_rows)

    chance = of_rows[0][1] if of_rows else np.ones(1)
    first, last = np.full(len(chance), columns[0]), np.full(len(chance), columns[-1])
    return Rows(chance, first, last, outcomes, lambda j: running[(j - columns[0]).astype(np.intp)])


def _of_mixture(mixture: Mixture, point: Points, tail: float, margin: int) -> Rows | None:
    """A row for each value of the choice, in which the column has a distribution of its own."""
    likely = windows.likely_counts(mixture.choice, point, tail, margin)
    if likely is None or not _sums_to_one(likely[1], tail):
        return None
    choices, chance = likely
    (factor,) = mixture.component(choices).factors
    parameter = windows.parameter_of(factor, point)
    first, last = np.broadcast_arrays(*windows.window_of(factor, parameter, tail), choices)[:2]
    if factor.cumulative is None or not windows.is_clear(factor, first, last, margin):
        return None

    def outcomes(rows: Ints, columns: Floats) -> Outcomes:
        return outcomes_at(mixture.component(choices[rows]), columns)

    def below(j: Floats) -> Floats:
        found = (j > last).astype(float)
        if np.any(inside := (first < j) & (j <= last)):
            (of_these,) = mixture.component(choices[inside]).factors
            assert of_these.cumulative
            found[inside] = of_these.cumulative(j[inside] - 1, parameter)
        return found

    return Rows(chance, first, last, outcomes, below)


def _sums_to_one(chances: Floats, tail: float) -> bool:
    return bool(abs(chances.sum() - 1) < _TOLERANCE + 2 * tail)


class _Brackets:
    """For each row, a column known to be before the edge, and one known to be at it or past it.

    They start just outside the window, so an edge beyond the window is put at its end.
    """

    def __init__(
        self, is_past: Callable[[Ints, Floats], Bools], first: Floats, last: Floats
    ) -> None:
        self._is_past, self._first, self._last = is_past, first, last
        self._before, self._past = first - 1, last + 1

    def edges(self) -> Floats:
        """The edges lie near a smooth curve, so most are found in two or three tries."""
        rows = np.arange(len(self._past))
        sample = np.union1d(rows[:: len(rows) // _SAMPLED_ROWS + 1], rows[-1:])
        self._try(np.tile(sample, 2), np.append(self._first[sample], self._last[sample]))
        self._narrow(sample)
        guess = np.clip(np.rint(self._curve(sample, rows)), self._first, self._last + 1)
        for offset in _ABOUT_A_GUESS:
            self._try(rows, guess + offset)
        self._narrow(rows)
        return self._past

    def _curve(self, known: Ints, rows: Ints) -> Floats:
        """A parabola through the known edges that are inside their windows, if there are enough."""
        edges = self._past[known]
        inside = (self._first[known] < edges) & (edges <= self._last[known])
        if inside.sum() <= 3:
            return np.interp(rows, known, edges)
        return np.polyval(np.polyfit(known[inside], edges[inside], 2), rows).astype(float)

    def _narrow(self, rows: Ints) -> None:
        """Cut each bracket into equal parts, and again, until its two columns are neighbours."""
        while len(rows := rows[self._past[rows] - self._before[rows] > 1]):
            tries = max(_TRIES_AT_ONCE // len(rows), 1)
            before, past = self._before[rows, None], self._past[rows, None]
            columns = np.rint(before + (past - before) * np.arange(1, tries + 1) / (tries + 1))
            self._try(np.repeat(rows, tries), columns.ravel())

    def _try(self, rows: Ints, columns: Floats) -> None:
        inside = (self._before[rows] < columns) & (columns < self._past[rows])
        if inside.any():
            rows, columns = rows[inside], columns[inside]
            is_past = self._is_past(rows, columns)
            np.minimum.at(self._past, rows[is_past], columns[is_past])
            np.maximum.at(self._before, rows[~is_past], columns[~is_past])
