"""Points of a mixture that can share their sums.

A mixture's sum at a point is Σ P(choice = k) · (the sum within component k). Points are *twins* if
they have the same truth and differ only in the parameter of the choice, where no component uses
that parameter. Their sums within each component are then equal, and need be found only once.

Under multinomial sampling the choice is the size of group 1, and its parameter is `share`. So
(p1, p2, share) = (0.2, 0.5, 0.3) and (0.2, 0.5, 0.7) are twins. The corners of a proof's boxes
come in such pairs.
"""

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.definitions.regions import Points
from fourfold.definitions.structure import Mixture
from fourfold.summation.space import Space

# These affect only the time. Twins are summed over every component, so the space must be small;
# and sharing pays if it leaves under this share of the points.
_SMALL_SPACE, _WORTH_SHARING = 2**16, 0.7


@attrs.frozen(eq=False)
class Twins:
    """`leaders` has the index of one point from each set of twins, in order of truth.

    `leader_of` has, for each point, the place of its leader in that list.
    """

    leaders: Ints
    leader_of: Ints


def find(space: Space, points: Points, tail: Floats) -> Twins | None:
    """The sets of twins among the points, if there are enough of them to save time.

    Twins must also have the same `tail`: the probability that their sums may leave out.
    """
    mixture = space.structure
    if not isinstance(mixture, Mixture) or space.size > _SMALL_SPACE:
        return None
    of_choice = mixture.choice.parameter
    of_components = {factor.parameter for each in space.products for factor in each.factors}
    # A parameter that is given as a function could depend on any other.
    all_by_name = all(isinstance(each, str) for each in (of_choice, *of_components))
    if not all_by_name or of_choice in of_components:
        return None
    others = [values for name, values in points.at.items() if name != of_choice]
    leaders, set_of = _equal_columns(np.array([tail, *others, points.truth]))
    if len(leaders) >= _WORTH_SHARING * len(points):
        return None
    by_truth = np.argsort(points.truth[leaders])
    return Twins(leaders[by_truth], np.argsort(by_truth)[set_of])


def _equal_columns(keys: Floats) -> tuple[Ints, Ints]:
    """One column from each set of equal ones, and the number of each column's set.

    Equal columns have equal weighted sums, so one sort by that sum brings them together, far sooner
    than a sort by each row. Neighbours are then compared in full. So if unequal columns happen to
    have the same sum, a set may be split in two, which costs time; but two are never merged.
    """
    order = np.argsort(sum(key * np.sqrt(2 + i) for i, key in enumerate(keys)))
    in_order = keys.take(order, axis=1)
    starts_a_set = np.append(True, np.any(in_order[:, 1:] != in_order[:, :-1], axis=0))
    set_of = np.empty(len(order), np.intp)
    set_of[order] = np.cumsum(starts_a_set) - 1
    return order[starts_a_set], set_of
