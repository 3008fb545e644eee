"""Adding rows up into outcomes, and into the strata of outcomes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks, contract
from fourfold.data.checks import Bools, Floats, Ints
from fourfold.data.subjects import Column, listed
from fourfold.errors import InputError, TooLargeError
from fourfold.files.categories import Coding
from fourfold.files.sheet import Sheet
from fourfold.files.studies import Studies

_MAX_CELLS = 20_000_000


def as_names(given: Any) -> list[str]:
    """The columns of `by` or `strata`: none, one, or several."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(map(str, given if several else [given])))


@attrs.frozen(eq=False)
class Key:
    """The combinations that occur in some columns, numbered in the order of their first rows.

    A row with a missing value has the code -1. With no columns, all rows are one combination.
    """

    columns: Sequence[Column]
    codes: Ints
    first_rows: Ints

    @classmethod
    def of(cls, columns: Sequence[Column], length: int) -> "Key":
        known, combined = np.ones(length, bool), np.zeros(length, np.intp)
        for column in columns:
            known &= ~column.among([None])
            # Numbering afresh after each column keeps the codes below the number of rows.
            _, combined = np.unique(
                combined * len(column.values) + column.codes, return_inverse=True
            )
        _, first, place = np.unique(combined[known], return_index=True, return_inverse=True)
        codes = np.full(length, -1)
        codes[known] = np.argsort(np.argsort(first))[place]
        return cls(columns, codes, np.flatnonzero(known)[np.sort(first)])

    @classmethod
    def read(cls, sheet: Sheet, coding: Coding, names: Sequence[str]) -> "Key":
        return cls.of([coding.key(sheet, name) for name in names], len(sheet.lines))

    def missing(self) -> dict[str, Bools]:
        """For each column's name, the rows that lack a value."""
        return {column.name: column.among([None]) for column in self.columns}

    def __len__(self) -> int:
        return len(self.first_rows)

    def values(self) -> dict[str, list[str]]:
        """Each column's value in each combination."""
        return {c.name: [c.values[i] for i in c.codes[self.first_rows]] for c in self.columns}

    def labels(self) -> list[str]:
        return list(map(", ".join, zip(*self.values().values(), strict=True))) or ["all"]


def require_some(counted: Bools) -> None:
    if not counted.any():
        raise InputError("no row has all the values that are needed")


def add_up(
    kind: type,
    fields: Mapping[str, Floats],
    counted: Bools,
    by: Key,
    strata: Key,
    lines: list[int],
    sources: Mapping[str, Bools] | None = None,
) -> Studies:
    """Sums over the counted rows, with a labelled row for each value of `by` or else `strata`.

    `sources` has, for each field, the rows that can add to it: those of its group. Where a value
    of `by` has none, that field is missing, rather than 0.
    """
    require_some(counted)
    place, width = _places(by, strata)
    if len(by) * width > _MAX_CELLS:
        raise TooLargeError(
            f"--by makes {len(by):,} results, and one has {width:,} strata; the limit on the "
            f"product is {_MAX_CELLS:,}. Take some at a time with --where"
        )
    shape = ((len(by),) if by.columns else ()) + ((width,) if strata.columns else ())
    sums = {
        name: np.bincount(place[counted], each[counted], len(by) * width).reshape(shape)
        for name, each in fields.items()
    }
    key = by if by.columns else strata
    labels, complete = key.labels(), np.ones(len(key), bool)
    counts = {name: each.reshape(len(key), -1).sum(axis=1) for name, each in sums.items()}
    if by.columns:
        for name in fields:
            rows = counted & sources[name] if sources else counted
            absent = np.bincount(by.codes[rows], minlength=len(by)) == 0
            counts[name][absent] = np.nan
            complete &= ~absent
        for name in contract.declared(kind).exposures:  # with no exposure there is no rate
            complete &= np.all(sums[name].reshape(len(by), -1) > 0, axis=1)
        sums = {name: each[complete] for name, each in sums.items()}
    if not complete.all():
        lacking = listed([repr(labels[i]) for i in np.flatnonzero(~complete)])
        names = ", ".join(column.name for column in by.columns)
        checks.warn(f"no interval where a group or its counts are missing: {names} = {lacking}")
    return Studies(
        counts=counts,
        complete=complete,
        data=kind(**sums),
        columns={},
        other=key.values(),
        labels=labels,
        lines=[lines[row] for row in key.first_rows],
        _added_up=True,
    )


def _places(by: Key, strata: Key) -> tuple[Ints, int]:
    """Each row's place in a flat array with `width` strata for each value of `by`; and the width.

    Each value numbers only the strata that it has, so the width is the most that any one has,
    however many the file names in all. The places left over stay empty.
    """
    known = (by.codes >= 0) & (strata.codes >= 0)
    pairs, pair = np.unique((by.codes * len(strata) + strata.codes)[known], return_inverse=True)
    outer = pairs // len(strata)
    inner = place_in_group(outer)
    width = int(inner.max()) + 1
    place = np.full(len(known), -1)
    place[known] = (outer * width + inner)[pair]
    return place, width


def place_in_group(codes: Ints) -> Ints:
    """For each row, how many earlier rows have its code."""
    order = np.argsort(codes, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order)) - np.searchsorted(codes[order], codes[order])
    return place
