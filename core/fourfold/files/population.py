"""Counting subjects from two files: one has a row for each event, the other for each subject.

The population alone gives the denominators, and the events alone the numerators. The subjects fall
into cells, one for each group, stratum and value of `by`. A term is a value of those `by` columns
that describe events. Each term has each cell's size as its denominator, and as its numerator the
number of distinct subjects of that cell among its events. So the work grows with the rows and with
terms × cells, which is the size of the answer, and never with terms × subjects.
"""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from fourfold.data import checks, subjects
from fourfold.data.checks import Bools, Ints
from fourfold.data.subjects import Column
from fourfold.errors import TooLargeError
from fourfold.files import grouping, joining, marking, suspects, totals
from fourfold.files.grouping import Key
from fourfold.files.joining import Part
from fourfold.files.request import Request
from fourfold.files.rows import narrowed, read_rows, sources, tally
from fourfold.files.studies import Studies

# Terms × cells. Each takes about 200 bytes while it is added up.
_MAX_COUNTS = 10_000_000


@attrs.frozen(eq=False)
class _Cells:
    """The subjects at risk. `of_row` has the cell of each row of the population, or -1.

    The other attributes have an entry for each cell; `given` has its group, if there are groups.
    """

    of_row: Ints
    sizes: Ints
    columns: dict[str, Column]
    given: dict[str, Bools]
    lines: list[int]
    group_names: tuple[str, ...]
    account: list[str]


@attrs.frozen(eq=False)
class _Terms:
    """`counts` has, for each term and cell, the number of subjects with an event."""

    counts: Ints
    columns: dict[str, Column]
    lines: list[int]
    account: list[str]


def count(request: Request, events: Part, population: Part) -> Studies:
    population = joining.without_repeats(population)
    cells = _cells(population)
    population_row = joining.population_rows(events, population)
    terms = _terms(events, population_row, cells)

    # From here on, a row is one term in one cell.
    term, cell = (each.ravel() for each in np.indices(terms.counts.shape))
    columns = _at(cells.columns, cell) | _at(terms.columns, term)
    by, strata = (
        Key.of([columns[name] for name in names], len(cell))
        for names in (request.by, request.strata)
    )
    group = {role: each[cell] for role, each in cells.given.items()}
    event, non_event = (group | {"x": np.full(len(cell), x)} for x in (1.0, 0.0))
    per_event, per_non_event = tally(request.kind, event), tally(request.kind, non_event)
    x, n = terms.counts.ravel(), cells.sizes[cell]
    fields = {name: x * per_event[name] + (n - x) * per_non_event[name] for name in per_event}
    lines = np.take(terms.lines, term) if terms.columns else np.take(cells.lines, cell)
    counted, groups = np.ones(len(cell), bool), sources(request.kind, event)
    found = grouping.add_up(request.kind, fields, counted, by, strata, lines.tolist(), groups)
    account = [joining.describe(events, population), *cells.account, *terms.account]
    return attrs.evolve(found, account=account, _group_names=cells.group_names)


def _at(columns: Mapping[str, Column], rows: Ints) -> dict[str, Column]:
    return {name: attrs.evolve(each, codes=each.codes[rows]) for name, each in columns.items()}


def _cells(population: Part) -> _Cells:
    request, coding, ids = population.request, population.coding, population.ids
    rows = read_rows(request, population.sheet, coding)
    columns = {name: coding.key(rows.sheet, name) for name in (*request.by, *request.strata)}
    missing = {ids.name: ids.among([None])[rows.kept]} | rows.missing
    missing |= {name: column.among([None]) for name, column in columns.items()}
    counted = ~subjects.warn_of_missing(missing, unit="subjects of the population")
    grouping.require_some(counted)
    suspects.warn_of_footers(rows.sheet, counted)

    # A subject who is not counted has no group, and so no cell.
    group = rows.given.get("group", np.zeros(len(counted), bool))
    groups = Column("", [False, True, None], np.where(counted, group, 2))
    key = Key.of([*columns.values(), groups], len(counted))
    of_row = np.full(len(rows.kept), -1)
    of_row[rows.kept] = key.codes
    total = totals.account(len(of_row), int(np.sum(~rows.kept)), int(np.sum(~counted)))
    return _Cells(
        of_row=of_row,
        sizes=np.bincount(key.codes[counted]),
        columns=_at(columns, key.first_rows),
        given={role: each[key.first_rows] for role, each in rows.given.items()},
        lines=[rows.sheet.lines[row] for row in key.first_rows],
        group_names=rows.group_names,
        account=[*rows.account, *coding.account, f"in the population, {total}"],
    )


