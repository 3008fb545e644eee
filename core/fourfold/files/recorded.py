"""A method's function that looks its limits up, among those that another program has recorded."""

import math
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches, checks
from fourfold.data.checks import Floats, Ints
from fourfold.definitions import Method, inheritance
from fourfold.errors import InputError
from fourfold.files.decimals import Digits

# An exposure such as 1/3 comes back from another program with about this relative error at most.
_SAME_FRACTION = 1e-9
# Two alphas this near, relatively, differ only by the rounding in 1 − level.
_SAME_ALPHA = 1e-7


@attrs.frozen(eq=False)
class Index:
    """Numbers the different rows of a table in their sorted order, and finds rows by bisection.

    A row is taken a column at a time. Its number among the rows cut off before a column, times that
    column's count of `values`, plus the place of its own value, is a key. The key's place among the
    `keys` that occur is its number up to the next column. So no key exceeds the rows squared.
    """

    values: list[Floats]
    keys: list[Ints]

    @classmethod
    def of(cls, rows: Floats) -> tuple["Index", Ints]:
        """The index, and each row's number."""
        index, numbers = cls([], []), np.zeros(len(rows), np.intp)
        for column in rows.T:
            values = np.unique(column)
            keys, numbers = np.unique(
                numbers * len(values) + _places(values, column), return_inverse=True
            )
            index.values.append(values)
            index.keys.append(keys)
        return index, numbers

    def find(self, rows: Floats) -> Ints:
        """Each row's number, or −1 if the table lacks it."""
        numbers, found = np.zeros(len(rows), np.intp), np.ones(len(rows), bool)
        for column, values, keys in zip(rows.T, self.values, self.keys, strict=True):
            places = _places(values, column)
            wanted = numbers * len(values) + places
            numbers = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            found &= (places >= 0) & (keys[numbers] == wanted)
        return np.where(found, numbers, -1)


def _places(values: Floats, wanted: Floats) -> Ints:
    """Places among sorted values, or −1. Whole numbers must match exactly."""
    slack = np.where(wanted == np.floor(wanted), 0, _SAME_FRACTION * np.abs(wanted))
    places = np.searchsorted(values, wanted - slack).clip(max=len(values) - 1)
    return np.where(np.abs(values[places] - wanted) <= slack, places, -1)


# The docstring is the method's description, which users see.
@attrs.frozen(eq=False, repr=False, kw_only=True)
class RecordedLimits:
    """Limits that other software computed, looked up for each outcome."""

    origin: str  # the file, in words
    level: float
    outcomes: Any  # a flat batch, in the order of the index
    limits: Floats  # a row of lower and a row of upper limits
    digits: list[Digits]  # of those two rows
    index: Index
    command: str  # the one that writes the outcomes that are needed

    def __call__(self, data: Any, alpha: float) -> Floats:
        self._require_level(alpha)
        flat = batches.flatten(data)
        rows = self.rows_of(flat)
        if np.any(absent := rows < 0):
            raise InputError(
                f"{self.origin} has no row for {batches.describe(flat, int(np.argmax(absent)))}, "
                f"which is needed; to write every outcome that is, run {self.command}"
            )
        return self.limits[:, rows].reshape(2, *batches.shape(data))

    def rows_of(self, flat: Any) -> Ints:
        """The place of each outcome among those recorded, or −1."""
        return self.index.find(batches.as_rows(flat))

    def rounding(self) -> Floats:
        """How far each limit may be from what the other program found, for the digits it wrote."""
        pairs = zip(self.digits, self.limits, strict=True)
        return np.array([digits.rounding(limits) for digits, limits in pairs])

    def _require_level(self, alpha: float) -> None:
        if math.isclose(alpha, 1 - self.level, rel_tol=_SAME_ALPHA):
            return
        raise InputError(
            f"{self.origin} has limits at level {checks.show(self.level)} (one-sided, "
            f"{(1 + self.level) / 2:.10g}), but this needs them at level {1 - alpha:.6g} "
            f"(one-sided, {1 - alpha / 2:.6g}). If that is the file's level, say so in a level "
            "column or with --limits-level (in Python, the level= of read_limits). A file gives no "
            "p-value and cannot be calibrated, as those need every level"
        )


def behind(method: Method) -> Method | None:
    """The method that was read from a file, if this is one or is derived from one."""
    while source := inheritance.source(method):
        method = source
    return method if isinstance(method.function, RecordedLimits) else None
