"""An exact unconditional test, and what the search for its limits needs of a sample space.

The notation is that of the whole package:

- t is the value under test, on a working scale: a difference, or the log of a ratio.
- Every outcome has a *score* at t, which falls as t grows.
- The *tail* of an observed outcome at t is the set of outcomes whose score there is at least the
  observed one. A two-sided test takes their absolute scores.
- The p-value is the greatest chance of the tail, over the nuisance parameter (Barnard, 1945).
- t is *accepted* if the p-value is above the *size* of the test. The lower limit is the least
  accepted t.

The observed score keeps its sign even in a two-sided test. It is positive below the estimate, which
is where a lower limit lies, and from there on the tail holds every outcome.

For example, 1/1 against 0/1 has the highest score of its four tables, so its one-sided tail is
itself. Its chance p1·(1 − p2), where p1 − p2 = t, is at most ((1 + t)/2)². That is above a size of
0.025 from t = 2·√0.025 − 1 = −0.6838, the lower limit.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from fourfold_builtin.numerics.arrays import TIE, Bools, Floats

Indices = NDArray[np.intp]
# From sets of outcomes, one mask to a row, to the greatest chance of each.
GreatestChance = Callable[[Bools], Floats]

_Place = TypeVar("_Place")


class ScoredSpace(Protocol):
    """A sample space whose outcomes are numbered from 0, and ordered by a score at each t.

    The search relies on two properties. No outcome's score rises with t. And the greatest chance
    of a fixed set of high-scoring outcomes does not fall as t grows, nor that of a set of
    low-scoring ones rise.
    """

    def __len__(self) -> int:
        """The number of outcomes."""

    def scores(self, t: Floats) -> Floats:
        """The scores of all outcomes, with a row for each of the values t."""

    def scores_of(self, t: Floats, outcomes: Indices) -> Floats:
        """The scores of some outcomes, whose numbers are broadcast against t."""

    def greatest_chance(self, t: Floats) -> GreatestChance:
        """The function that gives a set's greatest chance over the nuisance parameter.

        There is either one t for all the sets, or one for each. The function may be called many
        times, so whatever does not depend on the set belongs in this call.
        """


@attrs.frozen(kw_only=True)
class SearchPlan:
    """Where to search one sample space, and in what steps.

    Attributes
    ----------
    end
        The search runs from −end to end. An outcome whose first cell fails has no lower limit.
    width
        The width of a narrow cell of t, over which scores must be nearly straight. One far too
        wide could change a limit.
    logarithmic
        t is the log of a ratio. If not, it is a difference, between −1 and 1.
    standardised
        The score is about a standard normal. This affects only the time.
    at_once
        How many observed outcomes walk together. This affects only the time and the memory.
    """

    end: float
    width: float
    logarithmic: bool
    standardised: bool
    at_once: int


@attrs.frozen
class Inversion:
    """The test whose least accepted value is sought."""

    space: ScoredSpace
    size: float
    two_sided: bool

    def extremity(self, scores: Floats) -> Floats:
        """What must reach the observed score for an outcome to be in the tail."""
        return np.abs(scores) if self.two_sided else scores

    def threshold(self, t: Floats, observed: Indices) -> Floats:
        """The least extremity in the tail of each observed outcome at t."""
        return less_a_tie(self.space.scores_of(t, observed))

    def likeliest_ends(self, near: _Place, far: _Place) -> list[_Place]:
        """Where in a cell a fixed tail is likeliest: its high scores at far, its low at near.

        For one side that is exact. The sum of two sides is taken to be greatest at one of the
        ends, which is an approximation that needs a narrow cell.
        """
        return [far, near] if self.two_sided else [far]

    def exceeds(self, tails: Bools, t: Floats) -> Bools:
        """Whether each tail, at its own t, can have a chance above the size."""
        shared = np.all(t == t[0])
        return self.space.greatest_chance(t[:1] if shared else t)(tails) > self.size


def less_a_tie(scores: Floats) -> Floats:
    """Scores lowered just enough that those tied with them, but for rounding, still reach them."""
    return np.where(np.isinf(scores), scores, scores - TIE * np.maximum(np.abs(scores), 1))


def nested_tails_exceed(
    greatest: GreatestChance, extremity: Floats, thresholds: Floats, size: float
) -> Bools:
    """For each threshold, whether the outcomes that reach it can have a chance above `size`.

    A higher threshold has a smaller tail, so those that exceed are the lowest few, and a bisection
    counts them.
    """
    rising = np.unique(thresholds)
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if greatest((extremity >= rising[middle])[None])[0] > size:
            low = middle + 1
        else:
            high = middle
    return thresholds <= rising[low - 1] if low else np.zeros(len(thresholds), bool)
