"""The ways in which text may be split into rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from fourfold.errors import InputError
from fourfold.files.source import Row

Lines = list[tuple[int, str]]

DELIMITERS = "\t;,|"


class QuoteError(InputError):
    """Quotes do not pair up. Above the header, that may only mean the wrong delimiter."""


def delimited(text: str, delimiter: str) -> Iterator[Row]:
    record: list[str] = []  # the lines of the row that is being read

    def lines() -> Iterator[str]:
        # With an empty line at the end, even the last row spans lines if its quote stays open.
        for each in itertools.chain(io.StringIO(text, newline=""), ["\n"]):
            record.append(each)
            yield each

    reader, line = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # An unclosed quote would swallow the rows below it without a word.
            if len(record) > 1 and _swallows_rows(record, cells, delimiter):
                raise csv.Error(
                    "a quote opens here, and is not closed before the row ends; close or delete it"
                )
            record.clear()
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise QuoteError(
                f"line {line} has a cell of more than {csv.field_size_limit():,} characters, which "
                "is too long; shorten it, or close the quote that opens there"
            ) from None
        raise QuoteError(f"line {line}: {error}") from None


def _swallows_rows(record: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether a row of several lines comes of a stray quote, and not of a note with line breaks."""
    trimmed = (re.sub(rf'" +(?=\{delimiter}|\r|$)', '"', line) for line in record)
    try:
        next(csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # the quote never closes, or does so in the middle of a cell
        return True
    # A second stray quote can close it. Then each line has a whole row's separators, which
    # unlike those of prose have no space after them.
    separator = re.compile(rf"\{delimiter}(?! )")
    fewest = min(len(separator.findall(line)) for line in record if line.strip())
    return fewest >= max(len(cells) - 1, 1) or any(_holds_counts(c, delimiter) for c in cells)


def _holds_counts(cell: str, delimiter: str) -> bool:
    counts = re.compile(rf"(^|\{delimiter}) *\d+ *\{delimiter} *\d+ *($|\{delimiter})")
    lines = cell.splitlines()
    return len(lines) > 1 and any(map(counts.search, lines))


def _unquote(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _split_at_spaces(lines: Lines) -> Iterator[Row]:
    cell = re.compile(r'"(?:[^"]|"")*"(?![^ \t])|[^ \t]+')
    return ((i, list(map(_unquote, cell.findall(line)))) for i, line in lines)


def _split_at_any_space(lines: Lines) -> Iterator[Row]:
    """No-break spaces too, which pad text from a web page but may also part thousands."""
    return _split_at_spaces([(i, re.sub(r"\s", " ", line)) for i, line in lines])


def _split_at_gaps(lines: Lines) -> Iterator[Row]:
    """Two or more spaces part cells, which may then hold single ones."""
    return ((i, list(map(_unquote, re.split(r"\s{2,}", line.strip())))) for i, line in lines)


def _split_at_gutters(lines: Lines) -> Iterator[Row]:
    """Fixed-width columns: cells part where every line has a space."""
    # A title may run across the gutters; it has fewer gaps than the rows below it.
    body = list(itertools.dropwhile(lambda each: not re.search(r"\S\s{2,}\S", each[1]), lines))
    used = {i for _, line in body for i, character in enumerate(line[:2000]) if character != " "}
    starts = sorted(i for i in used if i - 1 not in used)
    spans = [slice(*ends) for ends in itertools.pairwise([*starts, None])]
    return ((i, [_unquote(line[span]) for span in spans]) for i, line in body)


def _split_at_tabs(lines: Lines) -> Iterator[Row]:
    """Any number of tabs part cells, which may then hold spaces."""
    return ((i, list(map(_unquote, re.split(r"\s*\t\s*", line.strip())))) for i, line in lines)


PADDINGS: tuple[Callable[[Lines], Iterator[Row]], ...] = (
    _split_at_spaces,
    _split_at_tabs,
    _split_at_gaps,
    _split_at_gutters,
    _split_at_any_space,
)
