"""Batches of outcomes, of any data type.

A data type is an attrs class, a dataclass or a named tuple whose fields are arrays. Its `shape`,
if it has one, says which leading axes count outcomes; further axes (strata, say) belong to one
outcome. A flat batch has one such axis.
"""

import contextlib
import contextvars
import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data.checks import Floats, common_shape, show
from fourfold.errors import InputError

checking = contextvars.ContextVar("checking", default=True)


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """Within this block a `Data` type takes any numbers, fractions too."""
    token = checking.set(False)
    try:
        yield
    finally:
        checking.reset(token)


def field_names(kind: type) -> list[str]:
    if attrs.has(kind):
        return [field.name for field in attrs.fields(kind)]
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if hasattr(kind, "_fields"):
        return list(kind._fields)
    raise InputError(f"the data type {kind!r} is not an attrs class, a dataclass or a named tuple")


def fields(data: Any) -> dict[str, Floats]:
    return {name: np.asarray(getattr(data, name), float) for name in field_names(type(data))}


def shape(data: Any) -> tuple[int, ...]:
    return tuple(data.shape) if hasattr(data, "shape") else common_shape(fields(data))


def size(data: Any) -> int:
    return math.prod(shape(data))


def _rebuild(like: Any, columns: dict[str, Any]) -> Any:
    with unchecked():
        return type(like)(**columns)


def flatten(data: Any) -> Any:
    batch, columns = shape(data), fields(data)
    for name, column in columns.items():
        inner = column.shape[len(batch) :]
        full = column if column.shape == batch + inner else np.broadcast_to(column, batch + inner)
        columns[name] = full.reshape(math.prod(batch), *inner)
    return _rebuild(data, columns)


def take(flat: Any, index: Any = slice(None)) -> Any:
    """A copy of some outcomes of a flat batch, which a plugin may alter without harm."""
    return _rebuild(flat, {name: column[index].copy() for name, column in fields(flat).items()})


def concatenate(flats: Sequence[Any]) -> Any:
    if len(flats) == 1:
        return flats[0]
    parts = [fields(flat) for flat in flats]
    return _rebuild(flats[0], {name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def as_rows(flat: Any) -> Floats:
    """One row of numbers per outcome."""
    return np.column_stack([c.reshape(len(c), -1) for c in fields(flat).values()])


def describe(flat: Any, index: int) -> str:
    values = ", ".join(f"{name}={show(column[index])}" for name, column in fields(flat).items())
    return f"{type(flat).__name__}({values})"
