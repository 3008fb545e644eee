"""Show a method's definition, options, traits and credit.

examples:
  fourfold describe cornfield OR
  fourfold describe lyles
"""

import argparse
import contextlib
from typing import Any

from fourfold import _names, registry
from fourfold._render import Report
from fourfold.cli import arguments
from fourfold.definitions import Method
from fourfold.errors import InputError, UnknownNameError

_TRAITS = {
    ("exact", True): "exact: its coverage is never under the level",
    ("central", True): "central: it has one-sided forms",
    ("central", False): "not central: it is two-sided only",
    ("slow", True): "slow: it runs only when named",
}


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    parser.add_argument("estimand", nargs="?", help="needed if several have a method of this name")


def run(args: argparse.Namespace) -> Report:
    method = (
        registry.get_method(args.method, args.estimand) if args.estimand else _only(args.method)
    )
    options = method.defaults | dict(method.options)
    row: dict[str, Any] = {
        name: getattr(method, name)
        for name in ("name", "estimand", "plugin", "summary", "description", "aliases", "reference")
    }
    row |= {name: getattr(method, name) for name in ("exact", "central", "slow")}
    row |= {"options": options, "departures": dict(method.departures)}
    paragraphs = [" ".join(each.split()) for each in method.description.split("\n\n")]
    lines = {
        "name": [method.name],
        "estimand": [method.estimand],
        "definition": list(dict.fromkeys([method.summary, *paragraphs])),
        "aliases": [", ".join(method.aliases)],
        "options": [f"{name} = {value}" for name, value in options.items()],
        "traits": [words for (trait, value), words in _TRAITS.items() if row[trait] == value],
        "departures": [f"{check}: {reason}" for check, reason in method.departures.items()],
        "credit": [method.reference],
        "plugin": [method.plugin or ""],
    }
    shown = [
        {"field": "" if i else field, "value": text}
        for field, texts in lines.items()
        for i, text in enumerate(filter(None, texts))
    ]
    return Report([row], lambda: shown)


def _only(name: str) -> Method:
    found = []
    for estimand in registry.estimands():
        with contextlib.suppress(UnknownNameError):
            found.append(registry.get_method(name, estimand))
    if not found:
        raise _names.unknown("method", name, (method.name for method in registry.methods()))
    if len(found) > 1:
        choices = ", ".join(method.estimand for method in found)
        raise InputError(f"there is a method {name!r} for each of {choices}; name the estimand too")
    return found[0]
