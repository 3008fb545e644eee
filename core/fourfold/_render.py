"""The one place where tables become text, for the command line and for notebooks.

A cell is a number, None or text. Text is always escaped for its format, so a label can never
become markup, a terminal command or a spreadsheet formula.
"""

import csv
import html
import io
import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

FORMATS = ("table", "json", "csv", "markdown", "latex")
WIDTH = 100

Row = Mapping[str, Any]

_NUMERAL = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|-?inf")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKDOWN = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {c: "\\" + c for c in "\\`*_[]|~$"}
)
_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    # After the \\ that ends a row, these two would be read as its arguments.
    | {"[": "{[}", "*": "{*}"}
)


@attrs.frozen
class Report:
    """A result, ready for any format.

    JSON and CSV give `rows`, at full precision. The formats for people give `shown`, where there
    is one, and the plain table and HTML add the `title` above, and the `notes` and `caveats` below.
    With any other format the command line still gives the caveats, on standard error.
    """

    rows: Sequence[Row]
    shown: Callable[[], Sequence[Row]] | None = None
    title: Sequence[str] = ()
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    status: int = 0


class Displayed:
    """A result that prints as a table, and shows as one in a notebook."""

    __slots__ = ()

    def _report(self) -> Report:
        raise NotImplementedError

    def __str__(self) -> str:
        return render(self._report(), "table")

    def _repr_html_(self) -> str:
        return render(self._report(), "html")


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but never so that a value passes for exactly 1."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if value == int(value) and abs(value) < 1e6:
        return str(int(value))
    while abs(float(f"{value:.{digits}g}")) == 1:
        digits += 1
    if 10**digits - 0.5 <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".rstrip(".")


def fixed(value: float, places: int = 4) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"


def percent(level: float) -> str:
    return f"{100 * level:.13g}%"


def limit_cells(estimate: float, lower: float, upper: float) -> dict[str, str]:
    """An interval's three numbers, with enough digits to tell its limits apart."""
    digits = 4
    if 0 < upper - lower < math.inf:
        digits = max(4, 2 + math.ceil(math.log10(max(-lower, upper) / (upper - lower))))
    values = {"estimate": estimate, "lower": lower, "upper": upper}
    return {name: number(value, digits) for name, value in values.items()}


def printable(text: str) -> str:
    """Text on one line, with nothing in it that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def render(report: Report, style: str) -> str:
    if style == "json":
        lines = (json.dumps(_json_value(row), allow_nan=False) for row in report.rows)
        return "[\n" + ",\n".join(lines) + "\n]"
    if style == "csv":
        return _csv([_flatten(row) for row in report.rows])
    table = _table(report.shown() if report.shown else list(map(_flatten, report.rows)), style)
    remarks = [*report.notes, *report.caveats]
    if style == "html":
        above, below = (
            "".join(f"<p>{html.escape(line)}</p>" for line in lines)
            for lines in (report.title, remarks)
        )
        return above + table + below
    if style == "table":
        above, below = ("\n".join(map(wrap, lines)) for lines in (report.title, remarks))
        return "\n\n".join(part for part in (above, table, below) if part)
    return table


def _json_value(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {name: _json_value(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(each) for each in value]
    return _json_value(value.tolist()) if hasattr(value, "tolist") else repr(value)


def _flatten(row: Row) -> Row:
    """Spread a nested mapping over columns: {"at": {"p": 1}} becomes {"at_p": 1}."""
    flat: dict[str, Any] = {}
    for name, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{name}_{inner}": each for inner, each in value.items()}
        else:
            flat[name] = value
    return flat


def _text(value: Any, write_float: Callable[[float], str]) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else write_float(value)
    if isinstance(value, list | tuple):
        return ", ".join(_text(each, write_float) for each in value)
    return "" if value is None else str(value)


def _headers(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _csv(rows: Sequence[Row]) -> str:
    def line(values: Iterable[Any]) -> str:
        buffer.seek(0)
        buffer.truncate()
        writer.writerow([_no_formula(value) for value in values])
        return buffer.getvalue().removesuffix("\r\n")

    # With its default line end, the writer quotes a cell that holds either CR or LF.
    buffer = io.StringIO()
    writer, headers = csv.writer(buffer), _headers(rows)
    return "\n".join([line(headers), *(line(map(row.get, headers)) for row in rows)])


def _no_formula(value: Any) -> str:
    text = _text(value, float.__repr__)
    risky = isinstance(value, str) and (
        text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    )
    return "'" + text if risky and not _NUMERAL.fullmatch(text) else text


def _table(rows: Sequence[Row], style: str) -> str:
    if not rows:
        return ""
    from tabulate import tabulate

    headers = _headers(rows)
    columns = [[printable(_text(row.get(name), number)) for row in rows] for name in headers]
    numeric = [all(not cell or _NUMERAL.fullmatch(cell) for cell in each) for each in columns]
    headers = list(map(printable, headers))
    if style == "table":
        _wrap_widest_text(headers, columns, numeric)
    if escapes := {"markdown": _MARKDOWN, "latex": _LATEX}.get(style):
        headers = [header.translate(escapes) for header in headers]
        columns = [[cell.translate(escapes) for cell in column] for column in columns]
    # tabulate's "html" escapes its cells itself.
    layouts = {"table": "simple", "markdown": "pipe", "latex": "latex_raw", "html": "html"}
    return str(
        tabulate(
            list(zip(*columns, strict=True)),
            headers,
            tablefmt=layouts[style],
            disable_numparse=True,
            colalign=["right" if each else "left" for each in numeric],
        )
    )


def column_width(header: str, cells: Iterable[str]) -> int:
    """The columns of a terminal that one column of a plain table takes, with its gap."""
    return max(len(header) + 2, max(map(len, cells), default=0)) + 2


def _wrap_widest_text(headers: list[str], columns: list[list[str]], numeric: list[bool]) -> None:
    widths = list(map(column_width, headers, columns))
    if sum(widths) - 2 > WIDTH and not all(numeric):
        i = max(range(len(widths)), key=lambda i: (not numeric[i], widths[i]))
        room = max(WIDTH - sum(widths) + widths[i], 30)
        columns[i] = [textwrap.fill(cell, room, break_on_hyphens=False) for cell in columns[i]]


def as_rows(columns: Mapping[str, Iterable[Any]]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
