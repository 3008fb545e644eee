"""Give a method's exact coverage and width under a design.

examples:
  fourfold evaluate gart OR multinomial --n 20
  fourfold evaluate koopman RR binomial --n 50,40 --level 0.9 --at p1=0.1 p2=0.05:0.3
  fourfold evaluate wilson proportion binomial --n 20 --plot wilson.png
"""

import argparse

import fourfold as ff
from fourfold._render import Report
from fourfold.cli import arguments
from fourfold.definitions import SCALES
from fourfold.plot.evaluations import is_scattered


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    arguments.add_design(parser)
    parser.add_argument("--scale", choices=SCALES, help="of the width; default: the estimand's own")
    parser.add_argument(
        "--undefined",
        choices=("miss", "exclude"),
        default="miss",
        help="how to count an outcome with no interval; default: miss",
    )
    arguments.add_plot(parser)


def run(args: argparse.Namespace) -> Report:
    plot = arguments.plotter(args.plot)
    at = ff.points.region(args.estimand, args.scheme, arguments.as_mapping("--at", args.at))
    result = ff.evaluate(
        args.method,
        args.estimand,
        args.scheme,
        n=args.n,
        level=args.level,
        at=at,
        scale=args.scale,
        undefined=args.undefined,
    )
    plot(lambda: ff.plot.panels(result) if is_scattered(result) else result.plot())
    return result._report()
