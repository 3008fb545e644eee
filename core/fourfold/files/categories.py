"""Columns of text as categories: which cells mean the same, and which mean nothing."""

import collections
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools
from fourfold.data.subjects import Column, listed
from fourfold.errors import InputError
from fourfold.files import cells, codebooks, numerals
from fourfold.files.cells import Coded, code_key, folded
from fourfold.files.sheet import Sheet

# For each column's name, the values that the user singles out.
Chosen = dict[str, list[str]]

_SAME_TRUTH = {"1": "TRUE", "0": "FALSE", "TRUE": "1", "FALSE": "0"}


def as_texts(given: Any) -> list[str]:
    """From one value, or from any collection of them: a list, an array, a frame's column."""
    if isinstance(given, np.ndarray):
        given = given.ravel()
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return [cells.text(value) for value in (given if several else [given])]


def as_chosen(argument: str, given: Any) -> Chosen:
    """From a mapping of columns to one value or several, or from one (column, value)."""
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str):
        given = {given[0]: given[1]}
    if not isinstance(given := {} if given is None else given, Mapping):
        raise InputError(
            f"{argument} = {given!r} must map a column to a value, or to a list of them"
        )
    chosen = {str(name): as_texts(value) for name, value in given.items()}
    for name, values in chosen.items():
        if not values:
            raise InputError(f"{argument} gives no value for the column {name!r}")
    return chosen


@attrs.frozen
class MissingCodes:
    """What the user says marks a missing value, in any case, and as -99 or as -99.0.

    A value that the file itself declares to be missing is among them too.
    """

    keys: frozenset[str]

    @classmethod
    def of(cls, given: Any) -> "MissingCodes":
        return cls(frozenset(() if given is None else map(code_key, as_texts(given))))

    def __contains__(self, text: str) -> bool:
        if isinstance(text, Coded):
            return text.is_missing or bool(self.keys and self.keys & text.keys)
        return bool(self.keys) and code_key(text) in self.keys


@attrs.define
class Coding:
    """Reads the categories of one file, and keeps an account of the spellings that it joins.

    Spellings that differ only in case or spacing are one category. They stay apart if the user
    names two of them, under whichever flags: `named` has each flag's columns and values.
    """

    missing: MissingCodes
    named: Sequence[Chosen]
    account: list[str] = attrs.Factory(list)

    def read(self, sheet: Sheet, name: str, chosen: Sequence[str] = ()) -> tuple[Column, list[str]]:
        """A column as categories, and the `chosen` values as it spells them."""
        raw = Column.of(name, sheet.column(sheet.place(name)))
        chosen = self._as_labels(raw, chosen)
        kept = set(chosen)
        column = raw.merged(
            None if text not in kept and self.is_missing(text) else _category(text)
            for text in raw.values
        )
        named = self._named(sheet, name)
        apart = {key for key, spellings in _by_spelling(named).items() if len(spellings) > 1}
        usual: dict[str, str] = {}
        for key, spellings in _by_spelling(column.categories).items():
            if key not in apart:
                usual[key] = next((each for each in spellings if each in named), spellings[0])

        def spelled(value: str) -> str:
            return usual.get(folded(value), value)

        joined = [
            f"{each!r} as {spelled(each)!r}" for each in column.categories if spelled(each) != each
        ]
        if joined and (words := f"in {name}, reading {listed(joined)}") not in self.account:
            self.account.append(words)
        column = column.merged(None if each is None else spelled(each) for each in column.values)
        return column, _as_known([spelled(_category(each)) for each in chosen], column.categories)

    def key(self, sheet: Sheet, name: str) -> Column:
        """A column of `by` or `strata`. As the user names no value, joining any gets a warning."""
        said = len(self.account)
        column, _ = self.read(sheet, name)
        for words in self.account[said:]:
            checks.warn(f"{words}; to keep spellings apart, name every value with --where")
        return column

    def selected(self, sheet: Sheet, where: Chosen) -> Bools:
        """The rows that have one of the chosen values in each of these columns."""
        rows = np.ones(len(sheet.lines), bool)
        for name, values in where.items():
            column, chosen = self.read(sheet, name, values)
            column.require(chosen)
            rows &= column.among(chosen)
        if not rows.any():
            wanted = " and ".join(f"{name} = {' or '.join(each)}" for name, each in where.items())
            raise InputError(f"no row has {wanted}; mend --where")
        return rows

    def is_missing(self, text: str) -> bool:
        return text.casefold() in numerals.MISSING or text in self.missing

    def _as_labels(self, column: Column, chosen: Sequence[str]) -> Sequence[str]:
        """Codes as the labels that the column shows for them."""
        if not (codebook := codebooks.of(column.values)):
            return chosen
        for key in self.missing.keys:  # which must not be ambiguous either
            codebooks.look_up(codebook, column.name, key)
        labels = [codebooks.look_up(codebook, column.name, each) for each in chosen]
        for given, label in zip(chosen, labels, strict=True):
            words = f"in {column.name}, {given} is {label!r}"
            if code_key(given) != code_key(label) and words not in self.account:
                self.account.append(words)
        return labels

    def _named(self, sheet: Sheet, name: str) -> set[str]:
        return {
            _category(value)
            for chosen in self.named
            for other, values in chosen.items()
            if sheet.place(other) == sheet.place(name)
            for value in values
        }


def _by_spelling(values: Iterable[str]) -> dict[str, list[str]]:
    found = collections.defaultdict(list)
    for value in values:
        found[folded(value)].append(value)
    return found


def _category(text: str) -> str:
    if text.casefold() in ("true", "false"):
        return text.upper()
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", text)  # a column with gaps is often saved as floats


def _as_known(values: list[str], categories: list[str]) -> list[str]:
    """Each value itself, or else the one category that equals it: 0.50 is 0.5, and 1 is TRUE."""

    def number(text: str) -> str:
        return text.rstrip("0").rstrip(".") if re.fullmatch(r"-?\d+\.\d+", text) else text

    known = set(categories)
    if known.issuperset(values):
        return values
    equal = collections.defaultdict(list)
    for each in categories:
        equal[number(each)].append(each)
    if known <= {"0", "1"} or known <= {"FALSE", "TRUE"}:
        equal.update({_SAME_TRUTH[each]: [each] for each in known})
    return [
        equal[number(each)][0] if each not in known and len(equal[number(each)]) == 1 else each
        for each in values
    ]
