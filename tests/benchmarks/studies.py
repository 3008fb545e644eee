"""Commands at the sizes of real studies, in units of one command of release 0.2.0.

FOURFOLD_RELEASE names the Python of an environment that has that release. Without it, the unit is
the same command in this version, which is a harder one to meet.
"""

import csv
import functools
import os
import sys
from pathlib import Path

from timing import measured, show

STRATA = "--at effect=0 p2_1=0.9 p2_2=0.85 p2_3=0.8 --null -0.1 --alternative greater --alpha 0.025"


@functools.cache
def unit():
    python = os.environ.get("FOURFOLD_RELEASE", sys.executable)
    seconds, _ = measured("compare OR --n 200", python)
    print(f"One unit is {seconds:.1f} s.")
    return seconds


def in_units(goals):
    rows = []
    for line, goal in goals.items():
        seconds, peak = measured(line)
        rows.append([f"`{line}`", seconds, seconds / unit(), goal, peak])
    show(
        rows,
        "command",
        "seconds",
        "units",
        "goal",
        "peak MiB",
        floatfmt=("", ".1f", ".2f", "g", ".0f"),
    )


def reference_commands():
    with (Path(__file__).parents[1] / "data" / "large.csv").open() as file:
        for row in csv.DictReader(file):
            line = f"{row['job']} {row['test']} {row['estimand']} --at {row['at']}"
            line += f" --n {row['n']}" if row["n"] else ""
            line += " --simulate 100000" if row["job"] == "power" else " --power 0.8"
            margin = f" --null {row['margin']} --alternative greater --alpha 0.025"
            yield line + (margin if row["margin"] else "")


def large():
    goals = dict.fromkeys(reference_commands(), 1) | {
        "plan pearson RD --at p1=0.03 p2=0.0306 --power 0.8": 1,
        "plan mcnemar paired-RD --at p1=0.5 p2=0.4738 phi=0.3 --power 0.8": 1,
        f"plan mn stratified-RD {STRATA} --power 0.9 --pattern 2,1 --simulate 100000": 4,
    }
    in_units(goals)


def compare():
    goals = {f"compare {estimand} --n 200": 1 for estimand in ("RD", "RR", "OR")}
    goals |= {f"compare {estimand} --n 1000": 6 for estimand in ("RD", "RR", "OR")}
    goals["compare RD --n 20000 --at p1=0.02:0.04 p2=0.02:0.04"] = 4
    goals["compare paired-RD --n 200"] = 2
    in_units(goals)


def simon():
    in_units({f"simon --p0 0.5 --p1 0.6 --power {power}": 0.5 for power in (0.8, 0.9)})
