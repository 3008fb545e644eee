"""A report as one HTML page, to attach or to print. It has no script and refers to nothing else.

All text goes through `_element`, which escapes it. The plot is the only markup from elsewhere.
"""

import html
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence

import attrs

from fourfold.display import credits, tables
from fourfold.display.render import Report
from fourfold.display.tables import Row

# The browser too is told to run nothing and to fetch nothing.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

# A printed table keeps all its columns by taking smaller type. `--letters` is its least width, and
# a letter takes up to about 0.62 of the type's size. `--room` suits both A4 and Letter.
_STYLE = """\
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 54em; margin: 2.5em auto; padding: 0 1.2em; overflow-wrap: break-word }
h1 { font-size: 1.45em; line-height: 1.25; margin: 0 0 .7em }
h2 { font-size: 1.15em; margin: 1.7em 0 .5em; border-bottom: 1px solid #bbb }
h3 { font-size: 1em; margin: 1em 0 .15em }
h1, h2, h3 { break-after: avoid }
p { margin: .5em 0 }
.answer { border-left: 4px solid #0072b2; padding: .1em 1em; margin: 1em 0; background: #f0f6fa }
.messages { border-left: 4px solid #e69f00; padding: .1em 1em; margin: 1em 0; font-size: .92em }
.messages h2 { font-size: 1em; margin: 0; border: 0 }
.setting p, .messages p, .definition p, footer p { margin: .15em 0 }
.item { margin-left: 1.5em }
.table { overflow-x: auto; margin: 1.2em 0 }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums;
  border-top: 2px solid; border-bottom: 2px solid }
th, td { padding: .2em .6em; text-align: left; vertical-align: top; white-space: pre-wrap }
thead th { border-bottom: 1px solid; vertical-align: bottom }
tbody tr + tr { border-top: 1px solid #e2e2e2 }
.number { text-align: right }
td.number { white-space: nowrap }
.long { overflow-wrap: anywhere; min-width: 14em }
figure { margin: 1.5em 0 }
svg { display: block; max-width: 100%; height: auto; margin: auto }
pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: .88em; padding: .6em .8em;
  background: #f4f4f4 }
thead { display: table-header-group }
tr, pre, figure, .definition, footer { break-inside: avoid }
@page { margin: 17mm }
@page wide { size: landscape }
body { --room: 175mm }
body:has(.wide) { page: wide; --room: 245mm }
@page upright { size: portrait }
body:has(.wide):has(figure + figure) figure { page: upright }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0 }
  .table { overflow: visible }
  table { font-size: min(9pt, var(--room) / var(--letters) / .62) }
}"""

# A number, a bound such as "< 0.001", or several, as in "0.95 ± 0.01" and "26 / 26".
_NUMBER = rf"([<>] ?)?({tables.NUMERAL.pattern})"
_FIGURE = re.compile(rf"{_NUMBER}( [±/] {_NUMBER})*")
# How a docstring marks a name.
_CODE = re.compile("`+([^`]+)`+")
# A word of more letters than this may be broken anywhere.
_LONG_WORD = 24
# The padding of a cell, in letters.
_PADDING = 2
# A table of more letters than this is printed in landscape.
_WIDE = 110


def lines(
    report: Report, command: Sequence[str], remarks: Sequence[str], plots: Sequence[str]
) -> Iterator[str]:
    """`command` is the words after "fourfold", `remarks` what the run said, and `plots` SVGs."""
    heading, *setting = report.title or [" ".join(["fourfold", *command[:1]])]
    yield from _head(heading)
    yield "<body>\n<main>"
    yield _element("h1", heading)
    yield from _block("answer", _paragraphs(report.lead))
    yield from _block("setting", _paragraphs(setting))
    yield from _table(report.for_people())
    yield from _paragraphs([*report.notes, *report.caveats])
    yield from _block("messages", _section("Messages from the run", _paragraphs(remarks)))
    for plot in plots:
        yield f'<figure role="img" aria-label="A plot of the result">\n{plot}\n</figure>'
    yield from _section("Definitions and credits", _definitions(report))
    yield "</main>\n<footer>"
    yield _element("h2", "To repeat this")
    yield _element("pre", " ".join(map(_quoted, ["fourfold", *command])))
    yield from _paragraphs(credits.versions())
    yield "</footer>\n</body>\n</html>"


def _head(title: str) -> list[str]:
    return [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _element("title", title),
        f"<style>\n{_STYLE}\n</style>",
        "</head>",
    ]


def _element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{html.escape(tables.printable(text), quote=False)}</{tag}>"


def _paragraphs(texts: Iterable[str]) -> list[str]:
    """A line that starts with spaces is an item of a list."""
    return [
        _element("p", text.strip(), ' class="item"' if text.startswith(" ") else "")
        for text in texts
        if text
    ]


def _block(name: str, content: list[str]) -> list[str]:
    return [f'<div class="{name}">', *content, "</div>"] if content else []


def _section(heading: str, content: list[str]) -> list[str]:
    return [_element("h2", heading), *content] if content else []


def _definitions(report: Report) -> list[str]:
    found = []
    for each in credits.definitions(report.mentions):
        texts = [_CODE.sub(r"<code>\1</code>", text) for text in _paragraphs(each.paragraphs)]
        found += _block("definition", [_element("h3", each.heading), *texts])
    return found


def _quoted(word: str) -> str:
    """The word for a shell. What a page cannot show is spelt as bytes, for bash or zsh."""
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"


@attrs.frozen
class _Column:
    """The attributes of a column's cells, and the fewest letters that it can be fitted into."""

    attributes: str
    letters: int

    @classmethod
    def of(cls, header: str, cells: set[str]) -> "_Column":
        numeric = all(map(_FIGURE.fullmatch, cells - {""}))
        unbroken = cells if numeric else {word for cell in cells for word in cell.split()}
        letters = max(map(tables.width, [*header.split(), *unbroken]), default=0)
        if letters > _LONG_WORD:
            return cls(' class="long"', _LONG_WORD)
        return cls(' class="number"' if numeric else "", letters)


def _table(rows: Iterable[Row | str]) -> Iterator[str]:
    """The rows all have the same keys. A string among them heads those below it."""
    headers: list[str] = []
    body: list[list[str] | str] = []
    for row in rows:
        if isinstance(row, str):
            body.append(row)
        else:
            headers = headers or list(row)
            body.append([tables.cell_text(value) for value in row.values()])
    if not headers:
        return
    columns = [
        _Column.of(header, {row[i] for row in body if not isinstance(row, str)})
        for i, header in enumerate(headers)
    ]

    def written(tag: str, cells: list[str], scope: str = "") -> str:
        pairs = zip(cells, columns, strict=True)
        return "".join(_element(tag, cell, scope + column.attributes) for cell, column in pairs)

    letters = sum(column.letters + _PADDING for column in columns)
    yield '<div class="table wide">' if letters > _WIDE else '<div class="table">'
    yield f'<table style="--letters: {letters}">'
    yield "<thead><tr>" + written("th", headers, ' scope="col"') + "</tr></thead>\n<tbody>"
    for cells in body:
        if isinstance(cells, str):
            yield "<tr>" + _element("th", cells, f' colspan="{len(columns)}"') + "</tr>"
        else:
            yield f"<tr>{written('td', cells)}</tr>"
    yield "</tbody>\n</table>\n</div>"
