"""Say which methods give the limits in a file from other software, and where they part.

examples:
  fourfold identify RD --file prop-test.csv
  fourfold identify OR --file sas.csv --level 0.9 --method all
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments
from fourfold.display import identifications
from fourfold.display.render import Report
from fourfold.files.recorded import RecordedLimits
from fourfold.testing import identification


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_estimand(parser)
    parser.add_argument(
        "--file",
        required=True,
        metavar="PATH",
        help="outcomes, with the columns lower and upper; - is standard input",
    )
    parser.add_argument(
        "--level", type=arguments.number, help="default: the file's column level, or else 0.95"
    )
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="repeat for several, or say all; by default, slow ones run only on a small file",
    )


def run(args: argparse.Namespace) -> Report:
    theirs = ff.read_limits(args.file, args.estimand, name="file", level=args.level)
    assert isinstance(theirs.function, RecordedLimits)
    estimand = ff.get_estimand(theirs.estimand)
    methods = args.method and arguments.methods(args.method, estimand)
    found = identification.identify(theirs.function, estimand, methods)
    if not found.matches:
        none = f"{estimand.name} has no quick method; name one with --method"
        raise ff.InputError(next(iter(found.failed.values()), none))
    return identifications.report(found)
