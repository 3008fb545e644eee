"""Show the definition of a method, a test, an estimand or a scheme.

examples:
  fourfold describe cornfield OR
  fourfold describe lyles
  fourfold describe boschloo RD
  fourfold describe multinomial
"""

import argparse
import contextlib
from collections.abc import Callable
from typing import Any

from fourfold import registry
from fourfold.data import naming
from fourfold.definitions import HypothesisTest, Method, inheritance
from fourfold.definitions.records import Procedure, Record
from fourfold.display import records
from fourfold.display.render import Report
from fourfold.errors import InputError, UnknownNameError

_KINDS: dict[str, Callable[[str, Any], Record]] = {
    "method": registry.get_method,
    "test": lambda name, estimand: registry.get_procedure(HypothesisTest, name, estimand),
    "estimand": lambda name, estimand: registry.get_estimand(name),
    "scheme": registry.get_scheme,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="a name from fourfold list; options go as lyles:kappa=0.3")
    parser.add_argument("estimand", nargs="?", help="needed if several have one of this name")
    parser.add_argument(
        "--kind", choices=_KINDS, help="default: the first of these that has the name"
    )


def run(args: argparse.Namespace) -> Report:
    estimands = [registry.get_estimand(args.estimand)] if args.estimand else registry.estimands()
    found: dict[str, list[Any]] = {}
    for kind in [args.kind] if args.kind else _KINDS:
        for estimand in estimands:
            with contextlib.suppress(InputError if kind == "scheme" else UnknownNameError):
                record = _KINDS[kind](args.name, estimand)
                if (
                    isinstance(record, Procedure)
                    and inheritance.source(record)
                    and not args.estimand
                ):
                    continue  # it is found under the base
                if record not in found.setdefault(kind, []):
                    found[kind].append(record)
    if not found:
        if args.estimand:  # the look-up itself says best what is wrong
            _KINDS[args.kind or "method"](args.name, estimands[0])
        known = [
            *registry.procedures(Method),
            *registry.procedures(HypothesisTest),
            *estimands,
            *registry.schemes(),
        ]
        raise naming.unknown(args.kind or "name", args.name, (each.name for each in known))
    (kind, named), *others = found.items()
    # A name from other software counts only if no estimand has a method of that very name.
    named = [each for each in named if not _is_borrowed(args.name, each)] or named
    hints = [
        f"There is also a {other} of this name; --kind {other} shows it." for other, _ in others
    ]
    if kind == "method" and len(named) > 1:
        choices = ", ".join(method.estimand for method in named)
        several = f"there is a method {args.name!r} for each of {choices}"
        # A later plugin, or the same definition for one more estimand, spoils no working command.
        firsts = [each for each in named if each.plugin == named[0].plugin]
        if len({(each.name, each.summary) for each in firsts}) > 1:
            raise InputError(f"{several}; name the estimand too")
        named, hints = named[:1], [f"This is the first: {several}.", *hints]
    return records.descriptions(named, hints)


def _is_borrowed(name: str, record: Record) -> bool:
    return naming.key(name) in map(naming.key, getattr(record, "elsewhere", ()))
