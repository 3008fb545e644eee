"""The core's two data types: a count of events in one group, and a fourfold table."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold.data import batches, checks, subjects
from fourfold.data.checks import Bools, Floats
from fourfold.data.contract import Data, Form
from fourfold.errors import InputError

_TOO_MANY = ": events cannot outnumber their group"


def _sizes_from_cells(a: Floats, b: Floats, c: Floats, d: Floats) -> dict[str, Floats]:
    return {"x1": a, "n1": a + b, "x2": c, "n2": c + d}


@attrs.frozen(init=False, eq=False, repr=False)
class Count(Data):
    """`x` events among `n` subjects. Arrays broadcast, and hold many counts at once.

    Examples
    --------
    >>> ff.Count(x=8, n=21)
    Count(x=8, n=21)
    >>> ff.Count(x=[0, 1, 2], n=2).shape
    (3,)
    """

    x: Floats
    n: Floats

    typed = "x/n"
    forms = (
        Form({"x": "events", "n": "size"}, ("xi, ni", "event, n", "events, n", "events, total")),
    )

    def __init__(self, x: ArrayLike, n: ArrayLike) -> None:
        super().__init__(x=x, n=n)

    def faults(self) -> Iterator[tuple[Bools, str]]:
        yield self.x > self.n, "{x} is more than {n}" + _TOO_MANY

    @staticmethod
    def tally(x: Floats, n: Floats | int = 1) -> dict[str, Any]:
        return {"x": x, "n": n}

    def swapped(self) -> "Count":
        """The count of non-events.

        Returns
        -------
        Count
            New data of the same shape.

        Examples
        --------
        >>> ff.Count(8, 21).swapped()
        Count(x=13, n=21)
        """
        with batches.unchecked():
            return Count(self.n - self.x, self.n)


@attrs.frozen(init=False, eq=False, repr=False)
class Table(Data):
    """A fourfold table: `x1` events among `n1` subjects, against `x2` among `n2`.

    ::

                  event   no event   size
        group 1   a = x1     b        n1
        group 2   c = x2     d        n2

    Arrays broadcast, and hold many tables at once. A group may be empty.

    Examples
    --------
    >>> table = ff.Table(x1=10, n1=50, x2=15, n2=150)
    >>> print(*table.cells)
    10.0 40.0 15.0 135.0
    """

    x1: Floats
    n1: Floats
    x2: Floats
    n2: Floats

    typed = "x1/n1 x2/n2"
    forms = (
        Form(
            {"x1": "group 1 events", "n1": "size", "x2": "group 2 events", "n2": "size"},
            (
                "ai, n1i, ci, n2i",
                "xt, nt, xc, nc",
                "x1i, n1i, x2i, n2i",
                "event.e, n.e, event.c, n.c",
                "Events 1, Total 1, Events 2, Total 2",
                "Experimental cases, Experimental N, Control cases, Control N",
                "Experimental events, Experimental total, Control events, Control total",
                "Intervention events, Intervention total, Control events, Control total",
                "Treatment events, Treatment total, Control events, Control total",
            ),
        ),
        Form(
            {"a": "group 1 events", "b": "non-events", "c": "group 2 events", "d": "non-events"},
            ("ai, bi, ci, di", "tpos, tneg, cpos, cneg"),
            _sizes_from_cells,
        ),
    )

    def __init__(self, x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> None:
        super().__init__(x1=x1, n1=n1, x2=x2, n2=n2)

    def faults(self) -> Iterator[tuple[Bools, str]]:
        yield self.x1 > self.n1, "{x1} is more than {n1}" + _TOO_MANY
        yield self.x2 > self.n2, "{x2} is more than {n2}" + _TOO_MANY

    @staticmethod
    def tally(group: Bools, x: Floats, n: Floats | int = 1) -> dict[str, Any]:
        return {"x1": x * group, "n1": n * group, "x2": x * ~group, "n2": n * ~group}

    @classmethod
    def from_cells(cls, cells: ArrayLike) -> "Table":
        """Make a table from ``[[a, b], [c, d]]``: a row per group, events first.

        An array of shape (..., 2, 2) makes many tables. For a data frame, such as a cross-table,
        a warning says which row and which column were taken.

        Returns
        -------
        Table
            With a events in a + b subjects, against c in c + d.

        Examples
        --------
        >>> ff.Table.from_cells([[10, 40], [15, 135]])
        Table(x1=10, n1=50, x2=15, n2=150)
        """
        checked = batches.checking.get()
        array = checks.as_counts("cells", cells) if checked else np.asarray(cells, float)
        if array.shape[-2:] != (2, 2):
            raise InputError(f"cells has shape {array.shape}; it must be [[a, b], [c, d]]")
        if checked and hasattr(cells, "columns"):
            _say_what_is_taken(cells)
        events, sizes = array[..., 0], array.sum(axis=-1)
        return cls(events[..., 0], sizes[..., 0], events[..., 1], sizes[..., 1])

    @classmethod
    def from_subjects(cls, group: Any, outcome: Any, *, first: object, event: object) -> "Table":
        """Count a table from two columns with one entry per subject.

        `first` is the value of `group` that marks group 1, and `event` the value of `outcome`
        that marks an event. Subjects with a missing value are left out, and a warning counts
        them. A third category in either column is an error.

        Returns
        -------
        Table
            The events and the subjects in each group.

        Examples
        --------
        >>> arm = ["drug", "drug", "placebo", "placebo", "placebo"]
        >>> ff.Table.from_subjects(arm, [1, 0, 1, 1, 0], first="drug", event=1)
        Table(x1=1, n1=2, x2=2, n2=3)
        """
        return cls(*subjects.two_groups(group, first, outcome, event))

    @property
    def cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The cells a, b, c and d."""
        return self.x1, self.n1 - self.x1, self.x2, self.n2 - self.x2

    def plus(self, a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> "Table":
        """The table with these amounts, fractions too, added to its cells.

        Returns
        -------
        Table
            A new table. The original is unchanged.

        Examples
        --------
        >>> ff.Table(0, 10, 3, 10).plus(0.5, 0.5, 0.5, 0.5)
        Table(x1=0.5, n1=11, x2=3.5, n2=11)
        """
        with batches.unchecked():
            n1, n2 = self.n1 + np.add(a, b), self.n2 + np.add(c, d)
            return Table(np.add(self.x1, a), n1, np.add(self.x2, c), n2)

    def swapped(self) -> "Table":
        """The table with its groups exchanged.

        Returns
        -------
        Table
            New data of the same shape.

        Examples
        --------
        >>> ff.Table(10, 50, 15, 150).swapped()
        Table(x1=15, n1=150, x2=10, n2=50)
        """
        with batches.unchecked():
            return Table(self.x2, self.n2, self.x1, self.n1)


def _say_what_is_taken(frame: Any) -> None:
    rows, columns = getattr(frame, "index", range(2)), frame.columns
    if type(rows).__name__ == type(columns).__name__ == "RangeIndex":  # it has no labels
        return

    def first(labels: Any) -> str:
        name = getattr(labels, "name", None)
        return ("" if name is None else f"{name} = ") + checks.show(labels[0])

    checks.warn(
        f"the row {first(rows)} is taken as group 1, and the column {first(columns)} as the "
        "events. If that is wrong, reorder the table; if it is right, .to_numpy() says so"
    )
