"""The report that a plugin's command returns: the part of `render.Report` that is public."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from fourfold.display import render
from fourfold.errors import PluginError

_HIGHEST_STATUS = 255


def _as_rows(given: Iterable[Mapping[str, Any]]) -> tuple[dict[str, Any], ...]:
    """All are read at once, so that a fault among them leaves no half-written output."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise PluginError(f"a report's rows are a list of mappings, not a {type(given).__name__}")
    rows = list(given)
    for row in rows:
        if not isinstance(row, Mapping) or not row or not all(isinstance(key, str) for key in row):
            raise PluginError(f"a report's row maps the columns' names to cells; {row!r} does not")
        if set(row) != set(rows[0]):
            raise PluginError(f"a report's rows differ in columns: {list(rows[0])}, {list(row)}")
    return tuple({name: row[name] for name in rows[0]} for row in rows)


def _as_rows_or_none(
    given: Iterable[Mapping[str, Any]] | None,
) -> tuple[dict[str, Any], ...] | None:
    return None if given is None else _as_rows(given)


def _as_texts(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


@attrs.frozen
class Report:
    """A table with its text, which a `Command` returns. It prints, and shows in a notebook.

    Attributes
    ----------
    rows
        Mappings that have the same keys, with numbers, text or None in the cells. JSON and CSV
        give them at full precision.
    shown
        Other rows for the formats that people read, such as rounded ones or fewer columns.
    title, notes
        A paragraph or several, above and below the plain table and the HTML page's.
    caveats
        Notes that no reader should miss. With other formats they go to standard error.
    status
        The command's exit status.

    Examples
    --------
    >>> print(ff.Report([{"risk": 0.2, "odds": 0.25}], title="Risk and odds"))
    Risk and odds
    <BLANKLINE>
      risk    odds
    ------  ------
    0.2000  0.2500
    """

    rows: tuple[dict[str, Any], ...] = attrs.field(converter=_as_rows)
    shown: tuple[dict[str, Any], ...] | None = attrs.field(
        default=None, converter=_as_rows_or_none, kw_only=True
    )
    title: tuple[str, ...] = attrs.field(default=(), converter=_as_texts, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_as_texts, kw_only=True)
    caveats: tuple[str, ...] = attrs.field(default=(), converter=_as_texts, kw_only=True)
    status: int = attrs.field(default=0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.status, int) or not 0 <= self.status <= _HIGHEST_STATUS:
            raise PluginError(f"status = {self.status!r} is not from 0 to {_HIGHEST_STATUS}")

    def __str__(self) -> str:
        return "\n".join(render.lines(for_rendering(self), "table"))

    def _repr_html_(self) -> str:
        return "\n".join(render.lines(for_rendering(self), "html"))


def for_rendering(report: Report) -> render.Report:
    shown = report.shown
    return render.Report(
        lambda: report.rows,
        None if shown is None else lambda: shown,
        title=report.title,
        notes=report.notes,
        caveats=report.caveats,
        status=report.status,
    )
