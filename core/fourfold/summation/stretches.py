"""The probability of the outcomes that count at each point, from running sums along each row.

A point is one setting of the parameters, and points are sorted by true value. So a limit is above
the truth at the first few points only. The outcome *counts* for those, and its *rank* is how many.
So at point p we want the probability of the outcomes whose rank exceeds p. Let S[j] be the
probability of a row's columns before j, and give the row a rank of 0 beyond each end. Take the
ranks 0 1 1 3 2:

    point 0 counts columns 1 to 4:  S[5] − S[1]
    point 1 counts columns 3 and 4: S[5] − S[3]
    point 2 counts column 3:        S[4] − S[3]

Wherever the rank changes on reaching column j, there is a *step*, between a low rank and a high
one. It matters to the points with low ≤ p < high. If it rises, their counted columns start there,
and they get −S[j]. If it falls, those end there, and they get +S[j].

A *stretch* is a series of steps that all rise or all fall. Its steps serve different points, so the
whole stretch costs one look-up of S for each point, however many columns it has. A method's limits
mostly rise or fall along a row, so there are few stretches. They are found, and never assumed.

Rounding is absolute, about 1e-16, since probabilities are subtracted.
"""

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.summation.kernels import Weights

# Look-ups that are made at once; this many stay in the processor's cache. It affects only the time.
_AT_ONCE = 2**15


@attrs.frozen(eq=False)
class Stretches:
    """The steps of a rectangle of ranks, in reading order, and the stretches that they make.

    The columns outside the rectangle have a negligible probability, so S can be taken as 0 at one
    end of the rows: `Weights.below` is 0 at the start, and `Weights.above`, which is S less the
    whole row, is 0 at the end. A step at that end adds nothing, and is left out. `from_above` picks
    the end that saves the more work.
    """

    from_above: bool
    # For each step:
    column: Ints
    low: Ints
    high: Ints
    # For each stretch:
    first_step: Ints
    row: Ints
    sign: Floats

    @classmethod
    def of(cls, ranks: Ints) -> "Stretches":
        """Find the steps, and cut them into stretches where the row or the direction changes.

        S is 0 at one end of each row, so a step there would add nothing. That end is padded with
        its own rank, which makes no step, and the other end with 0.
        """
        padded = np.zeros((len(ranks), ranks.shape[1] + 2), np.intp)
        padded[:, 1:-1] = ranks
        from_above = bool(ranks[:, -1].sum() > ranks[:, 0].sum())
        if from_above:
            padded[:, -1] = ranks[:, -1]
        else:
            padded[:, 0] = ranks[:, 0]
        row, column = np.nonzero(padded[:, 1:] != padded[:, :-1])
        before, after = padded[row, column], padded[row, column + 1]
        falling = before > after
        starts_a_stretch = np.ones(len(row), bool)
        starts_a_stretch[1:] = (row[1:] != row[:-1]) | (falling[1:] != falling[:-1])
        first_step = np.flatnonzero(starts_a_stretch)
        return cls(
            from_above=from_above,
            column=column,
            low=np.minimum(before, after),
            high=np.maximum(before, after),
            first_step=first_step,
            row=row[first_step],
            sign=np.where(falling[first_step], 1.0, -1.0),
        )

    def __len__(self) -> int:
        return len(self.first_step)

    def chance(self, weights: Weights) -> Floats:
        """At each point p, the probability of the outcomes whose rank exceeds p.

        Point p finds S in column `column_of[p]` of the running sums, and the probability of each
        row in column `row_of[p]` of `rows`. Each stretch adds ±S times its row's probability.
        """
        count, total = len(weights.row_of), np.zeros(len(weights.row_of))
        if not len(self):
            return total
        sums = weights.above if self.from_above else weights.below
        zero_column = len(sums) - 1 if self.from_above else 0
        first_point = np.minimum.reduceat(self.low, self.first_step)
        stop_point = np.maximum.reduceat(self.high, self.first_step)
        begins, columns, lengths = self._look_ups(first_point, count - stop_point, zero_column)
        offsets = columns * sums.shape[1]  # in `sums`, read as one long array
        signed_rows = weights.rows[self.row] * self.sign[:, None]

        step = max(1, _AT_ONCE // count)
        for first in range(0, len(self), step):
            some = slice(first, min(first + step, len(self)))
            entries = slice(begins[some.start], begins[some.stop])
            by_point = np.repeat(offsets[entries], lengths[entries]).reshape(-1, count)
            points = slice(first_point[some].min(), stop_point[some].max())
            found = sums.take(by_point[:, points] + weights.column_of[points])
            rows = signed_rows[some].take(weights.row_of[points], axis=1)
            total[points] += np.einsum("sp,sp->p", rows, found)
        return total

    def _look_ups(self, before: Ints, after: Ints, zero_column: int) -> tuple[Ints, Ints, Ints]:
        """For each stretch, the column that each point looks up, as "this column, so many times".

        A stretch has an entry for the points `before` its own, one for each step from the lowest
        up, and one for the points `after`. The first and the last look up the column where S is 0.
        Return where each stretch's entries begin, and each entry's column and length.
        """
        cuts = np.append(self.first_step, len(self.column))
        begins = cuts + 2 * np.arange(len(cuts))
        stretch = np.repeat(np.arange(len(self)), np.diff(cuts))
        nth = np.arange(len(self.column)) - cuts[stretch]
        # A falling stretch has its highest step first, so its entries are written backwards.
        places = np.where(
            self.sign[stretch] > 0, begins[stretch + 1] - 2 - nth, begins[stretch] + 1 + nth
        )
        columns, lengths = np.full(begins[-1], zero_column), np.empty(begins[-1], np.intp)
        columns[places], lengths[places] = self.column, self.high - self.low
        lengths[begins[:-1]], lengths[begins[1:] - 1] = before, after
        return begins, columns, lengths


def steps_by_point(ranks: Ints, most: int) -> tuple[Ints, Ints, Floats] | None:
    """For a single row, a column j, a point and a sign for each S[j] that some point gets.

    None if there would be more than `most`.
    """
    before, after = np.append(0, ranks), np.append(ranks, 0)
    heights = np.abs(after - before)
    if heights.sum() > most:
        return None
    column = np.repeat(np.arange(len(heights)), heights)
    nth = np.arange(len(column)) - (np.cumsum(heights) - heights)[column]
    return column, np.minimum(before, after)[column] + nth, np.sign(before - after)[column] * 1.0