def _terms(events: Part, population_row: Ints, cells: _Cells) -> _Terms:
    request, coding = events.request, events.coding
    selected = coding.selected(events.sheet, request.where)
    sheet = events.sheet.take(selected)
    key = Key.read(sheet, coding, request.by)
    grouping.require_some(key.codes >= 0)
    shape = len(key), len(cells.sizes)
    if shape[0] * shape[1] > _MAX_COUNTS:
        raise TooLargeError(
            f"there are {shape[0]:,} terms, and the population falls into {shape[1]:,} groups and "
            f"strata; the limit on the product is {_MAX_COUNTS:,}. Take some at a time with --where"
        )

    known = population_row >= 0
    at_risk = known & (cells.of_row[population_row] >= 0)
    is_event, said = _events(events, selected, at_risk)
    eligible = at_risk & is_event
    if np.any(uncoded := narrowed(selected, key.codes < 0) & eligible):
        checks.warn(
            f"events with no {' or no '.join(request.by)} count under no term, though their "
            f"subjects stay in the denominators ({events.sheet.where(uncoded)})"
        )
    counted = eligible & ~uncoded
    # Each pair of a term and a subject is one number, so that a repeated event is dropped.
    term, row = key.codes[counted[selected]], population_row[counted]
    _, distinct = np.unique(term * len(cells.of_row) + row, return_index=True)
    term, row = term[distinct], row[distinct]
    counts = np.bincount(term * shape[1] + cells.of_row[row], minlength=shape[0] * shape[1])

    total = (
        f"in the events, {len(known):,} rows read: {np.sum(~known):,} of no subject in the "
        f"population, {np.sum(known & ~at_risk):,} of subjects left out, "
        f"{np.sum(at_risk & ~is_event):,} filtered out or not events, {uncoded.sum():,} missing, "
        f"{counted.sum():,} counted, in {np.count_nonzero(np.bincount(row)):,} subjects"
    )
    order = _alphabetical(key)
    return _Terms(
        counts=counts.reshape(shape)[order],
        columns=_at({column.name: column for column in key.columns}, key.first_rows[order]),
        lines=[sheet.lines[first] for first in key.first_rows[order]],
        account=[*said, *coding.account, total],
    )


def _events(events: Part, selected: Bools, at_risk: Bools) -> tuple[Bools, list[str]]:
    """Which rows of the whole file are events, and the account of that.

    A missing outcome takes nobody out of a denominator: its row is merely no event.
    """
    if (mark := events.request.marks.get("x")) is None:
        return selected, [f"every row{' that is kept' * bool(events.request.where)} is an event"]
    sheet = events.sheet.take(selected)
    found = marking.events(sheet, events.coding, mark, others_are_non_events=True)
    column, chosen = events.coding.read(sheet, mark.column, mark.values)
    # In a flag that is Y or blank, a blank means no. Beside a value such as N it means unknown.
    blank_is_unknown = column.other_than(chosen) and not events.request.others_are_non_events
    unknown = column.among([None]) if blank_is_unknown else found.missing
    if np.any(unknown := narrowed(selected, unknown) & at_risk):
        checks.warn(
            f"a row that lacks {mark.column} is taken as no event, and its subject stays in the "
            f"denominators ({events.sheet.where(unknown)})"
        )
    return narrowed(selected, found.event), [mark.describe(), *found.account]


def _alphabetical(key: Key) -> list[int]:
    """The order of the terms, column by column, with "grade 2" before "grade 10"."""

    def padded(text: str) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())

    columns = [list(map(padded, values)) for values in key.values().values()]
    return sorted(range(len(key)), key=lambda term: [column[term] for column in columns])
