"""Run the conformance kit on a method. The exit status is 1 if a check fails.

examples:
  fourfold check gart RD
  fourfold check r2-wald OR
"""

import argparse

import attrs

import fourfold as ff
from fourfold._render import Report
from fourfold.cli import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    arguments.add_estimand(parser)


def run(args: argparse.Namespace) -> Report:
    method = ff.get_method(args.method, args.estimand)
    try:
        results, status = ff.testing.check_method(method), 0
    except ff.testing.ConformanceError as error:
        results, status = error.results, 1
    title = f"The {method.estimand} method {method.label} {'fails' if status else 'passes'}."
    return Report([attrs.asdict(result) for result in results], title=[title], status=status)
