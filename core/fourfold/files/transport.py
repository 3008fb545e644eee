"""The layout of a SAS transport file, for what pyreadstat does not check or report.

The file is a run of 80-byte records: three for the library, and then each member (a data set).
A member has headers that describe its variables, and then its rows end to end, padded with
spaces to a whole record. Version 5 does not say how many rows there are.
"""

import itertools
import re

import numpy as np

from fourfold.errors import InputError

_RECORD = 80
_MEMBER = rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}"
_ROWS = rb"HEADER RECORD\*{7}OBS(?:  |V8)   HEADER RECORD!{7}"


def member(content: bytes, wanted: str | None) -> bytes:
    """A transport file of one member alone. pyreadstat would read any later ones as its rows."""
    starts = _records(_MEMBER, content)
    members = {
        _name(content[start : start + 3 * _RECORD]): slice(start, end)
        for start, end in itertools.pairwise([*starts, len(content)])
    }
    names = ", ".join(members)
    if not members:
        raise ValueError("it holds no data set")
    if wanted is None and len(starts) > 1:
        raise InputError(f"the file holds the data sets {names}; name one with --sheet")
    if (name := next(iter(members)) if wanted is None else wanted.upper()) not in members:
        raise InputError(f"there is no data set {wanted!r}, only {names}")
    return content[: starts[0]] + content[members[name]]


def _records(header: bytes, content: bytes) -> list[int]:
    return [each.start() for each in re.finditer(header, content) if each.start() % _RECORD == 0]


def _name(headers: bytes) -> str:
    """It follows the word SAS in a member's third record."""
    width = 32 if b"MEMBV8" in headers[:_RECORD] else 8
    return headers[2 * _RECORD + 8 :][:width].decode("latin-1").strip(" \0").upper()


def rows(content: bytes, count: int, width: int) -> np.ndarray:
    """The bytes of the rows that were read. Anything but padding after them is a row cut short."""
    start = _records(_ROWS, content)[0] + _RECORD
    if len(content) % _RECORD or content[start + count * width :].strip(b" \0"):
        raise ValueError("it ends in the middle of a row")
    return np.frombuffer(content, np.uint8, count * width, start).reshape(count, width)


def special_missing(field: np.ndarray) -> dict[int, str]:
    """The rows in which a number's bytes are a letter and zeros, as for .A to .Z and ._."""
    letters = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ_", np.uint8)
    found = np.flatnonzero(np.isin(field[:, 0], letters) & ~field[:, 1:].any(axis=1))
    return {int(row): chr(field[row, 0]) for row in found}
