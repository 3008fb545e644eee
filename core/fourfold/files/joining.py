"""A file of events and its population: which columns come from which, and whose each row is."""

import functools
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Ints
from fourfold.data.subjects import Column
from fourfold.errors import InputError, TooLargeError
from fourfold.files import identifiers, layouts
from fourfold.files.categories import Coding, MissingCodes
from fourfold.files.cells import code_key
from fourfold.files.request import Request
from fourfold.files.sheet import Sheet, load

# A column that never varies within a subject seems to describe subjects if two of its values are
# each held by so many subjects with several rows. This decides only a warning.
_SUBJECTS_TO_TELL = 5


@attrs.frozen(eq=False)
class Part:
    """One of the two files, and the part of the request that is about its columns."""

    request: Request
    sheet: Sheet
    coding: Coding
    ids: Column


def read(
    request: Request,
    subject: str,
    sources: tuple[Any, Any],
    missing: MissingCodes,
    encoding: str | None,
    sheet: str | None,
) -> tuple[Part, Part]:
    """The events and the population. A column of `where` or `by` is the population's if it can be.

    `sheet` is that of the events.
    """

    def part(source: Any, asked: Request, sheet: str | None, name: str, why: str) -> Part:
        needed = [subject, *asked.needed]

        def advice(rows: list[list[str]]) -> str:
            return f"{layouts.lacking(needed, rows)} {why}"

        try:
            found = load(
                source, functools.partial(layouts.has_all, needed), advice, encoding, sheet
            )
            ids = identifiers.read(found, subject)
        except (InputError, TooLargeError) as error:
            raise type(error)(f"in {name}, {error}") from None
        return Part(asked, found, Coding(missing, asked.named), ids)

    population = part(
        sources[1],
        attrs.evolve(request, marks={}, where={}, by=[]),
        None,
        "the population",
        "It needs the columns of --subject, --group and --strata, as a subject with no event has "
        "no row in the other file.",
    )
    header = population.sheet.header
    its = {name for name in (*request.where, *request.by) if layouts.has_all([name], header)}
    of_subjects = attrs.evolve(
        population.request,
        where={name: values for name, values in request.where.items() if name in its},
        by=[name for name in request.by if name in its],
    )
    of_events = attrs.evolve(
        request,
        group={},
        versus=None,
        strata=[],
        where={name: values for name, values in request.where.items() if name not in its},
        by=[name for name in request.by if name not in its],
    )
    events = part(
        sources[0],
        of_events,
        sheet,
        "the file of events",
        "It needs the columns of --subject and --outcome, and any of --where and --by that the "
        "population lacks.",
    )
    coding = Coding(missing, of_subjects.named)
    return events, attrs.evolve(population, request=of_subjects, coding=coding)


def describe(events: Part, population: Part) -> str:
    shared = _shared(events, population)
    ours = [
        f"{name} (both files have it)" if name in shared else name
        for name in dict.fromkeys(population.request.needed)
    ]
    theirs = list(dict.fromkeys(events.request.needed))
    sheet = "" if events.sheet.name is None else f" (the sheet {events.sheet.name!r})"
    return "; ".join(
        [f"matching subjects by {events.ids.name}"]
        + [f"taking {', '.join(ours)} from the population"] * bool(ours)
        + [f"taking {', '.join(theirs) or 'the rows'} from the events{sheet}"]
    )


def _shared(events: Part, population: Part) -> list[str]:
    """The columns that are taken from the population, though the events have them too."""
    names = dict.fromkeys(population.request.needed)
    return [name for name in names if layouts.has_all([name], events.sheet.header)]


def without_repeats(population: Part) -> Part:
    """Drop a row that is a copy of another, and refuse a subject whose rows differ.

    Rows that differ may be periods of a crossover, or two people who share a number. In neither
    case can we tell whose an event is.
    """
    sheet, ids = population.sheet, population.ids
    identifiers.warn_of_look_alikes(ids)
    first = np.unique(ids.codes, return_index=True)[1][ids.codes]
    repeated = (first != np.arange(len(first))) & ~ids.among([None])
    if not repeated.any():
        return population
    for i in [*map(sheet.place, population.request.needed), *range(len(sheet.header))]:
        codes = Column.of("", sheet.column(i)).codes
        if np.any(differs := repeated & (codes != codes[first])):
            raise InputError(
                f"the population must have one row for each {ids.name}, but has several that "
                f"differ in {sheet.header[i]!r} for {identifiers.examples(ids, differs)}, on "
                f"{sheet.where(np.isin(ids.codes, ids.codes[differs]))}"
            )
    checks.warn(
        f"the population repeats the row of {identifiers.examples(ids, repeated)}; "
        "each is counted once"
    )
    return attrs.evolve(population, sheet=sheet.take(~repeated), ids=ids.take(~repeated))


def population_rows(events: Part, population: Part) -> Ints:
    """For each row of the events, its subject's row in the population, or -1."""
    code = identifiers.match(events.ids, population.ids)
    row_of_code = np.unique(population.ids.codes, return_index=True)[1]
    rows = np.where(code >= 0, row_of_code[code], -1)
    if np.any(blank := events.ids.among([None])):
        checks.warn(f"events with no {events.ids.name} are left out ({events.sheet.where(blank)})")
    if np.any(strangers := (rows < 0) & ~blank):
        checks.warn(
            f"the events of {identifiers.examples(events.ids, strangers)} are left out, as that "
            f"{events.ids.name} is not in the population"
        )
    for name in _shared(events, population):
        _warn_of_disagreement(events, population, rows, name)
    for name in dict.fromkeys([*events.request.where, *events.request.by]):
        _warn_if_of_subjects(events, rows, name)
    return rows


def _warn_of_disagreement(events: Part, population: Part, rows: Ints, name: str) -> None:
    def values(part: Part) -> Any:
        column, _ = Coding(part.coding.missing, []).read(part.sheet, name)
        keys = ["" if value is None else code_key(value) for value in column.values]
        return np.array(keys, object)[column.codes]

    theirs, ours = values(events), values(population)[rows]
    if np.any(differs := (rows >= 0) & (theirs != "") & (theirs != ours)):
        checks.warn(
            f"the two files disagree on {name} for {identifiers.examples(events.ids, differs)}, "
            "and the population's value is used; if the columns mean different things, rename one"
        )


def _warn_if_of_subjects(events: Part, rows: Ints, name: str) -> None:
    """A column such as the arm, if only the events have it, cannot narrow the denominators."""
    column, _ = Coding(events.coding.missing, []).read(events.sheet, name)
    if identifiers.varies(rows, column.merged(map(str, column.values))).any():
        return
    _, first, size = np.unique(rows, return_index=True, return_counts=True)
    holders = np.bincount(column.codes[first[(size > 1) & (rows[first] >= 0)]])
    if np.sum(holders >= _SUBJECTS_TO_TELL) > 1:
        checks.warn(
            f"{name} seems to describe subjects, but only the events have it, so it does not "
            "change the denominators; if it should, name a column of the population in its place"
        )
