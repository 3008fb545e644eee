"""The column that tells whose row it is, and finding the same subject in another file."""

import collections
import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools, Ints
from fourfold.data.subjects import Column, listed
from fourfold.errors import InputError
from fourfold.files.categories import Coding, MissingCodes
from fourfold.files.sheet import Sheet

_WHOLE_NUMBER = re.compile(r"\d+([.,]0+)?|\d(\.\d+)?e\+\d\d")  # R writes 100000 as 1e+05


def read(sheet: Sheet, name: str) -> Column:
    """The identifiers as written. `--missing 99` does not apply, as it would drop subject 99."""
    column = Column.of(name, sheet.column(sheet.place(name)))
    is_missing = Coding(MissingCodes.of(None), []).is_missing
    column = column.merged(None if is_missing(text) else text for text in column.values)
    if not column.categories:
        raise InputError(f"{name} is blank in every row, so it does not tell the subjects apart")
    return column


def examples(ids: Column, rows: Bools) -> str:
    """The subjects of these rows, as "2 subjects ('P-01', 'P-07')"."""
    found = ids.take(rows).categories
    plural = "" if len(found) == 1 else "s"
    return f"{len(found):,} subject{plural} ({listed(list(map(repr, found)))})"


def warn_of_look_alikes(ids: Column) -> None:
    alike = [" and ".join(map(repr, each)) for each in _by_plain_form(ids.categories) if each[1:]]
    if alike:
        checks.warn(
            f"in {ids.name}, {listed(alike)} are taken as different subjects; if they are the "
            "same, write them alike in the file"
        )


def match(ids: Column, population: Column) -> Ints:
    """For each row of `ids`, the code of its subject in `population`, or -1.

    An identifier that is not there to the letter matches one that differs only in case, spacing or
    the way a number is written, provided that only one does.
    """
    codes = {text: code for code, text in enumerate(population.values) if text is not None}
    if unmatched := [text for text in ids.categories if text not in codes]:
        only = {_plain(first): first for first, *rest in _by_plain_form(codes) if not rest}
        same = {text: only[plain] for text in unmatched if (plain := _plain(text)) in only}
        codes |= {text: codes[other] for text, other in same.items()}
        if same:
            pairs = listed([f"{text!r} as {other!r}" for text, other in same.items()])
            checks.warn(f"the two files write {ids.name} differently; reading {pairs}")
    found = np.array([codes.get(text, -1) for text in ids.values])
    if np.all(found < 0):
        raise InputError(
            f"the two files have no {ids.name} in common: the events have {ids.listing()}, and the "
            f"population has {population.listing()}"
        )
    return found[ids.codes]


def _by_plain_form(texts: Iterable[str]) -> Iterable[list[str]]:
    found = collections.defaultdict(list)
    for text in texts:
        found[_plain(text)].append(text)
    return found.values()


def _plain(text: str) -> str:
    text = " ".join(text.casefold().split())
    if _WHOLE_NUMBER.fullmatch(text):
        return f"{Decimal(text.replace(',', '.')).to_integral_value():f}"
    return text


def varies(subject: Ints, column: Column) -> Bools:
    """The rows of the subjects who have more than one value. A subject of -1 is nobody."""
    known = (subject >= 0) & ~column.among([None])
    whose, value = subject[known], column.codes[known]
    one_value = np.zeros(subject.max() + 1, np.intp)
    one_value[whose] = value  # any one of a subject's values will do
    return np.isin(subject, whose[value != one_value[whose]])
