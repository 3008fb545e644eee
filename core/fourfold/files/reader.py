"""read_tables(): a file or a data frame with one study a row."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks, contract
from fourfold.data.checks import Bools, Floats
from fourfold.data.subjects import Column
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.files import grouping, hints, layouts, suspects, totals
from fourfold.files.categories import Coding, MissingCodes, as_chosen
from fourfold.files.columns import numbers, require_possible
from fourfold.files.grouping import Key
from fourfold.files.layouts import Layout
from fourfold.files.sheet import Sheet, load
from fourfold.files.studies import Studies

_LABEL_NAMES = ("studlab", "slab", "label", "study", "name", "author", "trial")


def read_tables(
    path: Any,
    *,
    estimand: str | Estimand | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    by: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    missing: object = None,
) -> Studies:
    """Read a text file, a workbook or a data frame with one study a row.

    Rows with missing counts are kept, and one warning lists them. An impossible count is an
    error that names its line and column.

    Parameters
    ----------
    path
        A path, "-" for standard input, an open file, or a pandas or polars frame.
    estimand
        Look only for the counts that this estimand needs. By default a table's are sought
        first, and then a single proportion's. For a stratified estimand, each row is a stratum.
    columns
        The column for each field, such as x1, n1, x2 and n2, or for the cells a, b, c and d. By
        default they are found by their usual names.
    decimal
        "." or ",", where the file leaves a count such as 1.000 ambiguous.
    encoding
        For text that is not UTF-8, UTF-16 or Windows-1252.
    sheet
        For a workbook in which several sheets hold counts, or for a hidden sheet.
    where, by, strata, missing
        As for `read_subjects`. Rows with the same `by` and `strata` are added up.

    Returns
    -------
    Studies
        The counts and the label of each study, with an account of how the file was read. It serves
        as data for `interval`, `hypothesis_test` and `analyse`.

    Examples
    --------
    >>> import io
    >>> studies = ff.read_tables(io.StringIO("trial;a;b;c;d\\nAronson;4;119;11;128"))
    >>> ff.interval("koopman", "RR", studies).upper.round(3)
    array([1.185])
    """
    wanted = layouts.candidates(_kinds(estimand), columns)
    advice = functools.partial(layouts.advice, wanted, columns is not None)
    whole = load(path, lambda row: bool(layouts.fitting(wanted, row)), advice, encoding, sheet)
    layout, *rivals = layouts.fitting(wanted, whole.header)
    by, strata = grouping.as_names(by), grouping.as_names(strata)
    totals.require_strata(layout.kind, strata[0] if strata else None, needed=False)
    where = as_chosen("where", where)
    coding = Coding(MissingCodes.of(missing), [where])
    rows = coding.selected(whole, where)
    found = whole.take(rows)
    skipped, summed = (each[rows] for each in suspects.review_rows(whole))

    counts = _read_counts(found, layout, decimal, coding.missing, skipped)
    for rival in rivals:
        rival_counts = _read_counts(found, rival, decimal, coding.missing, skipped)
        _require_agreement(found, layout, counts, rival, rival_counts)
    complete = ~np.isnan(sum(counts.values()))
    if not complete.all():
        remark = f" (not a binary outcome: {found.where(skipped)})" if skipped.any() else ""
        checks.warn(f"no interval where counts are missing: {found.where(~complete)}{remark}")
    places = _places(found, layout)
    other = _other_columns(found, set(places.values()))
    labels = _labels(other, found)
    suspects.warn_of_totals(found, counts, labels, summed)

    if not (by or strata):
        data = layout.kind(**{name: each[complete] for name, each in counts.items()})
        studies = Studies(
            counts=counts,
            complete=complete,
            data=data,
            columns={},
            other=other,
            labels=labels,
            lines=found.lines,
        )
    else:
        studies, complete = _added_up(found, coding, layout.kind, counts, complete, by, strata)
    taken = {role: found.header[i] for role, i in places.items()}
    roles = (
        f"{layout.form.roles[r] or 'the field'} ({r}) from {name!r}" for r, name in taken.items()
    )
    account = [
        *([] if found.name is None else [f"reading the sheet {found.name!r}"]),
        f"taking {', '.join(roles)}",
        *coding.account,
        totals.account(len(rows), int(np.sum(~rows)), int(np.sum(~complete))),
    ]
    return attrs.evolve(studies, columns=taken, account=account)


def _kinds(estimand: str | Estimand | None) -> list[type]:
    """The data types to look for: plugin by plugin, and within each the one with most fields."""
    if estimand is not None:
        return [registry.get_estimand(estimand).data]
    known = [each for each in registry.estimands() if not contract.declared(each.data).stratified]
    plugins = [each.plugin for each in known]
    known.sort(key=lambda each: (plugins.index(each.plugin), -len(batches.field_names(each.data))))
    if not known:
        raise InputError("no plugin defines an estimand, so there is no data type to read")
    return list(dict.fromkeys(each.data for each in known))


def _places(sheet: Sheet, layout: Layout) -> dict[str, int]:
    return {role: sheet.place(name) for role, name in layout.names.items()}


def _read_counts(
    sheet: Sheet, layout: Layout, decimal: str | None, missing: MissingCodes, skipped: Bools
) -> dict[str, Floats]:
    """The data type's fields. One that declares nothing may hold amounts in any."""
    places, declared = _places(sheet, layout), contract.declared(layout.kind)
    amounts = declared.exposures if declared is layout.kind else places
    fields = dict(layout.form.fields(**numbers(sheet, places, amounts, decimal, missing, skipped)))
    if declared is layout.kind:
        require_possible(layout.kind, fields, sheet, places)
    return fields


