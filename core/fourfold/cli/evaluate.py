"""Give a method's exact coverage and width under a design.

examples:
  fourfold evaluate gart OR multinomial --n 20
  fourfold evaluate koopman RR --n 50,40 --level 0.9 --at p1=0.1 p2=0.05:0.3
  fourfold evaluate wilson proportion --n 20 --plot wilson.png
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments, plots
from fourfold.definitions.estimands import SCALES
from fourfold.display import results
from fourfold.display.render import Report


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_method(parser)
    arguments.add_design(parser)
    arguments.add_sides(parser)
    parser.add_argument("--scale", choices=SCALES, help="of the width; default: the estimand's own")
    parser.add_argument(
        "--undefined",
        choices=("miss", "exclude"),
        default="miss",
        help="how to count an outcome with no interval; default: miss",
    )
    arguments.add_simulation(parser)
    plots.configure(parser)
    parser.add_argument(
        "--smooth",
        type=arguments.number,
        metavar="WIDTH",
        help="plot the moving average of coverage",
    )


def run(args: argparse.Namespace) -> Report:
    plot = plots.plotter(args)
    if args.smooth is not None and args.plot is None:
        raise ff.InputError("--smooth goes with --plot")
    result = ff.evaluate(
        args.method,
        args.estimand,
        args.scheme,
        n=args.n,
        level=args.level,
        within=arguments.within(args),
        alternative=args.alternative,
        simulate=args.simulate,
        seed=args.seed,
        scale=args.scale,
        undefined=args.undefined,
    )
    plot(result, **({} if args.smooth is None else {"smooth": args.smooth}))
    return results.report(result)
