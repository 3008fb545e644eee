"""Lists and descriptions of what the plugins provide."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fourfold import registry
from fourfold.data import batches, checks, contract, typed
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme, hypotheses
from fourfold.definitions.derived import DerivedEstimand, lineage
from fourfold.definitions.records import Procedure, Record, arguments
from fourfold.display import credits, words
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.registry.catalogue import KINDS
from fourfold.registry.commands import added_by_plugins
from fourfold.registry.plugins import Plugin

# A record's row for machines, and for people its lines under each heading.
Description = tuple[dict[str, Any], dict[str, list[str]]]


def _row(record: Record, estimand: str) -> dict[str, Any]:
    return {
        "name": record.name,
        "estimand": estimand,
        "plugin": record.plugin,
        "summary": record.summary,
    }


def _listing(what: str, rows: Sequence[Row], *hidden: str) -> Report:
    shown = [{key: value for key, value in row.items() if key not in hidden} for row in rows]
    return Report(lambda: rows, lambda: shown, notes=[] if rows else [f"There are no {what}."])


def estimands(found: Sequence[Estimand]) -> Report:
    return _listing("estimands", [_row(each, each.name) for each in found], "estimand")


def _served(scheme: Scheme, among: Sequence[Estimand]) -> list[str]:
    """The names of those that a scheme serves. A base stands for what is derived from it."""
    served = [each for each in among if scheme.serves(each)]
    return [e.name for e in served if not (isinstance(e, DerivedEstimand) and e.base in served)]


def schemes(found: Sequence[Scheme], among: Sequence[Estimand]) -> Report:
    rows = [_row(scheme, ", ".join(_served(scheme, among))) for scheme in found]

    def shown() -> Iterator[Row | str]:
        for served, group in itertools.groupby(rows, lambda row: row["estimand"]):
            yield f"For {served or 'no estimand'}:"
            yield from (
                {name: row[name] for name in ("name", "plugin", "summary")} for row in group
            )

    return Report(lambda: rows, shown) if rows else _listing("schemes", rows)


def plugins(found: Sequence[Plugin]) -> Report:
    commands = added_by_plugins().records

    def row(plugin: Plugin) -> Row:
        nouns = (
            noun for r in plugin.records for kind, noun in KINDS.items() if isinstance(r, kind)
        )
        parts = [f"{n} {noun}{'s' if n > 1 else ''}" for noun, n in Counter(nouns).items()]
        if names := [each.name for each in commands if each.plugin == plugin.name]:
            parts.append(f"{len(names)} command{'s' if names[1:] else ''} ({', '.join(names)})")
        contents = ", ".join(parts)
        summary = f"{plugin.status} from {plugin.origin}: {contents}" if contents else plugin.status
        return {"name": plugin.name, "estimand": None, "plugin": plugin.name, "summary": summary}

    return _listing("plugins", list(map(row, found)), "estimand", "plugin")


def procedures(what: str, found: Sequence[Procedure], *, grouped: bool) -> Report:
    """With `grouped`, each estimand has a heading, and only another's plugin is named."""
    rows = [_row(each, each.estimand) | {"scheme": each.scheme} for each in found]

    def shown() -> Iterator[Row | str]:
        for name, group in itertools.groupby(found, lambda each: each.estimand):
            estimand = registry.get_estimand(name)
            yield f"{name}: {estimand.summary}".removesuffix(": ")
            for each in group:
                marks = [] if each.plugin == estimand.plugin else [f"[{each.plugin}]"]
                if each.scheme:
                    marks = [f"[only under {each.scheme}]"]
                elif isinstance(each, Method) and each.name == estimand.default_method:
                    marks.append("[default]")
                yield {"name": f"  {each.name}", "summary": " ".join([*marks, each.summary])}

    if not (grouped and rows):
        return _listing(what, rows)
    hints = ["fourfold describe NAME ESTIMAND says more, and --estimand lists those of one alone."]
    return Report(lambda: rows, shown, hints=[*_inherited(what, found), *hints])


def _inherited(what: str, found: Sequence[Procedure]) -> Iterator[str]:
    """For each estimand that is listed, those that take its methods and so are not."""
    for base in dict.fromkeys(each.estimand for each in found):
        heirs = [e.name for e in registry.estimands() if base in (b.name for b in lineage(e)[1:])]
        if heirs:
            yield f"The {what} of {base} also serve {words.joined(heirs)}."


def descriptions(found: Sequence[Any], hints: Sequence[str]) -> Report:
    kinds = {Method: _method, HypothesisTest: _test, Estimand: _estimand, Scheme: _scheme}
    describe: Any = next(make for kind, make in kinds.items() if isinstance(found[0], kind))
    rows: list[Row] = []
    shown: list[Row] = []
    for row, lines in map(describe, found):
        rows.append(row)
        shown += [{"field": "", "value": ""}] if shown else []
        shown += [
            {"field": "" if i else field, "value": text}
            for field, texts in lines.items()
            for i, text in enumerate(filter(None, texts))
        ]
    return Report(lambda: rows, lambda: shown, hints=hints)


