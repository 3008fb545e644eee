"""`fourfold stages`."""

import argparse

import fourfold as ff
from fourfold_staged.stages import as_stages


def _configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--n",
        required=True,
        metavar="DESIGN",
        help="each look as futility/size or futility:efficacy/size, such as 1/10,5/29",
    )
    parser.add_argument(
        "--p",
        required=True,
        type=float,
        nargs="+",
        action="extend",
        help="one or more true response rates",
    )


def _run(args: argparse.Namespace) -> ff.Report:
    return as_stages(args.n).characteristics(args.p)


COMMAND = ff.Command(
    "stages",
    configure=_configure,
    run=_run,
    summary="Show a staged design's chances of stopping, and its expected size.",
    examples=[
        "fourfold stages --n 1/10,5/29 --p 0.1 0.3",
        "fourfold stages --n 1:8/15,5:10/25,11/35 --p 0.2 0.4 --format csv",
    ],
)
