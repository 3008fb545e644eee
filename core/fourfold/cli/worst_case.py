"""Find a method's least coverage, which a grid of points can miss.

examples:
  fourfold worst-case wilson proportion binomial --n 20
  fourfold worst-case newcombe RD binomial --n 30 --at p1=0.01:0.2 p2=0.01:0.2
"""

import argparse

import fourfold as ff
from fourfold._render import Report
from fourfold.cli import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    arguments.add_design(parser)


def run(args: argparse.Namespace) -> Report:
    within = arguments.as_mapping("--at", args.at)
    result = ff.worst_case(
        args.method, args.estimand, args.scheme, n=args.n, level=args.level, within=within
    )
    return result._report()
