"""Coded values, which are shown by their labels and may be named by label or by code.

A label must stand for one value. Where it could also mean another, or would be read as a missing
value, the code is added to it. With 1 labelled "0" and 2 labelled "1", the values are shown as "0"
and "1 (code 2)", and a bare 1 is refused.
"""

import collections
from collections.abc import Iterable

import attrs

from fourfold.data.subjects import Column
from fourfold.errors import InputError
from fourfold.files import numerals
from fourfold.files.cells import Coded, code_key
from fourfold.files.variables import Variable


def labelled(variable: Variable) -> Column:
    """The column, with Coded cells if the file has labels or missing values for it."""
    column = variable.column
    if not (variable.labels or variable.missing):
        return column
    codes = filter(None, [*column.values, *variable.labels])
    labels = {code: variable.labels.get(code) or code for code in codes}
    uses = collections.Counter(
        key for code, label in labels.items() for key in {code_key(code), code_key(label)}
    )
    codebook: list[Coded] = []
    for code, label in labels.items():
        unclear = uses[code_key(label)] > 1 or (
            label != code and label.casefold() in numerals.MISSING
        )
        cell = Coded(f"{label} (code {code})" if unclear else label)
        cell.code, cell.label, cell.is_missing = code, label, code in variable.missing
        cell.codebook = codebook
        codebook.append(cell)
    by_code = {cell.code: cell for cell in codebook}
    return attrs.evolve(column, values=[by_code.get(code, code) for code in column.values])


def of(values: Iterable[str]) -> list[Coded]:
    """Every value that these cells' column has or labels, in whichever rows."""
    return next((each.codebook for each in values if isinstance(each, Coded)), [])


def look_up(codebook: list[Coded], column: str, given: str) -> str:
    """The value that has this code or label, or else the text as it was given."""
    key = code_key(given)
    found = [cell for cell in codebook if key in cell.keys]
    if len(found) > 1:  # they may differ in case, as the genotypes AA and aa do
        same_case = [cell for cell in found if given in (cell.code, cell.label)]
        if len(same_case) == 1 and not numerals.readings(given):
            return same_case[0]
        choices = " or ".join(map(repr, found[:8]))
        raise InputError(
            f"in {column}, {given!r} is the code or the label of several values; write {choices}"
        )
    return found[0] if found else given
