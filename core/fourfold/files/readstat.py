"""The files of SAS, Stata and SPSS, read with pyreadstat."""

import codecs
import functools
import io
import re
from collections.abc import Callable
from typing import Any

from fourfold.data.subjects import Column
from fourfold.errors import InputError
from fourfold.files import cells, source, transport, variables
from fourfold.files.formats import Format
from fourfold.files.variables import DataSet, Variable

# The values of each column, and pyreadstat's metadata.
_Parsed = tuple[dict[str, list[Any]], Any]


def read(content: bytes, kind: Format, encoding: str | None, member: str | None) -> DataSet:
    import pyreadstat

    readers: dict[Format, Callable[..., Any]] = {
        Format.TRANSPORT: pyreadstat.read_xport,
        Format.SAS: functools.partial(pyreadstat.read_sas7bdat, user_missing=True),
        Format.STATA: functools.partial(pyreadstat.read_dta, user_missing=True),
        Format.SPSS: functools.partial(pyreadstat.read_sav, user_missing=True),
    }
    if kind is Format.TRANSPORT:
        content = transport.member(content, member)

    def parse(**options: Any) -> _Parsed:
        return readers[kind](io.BytesIO(content), output_format="dict", **options)

    warnings: list[str] = []
    try:
        values, about = _decoded(parse, encoding, warnings)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise InputError(
                f"the file's text cannot be decoded ({error}); name its encoding with --encoding, "
                "or if the file is damaged, export it again"
            ) from None
        raise
    if kind is Format.TRANSPORT:
        _complete_transport(content, values, about)
    return DataSet([_variable(name, values.pop(name), about) for name in list(values)], warnings)


def _decoded(parse: Callable[..., _Parsed], encoding: str | None, warnings: list[str]) -> _Parsed:
    """In the encoding that the user names, or the file does; failing both, as for a text file."""
    if encoding is not None:
        return _within_limits(functools.partial(parse, encoding=_iconv_name(encoding)), warnings)
    try:
        return _within_limits(parse, warnings)
    except UnicodeDecodeError:
        warnings.append(source.READ_AS_WINDOWS)
        return _within_limits(functools.partial(parse, encoding="WINDOWS-1252"), warnings)


def _iconv_name(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        raise InputError(f"encoding = {encoding!r} is not a known text encoding") from None
    name = name.removesuffix("-sig").replace("iso8859", "iso-8859").replace("euc_", "euc-")
    return name.replace("mac-roman", "macintosh").upper()


def _within_limits(parse: Callable[..., _Parsed], warnings: list[str]) -> _Parsed:
    _, about = parse(metadataonly=True)
    widths = about.variable_storage_width.values()
    width = sum(max(each, variables.VALUE_BYTES) for each in widths) or 1
    declared = max(about.number_rows or 0, 0)
    variables.require_small(declared, declared * width)
    # A file need not say how many rows it has. Then reading stops at the first row too many.
    too_many = min(source.MAX_ROWS, source.MAX_UNPACKED_BYTES // width) + 1
    parse = functools.partial(parse, row_limit=0 if declared else too_many)
    try:
        values, about = parse()
    except OverflowError:
        warnings.append("a date is outside the years 1 to 9999, so dates are read as numbers")
        values, about = parse(disable_datetime_conversion=True)
    rows = max(map(len, values.values()), default=0)
    variables.require_small(rows, rows * width)
    if rows < declared:
        raise ValueError(f"it has {rows:,} of its {declared:,} rows")
    return values, about


def _complete_transport(content: bytes, values: dict[str, list[Any]], about: Any) -> None:
    """Refuse a file that is cut short, and put in the letters of special missing values."""
    widths = about.variable_storage_width
    rows = transport.rows(content, max(map(len, values.values()), default=0), sum(widths.values()))
    start = 0
    for name, column in values.items():
        if about.readstat_variable_types[name] != "string":
            field = rows[:, start : start + widths[name]]
            for row, letter in transport.special_missing(field).items():
                column[row] = letter
        start += widths[name]


def _variable(name: str, values: list[Any], about: Any) -> Variable:
    stored_as = about.readstat_variable_types[name]
    ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())]

    def is_special(value: Any) -> bool:
        """Among numbers, pyreadstat gives SAS's .A and Stata's .a as a bare letter."""
        return isinstance(value, str) and stored_as != "string"

    def is_in_range(value: Any) -> bool:
        comparable = isinstance(value, str if stored_as == "string" else int | float)
        return comparable and any(low <= value <= high for low, high in ranges)

    def written(value: Any) -> Any:
        return f".{value}" if is_special(value) else value

    column = Column.of(str(name), values)
    missing = [written(each) for each in column.values if is_special(each) or is_in_range(each)]
    labels = about.variable_value_labels.get(name, {})
    column = column.merged(map(written, column.values))
    return Variable(
        variables.as_text(column, single_precision=stored_as == "float"),
        {cells.text(written(code)): cells.text(label) for code, label in labels.items()},
        frozenset(map(cells.text, missing)),
    )
