"""A column of a data set as a reader hands it over, and the limits on what a file unpacks to."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from fourfold.data.subjects import Column
from fourfold.errors import TooLargeError
from fourfold.files import cells, source

# Every value counts as at least this many bytes, however tightly the file packs it.
VALUE_BYTES = 8


@attrs.frozen(eq=False)
class Variable:
    """Values as text, the labels of some, and those that the file declares to be missing."""

    column: Column
    labels: dict[str, str] = attrs.Factory(dict)
    missing: frozenset[str] = frozenset()


@attrs.frozen(eq=False)
class DataSet:
    variables: list[Variable]
    warnings: list[str] = attrs.Factory(list)


def as_text(column: Column, *, single_precision: bool = False) -> Column:
    """In single precision 0.1 is 0.10000000149, so it is shown with only the digits that it has."""
    values: Iterable[Any] = column.values
    if single_precision:
        values = (np.float32(each) if isinstance(each, float) else each for each in values)
    texts = list(map(cells.text, values))
    _require_short(column.name, max(map(len, texts), default=0))
    return Column(column.name, texts, column.codes.astype(np.min_scalar_type(len(texts))))


def _require_short(name: str, longest: int) -> None:
    if longest > source.MAX_CELL:
        raise TooLargeError(
            f"the column {name!r} has a value of {longest:,} characters; the limit is "
            f"{source.MAX_CELL:,}, so save the file without that column"
        )


def require_small(rows: int, size: int) -> None:
    source.require_few(rows)
    source.require_small(size, source.MAX_UNPACKED_BYTES, "the file unpacks to {:,} bytes or more")
