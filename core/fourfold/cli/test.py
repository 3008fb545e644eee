"""Test a value of an estimand.

examples:
  fourfold test cornfield OR 10/50 15/150 --null 5
  fourfold test arcsine proportion 8/21 --null 0.65 --alternative less
"""

import argparse

import fourfold as ff
from fourfold._render import Report
from fourfold.cli import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", help="a name from fourfold list tests")
    arguments.add_estimand(parser)
    arguments.add_counts(parser)
    parser.add_argument("--null", type=arguments.number, help="default: the value for no effect")


def run(args: argparse.Namespace) -> Report:
    data = arguments.data(args.counts, ff.get_estimand(args.estimand))
    result = ff.hypothesis_test(
        args.test, args.estimand, data, null=args.null, alternative=args.alternative
    )
    return result._report()
