"""The nodes of a proof, and the region that they divide.

A node is a box of parameters and a run of true values. It stands for the points of the box whose
truth lies in the run. Only the *free* parameters, which the region does not fix, make up the box.
Many nodes are handled at once, so the last axis of every array here runs over nodes.
"""

import functools
import itertools

import attrs
import numpy as np

from fourfold.data.checks import Bools, Floats, Ints
from fourfold.definitions import regions
from fourfold.definitions.regions import Points, Region
from fourfold.evaluation.design import Design

# In place of a parameter's number, this says that a node's run is to be split.
BY_RUN = -1


@attrs.frozen(eq=False)
class Nodes:
    """Boxes from `low` to `high` (a row per free parameter), with runs from `start` to `stop`.

    The other fields come from `bounds.with_bounds`. Until then, a node has those of its parent.
    """

    low: Floats
    high: Floats
    start: Floats
    stop: Floats
    bound: Floats  # on the chance of a miss
    split_by: Ints  # the number of the parameter to halve next, or BY_RUN

    def __len__(self) -> int:
        return len(self.start)

    def take(self, index: Ints | Bools | slice) -> "Nodes":
        return Nodes(*(part[..., index] for part in attrs.astuple(self, recurse=False)))

    def none(self) -> "Nodes":
        return self.take(slice(0))

    @staticmethod
    def joined(*several: "Nodes") -> "Nodes":
        parts = zip(*(attrs.astuple(each, recurse=False) for each in several), strict=True)
        return Nodes(*(np.concatenate(part, axis=-1) for part in parts))

    def halves(self, parameter: int | Ints) -> "Nodes":
        """Both halves of each box, cut across the parameter with this number."""
        middle, is_cut = (self.low + self.high) / 2, np.arange(len(self.low))[:, None] == parameter
        return Nodes.joined(
            attrs.evolve(self, high=np.where(is_cut, middle, self.high)),
            attrs.evolve(self, low=np.where(is_cut, middle, self.low)),
        )

    def divided(self, most: int) -> "Nodes":
        """The boxes halved in every parameter, as often as that leaves at most `most` nodes."""
        nodes, free = self, len(self.low)
        while free and 0 < len(nodes) * 2**free <= most:
            for parameter in range(free):
                nodes = nodes.halves(parameter)
        return nodes

    def highest(self, count: int) -> tuple["Nodes", "Nodes"]:
        """Those with the highest bounds, highest first; and the rest."""
        order = np.argsort(-self.bound)
        return self.take(order[:count]), self.take(order[count:])


@attrs.frozen(eq=False)
class Corners:
    """The corners of some boxes. `values` goes by parameter, corner and node; the rest by the last
    two. `truth` is NaN where a corner is not `possible`, or the estimand is undefined."""

    values: Floats
    truth: Floats
    possible: Bools


@attrs.frozen(eq=False, slots=False)
class Domain:
    """A region of a design's parameters."""

    design: Design
    region: Region

    @functools.cached_property
    def free(self) -> list[str]:
        return [name for name, (low, high) in self.region.items() if low < high]

    @property
    def corner_count(self) -> int:
        return 2 ** len(self.free)

    @property
    def is_provable(self) -> bool:
        """A scheme's `slack` bounds how far a probability inside a box can exceed its corners.

        That is a promise about whole boxes, so it is of no use if some points are impossible.
        """
        scheme = self.design.scheme
        return not self.free or (scheme.slack is not None and scheme.possible is None)

    def whole(self) -> Nodes:
        """One node for all of the region."""
        ends = np.array([self.region[name] for name in self.free]).reshape(-1, 2)
        endless = np.array([np.inf])
        return Nodes(
            low=ends[:, :1],
            high=ends[:, 1:],
            start=-endless,
            stop=endless,
            bound=endless,
            split_by=np.zeros(1, np.intp),
        )

    def points(self, values: Floats) -> Points:
        """From an array of values for each free parameter."""
        at = {name: np.full(values.shape[1:], low) for name, (low, _) in self.region.items()}
        at |= dict(zip(self.free, values, strict=True))
        return Points(at, regions.truth(self.design.estimand, at))

    def trimmed(self, nodes: Nodes) -> tuple[Nodes, Corners]:
        """The nodes that hold a point, each with its run cut to the truths in its box.

        An estimand promises that its truth is monotone in each parameter, so the least and the
        greatest are at corners. A box with no possible corner is dropped; that happens only in a
        search, and never in a proof. Corners are numbered as binary numbers, with the first
        parameter as the highest digit.
        """
        is_high = np.array(list(itertools.product([False, True], repeat=len(self.free))), bool).T
        values = np.where(is_high[:, :, None], nodes.high[:, None], nodes.low[:, None])
        points = self.points(values)
        possible = regions.possible(self.design.scheme, points.at)
        truth = np.where(possible, points.truth, np.nan)
        start = np.maximum(nodes.start, np.fmin.reduce(truth))
        stop = np.minimum(nodes.stop, np.fmax.reduce(truth))
        live = (start <= stop) & (start < np.inf) & (stop > -np.inf)
        corners = Corners(values[..., live], truth[:, live], possible[:, live])
        return attrs.evolve(nodes, start=start, stop=stop).take(live), corners
