"""The command `fourfold simon`."""

import argparse

import attrs

import fourfold as ff
from fourfold_staged import simon_designs


def _configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--p0", type=float, required=True, help="the response rate under the null")
    parser.add_argument("--p1", type=float, required=True, help="the higher rate to be detected")
    parser.add_argument("--alpha", type=float, default=0.05, help="one-sided; default: 0.05")
    parser.add_argument("--power", type=float, default=0.8, help="at p1; default: 0.8")


def _run(args: argparse.Namespace) -> ff.Report:
    found = simon_designs.simon(args.p0, args.p1, args.alpha, args.power)
    report, optimal = simon_designs.report(found), found.rows[-1]
    next_step = [
        f"To analyse the optimal design, if its count of responses ends at {optimal.r + 1}:",
        f"  fourfold analyse {optimal.r + 1}/{optimal.n} --scheme staged --n {optimal.design}",
    ]
    return attrs.evolve(report, notes=[*report.notes, *next_step])


SIMON = ff.Command(
    "simon",
    _configure,
    _run,
    summary="Find Simon's minimax, admissible and optimal two-stage designs.",
    examples=[
        "fourfold simon --p0 0.1 --p1 0.3",
        "fourfold simon --p0 0.3 --p1 0.45 --alpha 0.05 --power 0.9",
    ],
)
