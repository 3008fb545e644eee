"""The data type of paired tables."""

from typing import Any

import attrs
from numpy.typing import ArrayLike

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats

_MEANINGS = ("events on both occasions", "on the first only", "on the second only", "on neither")


def _from_cells(a: Floats, b: Floats, c: Floats, d: Floats) -> dict[str, Floats]:
    return {"both": a, "first": b, "second": c, "neither": d}


@attrs.frozen(init=False, eq=False, repr=False)
class Pairs(ff.Data):
    """Pairs, counted by the occasions on which they had the event. Arrays broadcast.

    ::

                              second occasion
                              event        no event
        first     event       a = both     b = first
        occasion  no event    c = second   d = neither

    Examples
    --------
    >>> from fourfold_paired import Pairs
    >>> pairs = Pairs(both=20, first=15, second=6, neither=5)
    >>> round(ff.interval("tango", "paired-RD", pairs).estimate, 4)
    0.1957
    """

    both: Floats
    first: Floats
    second: Floats
    neither: Floats

    typed = "both/first/second/neither"
    forms = (
        ff.Form(dict(zip(("both", "first", "second", "neither"), _MEANINGS, strict=True))),
        ff.Form(dict(zip("abcd", _MEANINGS, strict=True)), ("ai, bi, ci, di",), _from_cells),
    )

    def __init__(
        self, both: ArrayLike, first: ArrayLike, second: ArrayLike, neither: ArrayLike
    ) -> None:
        super().__init__(both=both, first=first, second=second, neither=neither)

    @staticmethod
    def tally(x: Floats, y: Floats) -> dict[str, Any]:
        return _from_cells(x * y, x * (1 - y), (1 - x) * y, (1 - x) * (1 - y))

    @property
    def cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The cells a, b, c and d."""
        return self.both, self.first, self.second, self.neither

    @property
    def n(self) -> Floats:
        """The number of pairs."""
        return self.both + self.first + self.second + self.neither

    def discordant(self) -> "Pairs":
        """The same discordant pairs and total, with all the concordant pairs as `neither`.

        Returns
        -------
        Pairs
            New data of the same shape.
        """
        return Pairs(0, self.first, self.second, self.both + self.neither)

    def swapped(self) -> "Pairs":
        """The pairs with their occasions exchanged.

        Returns
        -------
        Pairs
            New data of the same shape.
        """
        return Pairs(self.both, self.second, self.first, self.neither)
