"""Tables for people: plain, Markdown, LaTeX and HTML.

tabulate lays them out. It is given finished text, which it may neither parse nor strip. It holds
several copies of its input, so a long table goes to it in pieces. The last row of each piece is a
ruler, as wide in each column as the whole table, which lines the pieces up and is not printed.
"""

import itertools
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
from tabulate import tabulate
from wcwidth import wcswidth

from fourfold.display import numbers

WIDTH = 100

Row = Mapping[str, Any]

NUMERAL = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|-?inf")
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKDOWN = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {c: "\\" + c for c in "\\`*_[]|~$"}
)
# At the start of a line, these would begin a heading, a list or a rule.
_BLOCK_MARK = re.compile(r"^(\d+(?=[.)])|(?=[#+=-]))(.)")
_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"−": "$-$", "≠": r"$\neq$", "θ": r"$\theta$"}
    # After the \\ that ends a row, these two would be read as its arguments.
    | {"[": "{[}", "*": "{*}"}
)
# A row is held as one string, which takes a fraction of the memory. No cell holds these marks.
_BETWEEN, _HEADING = "\x1f", "\x1e"
_LETTERS_IN_A_PIECE = 2**18

# How tabulate spaces its columns, and the lines that each of its formats puts above the first row.
_GAP, _HEADER_PADDING = 2, 2
_LINES_ABOVE = {"simple": 2, "pipe": 2, "latex_raw": 4, "html": 5}


def printable(text: str) -> str:
    """Text on one line, with nothing in it that a terminal would obey."""
    return text if text.isprintable() else CONTROLS.sub(" ", text)


def width(text: str) -> int:
    """The columns of a terminal that text takes: two for a wide letter, none for an accent."""
    return len(text) if text.isascii() else wcswidth(printable(text))


def column_width(header: str, cells: Iterable[str]) -> int:
    """The columns of a terminal that one column of a plain table takes, with its gap."""
    return max(width(header) + _HEADER_PADDING, max(map(width, cells), default=0)) + _GAP


def cell_text(value: Any, write_float: Callable[[float], str] = numbers.number) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else write_float(value)
    if isinstance(value, list | tuple):
        return ", ".join(cell_text(each, write_float) for each in value)
    return "" if value is None else str(value)


def plain(rows: Iterable[Row | str]) -> Iterator[str]:
    """If it is too wide, its widest column of text is wrapped."""
    table = _Table.of(rows, "simple", {})
    if not table.headers:
        return
    widths, numeric = table.widths, table.numeric
    widest = max(range(len(widths)), key=lambda i: (not numeric[i], widths[i]))
    if (excess := sum(widths) + _GAP * (len(widths) - 1) - WIDTH) > 0 and not numeric[widest]:
        least = max(min(widths[widest], 30), width(table.headers[widest]) + _HEADER_PADDING)
        widths[widest] = max(widths[widest] - excess, least)

    def folded(packed: Iterable[str]) -> Iterator[list[str]]:
        for cells in table.cells(packed):
            for part in _wrapped(cells[widest], widths[widest]):
                yield [*cells[:widest], part, *cells[widest + 1 :]]
                cells = [""] * len(cells)

    yield from table.head()
    runs = itertools.groupby(table.packed, lambda row: row if row.startswith(_HEADING) else None)
    for i, (heading, run) in enumerate(runs):
        if heading:
            yield from ([""] if i else []) + _wrapped(heading.removeprefix(_HEADING), WIDTH)
        else:
            yield from table.body(folded(run))


def markdown(rows: Iterable[Row | str], caption: Sequence[str]) -> Iterator[str]:
    """Each line of the caption is a paragraph above the table."""
    for line in caption:
        if text := printable(line).strip().translate(_MARKDOWN):
            yield _BLOCK_MARK.sub(r"\1\\\2", text)
            yield ""
    table = _Table.of(rows, "pipe", _MARKDOWN)
    if table.headers:
        yield from table.head()
        yield from table.body(table.cells(table.packed))


