"""Find the sample size for a power, or for an expected width.

examples:
  fourfold plan fisher OR --at p1=0.6 p2=0.4 --power 0.8
  fourfold plan score RD --at p1=0.85 p2=0.85 --null -0.15 --alternative greater --power 0.8
  fourfold plan newcombe RD --at p1=0.6 p2=0.4 --width 0.2 --plot width.png
  fourfold plan score RD --at p1=0.85 p2=0.8 --power 0.9 --pattern 2,1 --dropout 0.1
  fourfold plan mcnemar paired-RD --at first=0.1 second=0.05 --power 0.8
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, plots
from fourfold.definitions.estimands import SCALES
from fourfold.display import results
from fourfold.display.render import Report
from fourfold.summation.space import parse_size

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
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument(
        "--pattern",
        type=parse_size,
        help="the sizes whose multiples are tried: 2,1 for twice as many in group 1, or 1,1/2,2 "
        "for two strata",
    )
    sizes.add_argument(
        "--ratio",
        type=_ratio,
        default=1,
        help="n1:n2, so 2:1 is --pattern 2,1; or one number, n2 / n1",
    )
    parser.add_argument(
        "--dropout",
        type=arguments.number,
        default=0,
        help="the share of subjects that will be lost",
    )
    arguments.add_simulation(parser)
    parser.add_argument("--scale", choices=SCALES, help="of the width; default: the estimand's own")
    plots.configure(parser)


def _ratio(text: str) -> float | tuple[float, ...]:
    shares = tuple(map(arguments.number, text.split(":")))
    return shares if len(shares) > 1 else shares[0]


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args)
    if not args.at:
        raise ff.InputError("a plan needs the true values, as in --at p1=0.6 p2=0.4")
    at = ff.points.region(args.estimand, args.scheme, arguments.within(args))
    if isinstance(args.ratio, tuple):
        args.pattern, args.ratio = args.ratio, 1
    more = ("ratio", "pattern", "dropout", "null", "alternative", "scale", "simulate", "seed")
    options = {name: getattr(args, name) for name in (*_NUMBERS, *more)}
    result = ff.plan(args.test, args.estimand, args.scheme, at=at, **options)
    plot(result)
    return results.report(result)
