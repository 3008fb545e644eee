"""Rank methods by exact coverage and width, and recommend one.

examples:
  fourfold compare OR multinomial --n 20
  fourfold compare RD --n 30 --at p1=0.01:0.2 p2=0.01:0.2 --plot choice.png
  fourfold compare RR --n 30,60 --method koopman --method gart
  fourfold compare RD --n 40 --at p1=0.7:0.9 p2=0.7:0.9 --alternative greater --null -0.1
  fourfold compare RD --n 30 --n 60 --jobs 2
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, plots, workers
from fourfold.display import results
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser, several=True)
    arguments.add_sides(parser)
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="repeat for several, or say all; default: all that are not slow",
    )
    parser.add_argument(
        "--floor",
        type=arguments.number,
        help="the least coverage to accept; default: 1 - 1.5 alpha",
    )
    parser.add_argument(
        "--null", type=arguments.number, help="a margin, at which to show each type I error"
    )
    workers.configure(parser)
    arguments.add_simulation(parser)
    plots.configure(parser)


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args)
    methods = args.method and arguments.methods(args.method, args.estimand, args.scheme)
    with workers.executor(args) as executor:
        result = ff.compare(
            args.estimand,
            args.scheme,
            sizes=args.n,
            methods=methods,
            floor=args.floor,
            level=args.level,
            within=arguments.within(args),
            alternative=args.alternative,
            simulate=args.simulate,
            seed=args.seed,
            null=args.null,
            executor=executor,
        )
    plot(result)
    return results.report(result)
