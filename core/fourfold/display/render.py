"""The one place where a report becomes text, for the command line and for notebooks.

A cell is a number, None or text. Text is always escaped for its format, so a label can never
become markup, a terminal command or a spreadsheet formula.
"""

import html
import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from fourfold.data.result import flattened
from fourfold.display import tables
from fourfold.display.tables import Row

FORMATS = ("table", "json", "csv", "markdown", "latex", "html")

# Between quotes, a CSV cell may hold a tab or a line end.
_CSV_CONTROLS = re.compile(rf"(?![\t\n\r]){tables.CONTROLS.pattern}")
_NEEDS_QUOTES = re.compile('[,"\r\n]')


@attrs.frozen
class Mention:
    """A method or a test that a report names. `kind` is "interval" or "test"."""

    name: str
    estimand: str
    kind: str = "interval"


@attrs.frozen
class Report:
    """A result, ready for any format. Rows are made on demand, as there may be millions.

    JSON and CSV give `rows`, at full precision. The formats for people give `shown`, where there
    is one. The plain table and HTML add the `lead` and the `title` above, and the `notes` and
    `caveats` below. With any other format the command line gives the caveats on standard error.
    `hints` are for the command line's plain table alone. With `titled`, the title also goes into
    Markdown and LaTeX tables.

    The command line's HTML is a whole page (see page.py). It also defines the `mentions`, and draws
    what is `plotted`: anything with a `plot()`, or a list of intervals.
    """

    rows: Callable[[], Iterable[Row]]
    shown: Callable[[], Iterable[Row | str]] | None = None
    title: Sequence[str] = ()
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    hints: Sequence[str] = ()
    lead: Sequence[str] = ()
    titled: bool = False
    status: int = 0
    mentions: Sequence[Mention] = ()
    plotted: object = None

    def for_people(self) -> Iterable[Row | str]:
        return self.shown() if self.shown else map(flattened, self.rows())


def lines(report: Report, style: str) -> Iterator[str]:
    """HTML is a fragment here, as a notebook needs."""
    if style == "json":
        return _json(report.rows())
    if style == "csv":
        return _csv(map(flattened, report.rows()))
    rows = report.for_people()
    below = [*report.notes, *report.caveats]
    if style == "html":
        return iter([_html([*report.lead, *report.title]) + tables.html(rows) + _html(below)])
    if style == "table":
        above = map(_wrap, report.lead), map(_wrap, report.title)
        return _spaced([*above, tables.plain(rows), map(_wrap, below)])
    caption = report.title if report.titled else ()
    return tables.markdown(rows, caption) if style == "markdown" else tables.latex(rows, caption)


def _wrap(text: str) -> str:
    """A line that starts with spaces is an item of a list, and keeps its indent.

    An indented command stays on one line, so that it can be pasted into any shell.
    """
    indent = "    " if text.startswith(" ") else ""
    text = tables.printable(text)
    if indent and text.lstrip().startswith("fourfold "):
        return text
    return textwrap.fill(text, tables.WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _spaced(parts: Iterable[Iterable[str]]) -> Iterator[str]:
    """The lines of each part, with an empty one between parts."""
    begun = False
    for part in parts:
        for i, line in enumerate(part):
            if begun and i == 0:
                yield ""
            begun = True
            yield line


def _html(paragraphs: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in paragraphs if line)


def _json(rows: Iterable[Row]) -> Iterator[str]:
    encode, held = json.JSONEncoder(allow_nan=False).encode, "["
    for row in rows:
        yield held if held == "[" else held + ","
        held = encode(_json_value(row))
    yield from (held, "]")


def _json_value(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {name: _json_value(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(each) for each in value]
    return _json_value(value.tolist()) if hasattr(value, "tolist") else str(value)


def _csv(rows: Iterable[Row]) -> Iterator[str]:
    headers = None
    for row in rows:
        if headers is None:
            yield ",".join(map(_csv_cell, headers := list(row)))
        yield ",".join([_csv_cell(row[name]) for name in headers])


def _csv_cell(value: Any) -> str:
    if type(value) is int or (type(value) is float and value == value):
        return repr(value)
    if (text := tables.cell_text(value, float.__repr__)).isalnum():
        return text
    text = _CSV_CONTROLS.sub(" ", text)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    if formula and isinstance(value, str) and not tables.NUMERAL.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
