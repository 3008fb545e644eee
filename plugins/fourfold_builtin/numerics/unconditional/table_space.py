"""All tables with two given group sizes, as a `ScoredSpace`.

The table with x1 and x2 events has the number x1·(n2 + 1) + x2. Its cells are a = x1, b = n1 − x1,
c = x2 and d = n2 − x2.

With equal groups, a table's *twin* is the one with cells d, c, b and a: both the groups and the
outcomes are swapped. For a difference or an odds ratio, twins have the same score. It is computed
for only one of them, which halves the work and makes them tie exactly. For example, with two
subjects in each group, 2/2 against 1/2 (number 7) takes the score of 1/2 against 0/2 (number 3).
"""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted, sharing
from fourfold_builtin.numerics.arrays import Bools, Floats, has_empty_group
from fourfold_builtin.numerics.unconditional.inversion import GreatestChance, Indices
from fourfold_builtin.numerics.unconditional.scored_estimands import ScoredEstimand
from fourfold_builtin.numerics.unconditional.supremum import TableChances, nuisance_grid

MAX_GROUP = 2000

# This many scores keep the work in the processor's cache. It affects only the time.
_SCORES_AT_ONCE = 2**14


@attrs.frozen(slots=False)
class TableSpace:
    """The tables of two groups. A sum may leave out tails of counts under `negligible`."""

    estimand: ScoredEstimand
    n1: int
    n2: int
    negligible: float = 0

    def __len__(self) -> int:
        return (self.n1 + 1) * (self.n2 + 1)

    @functools.cached_property
    def cells(self) -> restricted.Cells:
        """The four cells of every table."""
        a, c = np.indices((self.n1 + 1, self.n2 + 1), float).reshape(2, -1)
        return a, self.n1 - a, c, self.n2 - c

    @property
    def has_twins(self) -> bool:
        return self.n1 == self.n2 and self.estimand.reversible

    @functools.cached_property
    def nuisance(self) -> Floats:
        """The grid of u, along a curve of risks.

        A tail holds both twins or neither, so its chance at 1 − u is that at u, and half will do.
        """
        return nuisance_grid(self.n1 + self.n2, end=0.5 if self.has_twins else 1)

    def scores(self, t: Floats) -> Floats:
        """Every table's score, with a row for each of the values t."""
        (a, b, c, d), back = self._scored_cells
        step = max(_SCORES_AT_ONCE // len(t), 1)
        pieces = (slice(start, start + step) for start in range(0, len(a), step))
        found = [self.estimand.score(t[:, None], (a[i], b[i], c[i], d[i])) for i in pieces]
        return np.hstack(found).take(back, axis=1)

    def scores_of(self, t: Floats, outcomes: Indices) -> Floats:
        """The scores of some tables, whose numbers are broadcast against t."""
        return self.estimand.score(t, self._cells_to_score(outcomes))

    def chances(self, t: Floats) -> TableChances:
        """The groups' probabilities along the curve of each t."""
        p1, p2 = self.estimand.risks(t[:, None], self.nuisance)
        return TableChances.along(self.n1, p1, self.n2, p2, self.negligible)

    def greatest_chance(self, t: Floats) -> GreatestChance:
        """The function from sets of tables, which must not part twins, to their greatest chance."""
        return self.chances(t).greatest

    @functools.cached_property
    def _scored_as(self) -> Indices:
        """For each table, the one whose score it takes: its twin, if that has fewer events."""
        own = np.arange(len(self))
        if not self.has_twins:
            return own
        a, b, c, d = self.cells
        return np.where(a + c > self.n1, d * (self.n2 + 1) + b, own).astype(np.intp)

    def _cells_to_score(self, tables: Indices) -> restricted.Cells:
        scored = self._scored_as[tables]
        a, b, c, d = self.cells
        return a[scored], b[scored], c[scored], d[scored]

    @functools.cached_property
    def _scored_cells(self) -> tuple[restricted.Cells, Indices]:
        """The cells of one of each pair of twins, and every table's place among those."""
        first, back = sharing.distinct(self._scored_as.astype(float))
        return self._cells_to_score(first), back


def by_sizes(
    table: ff.Table, estimand: ScoredEstimand, negligible: float, wanted: Bools | bool = True
) -> Iterator[tuple[TableSpace, Indices, Indices]]:
    """Group the wanted tables by their sizes, leaving out those with an empty group.

    For each pair of sizes this yields the space, the tables' places in `table`, and their numbers
    in the space.
    """
    if (largest := int(max(table.n1.max(initial=0), table.n2.max(initial=0)))) > MAX_GROUP:
        raise ff.TooLargeError(f"a group has {largest:,} subjects; the limit is {MAX_GROUP:,}")
    candidates = np.flatnonzero(wanted & ~has_empty_group(table))
    first, back = sharing.distinct(table.n1[candidates], table.n2[candidates])
    for index, example in enumerate(candidates[first]):
        n1, n2 = int(table.n1[example]), int(table.n2[example])
        places = candidates[back == index]
        numbers = (table.x1[places] * (n2 + 1) + table.x2[places]).astype(np.intp)
        yield TableSpace(estimand, n1, n2, negligible), places, numbers
