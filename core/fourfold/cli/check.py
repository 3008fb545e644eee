"""Run the conformance kit on a method or a test. The exit status is 1 if a check fails.

examples:
  fourfold check gart RD
  fourfold check r2-wald OR
  fourfold check fisher OR --kind test
  fourfold check theirs RD --limits theirs=limits.csv
"""

import argparse
import contextlib

import attrs

import fourfold as ff
from fourfold import registry
from fourfold.cli import arguments
from fourfold.display.render import Mention, Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    arguments.add_estimand(parser)
    parser.add_argument(
        "--kind", choices=("method", "test"), help="default: a method, if there is one"
    )
    arguments.add_limits(parser)


def run(args: argparse.Namespace) -> Report:
    subject = _find(args.method, ff.get_estimand(args.estimand), args.kind)
    try:
        results, status = ff.testing.check_method(subject), 0
    except ff.testing.ConformanceError as error:
        results, status = error.results, 1
    name = f"method {subject.label}" if isinstance(subject, ff.Method) else f"test {subject.name}"
    title = f"The {subject.estimand} {name} {'fails' if status else 'passes'}."
    kind = "interval" if isinstance(subject, ff.Method) else "test"
    mentions = [Mention(subject.name, subject.estimand, kind)]
    return Report(
        lambda: map(attrs.asdict, results), title=[title], status=status, mentions=mentions
    )


def _find(name: str, estimand: ff.Estimand, kind: str | None) -> ff.Method | ff.HypothesisTest:
    if kind == "test":
        return registry.get_procedure(ff.HypothesisTest, name, estimand)
    try:
        return ff.get_method(name, estimand)
    except ff.UnknownNameError as error:
        with contextlib.suppress(ff.UnknownNameError):
            if kind is None:
                return _find(name, estimand, "test")
        raise error