def latex(rows: Iterable[Row | str], caption: Sequence[str]) -> Iterator[str]:
    table = _Table.of(rows, "latex_raw", _LATEX)
    if not table.headers:
        return
    rule, end = table.foot()
    yield from table.head()
    yield from table.body(table.cells(table.packed))
    yield rule
    for text in caption:
        cell = printable(text).translate(_LATEX)
        yield rf"\multicolumn{{{len(table.headers)}}}{{l}}{{{cell}}} \\"
    yield end


def html(rows: Iterable[Row | str]) -> str:
    """In this format tabulate does the escaping."""
    table = _Table.of(rows, "html", {})
    if not table.headers:
        return ""
    page = "\n".join([*table.head(), *table.body(table.cells(table.packed)), *table.foot()])
    # tabulate leaves text to the default alignment, which in a notebook is to the right.
    return re.sub("<(t[hd])>", r'<\1 style="text-align: left;">', page)


@attrs.frozen
class _Table:
    """Rows, measured for one of tabulate's formats. The headers and widths are as escaped."""

    style: str
    escapes: Mapping[int, str]
    headers: list[str] = attrs.Factory(list)
    widths: list[int] = attrs.Factory(list)
    numeric: list[bool] = attrs.Factory(list)
    packed: list[str] = attrs.Factory(list)

    @classmethod
    def of(cls, rows: Iterable[Row | str], style: str, escapes: Mapping[int, str]) -> "_Table":
        """The rows all have the same keys. A string among them heads those below it."""
        table, remaining = cls(style, escapes), iter(rows)
        while some := list(itertools.islice(remaining, 4096)):
            if not table.headers:
                names = next(row for row in some if not isinstance(row, str))
                headers = [printable(name).translate(escapes) for name in names]
                widths = [width(header) + _HEADER_PADDING for header in headers]
                table = cls(style, escapes, headers, widths, [True] * len(headers))
            body = []
            for row in some:
                if isinstance(row, str):
                    table.packed.append(_HEADING + printable(row))
                else:
                    body.append([printable(cell_text(value)) for value in row.values()])
                    table.packed.append(_BETWEEN.join(body[-1]))
            for i, cells in enumerate(map(set, zip(*body, strict=True))):
                escaped = (cell.translate(escapes) for cell in cells) if escapes else cells
                table.widths[i] = max(table.widths[i], *map(width, escaped))
                table.numeric[i] = table.numeric[i] and all(map(NUMERAL.fullmatch, cells - {""}))
        return table

    def cells(self, packed: Iterable[str]) -> Iterator[list[str]]:
        """The escaped cells of each row that is no heading."""
        rows = (row for row in packed if not row.startswith(_HEADING))
        return (row.translate(self.escapes).split(_BETWEEN) for row in rows)

    def head(self) -> list[str]:
        return self._laid_out([])[: _LINES_ABOVE[self.style]]

    def body(self, rows: Iterator[list[str]]) -> Iterator[str]:
        """One line for each row."""
        size = max(1, _LETTERS_IN_A_PIECE // sum(self.widths))
        while piece := list(itertools.islice(rows, size)):
            yield from self._laid_out(piece)[_LINES_ABOVE[self.style] :][: len(piece)]

    def foot(self) -> list[str]:
        return self._laid_out([])[_LINES_ABOVE[self.style] + 1 :]

    def _laid_out(self, piece: list[list[str]]) -> list[str]:
        ruler = ["x" * each for each in self.widths]
        return tabulate(
            [*piece, ruler],
            self.headers,
            self.style,
            colalign=["right" if numeric else "left" for numeric in self.numeric],
            disable_numparse=True,
            preserve_whitespace=True,
        ).split("\n")


def _wrapped(text: str, room: int) -> list[str]:
    if width(text) <= room:
        return [text]
    letters = room if width(text) <= len(text) else room // 2
    return textwrap.wrap(text, letters, break_on_hyphens=False) or [""]
