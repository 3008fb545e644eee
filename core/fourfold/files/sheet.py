"""Finding the header of a file, and splitting what follows it into columns."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

import attrs

from fourfold.errors import InputError
from fourfold.files import source
from fourfold.files.source import Row

# How many lines of title may stand above the header.
_MAX_TITLE = 50

IsHeader = Callable[[list[str]], bool]


@attrs.frozen(eq=False)
class Sheet:
    """A header, and columns of text with the line of each row. Empty rows are gone."""

    header: list[str]
    columns: list[list[str]]
    lines: list[int]
    delimiter: str | None = None


def load(
    path: source.Source, is_header: IsHeader, advice: str, encoding: str | None, sheet: str | None
) -> Sheet:
    """Read a file. Its header is the first row that `is_header` accepts, however it is split."""
    content = source.read(path)
    seen: list[list[str]] = []

    def watching(cells: list[str]) -> bool:
        seen.append([cell for cell in cells if cell])
        return is_header(cells)

    if isinstance(content, bytes) and source.is_workbook(content):
        found = _from_workbook(content, watching, sheet)
    elif sheet is not None:
        raise InputError(f"sheet = {sheet!r} is for workbooks, and this file is text")
    else:
        text = content if isinstance(content, str) else source.decode(content, encoding)
        found = _from_text(text.lstrip("\ufeff").rstrip("\x1a"), watching)
    if found is None:
        if not seen:
            raise InputError("the file is empty")
        # The likeliest header is the first of the widest rows, in the first way that splits any.
        likely = max(seen, key=len) if max(map(len, seen)) > 1 else seen[0]
        raise InputError(f"the file's columns are {', '.join(map(repr, likely[:60]))}. {advice}")
    if not found.lines:
        raise InputError("the file has a header, but no rows below it")
    return found


def _from_workbook(content: bytes, is_header: IsHeader, wanted: str | None) -> Sheet | None:
    found = {
        name: sheet
        for name, rows in source.sheets(content, wanted)
        if (sheet := _arrange(rows, is_header))
    }
    if len(found) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, found))} all fit; name one (--sheet)")
    return next(iter(found.values()), None)


def _from_text(text: str, is_header: IsHeader) -> Sheet | None:
    for delimiter in "\t;,|":
        if delimiter in text and (sheet := _arrange(_delimited(text, delimiter), is_header)):
            return attrs.evolve(sheet, delimiter=delimiter)
    # Spaces cannot mark an empty cell, so a way of splitting must fit every row exactly.
    lines = list(enumerate(re.split(r"\r\n|\r|\n", text), 1))
    misfit = None
    for split in (_split_at_spaces, _split_at_gaps, _split_at_gutters, _split_at_any_space):
        try:
            if sheet := _arrange(split(lines), is_header, exact=True):
                return sheet
        except InputError as error:
            misfit = misfit or error
    if misfit:
        raise misfit
    return None


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    stream = io.StringIO(text, newline="")
    reader, line = csv.reader(stream, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # An unclosed quote would swallow the rows below it without a word.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quote opens here, and runs over the rows below")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise _QuoteError(f"line {line}: {error}") from None


class _QuoteError(InputError):
    """Quotes do not pair up. Above the header, that may only mean the wrong delimiter."""


def _holds_rows(cell: str, delimiter: str) -> bool:
    counts = re.compile(rf"(^|\{delimiter}) *\d+ *\{delimiter} *\d+ *($|\{delimiter})")
    lines = cell.splitlines()
    return len(lines) > 1 and any(map(counts.search, lines))


def _unquote(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _split_at_spaces(lines: list[tuple[int, str]]) -> Iterator[Row]:
    cell = re.compile(r'"(?:[^"]|"")*"(?![^ \t])|[^ \t]+')
    return ((i, list(map(_unquote, cell.findall(line)))) for i, line in lines)


def _split_at_any_space(lines: list[tuple[int, str]]) -> Iterator[Row]:
    """No-break spaces too, which pad text from a web page but may also part thousands."""
    return _split_at_spaces([(i, re.sub(r"\s", " ", line)) for i, line in lines])


def _split_at_gaps(lines: list[tuple[int, str]]) -> Iterator[Row]:
    """Two or more spaces part cells, which may then hold single ones."""
    return ((i, list(map(_unquote, re.split(r"\s{2,}", line.strip())))) for i, line in lines)


def _split_at_gutters(lines: list[tuple[int, str]]) -> Iterator[Row]:
    """Fixed-width columns: cells part where every line has a space."""
    # A title may run across the gutters; it has fewer gaps than the rows below it.
    body = list(itertools.dropwhile(lambda each: not re.search(r"\S\s{2,}\S", each[1]), lines))
    used = {i for _, line in body for i, character in enumerate(line[:2000]) if character != " "}
    starts = sorted(i for i in used if i - 1 not in used)
    spans = [slice(*ends) for ends in itertools.pairwise([*starts, None])]
    return ((i, [_unquote(line[span]) for span in spans]) for i, line in body)


def _arrange(rows: Iterable[Row], is_header: IsHeader, *, exact: bool = False) -> Sheet | None:
    filled = (row for row in rows if any(row[1]))
    try:
        header = next((c for _, c in itertools.islice(filled, _MAX_TITLE) if is_header(c)), None)
    except _QuoteError:
        return None
    if header is None:
        return None
    width, lines, body = len(header), [], []
    for line, cells in filled:
        if len(cells) != width:
            if exact or any(cells[width:]):
                raise InputError(
                    f"line {line} has {len(cells)} cells, but the header has {width}; put quotes "
                    "around a value that holds the separator, and write NA for a missing one"
                )
            cells = cells[:width] + [""] * (width - len(cells))
        lines.append(line)
        body.append(cells)
    return Sheet(header, [[cells[i] for cells in body] for i in range(width)], lines)
