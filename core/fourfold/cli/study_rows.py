"""The rows that `fourfold interval` prints for a file of studies."""

from collections.abc import Iterable, Iterator
from typing import Any

import fourfold as ff
from fourfold import _render
from fourfold._render import Report, Row
from fourfold.files import reader

_OURS = ("method", "estimand", "level", "alternative", "estimate", "lower", "upper")


def machine_rows(interval: ff.Interval) -> Iterator[dict[str, Any]]:
    setting = {"method": interval.method, "estimand": interval.estimand, "level": interval.level}
    if interval.alternative != "two-sided":
        setting["alternative"] = interval.alternative
    for estimate, lower, upper in interval._triples():
        yield setting | {"estimate": estimate, "lower": lower, "upper": upper}


def report(studies: ff.Studies, intervals: list[ff.Interval], *, fit: bool) -> Report:
    """A row per study and method: the file's other columns, the counts as read, and the limits.

    With `fit`, the table for people leaves out other columns that would make it too wide.
    """
    counts = studies._count_columns()
    other = _renamed(studies.other, {*counts, *_OURS})

    def combined(columns: dict[str, Any], results: Iterable[Iterable[Row]]) -> list[Row]:
        per_study = zip(_render.as_rows(columns | counts), zip(*results, strict=True), strict=True)
        return [{**study, **result} for study, each in per_study for result in each]

    def cells(interval: ff.Interval) -> Iterator[Row]:
        method = {"method": interval.method} if len(intervals) > 1 else {}
        return (method | _render.limit_cells(*triple) for triple in interval._triples())

    kept = _fitting(other, counts, intervals) if fit else other
    hidden = [name for name in other if name not in kept]
    note = f"For want of room, these columns are only in the other formats: {', '.join(hidden)}."
    method = f", by {intervals[0].method}" * (len(intervals) == 1)
    return Report(
        [] if fit else combined(other, map(machine_rows, intervals)),
        lambda: combined(kept, map(cells, intervals)),
        title=[intervals[0]._title() + method],
        notes=[note] if hidden else [],
    )


def _renamed(other: dict[str, list[str]], taken: set[str]) -> dict[str, list[str]]:
    """The file's other columns, with none under a name that the output uses."""
    renamed = {}
    for name, column in other.items():
        new = name
        while new in taken or (new != name and new in other):
            new += " (file)"
        renamed[new] = column
    return renamed


def _fitting(
    other: dict[str, list[str]], counts: dict[str, list[int | None]], intervals: list[ff.Interval]
) -> dict[str, list[str]]:
    """The label, and as many other columns as there is room for, in the file's order."""
    room = _render.WIDTH - 3 * _render.column_width("estimate", [])
    room -= sum(_render.column_width(name, map(str, column)) for name, column in counts.items())
    if len(intervals) > 1:
        room -= _render.column_width("method", (each.method for each in intervals))
    label, kept = reader.label_column(other), set()
    for name in sorted(other, key=lambda name: name != label):
        room -= _render.column_width(name, other[name])
        if room < 0 and name != label:
            break
        kept.add(name)
    return {name: column for name, column in other.items() if name in kept}
