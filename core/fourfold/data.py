"""The two data types: a count of events in one group, and a fourfold table."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold import _batches, _checks, _subjects
from fourfold._checks import Floats
from fourfold.errors import InputError

__all__ = ["Count", "Table"]


class _Counts:
    """Pairs of fields, events then size, held as floats of one shape."""

    def _fill(self, **given: Any) -> None:
        if _batches.checking.get():
            arrays = _checked(given)
        else:
            arrays = list(np.broadcast_arrays(*(np.asarray(v, float) for v in given.values())))
        for name, array in zip(given, arrays, strict=True):
            object.__setattr__(self, name, array[()])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of every field; () for a single outcome."""
        return next(iter(_batches.fields(self).values())).shape

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        mine, theirs = _batches.fields(self), _batches.fields(other)
        return all(np.array_equal(mine[name], theirs[name]) for name in mine)

    def __repr__(self) -> str:
        values = (
            f"{name}={column if column.ndim else _checks.show(column)}"
            for name, column in _batches.fields(self).items()
        )
        return f"{type(self).__name__}({', '.join(values)})"


def _checked(given: dict[str, Any]) -> list[Floats]:
    _checks.require_aligned(given)
    counts = {name: _checks.as_counts(name, value) for name, value in given.items()}
    shape = _checks.common_shape(counts)
    counts = {name: np.broadcast_to(array, shape) for name, array in counts.items()}
    names = list(counts)
    for events, size in zip(names[::2], names[1::2], strict=True):
        if np.any(excess := counts[events] > counts[size]):
            index = _checks.first_index(excess)
            raise InputError(
                f"{_checks.element(events, counts[events], index)} is more than "
                f"{_checks.element(size, counts[size], index)}: events cannot outnumber their group"
            )
    return list(counts.values())


@attrs.frozen(init=False, eq=False, repr=False)
class Count(_Counts):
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

    def __init__(self, x: ArrayLike, n: ArrayLike) -> None:
        self._fill(x=x, n=n)

    def swapped(self) -> "Count":
        """The count of non-events.

        Examples
        --------
        >>> ff.Count(8, 21).swapped()
        Count(x=13, n=21)
        """
        with _batches.unchecked():
            return Count(self.n - self.x, self.n)


@attrs.frozen(init=False, eq=False, repr=False)
class Table(_Counts):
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

    def __init__(self, x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> None:
        self._fill(x1=x1, n1=n1, x2=x2, n2=n2)

    @classmethod
    def from_cells(cls, cells: ArrayLike) -> "Table":
        """Make a table from ``[[a, b], [c, d]]``: a row per group, events first.

        An array of shape (..., 2, 2) makes many tables.

        Examples
        --------
        >>> ff.Table.from_cells([[10, 40], [15, 135]])
        Table(x1=10, n1=50, x2=15, n2=150)
        """
        checked = _batches.checking.get()
        array = _checks.as_counts("cells", cells) if checked else np.asarray(cells, float)
        if array.shape[-2:] != (2, 2):
            raise InputError(f"cells has shape {array.shape}; it must be [[a, b], [c, d]]")
        events, sizes = array[..., 0], array.sum(axis=-1)
        return cls(events[..., 0], sizes[..., 0], events[..., 1], sizes[..., 1])

    @classmethod
    def from_subjects(cls, group: Any, outcome: Any, *, first: object, event: object) -> "Table":
        """Count a table from two columns with one entry per subject.

        `first` is the value of `group` that marks group 1, and `event` the value of `outcome`
        that marks an event. Subjects with a missing value are left out, and a warning counts
        them. A third category in either column is an error.

        Examples
        --------
        >>> arm = ["drug", "drug", "placebo", "placebo", "placebo"]
        >>> ff.Table.from_subjects(arm, [1, 0, 1, 1, 0], first="drug", event=1)
        Table(x1=1, n1=2, x2=2, n2=3)
        """
        return cls(*_subjects.two_groups(("group", group, first), ("outcome", outcome, event)))

    @property
    def cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The cells a, b, c and d."""
        return self.x1, self.n1 - self.x1, self.x2, self.n2 - self.x2

    def plus(self, a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> "Table":
        """The table with these amounts, fractions too, added to its cells.

        Examples
        --------
        >>> ff.Table(0, 10, 3, 10).plus(0.5, 0.5, 0.5, 0.5)
        Table(x1=0.5, n1=11, x2=3.5, n2=11)
        """
        with _batches.unchecked():
            return Table(
                np.add(self.x1, a), self.n1 + np.add(a, b),
                np.add(self.x2, c), self.n2 + np.add(c, d),
            )  # fmt: skip

    def swapped(self) -> "Table":
        """The table with its groups exchanged.

        Examples
        --------
        >>> ff.Table(10, 50, 15, 150).swapped()
        Table(x1=15, n1=150, x2=10, n2=50)
        """
        with _batches.unchecked():
            return Table(self.x2, self.n2, self.x1, self.n1)
