"""Test a value of an estimand, with a test or by inverting an interval method.

examples:
  fourfold test fisher OR 7/34 1/34
  fourfold test score RD 36/154 12/77 --null -0.036 --alternative greater
  fourfold test score RD 36/154 30/150 --null -0.15:0.15 --alternative equivalence
  fourfold test arcsine proportion 8/21 --null 0.65 --alternative less
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, inputs
from fourfold.display import intervals
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_test(parser)
    arguments.add_estimand(parser)
    arguments.add_hypothesis(parser)
    arguments.add_sampling(parser)
    inputs.configure(parser)


def run(args: argparse.Namespace) -> Report:
    data = inputs.data(args, ff.get_estimand(args.estimand))
    result = ff.hypothesis_test(
        args.test,
        args.estimand,
        data,
        null=args.null,
        alternative=args.alternative,
        scheme=args.scheme,
        n=args.n,
    )
    return intervals.hypothesis_test(result, data, args.digits)
