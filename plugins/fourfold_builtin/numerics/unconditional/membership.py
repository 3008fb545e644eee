"""Which outcomes are in an observed outcome's tail while t crosses a cell [near, far].

An outcome is in the tail at t if its extremity there reaches the observed score. There are two
ways to tell. `by_ends` is cheap, and settles most outcomes. `by_samples` follows the few that are
left through the cell.

For example, let the observed score fall from 3 to 2. An outcome whose score falls from 5 to 4 is
surely in the tail, and one that falls from 1 to 0 is surely out. The ends leave one that falls
from 2.5 to 1.5 unsure, but if both fall in straight lines, samples show that it stays 0.5 behind,
and so is never in.
"""

import attrs
import numpy as np

from fourfold_builtin.numerics.arrays import Bools, Floats
from fourfold_builtin.numerics.unconditional.inversion import Indices, Inversion, less_a_tie

# Where a cell is sampled, as shares of its width. Too few could miss a brief stay in the tail.
_SAMPLES = np.linspace(0, 1, 5)[:, None]


def by_ends(
    at_near: Floats, at_far: Floats, observed: Indices, *, two_sided: bool
) -> tuple[Bools, Bools]:
    """The outcomes that are surely in the tail all through a cell, and those that are unsure.

    The scores and both results have a row for each observed outcome and a column for every
    outcome. All scores fall as t grows. So an outcome is surely in if its lowest score reaches
    the highest observed one, and surely out if its highest does not reach the lowest. The observed
    score is lowered a little, so that a tie counts however it is rounded.
    """
    rows = np.arange(len(observed))
    highest = less_a_tie(at_near[rows, observed])[:, None]
    lowest = less_a_tie(at_far[rows, observed])[:, None]
    sure, possible = at_far >= highest, at_near >= lowest
    if two_sided:
        sure |= at_near <= -highest
        possible |= at_far <= -lowest
    return sure, possible & ~sure


@attrs.frozen
class Sampled:
    """A list of unsure outcomes, each with the row of its cell, and when it is in the tail.

    In doubt, `ever` is true and `always` is false, so a doubt can only enlarge a tail.
    """

    row: Indices
    outcome: Indices
    ever: Bools
    always: Bools
    at_far: Bools


def by_samples(
    test: Inversion, near: Floats, far: Floats, observed: Indices, unsure: Bools
) -> Sampled:
    """Follow the lead of each unsure outcome, its extremity less the observed score, over its cell.

    Between two samples, a parabola strays from its chord by at most an eighth of its second
    difference. The lead is allowed four times as much, as it is only nearly a parabola.
    """
    row, outcome = np.divmod(np.flatnonzero(unsure), unsure.shape[1])
    t = near + _SAMPLES * (far - near)
    t[-1] = far  # exactly, whatever the rounding
    scores = test.space.scores_of(t[:, row], outcome)
    lead = test.extremity(scores) - test.threshold(t, observed)[:, row]
    margin = np.abs(np.diff(lead, 2, axis=0)).max(axis=0, initial=0) / 2
    # Where a score changes sign its absolute value dips to 0, which the samples may not show.
    dips = test.two_sided & (scores[0] * scores[-1] < 0)
    return Sampled(
        row,
        outcome,
        ever=~np.all(lead < -margin, axis=0),
        always=np.all(lead >= margin, axis=0) & ~dips,
        at_far=lead[-1] >= 0,
    )
