"""Give the power of a test or an interval method, and its greatest type I error.

examples:
  fourfold power fisher OR --n 100 --at p1=0.6 p2=0.4
  fourfold power score RD --n 90 --at p2=0.85 --null -0.15 --alternative greater --plot power.png
  fourfold power cmh stratified-OR --n 26,26/9,9 --at effect=2.5 p2_1=0.4 p2_2=0.3 --simulate 10000
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, plots
from fourfold.display import results
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_test(parser)
    arguments.add_design(parser)
    arguments.add_hypothesis(parser)
    parser.add_argument("--alpha", type=arguments.number, default=0.05, help="default: 0.05")
    arguments.add_simulation(parser)
    plots.configure(parser)


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args)
    result = ff.power(
        args.test,
        args.estimand,
        args.scheme,
        n=args.n,
        within=arguments.within(args),
        alpha=args.alpha,
        null=args.null,
        alternative=args.alternative,
        simulate=args.simulate,
        seed=args.seed,
    )
    plot(result)
    return results.report(result)
