"""From a path or a stream to text, or to the rows of a workbook."""

import codecs
import datetime
import io
import os
import sys
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from fourfold import _checks
from fourfold.errors import InputError, MissingExtraError, TooLargeError

MAX_BYTES = 64 * 2**20
# A workbook is zipped XML, so a small file can stand for a huge sheet.
MAX_UNZIPPED_BYTES = 8 * MAX_BYTES

Source = str | os.PathLike[str] | IO[Any]
# A line number, and that line's cells.
Row = tuple[int, list[str]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read(source: Source) -> bytes | str:
    """The whole content, which is refused without being read if it is known to be too large."""
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        try:
            _require_small(os.stat(source).st_size, MAX_BYTES, "the file has {:,} bytes")
            with open(source, "rb") as stream:
                return read(stream)
        except OSError as error:
            raise InputError(f"cannot read {os.fspath(source)!r}: {error.strerror}") from None
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not a {type(source).__name__}")
    content = source.read(MAX_BYTES + 1)
    _require_small(len(content), MAX_BYTES, "the input has at least {:,} bytes")
    return content


def _require_small(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise TooLargeError(f"{what.format(size)}; the limit is {limit:,} ({limit // 2**20} MiB)")


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(content: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:200]
    if not marked and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    declared = encoding or marked
    try:
        text = content.decode(declared or "utf-8")
    except LookupError:
        raise InputError(f"encoding = {encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        if declared:
            raise InputError(f"the file is not valid {declared}: {error}") from None
        _refuse_damaged_utf8(content, error)
        return _decode_windows(content)
    _require_text(text)
    return text


def _refuse_damaged_utf8(content: bytes, error: UnicodeDecodeError) -> None:
    """Reading such a file as Windows-1252 would garble every letter that is sound."""
    text = content.decode("utf-8", "replace")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd"):
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} has a byte that is not UTF-8, though most of the file is; mend it, or "
            "name the file's encoding"
        )


def _decode_windows(content: bytes) -> str:
    try:
        text = content.decode("cp1252")
    except UnicodeError:
        raise InputError(
            "the file is not UTF-8, UTF-16 or Windows-1252; name its encoding"
        ) from None
    _require_text(text)
    _checks.warn("the file is not UTF-8; it is read as Windows-1252 (name its encoding if not)")
    return text


def _require_text(text: str) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL byte: the file is neither text nor a workbook")


def sheets(content: bytes, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """The name and rows of each sheet of a workbook, or of the one wanted."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise MissingExtraError.for_feature("reading a workbook", "excel") from None
    try:
        if content.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            _require_small(size, MAX_UNZIPPED_BYTES, "the workbook has {:,} bytes unzipped")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"there is no sheet {wanted!r}, only {', '.join(book.sheet_names)}")
        for name in book.sheet_names if wanted is None else [wanted]:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [(i, list(map(_cell_text, row))) for i, row in enumerate(rows, 1)]
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"the file is not a readable workbook: {error}") from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        # Three decimals would look like a thousands separator, and a typed number has none.
        return repr(value) + "0" * (repr(value)[-4:-3] == ".")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value).strip()
