"""Run the conformance kit on a method, a test or a scheme. The exit status is 1 if a check fails.

examples:
  fourfold check gart RD
  fourfold check r2-wald OR
  fourfold check fisher OR --kind test
  fourfold check multinomial
  fourfold check theirs RD --limits theirs=limits.csv
"""

import argparse
import contextlib
from collections.abc import Callable

import attrs

import fourfold as ff
from fourfold import registry
from fourfold.cli import arguments
from fourfold.display.render import Mention, Report
from fourfold.testing import kit


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "method",
        help="a method, a test or a scheme from fourfold list; options go as lyles:kappa=0.3",
    )
    parser.add_argument(
        "estimand", nargs="?", help="a name from fourfold list estimands; a scheme needs none"
    )
    parser.add_argument(
        "--kind",
        choices=("method", "test", "scheme"),
        help="default: the first of these that has the name",
    )
    arguments.add_limits(parser)


def run(args: argparse.Namespace) -> Report:
    subject = _find(args.method, args.estimand, args.kind)
    if isinstance(subject, ff.Scheme):
        return _report(
            lambda: ff.testing.check_scheme(args.method, args.estimand),
            f"scheme {subject.name}",
            [],
        )
    name = f"method {subject.label}" if isinstance(subject, ff.Method) else f"test {subject.name}"
    kind = "interval" if isinstance(subject, ff.Method) else "test"
    mentions = [Mention(subject.name, subject.estimand, kind)]
    return _report(lambda: ff.testing.check_method(subject), f"{subject.estimand} {name}", mentions)


def _report(
    check: Callable[[], list[kit.CheckResult]], name: str, mentions: list[Mention]
) -> Report:
    try:
        results, status = check(), 0
    except ff.testing.ConformanceError as error:
        results, status = error.results, 1
    title = f"The {name} {'fails' if status else 'passes'}."
    return Report(
        lambda: map(attrs.asdict, results), title=[title], status=status, mentions=mentions
    )


def _find(
    name: str, estimand: str | None, kind: str | None
) -> ff.Method | ff.HypothesisTest | ff.Scheme:
    if kind == "scheme":
        return kit.find_schemes(name, estimand)[0]
    if estimand is None:
        error = ff.InputError(
            f"name the estimand that {name!r} is for, as in fourfold check gart RD; only a scheme "
            "needs none"
        )
        others = ["scheme"]
    elif kind == "test":
        return registry.get_procedure(ff.HypothesisTest, name, ff.get_estimand(estimand))
    else:
        try:
            return ff.get_method(name, estimand)
        except ff.UnknownNameError as unknown:
            error, others = unknown, ["test", "scheme"]
    if kind is None:
        for other in others:
            with contextlib.suppress(ff.UnknownNameError):
                return _find(name, estimand, other)
    raise error
