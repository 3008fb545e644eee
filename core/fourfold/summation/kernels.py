"""Sums over a rectangle of outcomes, in which a probability is a row's times a column's.

Each sum is wanted at many *points*, or settings of the parameters. A *level* is one distinct value
of a parameter. In `chance_by_sweep`, an outcome counts for the first few points only, and its
*rank* is how many: with the ranks 0 1 1 3, point 0 counts the last three outcomes, and points 1 and
2 the last alone. `stretches` has a quicker way for ranks that mostly run in order.
"""

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints

# These affect only the time. From this many levels, running sums go faster a row at a time.
_MANY_LEVELS = 256
# A matrix of every pair of levels pays if it has at most this many entries to a point.
_PAIRS_TO_A_POINT = 16
# A sweep takes the points in about this many groups, each of a size between these two.
_GROUPS, _LEAST_GROUP, _LARGEST_GROUP = 32, 16, 128


@attrs.frozen(eq=False)
class Weights:
    """At point p, outcome (i, j) has probability rows[i, row_of[p]] · columns[j, column_of[p]].

    The tables have an entry for each count and level, as points share levels of a parameter.
    `below` and `above` are the `running_sums` of the columns.
    """

    rows: Floats
    row_of: Ints
    columns: Floats
    column_of: Ints
    below: Floats
    above: Floats

    def reversed(self) -> "Weights":
        """The same, with the points in the opposite order."""
        row_of, column_of = self.row_of[::-1].copy(), self.column_of[::-1].copy()
        return attrs.evolve(self, row_of=row_of, column_of=column_of)


def running_sums(columns: Floats) -> tuple[Floats, Floats]:
    """For each j: the sum of the columns before j, and minus the sum of those from j on.

    In both, entry k less entry j is the probability of the columns from j up to k. The first is 0
    at the start, and the second at the end; `stretches` takes whichever saves it more work.
    """
    below = np.zeros((len(columns) + 1, columns.shape[1]))
    if columns.shape[1] < _MANY_LEVELS:
        np.cumsum(columns, axis=0, out=below[1:])
    else:
        for j, chances in enumerate(columns):
            np.add(below[j], chances, out=below[j + 1])
    return below, below - below[-1]


def mass(weights: Weights) -> Floats:
    """At each point, the probability of the whole rectangle."""
    rows, columns = weights.rows.sum(axis=0), weights.columns.sum(axis=0)
    return rows[weights.row_of] * columns[weights.column_of]


def expectation(weights: Weights, values: Floats) -> Floats:
    """At each point, the sum of probability times value: first along each row, and then down."""
    if not values.any():
        return np.zeros(len(weights.row_of))
    if np.all(values == 1):
        return mass(weights)
    by_row = values @ weights.columns
    if len(by_row) == 1:
        return weights.rows[0, weights.row_of] * by_row[0, weights.column_of]
    if weights.rows.shape[1] * by_row.shape[1] <= _PAIRS_TO_A_POINT * len(weights.row_of):
        return (weights.rows.T @ by_row)[weights.row_of, weights.column_of]
    rows = weights.rows.take(weights.row_of, axis=1)
    return np.einsum("ip,ip->p", rows, by_row.take(weights.column_of, axis=1))


def chance_by_sweep(weights: Weights, ranks: Ints) -> Floats:
    """At each point p, the probability of the outcomes whose rank exceeds p.

    The points go by in groups. An outcome whose rank lies past the group counts for all of its
    points, and one matrix product sums those. An outcome whose rank lies within the group counts
    for some, and is summed on its own; that happens once to each. Nothing is subtracted, so even a
    tiny answer keeps its digits.
    """
    count = len(weights.row_of)
    step = min(max(count // _GROUPS, _LEAST_GROUP), _LARGEST_GROUP)
    starts = np.arange(0, count + step, step)
    order = np.argsort(ranks, axis=None)
    sorted_ranks = ranks.ravel()[order]
    cuts = np.searchsorted(sorted_ranks, starts, side="right")
    still_counting, total = (ranks > 0).astype(float), np.zeros(count)
    for k, start in enumerate(starts[starts < sorted_ranks[-1]]):
        points = np.arange(start, min(start + step, count))
        rows = weights.rows.take(weights.row_of[points], axis=1)
        columns = weights.columns.take(weights.column_of[points], axis=1)

        ending_here = slice(cuts[k], cuts[k + 1])
        i, j = np.divmod(order[ending_here], ranks.shape[1])
        still_counting[i, j] = 0
        total[points] = np.einsum("ip,ip->p", rows, still_counting @ columns)
        counts = sorted_ranks[ending_here, None] > points
        total[points] += np.einsum("kp,kp->p", rows[i] * counts, columns[j])
    return total
