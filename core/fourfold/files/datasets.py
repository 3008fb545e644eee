"""The data sets of SAS, Stata and SPSS, and Parquet files, as columns of cells."""

import importlib.util

from fourfold.data import checks
from fourfold.data.subjects import Column
from fourfold.errors import InputError, MissingExtraError
from fourfold.files import codebooks, isolation, parquet, readstat
from fourfold.files.formats import Format

# The reader is taken to be stuck after the first time, and a second more for each so many bytes.
_LEAST_SECONDS, _BYTES_A_SECOND, _MOST_SECONDS = 60, 10_000, 600


def read(content: bytes, kind: Format, encoding: str | None, member: str | None) -> list[Column]:
    library, extra = ("polars", "parquet") if kind is Format.PARQUET else ("pyreadstat", "readstat")
    if importlib.util.find_spec(library) is None:
        raise MissingExtraError.for_feature(f"reading {kind.value}", extra)
    seconds = min(_LEAST_SECONDS + len(content) / _BYTES_A_SECOND, _MOST_SECONDS)
    try:
        if kind is Format.PARQUET:
            found = isolation.call(parquet.read, content, seconds=seconds)
        else:
            found = isolation.call(readstat.read, content, kind, encoding, member, seconds=seconds)
    except isolation.Failure as reason:
        raise InputError(
            f"the file is {kind.value}, but seems damaged or cut short ({reason}); copy or export "
            "it again, or save it as CSV"
        ) from None
    for words in found.warnings:
        checks.warn(words)
    return [codebooks.labelled(variable) for variable in found.variables]
