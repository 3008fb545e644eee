"""Finding the header of a file, and gathering what follows it into columns."""

import array
import collections
import contextlib
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools
from fourfold.data.subjects import Column
from fourfold.errors import InputError
from fourfold.files import cells, datasets, formats, headers, layouts, source, splitting, workbook
from fourfold.files.formats import Format
from fourfold.files.source import Row

# How many lines of title may stand above the header.
_MAX_TITLE = 50
_ROWS_AT_ONCE = 2**14

Cells = list[list[str]]


@attrs.frozen(eq=False)
class Sheet:
    """A header, and columns of text with the line of each row. Empty rows are gone."""

    header: list[str]
    column: Callable[[int], list[str]]
    lines: list[int]
    delimiter: str | None = None
    name: str | None = None  # in its workbook
    unit: str = "line"
    blank_lines: Sequence[int] = ()  # of the empty rows, which may still be subjects

    def place(self, name: str) -> int:
        return layouts.position(name, self.header)

    def take(self, rows: Bools) -> "Sheet":
        if rows.all():
            return self
        kept = rows.tolist()
        return attrs.evolve(
            self,
            column=lambda i: list(itertools.compress(self.column(i), kept)),
            lines=list(itertools.compress(self.lines, kept)),
        )

    def where(self, rows: Bools) -> str:
        """These rows, as "lines 3, 5"."""
        lines, count = (str(self.lines[row]) for row in np.flatnonzero(rows)[:30]), rows.sum()
        rest = f" and {count - 30:,} more" if count > 30 else ""
        return f"{self.unit}{'s' if count > 1 else ''} {', '.join(lines)}{rest}"


def load(
    path: Any,
    is_header: Callable[[list[str]], bool],
    advice: Callable[[Cells], str],
    encoding: str | None,
    sheet: str | None,
    outcomes: Collection[str] = (),
) -> Sheet:
    """Read a file. Its header is the first row that `is_header` accepts, however it is split.

    If there is none, `advice` gets the rows that look most like a header and its data.
    `outcomes` names the columns in which a subject may be blank.
    """
    finder = _Finder(is_header)
    if hasattr(path, "columns") and not hasattr(path, "read"):
        found = finder.in_frame(path)
    else:
        found = finder.in_file(source.read(path), encoding, sheet)
    if found is None:
        if not (likely := finder.likeliest_table()):
            raise InputError(f"the file is empty{finder.remark}")
        names = (name if len(name) < 60 else name[:57] + "…" for name in likely[0][:60] if name)
        listed = ", ".join(map(repr, names))
        raise InputError(f"the file's columns are {listed}{finder.remark}. {advice(likely)}")
    if outcomes and found.blank_lines:
        found = _with_blank_subjects(found, outcomes)
    if not found.lines:
        raise InputError("the file has a header, but no rows below it")
    return found


def _with_blank_subjects(sheet: Sheet, outcomes: Collection[str]) -> Sheet:
    """Put back the rows of blanks, if a subject's row can look like that.

    It cannot where some other column, such as an identifier or the arm, is mostly filled. There
    such rows are a spreadsheet's spacing.
    """
    others = set(range(len(sheet.header))) - set(map(sheet.place, outcomes))
    if any(2 * sheet.column(i).count("") < len(sheet.lines) for i in others):
        return sheet
    source.require_few(len(sheet.lines) + len(sheet.blank_lines))
    lines = [*sheet.lines, *sheet.blank_lines]
    order = np.argsort(lines).tolist()

    def column(i: int) -> list[str]:
        texts = sheet.column(i) + [""] * len(sheet.blank_lines)
        return [texts[row] for row in order]

    return attrs.evolve(sheet, column=column, lines=sorted(lines), blank_lines=())


