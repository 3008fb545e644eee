"""The data type of stratified tables."""

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

import fourfold as ff
from fourfold_builtin.numerics.arrays import Bools, Floats


@attrs.frozen(init=False, eq=False, repr=False)
class Strata(ff.Data):
    """A fourfold table in each stratum. The last axis runs over the strata.

    Examples
    --------
    >>> from fourfold_stratified import Strata
    >>> strata = Strata(x1=[20, 8], n1=[40, 12], x2=[25, 4], n2=[49, 10])
    >>> round(ff.interval("mantel-haenszel", "stratified-OR", strata).estimate, 4)
    1.1938
    """

    x1: Floats
    n1: Floats
    x2: Floats
    n2: Floats

    stratified = True
    typed = ff.Table.typed
    forms = ff.Table.forms
    tally = staticmethod(ff.Table.tally)

    def __init__(self, x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> None:
        super().__init__(x1=x1, n1=n1, x2=x2, n2=n2)

    def faults(self) -> Iterator[tuple[Bools, str]]:
        return ff.Table.faults(self)  # type: ignore[arg-type]

    def notes(self) -> list[str]:
        used = np.sum((self.n1 > 0) & (self.n2 > 0), axis=-1)
        dropped = self.n1.shape[-1] - used
        return [
            f"Strata: {_count(used)} used, {_count(dropped)} dropped for an empty group. "
            "They are assumed to share a common effect."
        ]

    @property
    def cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The cells a, b, c and d of each stratum."""
        return self.x1, self.n1 - self.x1, self.x2, self.n2 - self.x2

    def swapped(self) -> "Strata":
        """The strata with their groups exchanged.

        Returns
        -------
        Strata
            New data of the same shape.
        """
        return Strata(self.x2, self.n2, self.x1, self.n1)


def _count(counts: Floats) -> str:
    least, most = (np.min(counts), np.max(counts)) if np.size(counts) else (0, 0)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"
