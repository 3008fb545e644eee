"""The rows of a workbook's sheets."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from fourfold.errors import InputError, MissingExtraError
from fourfold.files import cells, source
from fourfold.files.source import Row

# A sheet is held as a full rectangle. One larger than this must not be almost wholly empty.
_SPARSE_AREA, _LEAST_FILLED = 2_000_000, 0.05
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


class SheetError(InputError):
    """One sheet cannot be read, though the others may be."""


class Workbook:
    def __init__(self, content: bytes) -> None:
        try:
            import python_calamine as calamine
        except ImportError:
            raise MissingExtraError.for_feature("reading a workbook", "excel") from None
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content)) if content[:2] == b"PK" else None
            size = sum(part.file_size for part in self._zip.infolist()) if self._zip else 0
            source.require_small(
                size, source.MAX_UNPACKED_BYTES, "the workbook has {:,} bytes unzipped"
            )
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        except (calamine.CalamineError, zipfile.BadZipFile) as error:
            raise InputError(
                f"the file is not a readable workbook: {error}; open it in a spreadsheet, "
                "and save it as .xlsx or CSV without a password"
            ) from None
        self.names: list[str] = self._book.sheet_names
        # For each sheet that was read, the first number that is merged over several rows.
        self.merged_numbers: dict[str, str] = {}
        self.hidden = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible != calamine.SheetVisibleEnum.Visible
        ]

    def rows(self, name: str) -> Iterator[Row]:
        try:
            far = self._far_cell(name)
            rows = [] if far else self._values(name)
        except OverflowError:
            raise SheetError(
                f"the sheet {name!r} has a cell that is formatted as a date or a duration, and is "
                "too large for one; clear that cell or its format"
            ) from None
        except Exception as error:
            raise SheetError(f"the sheet {name!r} is not readable: {error}") from None
        if far:
            raise SheetError(
                f"the sheet {name!r} has a stray cell at {far}, far from the rest; clear it"
            )
        return ((i, list(map(cells.text, row))) for i, row in enumerate(rows, 1))

    def _values(self, name: str) -> list[list[Any]]:
        """A sheet's values, with that of a merged cell in each row that it spans.

        It is not spread sideways, where it is a title or a heading. Nor does it enter a row with
        nothing else in it, which is only the lower half of a tall row.
        """
        sheet = self._book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        for (top, left), (bottom, _) in sorted(sheet.merged_cell_ranges or ()):
            for row in rows[top + 1 : bottom + 1]:
                if left < len(row) and any(value != "" for value in row):
                    row[left] = rows[top][left]
                    if re.fullmatch(r"\d[\d., ]*", text := cells.text(row[left])):
                        place = f"{text} in line {top + 1}, column {left + 1}"
                        self.merged_numbers.setdefault(name, place)
        return rows

    def _far_cell(self, name: str) -> str | None:
        """The cell that makes a sheet huge and nearly empty, found without loading the sheet."""
        if self._zip is None or (part := self._part(self._zip, name)) is None:
            return None
        count, lowest, rightmost = 0, (b"A", b"1"), (b"A", b"1")
        with self._zip.open(part) as stream:
            for found in filter(None, map(_CELL.findall, _pieces(stream))):
                count += len(found)
                lowest = max(lowest, found[-1], key=lambda cell: int(cell[1]))
                rightmost = max([rightmost, *dict(found).items()], key=lambda c: _column(c[0]))
        height, width = int(lowest[1]), _column(rightmost[0])
        if height * width <= max(_SPARSE_AREA, count / _LEAST_FILLED):
            return None
        return b"".join(lowest if height > count else rightmost).decode()

    @staticmethod
    def _part(archive: zipfile.ZipFile, name: str) -> str | None:
        """Where an .xlsx file keeps a sheet."""
        from xml.etree import ElementTree

        def elements(part: str) -> Iterator[Any]:
            present = part in archive.namelist()
            return ElementTree.fromstring(archive.read(part)).iter() if present else iter(())

        ids = [
            value
            for sheet in elements("xl/workbook.xml")
            if sheet.tag.endswith("sheet") and sheet.get("name") == name
            for key, value in sheet.items()
            if key.endswith("}id")
        ]
        for link in elements("xl/_rels/workbook.xml.rels"):
            if link.get("Id") in ids:
                return str(posixpath.normpath(posixpath.join("/xl", link.get("Target")))[1:])
        return None


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """XML in pieces of bounded size, which part only between tags."""
    rest = b""
    while more := stream.read(2**22):
        piece, mark, rest = (rest + more).rpartition(b"<")
        yield piece
        rest = mark + rest


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
