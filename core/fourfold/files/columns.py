"""Columns of text as numbers."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from fourfold.data import batches, checks, contract
from fourfold.data.checks import Bools, Floats
from fourfold.data.subjects import Column
from fourfold.errors import InputError
from fourfold.files import hints, numerals
from fourfold.files.categories import MissingCodes
from fourfold.files.sheet import Sheet


def numbers(
    sheet: Sheet,
    places: Mapping[str, int],
    amounts: Collection[str],
    decimal: str | None,
    missing: MissingCodes,
    skipped: Bools | None = None,
) -> dict[str, Floats]:
    """For each role, the numbers in its column, NaN where missing. All but `amounts` are counts."""
    if decimal is not None:
        checks.require_choice("decimal", decimal, (".", ","))
    if len(set(places.values())) < len(places):
        names = ", ".join(f"{role}={sheet.header[i]}" for role, i in places.items())
        raise InputError(f"one column cannot hold two counts: {names}")
    rows = sheet if skipped is None else sheet.take(~skipped)
    texts = {role: Column.of(sheet.header[i], rows.column(i)) for role, i in places.items()}
    for role, column in texts.items():
        texts[role] = column.merged("" if text in missing else text for text in column.values)

    def distinct(whole: bool) -> Iterable[str]:
        return itertools.chain(*(c.values for r, c in texts.items() if (r not in amounts) == whole))

    decimal = decimal or numerals.decimal_mark(distinct(True), distinct(False), sheet.delimiter)
    found = {role: np.full(len(sheet.lines), np.nan) for role in places}
    for role, column in texts.items():
        values = np.empty(len(column.values))
        for i, text in enumerate(column.values):
            try:
                values[i] = numerals.as_number(
                    text, decimal, sheet.delimiter, whole=role not in amounts
                )
            except ValueError as why:
                line = rows.lines[np.argmax(column.codes == i)]
                words = f"{sheet.unit} {line}, column {column.name!r}: {text!r} {why}"
                raise InputError(words + _if_missing(text)) from None
        found[role][slice(None) if skipped is None else ~skipped] = values[column.codes]
    return found


def _if_missing(text: str) -> str:
    if not hints.is_missing_code(text):
        return ""
    return f"; if it marks a missing value, add {hints.flag('missing', text)}"


def require_possible(
    kind: type, fields: Mapping[str, Floats], sheet: Sheet, places: Mapping[str, int]
) -> None:
    """Refuse the first row whose numbers the data type calls impossible."""
    with batches.unchecked():
        fault = contract.first_fault(kind(**fields))
    for name in contract.declared(kind).exposures:
        if name in places and np.any(zero := fields[name] == 0):
            fault = checks.first_index(zero), f"{{{name}}} is an exposure, so it must be above 0"
    for name, column in fields.items():
        if not fault and np.any(negative := column < 0):
            fault = checks.first_index(negative), f"the row gives {{{name}}}, which is negative"
    if fault:
        (row,), words = fault
        values = {name: checks.show(column[row]) for name, column in fields.items()}
        named = {name: f"{name} = {value}" for name, value in values.items()}
        named |= {
            n: f"{values[n]} in column {sheet.header[places[n]]!r}" for n in places if n in values
        }
        lead = f"{sheet.unit} {sheet.lines[row]}"
        if (first := re.match(r"\{(\w+)\}", words)) and first[1] in places:
            lead += f", column {sheet.header[places[first[1]]]!r}"
            words = repr(values[first[1]]) + words[first.end() :]
        raise InputError(f"{lead}: {words.format(**named)}")
