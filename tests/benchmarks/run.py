"""Print every speed and memory figure of docs/performance.md, or those of the parts named.

Each ratio sets two timings from this one run against each other. Slow baselines are timed on a
random sample and scaled up. Each memory figure is the peak of a process of its own.
"""

import sys
import warnings

from commands import files, start
from forecasts import forecasts
from formulas import costs, peers, strata, tests, unconditional
from studies import compare, large, simon
from sums import evaluate, paired, scaling

PARTS = (
    evaluate,
    paired,
    scaling,
    compare,
    simon,
    peers,
    costs,
    unconditional,
    strata,
    tests,
    large,
    forecasts,
    start,
    files,
)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    for name in sys.argv[1:] or parts:
        with warnings.catch_warnings(action="ignore"):  # of tables with no interval, and of peers
            parts[name]()
        print(flush=True)
