"""List the methods, estimands, schemes, tests or plugins.

examples:
  fourfold list
  fourfold list --estimand OR
  fourfold list plugins
"""

import argparse
from collections import Counter
from typing import Any

from fourfold import registry
from fourfold._catalogue import KINDS
from fourfold._plugins import Plugin
from fourfold._render import Report
from fourfold.definitions import Record

_WHAT = ("methods", "estimands", "schemes", "tests", "plugins")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what", nargs="?", choices=_WHAT, default="methods", help="default: methods"
    )
    parser.add_argument("--estimand", help="list only what serves this estimand")


def run(args: argparse.Namespace) -> Report:
    estimand = args.estimand and registry.get_estimand(args.estimand)
    estimands = [estimand] if estimand else registry.estimands()
    if args.what == "plugins":
        rows = [_plugin_row(plugin) for plugin in registry.loaded_plugins()]
    elif args.what == "estimands":
        rows = [_row(each, each.name) for each in estimands]
    elif args.what == "schemes":
        rows = [
            _row(scheme, ", ".join(each.name for each in estimands if scheme.serves(each)))
            for scheme in registry.schemes(estimand or None)
        ]
    else:
        find = registry.methods if args.what == "methods" else registry.hypothesis_tests
        rows = [_row(each, each.estimand) for each in find(estimand or None)]
    hidden = {"plugins": {"estimand", "plugin"}, "estimands": {"estimand"}}.get(args.what, set())
    shown = [{key: value for key, value in row.items() if key not in hidden} for row in rows]
    return Report(rows, lambda: shown, notes=[] if rows else [f"There are no {args.what}."])


def _row(record: Record, estimand: str) -> dict[str, Any]:
    return {
        "name": record.name,
        "estimand": estimand,
        "plugin": record.plugin,
        "summary": record.summary,
    }


def _plugin_row(plugin: Plugin) -> dict[str, Any]:
    counts = Counter(
        noun
        for record in plugin.records
        for kind, noun in KINDS.items()
        if isinstance(record, kind)
    )
    contents = ", ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items())
    summary = f"{plugin.status} from {plugin.origin}: {contents}" if contents else plugin.status
    return {"name": plugin.name, "estimand": None, "plugin": plugin.name, "summary": summary}
