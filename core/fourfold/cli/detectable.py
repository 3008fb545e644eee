"""Find the smallest effect that a given sample size can show.

examples:
  fourfold detectable pearson RD --n 200 --at p2=0.3 --power 0.8
  fourfold detectable binomial proportion --n 50 --null 0.2 --alternative greater --power 0.9
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments
from fourfold.display import results
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_test(parser)
    arguments.add_scheme(parser, at="a value for every parameter but the one to solve for")
    arguments.add_size(parser)
    arguments.add_hypothesis(parser)
    parser.add_argument("--power", type=arguments.number, required=True, help="the power wanted")
    parser.add_argument("--alpha", type=arguments.number, default=0.05, help="default: 0.05")
    arguments.add_simulation(parser)


def run(args: argparse.Namespace) -> Report:
    names = ("n", "power", "alpha", "null", "alternative", "simulate", "seed")
    options = {name: getattr(args, name) for name in names}
    at = arguments.within(args)
    return results.report(ff.detectable(args.test, args.estimand, args.scheme, at=at, **options))
