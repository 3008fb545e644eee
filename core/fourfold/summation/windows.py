"""The counts of one factor that matter at each point, and their probabilities.

A *factor* is one count of a scheme, such as the events in group 1. Its *window* at a point is a
range of counts, outside which each side has probability at most the `tail`. For Binomial(1000, 0.1)
and a tail of 1e-15 a cautious inequality gives 9 to 191, so 800 of its counts need never be
visited.

Many points share a value of the factor's parameter, as those in one line of a grid do. So the
distinct values, the *levels*, are listed once, and each point has a *code*: its place in that list.
The parameters 0.3, 0.1, 0.3 have the levels 0.1, 0.3 and the codes 1, 0, 1.
"""

import functools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.definitions.records import call_by_name
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Factor, Mixture, Product

# The probability that is left out on each side of a count, unless a sum asks for another.
TAIL = 1e-15
# An outcome has at most three counts (a mixture's choice, and two factors), each with two sides.
_SIDES = 6
# A window at this tail is about this many standard deviations wide, being cautious.
_TAIL_FOR_SPREAD, _DEVIATIONS_IN_WINDOW = 1e-3, 8
# Smaller probabilities are taken as 0. Subnormal numbers halve the speed of a matrix product.
_LEAST_PROBABILITY = 1e-305

# A count with fewer values than this gets no window, as it would gain nothing.
_SHORT = 24

# These affect only the time. A table is filled whole unless the mean window is under this share of
# its counts.
_SPARSE = 1 / 6
# A table with more counts than this is worth clearing of subnormal numbers.
_LONG = 256
# With this many levels to a point, sorting the codes is quicker than ticking off the levels.
_LEVELS_TO_A_POINT = 8
# Setting up one component of a mixture costs as much as this many outcomes.
_OUTCOMES_TO_A_COMPONENT = 2000.0


def error_bound(tail: float | Floats) -> float | Floats:
    """The most probability that a sum with this tail can leave out."""
    return _SIDES * tail


@attrs.frozen(eq=False, slots=False)
class Windows:
    """One factor at some points: each point's code, and its window from `first` to `last`.

    With no `factor`, the count is always 0. That stands in for the rows of a product of one factor.
    """

    factor: Factor | None
    levels: Floats
    codes: Ints
    first: Floats
    last: Floats

    @classmethod
    def certain(cls, count: int) -> "Windows":
        return cls(None, np.zeros(1), np.zeros(count, np.intp), np.zeros(count), np.zeros(count))

    def take(self, index: Ints | slice) -> "Windows":
        """Some of the points. An array of indexes must be in increasing order."""
        if not isinstance(index, slice) and len(index) == len(self.codes):
            return self
        first, last = self.first[index], self.last[index]
        return Windows(self.factor, self.levels, self.codes[index], first, last)

    @functools.cached_property
    def used_levels(self) -> tuple[Floats, Ints]:
        """The levels that these points have, and each point's place among them."""
        if len(self.levels) > _LEVELS_TO_A_POINT * len(self.codes):
            used, places = np.unique(self.codes, return_inverse=True)
            return self.levels[used], places
        present = np.zeros(len(self.levels), bool)
        present[self.codes] = True
        return self.levels[present], (np.cumsum(present) - 1)[self.codes]

    def meeting(self, counts: range) -> Ints:
        """The points whose windows meet these counts."""
        return np.flatnonzero((self.first < counts.stop) & (self.last >= counts.start))

    def span(self, index: Ints, counts: range) -> range:
        """The part of `counts` that these points' windows span."""
        some = slice(None) if len(index) == len(self.codes) else index
        start, stop = int(self.first[some].min()), int(self.last[some].max()) + 1
        return range(max(start, counts.start), min(stop, counts.stop))

    def pieces(self, length: int, within: range | None = None) -> Iterator[tuple[range, Ints]]:
        """Ranges of at most `length` counts that cover the windows, each with the points it meets.

        They do not overlap, and they leap over the counts that lie in no window.
        """
        if within is None:
            within = range(int(self.last.max()) + 1)
        start, end = within.start, within.stop
        while start < end and np.any(unfinished := self.last >= start):
            start = max(start, int(self.first.min(where=unfinished, initial=np.inf)))
            counts = range(start, min(start + length, end))
            if not counts:
                return
            index = self.meeting(counts)
            yield self.span(index, counts), index
            start = counts.stop

    def chance_below(self, count: int | Ints, index: Ints) -> Floats:
        """For these points, P(X < count), from the factor's distribution function."""
        assert self.factor
        assert self.factor.cumulative
        counts = np.broadcast_to(count, len(index))
        found = (counts > self.last[index]).astype(float)
        inside = (self.first[index] < counts) & (counts <= self.last[index])
        parameters = self.levels[self.codes[index[inside]]]
        found[inside] = self.factor.cumulative(counts[inside] - 1.0, parameters)
        return found

    def table(self, counts: range) -> tuple[Floats, Ints]:
        """Probabilities, with a row for each count and a column for each used level; and each
        point's column. An entry outside all the windows of its level may be left at 0."""
        levels, column_of = self.used_levels
        if self.factor is None:
            return np.ones((1, 1)), column_of
        k = np.arange(counts.start, counts.stop, dtype=float)[:, None]
        if np.mean(self.last - self.first) > _SPARSE * len(counts):
            table = np.ascontiguousarray(self.factor.probability(k, levels))
            if len(counts) > _LONG:
                table = np.where(table < _LEAST_PROBABILITY, 0, table)
            return table, column_of
        first, last = np.full(len(levels), np.inf), np.zeros(len(levels))
        np.minimum.at(first, column_of, self.first)
        np.maximum.at(last, column_of, self.last)
        i, j = np.nonzero((first <= k) & (k <= last))
        table = np.zeros((len(k), len(levels)))
        table[i, j] = self.factor.probability(k[i, 0], levels[j])
        return table, column_of


