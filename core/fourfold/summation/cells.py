"""A quick lower bound on the chance that two monotone values enclose the truth.

Cut the range of each of two counts into bins about a third of a standard deviation wide, so that
the outcomes fall into *cells*. If a value is monotone in each count, its extremes over a cell are
at the corners. So if the truth lies between the two values at all four corners, it does throughout
the cell. The probability of such cells is the bound. It needs the values only at the corners, which
in a large study are a tiny share of the outcomes, and it falls short by the cells on the boundary:
for a true chance of 0.95 it is about 0.92.
"""

from collections.abc import Callable

import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Product
from fourfold.summation.space import Outcomes, Space, outcomes_at
from fourfold.summation.windows import WindowFinder, Windows

# Neither of these can make the bound untrue. A window with this tail is about 8 standard deviations
# wide, and is cut into so many bins.
_TAIL, _BINS_TO_A_WINDOW = 1e-3, 24
# With more corners than this, no bound is sought.
_MOST_CORNERS = 4_000_000


def least_chance_between(
    space: Space, points: Points, function: Callable[[Outcomes], Floats], margin: int
) -> Floats:
    """At each point, at most the chance that the function's two rows enclose the truth.

    Both must be monotone wherever each count is at least `margin` from the ends of its range. The
    bound is 0 unless the design is a product of two ordered counts.
    """
    bound, product = np.zeros(len(points)), space.structure
    if not (isinstance(product, Product) and product.ordered and len(product.factors) == 2):
        return bound
    finder = WindowFinder(points, np.full(len(points), _TAIL))
    rows, columns = (_Bins(finder.windows(factor), margin) for factor in product.factors)
    shape = len(rows.edges), len(columns.edges)
    if min(shape) < 2 or shape[0] * shape[1] > _MOST_CORNERS:
        return bound
    counts = np.meshgrid(rows.edges.astype(float), columns.edges.astype(float), indexing="ij")
    at_corners = function(outcomes_at(product, *map(np.ravel, counts))).reshape(2, *shape)
    of_cells = np.lib.stride_tricks.sliding_window_view(at_corners, (2, 2), axis=(1, 2))
    # A corner with no value makes these NaN, so that its cells enclose nothing.
    lower, upper = of_cells[0].max(axis=(2, 3)), of_cells[1].min(axis=(2, 3))
    for i, truth in enumerate(points.truth):
        (down, row_chances), (across, column_chances) = rows.at(i), columns.at(i)
        encloses = (lower[down, across] <= truth) & (truth <= upper[down, across])
        bound[i] = row_chances @ encloses @ column_chances
    return bound


class _Bins:
    """The bins of one count. Each runs from its edge up to, but not including, the next."""

    def __init__(self, windows: Windows, margin: int) -> None:
        self._windows = windows
        self.edges = _edges(windows, margin)
        self._by_level: dict[int, tuple[slice, Floats]] = {}

    def at(self, point: int) -> tuple[slice, Floats]:
        """The bins that lie inside a point's window, and the probability of each."""
        windows = self._windows
        assert windows.factor
        if (code := int(windows.codes[point])) not in self._by_level:
            start = int(np.searchsorted(self.edges, windows.first[point]))
            stop = int(np.searchsorted(self.edges, windows.last[point], side="right"))
            edges, chances = self.edges[start:stop], np.zeros(0)
            if len(edges) > 1:
                counts = np.arange(edges[0], edges[-1], dtype=float)[:, None]
                each = np.ravel(windows.factor.probability(counts, windows.levels[[code]]))
                chances = np.add.reduceat(each, edges[:-1] - edges[0])
            self._by_level[code] = slice(start, start + len(chances)), chances
        return self._by_level[code]


def _edges(windows: Windows, margin: int) -> Ints:
    """Each bin is as wide as suits the narrowest window that holds its edge."""
    assert windows.factor
    first, last = np.unique([windows.first, windows.last], axis=1)
    end = min(last.max(), (windows.factor.size or np.inf) - 1 - margin)
    edges, edge = [], max(first.min(), margin)
    while edge <= end:
        edges.append(edge)
        if np.any(holding := (first <= edge) & (edge < last)):
            edge += max((last - first)[holding].min() // _BINS_TO_A_WINDOW, 1)
        else:
            edge = first.min(where=first > edge, initial=np.inf)
    return np.array(edges, np.intp)