def _require_agreement(
    sheet: Sheet,
    layout: Layout,
    counts: Mapping[str, Floats],
    rival: Layout,
    rival_counts: Mapping[str, Floats],
) -> None:
    mine, theirs = (np.array([each[name] for name in counts]) for each in (counts, rival_counts))
    differ = ((mine != theirs) & ~np.isnan(theirs)).any(axis=0)
    if differ.any():
        first, second = (
            hints.flag(
                "columns",
                ",".join(f"{role}={sheet.header[i]}" for role, i in _places(sheet, each).items()),
            )
            for each in (layout, rival)
        )
        raise InputError(
            f"two sets of columns disagree ({sheet.where(differ)}). The file's columns are "
            f"{', '.join(map(repr, sheet.header))}. Which is right? "
            f"Say {first} or {second} (in Python, columns=)."
        )


def _added_up(
    sheet: Sheet,
    coding: Coding,
    kind: type,
    counts: Mapping[str, Floats],
    complete: Bools,
    by: list[str],
    strata: list[str],
) -> tuple[Studies, Bools]:
    """The sums, and which rows are in them."""
    outer, inner = Key.read(sheet, coding, by), Key.read(sheet, coding, strata)
    for column in (*outer.columns, *inner.columns):
        if np.any(blank := column.among([None]) & complete):
            checks.warn(f"left out, as {column.name} is missing: {sheet.where(blank)}")
            complete = complete & ~blank
    if not strata:
        place = grouping.place_in_group(outer.codes)
        if contract.declared(kind).stratified:
            inner = Key.of([Column("stratum", list(range(place.max() + 1)), place)], len(place))
        elif place[complete].any():
            checks.warn(
                f"rows with the same {' and '.join(by)} are added up, and summed counts are not a "
                "meta-analysis; a stratified estimand keeps them apart"
            )
    return grouping.add_up(kind, counts, complete, outer, inner, sheet.lines), complete


def _other_columns(sheet: Sheet, used: set[int]) -> dict[str, list[str]]:
    other: dict[str, list[str]] = {}
    for i, name in enumerate(sheet.header):
        if i not in used and (any(column := sheet.column(i)) or name):
            name = name or f"column {i + 1}"
            while name in other:
                name = f"{name} (column {i + 1})"
            other[name] = column
    return other


def label_column(other: Mapping[str, list[str]]) -> str | None:
    """The column most like a label: one with words in it, and if possible with a label's name."""

    def rank(name: str) -> tuple[bool, bool]:
        wordy = any(re.search(r"[^\W\d]", cell) for cell in other[name][:100])
        return not wordy, layouts.key(name) not in _LABEL_NAMES

    return min(other, key=rank, default=None)


def _labels(other: Mapping[str, list[str]], sheet: Sheet) -> list[str]:
    name = label_column(other)
    cells = [""] * len(sheet.lines) if name is None else other[name]
    return [cell or f"{sheet.unit} {line}" for cell, line in zip(cells, sheet.lines, strict=True)]
