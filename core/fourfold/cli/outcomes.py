"""Write the outcomes of a design, for other software to add its limits to.

examples:
  fourfold outcomes RD --n 20 --format csv
  fourfold outcomes proportion --n 10 --n 20 --format csv
  fourfold outcomes rate --n 100 --at rate=0.01:0.2 --format csv
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

from fourfold import registry
from fourfold.choosing import needed
from fourfold.cli import arguments
from fourfold.data import batches, checks
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.display import words
from fourfold.display.render import Report
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.files import limits, source

_AT = "of a large or endless design, write only the outcomes that these values or ranges need"
_ROWS_AT_ONCE = 2**14
# About the length of a row whose limits have 15 digits.
_BYTES_TO_A_ROW = 55


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_scheme(parser, _AT)
    arguments.add_size(parser, several=True)


def run(args: argparse.Namespace) -> Report:
    limits.require_columns(registry.get_estimand(args.estimand))
    within = arguments.within(args)
    designs = [Design.of(args.estimand, args.scheme, n, within) for n in args.n or [DEFAULT_N]]
    scheme = designs[0].scheme
    if scheme.gives:
        raise InputError(
            f"{', '.join(scheme.parameters)} give only the {scheme.gives} part of the data, but a "
            "file of limits has whole outcomes; leave out --at, or name other parameters"
        )
    found = batches.concatenate([needed.outcomes(d, within, source.MAX_ROWS) for d in designs])
    if any(column.ndim > 1 for column in batches.fields(found).values()):
        raise InputError(f"an outcome of {scheme.name} has several numbers in one field")
    if len(designs) > 1:  # they may share outcomes
        _, first = np.unique(batches.as_rows(found), axis=0, return_index=True)
        found = batches.take(found, np.sort(first))
    if batches.size(found) * _BYTES_TO_A_ROW > source.MAX_BYTES:
        checks.warn(
            f"with its limits this may be over the {source.MAX_BYTES // 2**20} MiB that a file may "
            "have; give a region with --at, or pass read_limits a data frame"
        )
    design = words.design(scheme.name, *(each.n for each in designs))
    return Report(
        lambda: _rows(found),
        title=[f"{batches.size(found):,} outcomes of {design}"],
        notes=["Save them with --format csv, and add the columns lower and upper."],
    )


def _rows(flat: Any) -> Iterator[dict[str, float]]:
    """A column of whole numbers is written without decimal points."""
    columns = {
        name: column.astype(int) if np.all(column == np.floor(column)) else column
        for name, column in batches.fields(flat).items()
    }
    for start in range(0, batches.size(flat), _ROWS_AT_ONCE):
        some = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values())
        for row in zip(*some, strict=True):
            yield dict(zip(columns, row, strict=True))
