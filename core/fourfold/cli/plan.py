"""Find the sample size for a power, or for an expected width.

examples:
  fourfold plan fisher OR --at p1=0.6 p2=0.4 --power 0.8 --plot teeth.png
  fourfold plan score RD --at p1=0.85 p2=0.85 --null -0.15 --alternative greater --power 0.8
  fourfold plan newcombe RD --at p1=0.6 p2=0.4 --width 0.2 --ratio 2
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, plots
from fourfold.definitions.estimands import SCALES
from fourfold.display import results
from fourfold.display.render import Report

_NUMBERS = {
    "power": "the power wanted",
    "width": "the expected width wanted, in place of a power",
    "alpha": "default: 0.05",
    "level": "in place of alpha; default: 0.95",
}


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_test(parser)
    arguments.add_scheme(parser)
    arguments.add_hypothesis(parser)
    for name, meaning in _NUMBERS.items():
        parser.add_argument(f"--{name}", type=arguments.number, help=meaning)
    ratio = "n2 / n1, so 2 makes group 2 twice as large as group 1; default: 1"
    parser.add_argument("--ratio", type=arguments.number, default=1, help=ratio)
    parser.add_argument("--scale", choices=SCALES, help="of the width; default: the estimand's own")
    plots.configure(parser)


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args.plot)
    if not args.at:
        raise ff.InputError("a plan needs the true values, as in --at p1=0.6 p2=0.4")
    at = ff.points.region(args.estimand, args.scheme, arguments.within(args))
    options = {n: getattr(args, n) for n in (*_NUMBERS, "ratio", "null", "alternative", "scale")}
    result = ff.plan(args.test, args.estimand, args.scheme, at=at, **options)
    plot(result.plot)
    return results.report(result)
