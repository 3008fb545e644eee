"""Parquet files, read with polars.

polars does not report how large a file is once unpacked, so that is read from the file's footer.
The footer is a structure in Thrift's compact encoding, with numbered fields that Apache Parquet's
parquet.thrift defines.
"""

import io
from typing import Any

from fourfold.data.subjects import Column
from fourfold.files import variables
from fourfold.files.variables import DataSet, Variable

# The numbers of the fields that lead from the file to the sizes of each chunk of a column.
_NUM_ROWS, _ROW_GROUPS = 3, 4
_COLUMNS = 1
_META_DATA = 3
_NUM_VALUES, _TOTAL_UNCOMPRESSED_SIZE = 5, 6

# Thrift's codes for types.
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


def read(content: bytes) -> DataSet:
    import polars as pl

    variables.require_small(*_declared_size(content))
    frame = pl.read_parquet(io.BytesIO(content))
    # A repeated string is stored once, in the file and in polars, so the footer does not count it.
    lengths = [
        *(each.cat.len_bytes() for each in frame.select(pl.col(pl.Categorical, pl.Enum))),
        *(each.cast(pl.Binary).bin.size() for each in frame.select(pl.col(pl.String, pl.Binary))),
    ]
    size = sum(int(each.cast(pl.Int64).sum()) for each in lengths)
    variables.require_small(len(frame), size)

    found = []
    for series in frame:
        values = series.to_list()
        if series.dtype == pl.Binary:  # some writers do not mark text as such
            values = [(each or b"").decode("utf-8", "backslashreplace") for each in values]
        elif series.dtype.is_nested():
            values = ["" if each is None else str(each) for each in values]
        column = Column.of(series.name, values)
        single = series.dtype == pl.Float32
        found.append(Variable(variables.as_text(column, single_precision=single)))
    return DataSet(found)


def _declared_size(content: bytes) -> tuple[int, int]:
    """The number of rows, and of bytes once unpacked. The file ends: footer, its length, PAR1."""
    length = int.from_bytes(content[-8:-4], "little")
    if not content.endswith(b"PAR1") or length > len(content):
        raise ValueError("its end is missing")
    footer = _structure(io.BytesIO(content[-8 - length : -8]))
    try:
        chunks = (each[_META_DATA] for group in footer[_ROW_GROUPS] for each in group[_COLUMNS])
        size = sum(
            max(chunk[_TOTAL_UNCOMPRESSED_SIZE], chunk[_NUM_VALUES] * variables.VALUE_BYTES)
            for chunk in chunks
        )
        return footer[_NUM_ROWS], size
    except (KeyError, TypeError):
        raise ValueError("its footer is not valid") from None


def _structure(stream: io.BytesIO) -> dict[int, Any]:
    """Each field starts with a byte: the step from the last field's number, and the type."""
    fields, number = {}, 0
    while start := _byte(stream):
        step, kind = divmod(start, 16)
        number = number + step if step else _value(stream, _I16)
        fields[number] = kind == _TRUE if kind in (_TRUE, _FALSE) else _value(stream, kind)
    return fields


def _value(stream: io.BytesIO, kind: int) -> Any:
    if kind in (_TRUE, _FALSE, _BYTE):
        return _byte(stream)
    if kind in (_I16, _I32, _I64):  # 0, -1, 1, -2, … are stored as 0, 1, 2, 3, …
        half, negative = divmod(_unsigned(stream), 2)
        return -half - 1 if negative else half
    if kind in (_DOUBLE, _BINARY):
        return stream.read(8 if kind == _DOUBLE else _unsigned(stream))
    if kind in (_LIST, _SET):  # a length of 15 means that the true one follows
        length, inner = divmod(_byte(stream), 16)
        return [_value(stream, inner) for _ in range(length if length < 15 else _unsigned(stream))]
    if kind == _STRUCT:
        return _structure(stream)
    raise ValueError("its footer is not valid")


def _unsigned(stream: io.BytesIO) -> int:
    """Seven bits a byte, lowest first. The top bit says that more follow."""
    total = 0
    for shift in range(0, 64, 7):
        more, bits = divmod(_byte(stream), 128)
        total += bits << shift
        if not more:
            return total
    raise ValueError("its footer is not valid")


def _byte(stream: io.BytesIO) -> int:
    if not (found := stream.read(1)):
        raise ValueError("its footer is not valid")
    return found[0]