@attrs.define
class _Finder:
    is_header: Callable[[list[str]], bool]
    seen: list[Cells] = attrs.Factory(list)  # the first rows, in each way that was tried
    remark: str = ""

    def in_frame(self, frame: Any) -> Sheet | None:
        if _has_labels_in_index(frame):
            frame = frame.reset_index(allow_duplicates=True)
        names = list(frame.columns)
        self.seen.append([header := list(map(str, names))])

        def column(i: int) -> list[str]:
            values = (frame.iloc[:, i] if hasattr(frame, "iloc") else frame[names[i]]).to_list()
            try:
                texts = {value: cells.text(value) for value in set(values)}
            except TypeError:  # it holds lists, or the like
                return list(map(cells.text, values))
            return [texts[value] for value in values]

        if not hasattr(frame, "__len__"):
            raise InputError("a lazy frame has no rows yet; collect it first")
        lines = list(range(len(frame)))
        return Sheet(header, column, lines, unit="row") if self.is_header(header) else None

    def in_file(self, content: bytes | str, encoding: str | None, part: str | None) -> Sheet | None:
        kind = Format.TEXT if isinstance(content, str) else formats.identify(content)
        if part is not None and kind not in (Format.WORKBOOK, Format.TRANSPORT):
            raise InputError(f"sheet = {part!r} is for workbooks, and this file is {kind.value}")
        if isinstance(content, str):
            return self.in_text(content)
        if kind is Format.TEXT:
            return self.in_text(source.decode(content, encoding))
        if kind is Format.WORKBOOK:
            return self.in_workbook(workbook.Workbook(content), part)
        return self.in_dataset(datasets.read(content, kind, encoding, part))

    def in_dataset(self, columns: list[Column]) -> Sheet | None:
        if not columns:
            return None
        self.seen.append([header := [each.name for each in columns]])

        def column(i: int) -> list[str]:
            return np.array(columns[i].values, object)[columns[i].codes].tolist()

        lines = list(range(1, len(columns[0].codes) + 1))
        return Sheet(header, column, lines, unit="row") if self.is_header(header) else None

    def in_workbook(self, book: workbook.Workbook, wanted: str | None) -> Sheet | None:
        if wanted is not None and wanted not in book.names:
            raise InputError(f"there is no sheet {wanted!r}, only {', '.join(book.names)}")
        tried = [wanted] if wanted else [name for name in book.names if name not in book.hidden]
        found, errors = [], []
        for name in tried:
            try:
                if sheet := self._arrange(book.rows(name)):
                    found.append(attrs.evolve(sheet, name=name))
            except workbook.SheetError as error:
                errors.append(error)
        if errors and not found:
            raise errors[0]
        for each in errors:
            checks.warn(f"{each}. That sheet is not read")
        if len(found) > 1:
            names = ", ".join(repr(sheet.name) for sheet in found)
            raise InputError(f"the sheets {names} all fit; name one (--sheet)")
        if found and (merged := book.merged_numbers.get(found[0].name or "")):
            checks.warn(
                f"a number in merged cells is taken for each of their rows ({merged}); if it is a "
                "count that they share, unmerge the cells and give each row its own"
            )
        self.remark = f" (looking at the sheets {', '.join(map(repr, tried))}"
        if book.hidden and wanted is None:
            names = ", ".join(map(repr, book.hidden))
            self.remark += f"; a hidden one is read only if named with --sheet: {names}"
        self.remark += ")"
        return found[0] if found else None

    def in_text(self, text: str) -> Sheet | None:
        text = headers.with_row_names_headed(text.lstrip("\ufeff").rstrip("\x1a"))
        for delimiter in (each for each in splitting.DELIMITERS if each in text):
            try:
                sheet = self._arrange(splitting.delimited(text, delimiter))
            except InputError:
                if delimiter == "\t" and (padded := self._perhaps_padded(text)):
                    return padded
                raise
            if sheet:
                # Tabs may only line the columns up, which leaves gaps between their names.
                gaps = delimiter == "\t" and re.search(r"\S\t\t+\S", "\t".join(sheet.header))
                return (gaps and self._perhaps_padded(text)) or attrs.evolve(
                    sheet, delimiter=delimiter
                )
        return self._padded(text)

    def _perhaps_padded(self, text: str) -> Sheet | None:
        with contextlib.suppress(InputError):
            return self._padded(text)
        return None

    def _padded(self, text: str) -> Sheet | None:
        """Padding cannot mark an empty cell, so a way of splitting must fit every row exactly."""
        source.require_few(text.count("\n") - _MAX_TITLE)
        lines, misfit = list(enumerate(re.split(r"\r\n|\r|\n", text), 1)), None
        for split in splitting.PADDINGS:
            try:
                if sheet := self._arrange(split(lines), exact=True):
                    return sheet
            except InputError as error:
                misfit = misfit or error
        if misfit:
            raise misfit
        return None

    def _arrange(self, rows: Iterable[Row], *, exact: bool = False) -> Sheet | None:
        rows = iter(rows)
        filled = (row for _, row in rows if any(row))
        seen: Cells = []
        self.seen.append(seen)
        try:
            for row in itertools.islice(filled, _MAX_TITLE):
                if seen and (both := headers.joined(seen[-1], row)):
                    seen[-1] = both
                else:
                    seen.append(row)
                if self.is_header(seen[-1]):
                    return _gather(seen[-1], rows, exact)
        except splitting.QuoteError as error:
            if seen and self.is_header(seen[-1]):
                raise
            self.remark = self.remark or f" ({error})"
        return None

    def likeliest_table(self) -> Cells:
        """In the way of splitting that gives the most rows of one width, those rows."""

        def regular(rows: Cells) -> Cells:
            widths = collections.Counter(len(row) for row in rows if len(row) > 1)
            width = max(widths, key=lambda each: (widths[each], each), default=0)
            same = (row for row in rows if len(row) == width)
            return list(itertools.dropwhile(lambda row: sum(map(bool, row)) < 2, same))

        return max(map(regular, self.seen), key=len, default=[]) or next(
            filter(None, self.seen), []
        )


def _has_labels_in_index(frame: Any) -> bool:
    """Whether a pandas index holds more than the rows' numbers."""
    index = getattr(frame, "index", None)
    if index is None or not hasattr(index, "names"):
        return False
    return any(index.names) or index.inferred_type not in ("integer", "empty")


def _gather(header: list[str], rows: Iterator[Row], exact: bool) -> Sheet:
    columns: Cells = [[] for _ in header]
    lines: list[int] = []
    blank_lines = array.array("i")

    def filled() -> Iterator[Row]:
        for line, row in rows:
            if any(row):
                yield line, row
            elif len(row) >= len(header):  # an empty line has no cells at all
                blank_lines.append(line)

    body_rows = filled()
    while some := list(itertools.islice(body_rows, _ROWS_AT_ONCE)):
        lines += [line for line, _ in some]
        source.require_few(len(lines))
        body = [
            row if len(row) == len(header) else _fitted(line, row, len(header), exact)
            for line, row in some
        ]
        for column, texts in zip(columns, zip(*body, strict=True), strict=True):
            shared: dict[str, str] = {}  # equal cells share one string, which saves most memory
            column += map(shared.setdefault, texts, texts)
    return Sheet(header, columns.__getitem__, lines, blank_lines=blank_lines)


def _fitted(line: int, row: list[str], width: int, exact: bool) -> Sequence[str]:
    if exact or any(row[width:]):
        raise InputError(
            f"line {line} has {len(row)} cells, but the header has {width}; put quotes "
            "around a value that holds the separator, and write NA for a missing one"
        )
    return row[:width] + [""] * (width - len(row))
