"""From a path or a stream to text or bytes."""

import codecs
import os
import sys
from typing import IO, Any

from fourfold.data import checks
from fourfold.errors import InputError, TooLargeError

MAX_BYTES = 64 * 2**20
# A small file can stand for a huge table, if it is compressed.
MAX_UNPACKED_BYTES = 8 * MAX_BYTES
MAX_ROWS = 4_000_000
MAX_CELL = 131_072  # characters, which is the csv module's limit

READ_AS_WINDOWS = "the file is not UTF-8; it is read as Windows-1252 (name its encoding if not)"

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
            require_small(os.stat(source).st_size, MAX_BYTES, "the file has {:,} bytes")
            with open(source, "rb") as stream:
                return read(stream)
        except OSError as error:
            raise InputError(f"cannot read {os.fspath(source)!r}: {error.strerror}") from None
    if not hasattr(source, "read"):
        raise InputError(
            f"expected a path, an open file or a data frame, not a {type(source).__name__}"
        )
    content = _read_all(source)
    require_small(len(content), MAX_BYTES, "the input has at least {:,} bytes")
    return content


def _read_all(stream: IO[Any]) -> bytes | str:
    """Up to just past the limit. One read of an unbuffered stream may give only a part."""
    pieces, size = [], 0
    try:
        while size <= MAX_BYTES and (piece := stream.read(min(2**22, MAX_BYTES + 1 - size))) != b"":
            if piece is None:
                raise InputError("the input is not ready; open it so that reading waits for it")
            pieces.append(piece)
            size += len(piece)
            if not piece:
                break
    except UnicodeError as error:
        raise InputError(
            f'cannot read the input: {error}; give its path, or open it in the mode "rb"'
        ) from None
    except OSError as error:
        raise InputError(f"cannot read the input: {error}") from None
    return pieces[0][:0].join(pieces) if pieces else b""


def require_small(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise TooLargeError(f"{what.format(size)}; the limit is {limit:,} ({limit // 2**20} MiB)")


def require_few(rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(f"the file has too many rows; the limit is {MAX_ROWS:,}")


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
            raise InputError(
                f"the file is not valid {declared}: {error}; name its encoding, or save it as CSV"
            ) from None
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
    checks.warn(READ_AS_WINDOWS)
    return text


def _require_text(text: str) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} holds a NUL byte: the file is neither text nor a workbook or a data set "
            "that fourfold reads; save it as CSV"
        )
