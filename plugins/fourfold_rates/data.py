"""The data types of one rate and of two."""

from typing import Any

import attrs
from numpy.typing import ArrayLike

import fourfold as ff
from fourfold_builtin.numerics.arrays import Bools, Floats


@attrs.frozen(init=False, eq=False, repr=False)
class Rate(ff.Data):
    """`x` events in an exposure `t`, which is positive and need not be whole. Arrays broadcast.

    Examples
    --------
    >>> from fourfold_rates import Rate
    >>> ff.interval("garwood", "rate", Rate(x=5, t=2.5)).estimate
    2.0
    """

    x: Floats
    t: Floats

    exposures = ("t",)
    typed = "x/t"
    forms = (ff.Form({"x": "events", "t": "exposure"}, ("xi, ti", "event, time", "events, time")),)

    def __init__(self, x: ArrayLike, t: ArrayLike) -> None:
        super().__init__(x=x, t=t)

    @staticmethod
    def tally(x: Floats, t: Floats) -> dict[str, Any]:
        return {"x": x, "t": t}


@attrs.frozen(init=False, eq=False, repr=False)
class Rates(ff.Data):
    """`x1` events in the exposure `t1`, against `x2` in `t2`. Arrays broadcast.

    Examples
    --------
    >>> from fourfold_rates import Rates
    >>> round(ff.interval("score", "rate-ratio", Rates(8, 2214.5, 162, 2222)).estimate, 4)
    0.0495
    """

    x1: Floats
    t1: Floats
    x2: Floats
    t2: Floats

    exposures = ("t1", "t2")
    typed = "x1/t1 x2/t2"
    forms = (
        ff.Form(
            {"x1": "group 1 events", "t1": "exposure", "x2": "group 2 events", "t2": "exposure"},
            ("x1i, t1i, x2i, t2i", "event.e, time.e, event.c, time.c"),
        ),
    )

    def __init__(self, x1: ArrayLike, t1: ArrayLike, x2: ArrayLike, t2: ArrayLike) -> None:
        super().__init__(x1=x1, t1=t1, x2=x2, t2=t2)

    @staticmethod
    def tally(group: Bools, x: Floats, t: Floats) -> dict[str, Any]:
        return {"x1": x * group, "t1": t * group, "x2": x * ~group, "t2": t * ~group}

    def swapped(self) -> "Rates":
        """The rates with their groups exchanged.

        Returns
        -------
        Rates
            New data of the same shape.
        """
        return Rates(self.x2, self.t2, self.x1, self.t1)
