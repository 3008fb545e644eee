"""Give confidence intervals for counts, for a file of studies, or for a file of subjects.

examples:
  fourfold interval OR 10/50 15/150
  fourfold interval proportion 8/21 --method wilson --method lyles:kappa=0.3 --level 0.9
  fourfold interval RR --file studies.csv --method koopman --plot forest.png
  fourfold interval RR --file trials.txt --columns x1=deaths,n1=treated,x2=lost,n2=controls
  fourfold interval RD --file patients.csv --group arm=drug --outcome died=yes
"""

import argparse
from typing import Any

import attrs

import fourfold as ff
from fourfold import registry
from fourfold.cli import arguments, inputs, messages, plots
from fourfold.data import checks, labelled
from fourfold.display import intervals
from fourfold.display.render import Mention, Report
from fourfold.inference.sampling import Sampling


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_estimand(parser)
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="repeat for several, or say all; default: all that are not slow, "
        "or with --file the estimand's default",
    )
    arguments.add_sides(parser)
    arguments.add_sampling(parser)
    plots.configure(parser)
    plots.configure_forest(parser)
    inputs.configure(parser)


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args)
    estimand = ff.get_estimand(args.estimand)
    checks.as_level(args.level)
    default = registry.default_method(estimand, Sampling.of(estimand, args.scheme, args.n).scheme)
    methods, caveats = _methods(args, estimand, default)
    data = inputs.data(args, estimand)
    if args.file and not args.method:
        messages.tell(f"using {methods[0].name}, the default method for {estimand.name}")
    found = _intervals(methods, estimand, data, args)
    plot(found)
    if labelled.has_rows(data):
        report = intervals.by_study(found, data, args.digits, fit=args.format == "table")
    else:
        marked = None if args.method and "all" not in args.method else default
        report = intervals.methods(found, data, args.digits, marked)
    return attrs.evolve(
        report,
        caveats=[*report.caveats, *caveats],
        mentions=[Mention(each.method, each.estimand) for each in found],
        plotted=found,
    )


def _methods(
    args: argparse.Namespace, estimand: ff.Estimand, default: str | None
) -> tuple[list[ff.Method], list[str]]:
    """The methods to run, and a sentence on each kind that is left out."""
    if args.file and not args.method:
        if default is None:
            raise ff.InputError(f"{estimand.name} has no default method; name one with --method")
        return [ff.get_method(default, estimand)], []
    methods = arguments.methods(args.method or ["all"], estimand, args.scheme)
    if args.method and "all" not in args.method:
        return methods, []
    unfit = {
        "slow (name them, or say --method all)": [m for m in methods if m.slow and not args.method],
        "two-sided only": [m for m in methods if not m.central and args.alternative != "two-sided"],
    }
    if not (fit := [m for m in methods if not any(m in each for each in unfit.values())]):
        raise ff.InputError(
            f"{estimand.name} has no method to run by default; name one with --method"
        )
    fit.sort(key=lambda method: method.name != default)
    return fit, [
        f"Left out as {why}: {', '.join(m.name for m in each)}."
        for why, each in unfit.items()
        if each
    ]


def _intervals(
    methods: list[ff.Method], estimand: ff.Estimand, data: Any, args: argparse.Namespace
) -> list[ff.Interval]:
    """Each method's interval. Of methods that the user did not name, one may fail alone."""
    found, errors = [], []
    settings = {name: getattr(args, name) for name in ("level", "alternative", "scheme", "n")}
    for method in methods:
        try:
            found.append(ff.interval(method, estimand, data, **settings))
        except ff.FourfoldError as error:
            errors.append(error)
    if errors and (not found or (args.method and "all" not in args.method)):
        raise errors[0]
    for each in errors:
        checks.warn(f"left out: {each}")
    return found
