"""Data as they are typed: ``7/34 1/34``, or by field as ``x1=7 n1=34 x2=1 n2=34``."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from fourfold.data import batches, checks, contract
from fourfold.errors import InputError

SEPARATORS = ("v", "v.", "vs", "vs.", "versus", "against", "of", ",")

_GROUP = r"[\d.]+/[\d.]+"
_VERSUS = r"(?:vs?\.?|versus|against)"
_PAIR = rf"{_GROUP},? {_VERSUS} {_GROUP}"


def without_separators(words: Sequence[str]) -> list[str]:
    """The words of ``7/34 vs 1/34``, ``7 of 34, 1 of 34`` or ``x=8,n=21``, in the usual form.

    Other words are returned as they are. In ``1/9 2/9 vs 3/9 4/9`` the groups are not in the usual
    order, and in ``8/2214,5`` the comma is part of a number.
    """
    if words and all("=" in word or word == "," for word in words):
        parts = (part for word in words for part in re.split(r",(?=\w+=)|,$", word))
        return [part for part in parts if part]
    text = re.sub(r"(?<=\d) of (?=\d)", "/", " ".join(words).casefold())
    if re.fullmatch(rf"{_GROUP}(?:(?: ?, ?| ){_GROUP})?|{_PAIR}(?:,? {_PAIR})*", text):
        return re.findall(_GROUP, text)
    return list(words)


def parse(words: Sequence[str], kind: type, subject: str) -> Any:
    """The data that `words` stand for. `subject` names whatever needs them, for errors."""
    by_field = any("=" in word for word in words)
    data = _by_field(words, kind) if by_field else _by_position(words, kind)
    if data is None:
        named = (" ".join(f"{role}=…" for role in form.roles) for form in contract.forms(kind))
        repeat = " for each stratum" if contract.declared(kind).stratified else ""
        raise InputError(
            f"{subject} takes counts as {pattern(kind)}{repeat}, or as {' or '.join(named)}; "
            f"not {' '.join(words) or 'none'}"
        )
    return data


def fits(words: Sequence[str], kind: type) -> bool:
    """Whether the words have the fields, or else the pattern, of this type."""
    if any("=" in word for word in words):
        return _form_named(_names(words), kind) is not None
    layout = [word.count("/") for word in pattern(kind).split()]
    repeats = max(len(words) // len(layout), 1) if contract.declared(kind).stratified else 1
    return [word.count("/") for word in words] == layout * repeats


def differs_in_case(words: Sequence[str], kind: type) -> bool:
    """Whether words that fit a type name its fields in another case than its own."""
    named = any("=" in word for word in words)
    return named and all(set(form.roles) != set(_names(words)) for form in contract.forms(kind))


def fractions(words: Sequence[str], kind: type) -> bool:
    """Whether words that fit a type's pattern would give it a count with a decimal point."""
    names, exposures = pattern(kind).replace("/", " ").split(), contract.declared(kind).exposures
    pairs = zip(itertools.cycle(names), "/".join(words).split("/"))
    return any(
        "=" not in text and re.search(r"\.\d*[1-9]", text) and name not in exposures
        for name, text in pairs
    )


def write(data: Any) -> list[str]:
    """Each outcome as it would be typed, or each stratum if the data have strata."""
    columns = batches.fields(data)
    layout = [word.split("/") for word in pattern(type(data)).split()]
    rows = zip(*map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)
    values = (dict(zip(columns, row, strict=True)) for row in rows)
    return [
        " ".join("/".join(f"{row[name]:.15g}" for name in word) for word in layout)
        for row in values
    ]


def pattern(kind: type) -> str:
    names = batches.field_names(kind)
    step = len(names) if len(names) % 2 else 2
    usual = " ".join("/".join(names[i : i + step]) for i in range(0, len(names), step))
    return contract.declared(kind).typed or usual


def _names(words: Sequence[str]) -> list[str]:
    return [word.partition("=")[0].strip() for word in words]


def _form_named(names: list[str], kind: type) -> tuple[contract.Form, list[str]] | None:
    """The form that has these roles, and the names as it spells them. Their own case goes first."""
    for spelling in (str, str.casefold):
        for form in contract.forms(kind):
            roles = {spelling(role): role for role in form.roles}
            spelled = [roles.get(spelling(name), name) for name in names]
            if sorted(spelled) == sorted(form.roles):
                return form, spelled
    return None


def _by_field(words: Sequence[str], kind: type) -> Any:
    if (found := _form_named(_names(words), kind)) is None:
        return None
    form, roles = found
    given = {role: word.partition("=")[2] for role, word in zip(roles, words, strict=True)}
    values: dict[str, Any] = {
        name: [_number(name, each) for each in text.split(",")]
        if contract.declared(kind).stratified
        else _number(name, text)
        for name, text in given.items()
    }
    if issubclass(kind, contract.Data):
        values = {name: contract.as_field(kind, name, value) for name, value in values.items()}
        checks.common_shape(values)
    return kind(**form.fields(**values))


def _by_position(words: Sequence[str], kind: type) -> Any:
    declared, layout = contract.declared(kind), pattern(kind).split()
    names = "/".join(layout).split("/")
    texts = "/".join(words).split("/")
    exact = fits(words, kind)
    # With an odd number of fields and no pattern of its own, a type takes any grouping.
    lenient = not declared.typed and len(names) % 2 and len(texts) == len(names)
    if not words or not (exact or lenient):
        return None
    values = {
        name: [_number(name, text) for text in texts[i :: len(names)]]
        for i, name in enumerate(names)
    }
    if not exact:
        taken = " ".join(f"{name}={value}" for name, (value,) in values.items())
        checks.warn(f"{' '.join(words)} is read as {taken}; type the fields by name to be sure")
    return kind(**{name: v if declared.stratified else v[0] for name, v in values.items()})


def _number(name: str, text: str) -> float:
    try:
        return checks.parse_number(text)
    except ValueError:
        raise InputError(f"{name} = {text!r} is not a number") from None
