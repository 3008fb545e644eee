"""The nodes of a proof, held as arrays."""

from typing import Any

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints


@attrs.frozen(eq=False)
class Nodes:
    """Boxes from `low` to `high` (a row per free parameter), with runs from `start` to `stop`."""

    low: Floats
    high: Floats
    start: Floats
    stop: Floats
    miss: Floats  # a bound on the chance of a miss
    loose: Floats  # about how much of that is owed to the size of the box
    split: Ints  # the parameter to halve, or −1 for the run

    def __len__(self) -> int:
        return len(self.start)

    def take(self, index: Any) -> "Nodes":
        return Nodes(*(part[..., index] for part in attrs.astuple(self, recurse=False)))

    @staticmethod
    def joined(*several: "Nodes") -> "Nodes":
        parts = zip(*(attrs.astuple(each, recurse=False) for each in several), strict=True)
        return Nodes(*(np.concatenate(part, axis=-1) for part in parts))

    def halves(self, axis: Any) -> "Nodes":
        middle, on_axis = (self.low + self.high) / 2, np.arange(len(self.low))[:, None] == axis
        return Nodes.joined(
            attrs.evolve(self, high=np.where(on_axis, middle, self.high)),
            attrs.evolve(self, low=np.where(on_axis, middle, self.low)),
        )

    def highest(self, count: int) -> tuple["Nodes", "Nodes"]:
        """Those with the highest bounds, highest first, and the rest."""
        order = np.argsort(-self.miss)
        return self.take(order[:count]), self.take(order[count:])