def _fields(record: Record, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def _procedure(record: Procedure, more: Mapping[str, list[str]]) -> Description:
    row = _fields(
        record, "name", "estimand", "plugin", "summary", "description", "aliases", "reference"
    )
    lines = {
        "name": [record.name],
        "estimand": [record.estimand],
        "scheme": [record.scheme or ""],
        "definition": credits.paragraphs(record),
        "aliases": [", ".join(record.aliases)],
        "elsewhere": [", ".join(record.elsewhere)],
        **more,
        "credit": [record.reference],
        "plugin": [record.plugin or ""],
    }
    return row, lines


def _shortcuts(record: Procedure) -> dict[str, bool]:
    """The traits that make large sums quick, in words, and whether each holds."""
    margin = record.monotone_from
    where = f" where every count is at least {margin} from its ends" if margin else ""
    return {
        f"needs only the {record.needs} part of the data": record.needs is not None,
        f"monotone{where}: large studies are quick to plan": margin is not None,
    }


def _method(method: Method) -> Description:
    options = method.defaults | dict(method.options)
    traits = {
        "exact: its coverage is never under the level": method.exact,
        "central: it has one-sided forms": method.central,
        "not central: it is two-sided only": not method.central,
        "slow: it runs only when named": method.slow,
        f"slow for a design of over {method.slow_above or 0:,} outcomes": method.slow_above,
        **_shortcuts(method),
    }
    more = {
        "options": [f"{name} = {value}" for name, value in options.items()],
        "traits": [trait for trait, holds in traits.items() if holds],
        "departures": [f"{check}: {reason}" for check, reason in method.departures.items()],
    }
    row, lines = _procedure(method, more)
    row |= _fields(method, "exact", "central", "slow")
    row |= {"options": options, "departures": dict(method.departures), "kind": "method"}
    return row | _fields(method, "needs", "monotone_from", "scheme"), lines


def _test(test: HypothesisTest) -> Description:
    traits = {
        "a test": True,
        "exact: its type I error is never above alpha": test.exact,
        "of no effect only": test.no_effect_only,
        **_shortcuts(test),
    }
    dual = {side: hypotheses.dual_name(test, side) for side in checks.ALTERNATIVES}
    duals = [f"{name} ({side})" for side, name in dual.items() if name]
    more = {
        "traits": [trait for trait, holds in traits.items() if holds],
        "interval": [test.dual if isinstance(test.dual, str) else ", ".join(duals)],
    }
    row, lines = _procedure(test, more)
    facts = {"exact": test.exact, "no_effect_only": bool(test.no_effect_only), "dual": dual}
    return row | facts | {"kind": "test"} | _fields(test, "needs", "monotone_from", "scheme"), lines


def _estimand(estimand: Estimand) -> Description:
    row = _fields(
        estimand, "name", "plugin", "summary", "aliases", "range", "null", "scale", "default_method"
    )
    served = [scheme.name for scheme in registry.schemes(estimand)]
    forms = [" ".join(f"{role}=…" for role in form.roles) for form in contract.forms(estimand.data)]
    lines: dict[str, list[str]] = {
        "name": [estimand.name],
        "definition": [estimand.summary],
        "aliases": [", ".join(estimand.aliases)],
        "derived from": [estimand.base.name] if isinstance(estimand, DerivedEstimand) else [],
        "data": [_data(estimand.data)],
        "typed as": [typed.pattern(estimand.data), *forms],
        "range": ["{:g} to {:g}".format(*estimand.range)],
        "no effect": [] if estimand.null is None else [f"{estimand.null:g}"],
        "scale": [estimand.scale],
        "default": [estimand.default_method or ""],
        "schemes": [", ".join(served)],
        "plugin": [estimand.plugin or ""],
    }
    return row | {"data": _data(estimand.data), "schemes": served, "kind": "estimand"}, lines


def _scheme(scheme: Scheme) -> Description:
    served = _served(scheme, registry.estimands())
    ranges = [f"{name}: {low:g} to {high:g}" for name, (low, high) in scheme.parameters.items()]
    provable = scheme.slack is not None and scheme.possible is None
    lines = {
        "name": [scheme.name],
        "definition": [scheme.summary],
        "aliases": [", ".join(scheme.aliases)],
        "data": [_data(scheme.data)],
        "estimands": [", ".join(served)],
        "parameters": ranges + (["not every point is possible"] if scheme.possible else []),
        "or": [
            ", ".join(arguments(scheme.other_form)) if scheme.other_form else "",
            "other parameters, as the definition says" if scheme.adapt else "",
        ],
        "default": [scheme.default_method or ""],
        "worst case": ["proved" if provable else "found by a search"],
        "plugin": [scheme.plugin or ""],
    }
    row = _fields(scheme, "name", "plugin", "summary", "aliases")
    facts = {"data": _data(scheme.data), "estimands": served, "parameters": list(scheme.parameters)}
    return row | facts | {"kind": "scheme"}, lines


def _data(kind: type) -> str:
    return f"{kind.__name__}({', '.join(batches.field_names(kind))})"