class WindowFinder:
    """Finds the windows of any factor at a set of points, each with its own tail.

    It remembers each parameter's levels and codes, since all components of a mixture ask for them.
    """

    def __init__(self, points: Points, tail: Floats) -> None:
        self._points, self._tail = points, tail
        self._coded: dict[str | Callable[..., Floats], tuple[Floats, Ints]] = {}

    def windows(self, factor: Factor | None, index: Ints | slice = slice(None)) -> Windows:
        """Those of the points that `index` picks."""
        tail = self._tail[index]
        if factor is None:
            return Windows.certain(len(tail))
        if factor.parameter not in self._coded:
            values = parameter_of(factor, self._points)
            self._coded[factor.parameter] = np.unique(values, return_inverse=True)
        levels, codes = self._coded[factor.parameter]
        codes, top = codes[index], np.inf if factor.size is None else factor.size - 1
        if factor.window is None or top < _SHORT:
            first, last = np.zeros(len(tail)), np.full(len(tail), float(top))
        elif 2 * len(levels) < len(tail) and np.all(tail == tail[0]):  # once for each level
            first, last = factor.window(levels, np.full(len(levels), tail[0]))
            first, last = first[codes], last[codes]
        else:
            first, last = factor.window(levels[codes], tail)
        first, last = np.clip(np.floor(first), 0, top), np.clip(np.ceil(last), 0, top)
        return Windows(factor, levels, codes, first, last)


def parameter_of(factor: Factor, points: Points) -> Floats:
    """The value of a factor's parameter at each point."""
    if isinstance(factor.parameter, str):
        return points.at[factor.parameter]
    return call_by_name(factor.parameter, points.at)


def window_of(factor: Factor, parameter: Floats, tail: float) -> tuple[Floats, Floats]:
    """The first and the last likely count, for each value of the parameter."""
    top = np.inf if factor.size is None else factor.size - 1
    if factor.window is None:
        return np.zeros(parameter.shape), np.zeros(parameter.shape) + top
    first, last = factor.window(parameter, np.full(parameter.shape, tail))
    return np.clip(np.floor(first), 0, top), np.clip(np.ceil(last), 0, top)


def is_clear(factor: Factor, first: Floats, last: Floats, margin: int) -> bool:
    """Whether windows stay at least `margin` from both ends of the count's range."""
    top = np.inf if factor.size is None else factor.size - 1
    return bool(np.all((first >= margin) & (last <= top - margin)))


def likely_counts(
    factor: Factor, point: Points, tail: float, margin: int = 0
) -> tuple[Floats, Floats] | None:
    """At one point, the counts in the window and their probabilities; None unless `is_clear`."""
    parameter = parameter_of(factor, point)
    first, last = window_of(factor, parameter, tail)
    if not is_clear(factor, first, last, margin):
        return None
    counts = np.arange(first[0], last[0] + 1)
    return counts, factor.probability(counts[:, None], parameter)[:, 0]


def work(structure: Product | Mixture, points: Points, tail: float) -> Floats:
    """About how many outcomes a sum at each point alone would cost."""
    found = np.full(
        len(points), 1.0 if isinstance(structure, Product) else _OUTCOMES_TO_A_COMPONENT
    )
    for factor in _leading_factors(structure):
        first, last = window_of(factor, parameter_of(factor, points), tail)
        found *= last - first + 1
    return found


def _leading_factors(structure: Product | Mixture) -> tuple[Factor, ...]:
    return structure.factors if isinstance(structure, Product) else (structure.choice,)


def spreads(structure: Product | Mixture, points: Points) -> Floats:
    """Roughly the standard deviation of each count (a row) at each point; 0 if it has no window.

    For a mixture, the only count is its choice.
    """
    factors = _leading_factors(structure)
    finder = WindowFinder(points, np.full(len(points), _TAIL_FOR_SPREAD))
    found = np.zeros((len(factors), len(points)))
    for i, factor in enumerate(factors):
        if factor.window is not None and (factor.size or np.inf) > _SHORT:
            windows = finder.windows(factor)
            found[i] = (windows.last - windows.first) / _DEVIATIONS_IN_WINDOW
    return found
