"""read_tables(): a file with one study a row; and its sibling, for one subject a row."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np

from fourfold import _checks, _subjects, registry
from fourfold._checks import Bools, Floats
from fourfold.data import Count, Table
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.files import layouts, numerals
from fourfold.files.sheet import Sheet, load
from fourfold.files.source import Source
from fourfold.files.studies import Studies

__all__ = ["read_tables"]

_LABEL_NAMES = ("studlab", "slab", "label", "study", "name", "author", "trial")


def read_tables(
    path: Source,
    *,
    estimand: str | Estimand | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Studies:
    """Read a text file or a workbook with one study a row.

    Rows with missing counts are kept, and one warning lists them. An impossible count is an
    error that names its line and column.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file.
    estimand
        Look only for the counts that this estimand needs. By default a table's are sought
        first, and then a single proportion's.
    columns
        The columns for x1, n1, x2 and n2; for a, b, c and d; or for x and n. By default they are
        found by their usual names.
    decimal
        "." or ",", where the file leaves a count such as 1.000 ambiguous.
    encoding
        For text that is not UTF-8, UTF-16 or Windows-1252.
    sheet
        For a workbook in which several sheets hold counts.

    Examples
    --------
    >>> import io
    >>> studies = ff.read_tables(io.StringIO("trial;a;b;c;d\\nAronson;4;119;11;128"))
    >>> ff.interval("koopman", "RR", studies).upper.round(3)
    array([1.185])
    """
    if decimal is not None:
        _checks.require_choice("decimal", decimal, (".", ","))
    wanted = layouts.candidates(None if estimand is None else group_count(estimand), columns)
    advice = layouts.advice(wanted, named=columns is not None)
    found = load(path, lambda cells: bool(layouts.fitting(wanted, cells)), advice, encoding, sheet)
    places = [
        {role: layouts.position(name, found.header) for role, name in layout.items()}
        for layout in layouts.fitting(wanted, found.header)
    ]
    skipped, remark = _review_export(found)
    counts = _read_counts(found, places[0], decimal, skipped)
    for rival in places[1:]:
        _require_agreement(
            found, places[0], counts, rival, _read_counts(found, rival, decimal, skipped)
        )

    complete = ~np.isnan(np.sum(list(counts.values()), axis=0))
    if not complete.all():
        _checks.warn(f"no interval where counts are missing: {_lines(found, ~complete)}{remark}")
    kind = Table if len(counts) == 4 else Count
    other = _other_columns(found, set(places[0].values()))
    return Studies(
        counts=counts, complete=complete, data=kind(*(each[complete] for each in counts.values())),
        columns={role: found.header[i] for role, i in places[0].items()},
        other=other, labels=_labels(other, found.lines), lines=found.lines,
    )  # fmt: skip


def read_subjects(
    path: Source, chosen: Sequence[tuple[str, str]], encoding: str | None, sheet: str | None
) -> Table | Count:
    """Count one subject a row. `chosen` is (column, value) for group 1, if any, and the event."""
    wanted = [{name: name for name, _ in chosen}]
    advice = layouts.advice(wanted, named=True)
    found = load(path, lambda cells: bool(layouts.fitting(wanted, cells)), advice, encoding, sheet)
    columns: list[_subjects.Column] = []
    for name, value in chosen:
        cells = found.columns[layouts.position(name, found.header)]
        categories = {cell: _category(cell, value) for cell in set(cells)}
        columns.append((name, [categories[cell] for cell in cells], _category(value, value)))
    if len(columns) == 1:
        return Count(*_subjects.one_group(*columns))
    return Table(*_subjects.two_groups(*columns))


def _category(cell: str, chosen: str) -> str | None:
    if cell != chosen and cell.casefold() in numerals.MISSING:
        return None
    return re.sub(r"^(\d+)[.,]0$", r"\1", cell)  # a column with gaps is often saved as floats


def group_count(estimand: str | Estimand) -> int:
    estimand = registry.get_estimand(estimand)
    if estimand.data not in (Count, Table):
        raise InputError(
            f"files hold counts and fourfold tables, but {estimand.name} needs "
            f"{estimand.data.__name__} data"
        )
    return 1 if estimand.data is Count else 2


def _read_counts(
    sheet: Sheet, places: Mapping[str, int], decimal: str | None, skipped: Bools
) -> dict[str, Floats]:
    """x1, n1, x2 and n2 (or x and n) from the columns in these places."""
    if len(set(places.values())) < len(places):
        names = ", ".join(f"{role}={sheet.header[i]}" for role, i in places.items())
        raise InputError(f"one column cannot hold two counts: {names}")
    cells = {
        role: [
            "" if skip else cell
            for cell, skip in zip(sheet.columns[i], skipped.tolist(), strict=True)
        ]
        for role, i in places.items()
    }
    decimal = decimal or numerals.decimal_mark(itertools.chain(*cells.values()), sheet.delimiter)

    def where(role: str, row: int) -> str:
        column = sheet.header[places[role]]
        return f"line {sheet.lines[row]}, column {column!r}: {cells[role][row]!r}"

    counts = {}
    for role, column in cells.items():
        values = dict.fromkeys(column, np.nan)
        for text in values:
            try:
                values[text] = numerals.as_count(text, decimal, sheet.delimiter)
            except ValueError as why:
                raise InputError(f"{where(role, column.index(text))} {why}") from None
        counts[role] = np.array([values[text] for text in column])
    if tuple(counts) == layouts.CELLS:
        a, b, c, d = counts.values()
        return {"x1": a, "n1": a + b, "x2": c, "n2": c + d}
    roles = list(counts)
    for events, size in zip(roles[::2], roles[1::2], strict=True):
        if np.any(excess := counts[events] > counts[size]):
            row = int(np.argmax(excess))
            raise InputError(
                f"{where(events, row)} is more than the group's size, "
                f"{cells[size][row]} in column {sheet.header[places[size]]!r}"
            )
    return counts


def _require_agreement(
    sheet: Sheet,
    places: Mapping[str, int],
    counts: Mapping[str, Floats],
    rival_places: Mapping[str, int],
    rival: Mapping[str, Floats],
) -> None:
    mine, theirs = np.array(list(counts.values())), np.array(list(rival.values()))
    differ = ((mine != theirs) & ~np.isnan(theirs)).any(axis=0)
    if differ.any():
        first, second = (
            ",".join(f"{role}={sheet.header[i]}" for role, i in each.items())
            for each in (places, rival_places)
        )
        raise InputError(
            f"two sets of columns disagree ({_lines(sheet, differ)}). The file's columns are "
            f"{', '.join(map(repr, sheet.header))}. Which is right? "
            f"Say --columns {first} or --columns {second} (in Python, columns=)."
        )


def _review_export(sheet: Sheet) -> tuple[Bools, str]:
    """The rows of a RevMan export that only look like counts, and a remark on them.

    Such a file gives each outcome a pooled row with its "Data Type", and then its studies. Under
    a continuous outcome it writes 0 for the events, which must not be taken for a count.
    """
    keys = list(map(layouts.key, sheet.header))
    if not {"datatype", "events1", "total1"} <= set(keys):
        return np.zeros(len(sheet.lines), bool), ""
    kinds = [cell.upper() for cell in sheet.columns[keys.index("datatype")]]
    inherited = np.array(kinds)[np.maximum.accumulate([i * bool(k) for i, k in enumerate(kinds)])]
    skipped = ~np.isin(inherited, ["", "DIC", "DICH", "DICHOTOMOUS"])
    if np.any(pooled := (np.array(kinds) != "") & ~skipped) and "" in kinds:
        _checks.warn(
            f"totals over an outcome's studies are on {_lines(sheet, pooled)}; an interval "
            "from summed counts is not a meta-analysis"
        )
    return skipped, f" (not a binary outcome: {_lines(sheet, skipped)})" if skipped.any() else ""


def _lines(sheet: Sheet, rows: Bools) -> str:
    lines = [str(sheet.lines[row]) for row in np.flatnonzero(rows)]
    rest = f" and {len(lines) - 30:,} more" if len(lines) > 30 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(lines[:30])}{rest}"


def _other_columns(sheet: Sheet, used: set[int]) -> dict[str, list[str]]:
    other: dict[str, list[str]] = {}
    for i, (name, column) in enumerate(zip(sheet.header, sheet.columns, strict=True)):
        if i not in used and (name or any(column)):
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


def _labels(other: Mapping[str, list[str]], lines: list[int]) -> list[str]:
    name = label_column(other)
    cells = [""] * len(lines) if name is None else other[name]
    return [cell or f"line {line}" for cell, line in zip(cells, lines, strict=True)]
