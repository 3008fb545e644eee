"""List the methods, estimands, schemes, tests or plugins.

examples:
  fourfold list
  fourfold list --estimand OR
  fourfold list plugins
"""

import argparse

from fourfold import registry
from fourfold.definitions import HypothesisTest, Method
from fourfold.display import records
from fourfold.display.render import Report

_WHAT = ("methods", "estimands", "schemes", "tests", "plugins")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what", nargs="?", choices=_WHAT, default="methods", help="default: methods"
    )
    parser.add_argument("--estimand", help="list only what serves this estimand")


def run(args: argparse.Namespace) -> Report:
    estimand = registry.get_estimand(args.estimand) if args.estimand else None
    estimands = [estimand] if estimand else registry.estimands()
    if args.what == "plugins":
        return records.plugins(registry.loaded_plugins())
    if args.what == "estimands":
        return records.estimands(estimands)
    if args.what == "schemes":
        return records.schemes(registry.schemes(estimand), estimands)
    found = registry.procedures(Method if args.what == "methods" else HypothesisTest, estimand)
    return records.procedures(args.what, found, grouped=args.format == "table")
