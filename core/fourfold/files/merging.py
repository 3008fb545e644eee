"""Counting each subject once, from a file that has several rows for a subject and omits nobody."""

import attrs
import numpy as np

from fourfold.data import checks, subjects
from fourfold.data.checks import Bools, Ints
from fourfold.data.subjects import Column
from fourfold.errors import InputError
from fourfold.files import grouping, identifiers, marking, repeats, suspects, totals
from fourfold.files.categories import Coding
from fourfold.files.grouping import Key
from fourfold.files.request import Request
from fourfold.files.rows import read_rows, sources, tally
from fourfold.files.sheet import Sheet
from fourfold.files.studies import Studies


def count(request: Request, subject: str, whole: Sheet, coding: Coding) -> Studies:
    """Merge the rows of each subject under each value of `by`, and count the merged rows.

    A merged row is an event if any of its rows is one, and is missing if all of them are.
    """
    all_ids = identifiers.read(whole, subject)
    identifiers.warn_of_look_alikes(all_ids)
    selected = coding.selected(whole, request.where)
    sheet, ids = whole.take(selected), all_ids.take(selected)
    keys = [ids, *(coding.key(sheet, name) for name in request.by)]
    placed = ~subjects.warn_of_missing({key.name: key.among([None]) for key in keys}, unit="rows")
    grouping.require_some(placed)
    units = Key.of(keys, len(placed))

    def in_any_row(rows: Bools) -> Bools:
        return np.bincount(units.codes[rows & placed], minlength=len(units)) > 0

    mark = request.marks["x"]
    events = marking.events(sheet, coding, mark, request.others_are_non_events)
    merged = _merged(request, sheet, coding, ids, units)
    rows = read_rows(attrs.evolve(request, marks={}, where={}), merged, coding)
    event, observed, has_gaps = (
        in_any_row(each)[rows.kept] for each in (events.event, ~events.missing, events.missing)
    )
    by, strata = (Key.read(rows.sheet, coding, names) for names in (request.by, request.strata))
    missing = rows.missing | {mark.column: ~observed} | strata.missing()
    counted = ~subjects.warn_of_missing(missing, events.advice)
    given = rows.given | {"x": event.astype(float)}
    fields, groups = tally(request.kind, given), sources(request.kind, given)
    found = grouping.add_up(request.kind, fields, counted, by, strata, rows.sheet.lines, groups)

    if unsure := np.sum(counted & has_gaps & ~event):
        checks.warn(
            f"{unsure:,} of the subjects who count as non-events lack {mark.column} in some rows"
        )
    suspects.warn_of_footers(rows.sheet, counted)
    if not repeats.warn_of_events(whole, bool(event[counted].all()), "--population FILE"):
        _warn_of_absent_subjects(request, whole, coding, all_ids, selected)
    unit = f"pairs of {subject} and {', '.join(request.by)}" if request.by else "subjects"
    account = [
        *rows.account,
        f"{mark.describe()} in any row of a {subject}",
        *events.account,
        *coding.account,
        totals.account(len(selected), int(np.sum(~selected)), int(np.sum(~placed))),
        f"those rows make {len(units):,} {unit}: {np.sum(~rows.kept):,} in other groups, "
        f"{np.sum(~counted):,} missing, {np.sum(counted):,} counted",
    ]
    return attrs.evolve(found, account=account, _group_names=rows.group_names)


def _merged(request: Request, sheet: Sheet, coding: Coding, ids: Column, units: Key) -> Sheet:
    """The first row of each unit, with its group and stratum from any row that gives them."""
    described = [coding.read(sheet, name)[0] for name in request.group]
    described += [coding.key(sheet, name) for name in request.strata]
    source_rows: dict[int, Ints] = {}
    for column in described:
        if np.any(torn := identifiers.varies(units.codes, column)):
            raise InputError(
                f"{column.name} has more than one value for {identifiers.examples(ids, torn)}, on "
                f"{sheet.where(torn)}. A subject can be in only one group and stratum; mend the "
                "file, or keep one period with --where"
            )
        filled = np.flatnonzero((units.codes >= 0) & ~column.among([None]))
        chosen = units.first_rows.copy()
        chosen[units.codes[filled]] = filled
        source_rows[sheet.place(column.name)] = chosen

    def merged_column(i: int) -> list[str]:
        texts = sheet.column(i)
        return [texts[row] for row in source_rows.get(i, units.first_rows).tolist()]

    lines = [sheet.lines[row] for row in units.first_rows.tolist()]
    return attrs.evolve(sheet, column=merged_column, lines=lines)


def _warn_of_absent_subjects(
    request: Request, whole: Sheet, coding: Coding, ids: Column, selected: Bools
) -> None:
    """A column that varies within subjects describes rows, so it should not decide who counts."""
    subject = np.where(ids.among([None]), -1, ids.codes)

    def how_many(rows: Bools) -> int:
        return len(ids.take(rows).categories)

    for name in (*request.by, *request.where):
        column, chosen = coding.read(whole, name, request.where.get(name, ()))
        # A blank is a value here, as in a flag that is Y or blank.
        if not identifiers.varies(subject, column.merged(map(str, column.values))).any():
            continue
        if name in request.by:
            pairs = Key.of([ids.take(selected), column.take(selected)], int(selected.sum()))
            lacking = len(pairs) < how_many(selected) * len(column.take(selected).categories)
        else:
            lacking = how_many(column.among(chosen)) < len(ids.categories)
        if lacking:
            checks.warn(
                f"a denominator has only the subjects who have a row with that value of {name}; "
                "if the others were at risk too, give --population FILE"
            )
