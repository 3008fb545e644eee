"""Ways of timing, and of printing the times."""

import os
import subprocess
import sys
import time

import numpy as np
from tabulate import tabulate

RANDOM = np.random.default_rng(0)


def seconds(job, repeats=3):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def sampled(job, count, sample):
    """The time of job(i) for every i below count, from a sample."""
    chosen = RANDOM.choice(count, min(sample, count), replace=False)
    return seconds(lambda: [job(i) for i in chosen], 2) * count / len(chosen)


def alone(code):
    """Seconds and peak MiB of some code in a fresh process, after its imports."""
    script = (
        "import time, numpy as np, scipy.stats, fourfold as ff; ff.methods()\n"
        f"start = time.perf_counter(); {code}; print(time.perf_counter() - start)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    elapsed, peak = subprocess.check_output([sys.executable, "-c", script]).split()
    return float(elapsed), int(peak) / 1024


def ratio(job, ours, theirs, goal):
    return [job, f"{ours:.3g} s", f"{theirs:.3g} s", f"{theirs / ours:,.1f}×", goal]


def python(*arguments, repeats=3):
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def command(line, *more, repeats=3):
    """The time of a command as a user runs it."""
    return python("-m", "fourfold", *line.split(), *more, repeats=repeats)


def show(rows, *headers, **options):
    print(tabulate(rows, headers, "github", **options), end="\n\n")


def measured(line, executable=sys.executable):
    """The seconds and the peak MiB of one run of a command."""
    start = time.perf_counter()
    with subprocess.Popen(
        [executable, "-m", "fourfold", *line.split()], stdout=subprocess.DEVNULL
    ) as run:
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0, line
    return time.perf_counter() - start, usage.ru_maxrss / 1024
