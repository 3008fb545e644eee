"""Give each estimand's default interval and its p-value, with a line for a paper.

examples:
  fourfold analyse 7/34 1/34
  fourfold analyse 8/21 --level 0.9
  fourfold analyse 30/50 20/60 --scheme case-control
  fourfold analyse --file patients.csv --group arm=drug --outcome died=yes
  fourfold analyse tp=25 fp=1 fn=8 tn=25
  fourfold analyse --file patients.csv --test scan=positive --reference biopsy=cancer
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, inputs
from fourfold.display import analyses
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.configure(parser)
    arguments.add_level(parser)
    arguments.add_sampling(parser)
    parser.add_argument(
        "--estimand", help="any estimand of the data's type, where the data could be of several"
    )


def run(args: argparse.Namespace) -> Report:
    data = (
        inputs.data(args, ff.get_estimand(args.estimand))
        if args.estimand
        else inputs.any_data(args)
    )
    result = ff.analyse(data, level=args.level, scheme=args.scheme, n=args.n)
    return analyses.analysis(result, args.digits)
