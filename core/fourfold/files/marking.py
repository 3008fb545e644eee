"""Which group each row of a file of subjects is in, and whether it is an event.

A message advises a flag that settles all the remaining values at once (--versus,
--others-are-non-events) only if none of them is in doubt, for it would miscount that one.
"""

import itertools
from collections.abc import Sequence

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools
from fourfold.data.subjects import Column, listed
from fourfold.errors import InputError
from fourfold.files import hints, suspects
from fourfold.files.categories import Coding
from fourfold.files.sheet import Sheet

# So many values are compared with the named ones, and so many doubts about them are told.
_MAX_COMPARED = 200
_MAX_TOLD = 8
# What the account calls the values that each option marks.
_MARKED = {
    "outcome": "an event",
    "test": "a positive test",
    "reference": "a positive reference (the disease)",
}


@attrs.frozen
class Mark:
    """The values that make an event in one column, and the option by which the user names them."""

    option: str
    column: str
    values: list[str]

    def describe(self) -> str:
        return f"{_MARKED[self.option]} is {self.column} = {' or '.join(map(repr, self.values))}"


@attrs.frozen(eq=False)
class Groups:
    """The rows that are `kept`, as of no third group; and of those, which are in group 1."""

    kept: Bools
    first: Bools
    missing: Bools
    second: list[str]
    account: list[str]


@attrs.frozen(eq=False)
class Events:
    """Which rows are events. `advice` goes with the warning of those that are missing."""

    event: Bools
    missing: Bools
    advice: str
    account: list[str]


def groups(sheet: Sheet, coding: Coding, name: str, first: str, versus: str | None) -> Groups:
    column, chosen = coding.read(sheet, name, [first] if versus is None else [first, versus])
    others = column.other_than(chosen)
    if versus is None:
        doubts = _spelling_doubts(others, column.categories) + _missing_doubts(others)
        advice = "; ".join(doubts) or "name group 2 with --versus, or keep two with --where"
        column.require_one_other(chosen, advice)
    elif chosen[0] == chosen[1]:
        raise InputError(f"--versus {versus} is group 1 itself")
    for value in chosen:
        if value not in column.categories:
            raise InputError(f"{value!r} does not occur in {name}, which holds {column.listing()}")

    kept, account = np.ones(len(column.codes), bool), []
    if versus is not None and others:
        kept = ~column.among(others)
        account = [f"leaving out {name} = {_with_counts(column, ~kept)}"]
    # Two groups may have like names, so only a value that is left out is doubted for its spelling.
    doubts = _missing_doubts(others) if versus is None else _spelling_doubts(others, chosen)
    if doubts:
        fate = "is taken as group 2" if versus is None else "is left out"
        checks.warn(f"any other value of {name} {fate}, but {'; '.join(doubts)}")
    column = column.take(kept)
    if not (second := column.other_than(chosen[:1])):
        checks.warn(
            f"{name} has no value but {first!r}, so group 2 is empty; mend --group or --where"
        )
    return Groups(kept, column.among(chosen[:1]), column.among([None]), second, account)


def events(sheet: Sheet, coding: Coding, mark: Mark, others_are_non_events: bool) -> Events:
    name, values = mark.column, mark.values
    column, chosen = coding.read(sheet, name, values)
    event, others = column.among(chosen), column.other_than(chosen)
    doubts = [
        f"{value!r} may mean {like!r}: if so, add {hints.assignment(mark.option, name, value)}"
        for value, like in _look_alikes(others, chosen)
    ] + _missing_doubts(others)
    if not others_are_non_events and len(others) > 1:
        column.require_one_other(chosen, "; ".join(doubts) or _advice_on_others(sheet, mark.option))
    if others_are_non_events and not column.categories:
        checks.warn(f"{name} is blank in every row, so there are no events")
    else:
        column.require(chosen)
    if doubts:
        checks.warn(f"any other value of {name} is taken as a non-event, but {'; '.join(doubts)}")

    missing = column.among([None])
    if not (others_are_non_events or missing.any()):
        return Events(event, missing, "", [])
    raw = Column.of(name, sheet.column(sheet.place(name)))
    declared = missing & raw.among([text for text in raw.values if text in coding.missing])
    if others_are_non_events:
        rest = ~event & ~declared
        account = [f"a non-event is {name} = {_with_counts(raw, rest)}"] if rest.any() else []
        return Events(event, declared, "", account)
    # The gaps can be the non-events only if nothing else is, and all are marked in one way.
    gaps = raw.take(missing & ~declared).values
    if len(gaps) == 1 and not others and not suspects.footers(sheet).any():
        gap = repr(gaps[0]) if gaps[0] else "a blank outcome"
        advice = f"; if {gap} means no event, give --others-are-non-events"
        return Events(event, missing, advice, [])
    return Events(event, missing, "", [])


def _advice_on_others(sheet: Sheet, option: str) -> str:
    if (footers := suspects.footers(sheet)).any():
        return f"{suspects.describe_footers(sheet, footers)}; if so, delete that from the file"
    return (
        f"repeat --{option} for each event, and --missing for each mark of a missing value; if all "
        "the rest are non-events, blanks and NA too, give --others-are-non-events"
    )


def _look_alikes(others: Sequence[str], chosen: Sequence[str]) -> list[tuple[str, str]]:
    pairs = itertools.product(others[:_MAX_COMPARED], chosen[:_MAX_COMPARED])
    found: dict[str, str] = {}
    for value, like in pairs:
        if value != like and like not in found and hints.alike(value, like):
            found.setdefault(value, like)
    return list(found.items())[:_MAX_TOLD]


def _spelling_doubts(others: Sequence[str], known: Sequence[str]) -> list[str]:
    return [
        f"{value!r} may mean {like!r}: if so, spell them alike in the file"
        for value, like in _look_alikes(others, known)
    ]


def _missing_doubts(others: Sequence[str]) -> list[str]:
    if not (codes := hints.missing_codes(others)[:_MAX_TOLD]):
        return []
    flags = " ".join(hints.flag("missing", code) for code in codes)
    return [f"{' and '.join(map(repr, codes))} may mark a missing value: if so, add {flags}"]


def _with_counts(column: Column, rows: Bools) -> str:
    """The values in these rows, as "'No' (3 rows), blank (1 row)"."""
    part = column.take(rows)
    return listed(
        [
            f"{repr(value) if value else 'blank'} ({count:,} row{'s' if count > 1 else ''})"
            for value, count in zip(part.values, np.bincount(part.codes), strict=True)
        ]
    )
