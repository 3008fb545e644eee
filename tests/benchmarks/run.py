"""Print every speed and memory figure of docs/performance.md.

    python tests/benchmarks/run.py [evaluate] [scaling] [methods] [cli]

Each ratio sets two timings from this one run against each other. Slow baselines are timed on a
random sample and scaled up. Each memory figure is the peak of a process of its own.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import scipy
from tabulate import tabulate

import fourfold as ff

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


def erratic(table, alpha):
    noise = np.sin(12.9898 * table.x1 + 78.233 * table.x2) * 43758.5453 % 1
    return noise - 1, noise * 97 % 1


def against_dense(method, n, at, sample):
    """Our time with limits and summary, and the dense sum's with neither."""
    ours = seconds(lambda: ff.evaluate(method, "RD", "binomial", n=n, at=at).summary(), 5)
    ci = ff.interval(method, "RD", ff.Table(np.arange(n + 1)[:, None], n, np.arange(n + 1), n))
    p1, p2 = (each.ravel() for each in np.broadcast_arrays(at["p1"], at["p2"]))
    chances = {p: scipy.stats.binom.pmf(np.arange(n + 1), n, p) for p in {*p1, *p2}}

    def point(i):
        t = p1[i] - p2[i]
        return chances[p1[i]] @ ((ci.lower <= t) & (t <= ci.upper)) @ chances[p2[i]]

    return ours, sampled(point, len(p1), sample)


def multinomial_against_dense(n):
    ours = seconds(lambda: ff.evaluate("gart", "OR", "multinomial", n=n).summary())
    tables, at = ff.outcomes("OR", "multinomial", n=n), ff.points.region("OR", "multinomial")
    ci, cells = ff.interval("gart", "OR", tables), np.array(tables.cells)
    ways = scipy.special.gammaln(n + 1) - scipy.special.gammaln(cells + 1).sum(axis=0)

    def point(i):
        p1, p2, s = at["p1"][i], at["p2"][i], at["share"][i]
        t = p1 * (1 - p2) / (p2 * (1 - p1))
        logs = np.log([s * p1, s * (1 - p1), (1 - s) * p2, (1 - s) * (1 - p2)])
        return np.exp(ways + logs @ cells) @ ((ci.lower <= t) & (t <= ci.upper))

    return ours, sampled(point, len(at["p1"]), 100)


def square(size):
    p = np.arange(1, size + 1) / (size + 1)
    return {"p1": p[:, None], "p2": p}


def evaluate():
    visited = []

    def counting_katz(table, alpha):
        visited.append(table.x1.size)
        return ff.get_method("katz", "RR")(table, alpha)

    ff.evaluate(counting_katz, "RR", "binomial", n=(11034, 11037), at={"p1": 0.017, "p2": 0.0094})
    rows = [
        ratio("gart RD, 100 a group, 99 × 99", *against_dense("gart", 100, square(99), 9801), "5×"),
        ratio(
            "gart RD, 1,000 a group, 499 × 499",
            *against_dense("gart", 1000, square(499), 500),
            "150×",
        ),
        ratio("gart OR, multinomial n = 200", *multinomial_against_dense(200), "10×"),
        ratio(
            "erratic, 100 a group, 99 × 99", *against_dense(erratic, 100, square(99), 9801), "1×"
        ),
        ratio(
            "erratic, 1,000 a group, 99 × 99", *against_dense(erratic, 1000, square(99), 500), "1×"
        ),
    ]
    print(tabulate(rows, ["job", "fourfold", "dense sum", "ratio", "goal"], "github"))
    share = sum(visited) / (11035 * 11038)
    print(f"\nkatz RR at 11,034 and 11,037 visits {sum(visited):,} tables: {share:.3%} (goal 1%)")


def scaling():
    fine = (
        "p = np.arange(1, 500) / 500; "
        "ff.evaluate('gart', 'RD', 'binomial', n=1000, at={'p1': p[:, None], 'p2': p})"
    )
    jobs = {
        f"gart RD, {n:,} a group, 99 × 99": f"ff.evaluate('gart', 'RD', 'binomial', n={n})"
        for n in (100, 1000, 3000)
    } | {
        "gart RD, 1,000 a group, 499 × 499": fine,
        "wilson, n = 1,000,000": "ff.evaluate('wilson', 'proportion', 'binomial', n=10**6)",
        "worst case of newcombe, 30 a group": "ff.worst_case('newcombe', 'RD', 'binomial', n=30)",
    }
    rows = [[name, *alone(code)] for name, code in jobs.items()]
    print(tabulate(rows, ["job", "seconds", "peak MiB"], "github", floatfmt=("", ".2f", ".0f")))


def methods():
    from statsmodels.stats.proportion import confint_proportions_2indep

    tables = ff.outcomes("OR", "binomial", n=100)
    x1, x2 = tables.x1.astype(int).tolist(), tables.x2.astype(int).tolist()

    def score(i):
        try:
            confint_proportions_2indep(x1[i], 100, x2[i], 100, "score", "odds-ratio")
        except (ArithmeticError, ValueError):  # some zero cells; the time until then counts
            return

    def conditional(i):
        cells = [[x1[i], 100 - x1[i]], [x2[i], 100 - x2[i]]]
        scipy.stats.contingency.odds_ratio(cells).confidence_interval()

    def simulation(i):
        p1, p2 = (RANDOM.beta(x + 0.5, 100.5 - x, 30_000) for x in (x1[i], x2[i]))
        np.quantile(p1 / p2, [0.025, 0.975])

    def ours(method, estimand, data=tables):
        return seconds(lambda: ff.interval(method, estimand, data))

    with warnings.catch_warnings(action="ignore"):
        peers = [sampled(job, len(x1), 300) for job in (score, conditional, simulation)]
    rows = [
        ratio(
            "miettinen-nurminen OR, statsmodels", ours("miettinen-nurminen", "OR"), peers[0], "100×"
        ),
        ratio("conditional-exact, SciPy", ours("conditional-exact", "OR"), peers[1], "100×"),
        ratio("jeffreys RR, 30,000 draws", ours("jeffreys", "RR"), peers[2], "5×"),
    ]
    print(tabulate(rows, ["10,201 tables", "fourfold", "peer", "ratio", "goal"], "github"))
    one = np.mean(
        [ours("chan-zhang", "RD", ff.Table(x, 20, y, 20)) for x, y in [(7, 1), (10, 10), (3, 12)]]
    )
    every = ours("chan-zhang", "RD", ff.outcomes("RD", "binomial", n=20))
    larger = ours("chan-zhang", "RD", ff.Table(7, 34, 1, 34))
    print(f"\nchan-zhang RD, 7/34 against 1/34: {larger:.2f} s (goal 0.5 s)")
    largest = seconds(lambda: ff.interval("chan-zhang", "RD", ff.Table(100, 200, 80, 200)), 1)
    print(f"100/200 against 80/200: {largest:.1f} s")
    print(f"all 441 tables at 20 a group: {every:.2f} s, {every / one:.1f}× one table (goal 30×)")


def python(*arguments, repeats=3):
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def cli():
    listing = python("-m", "fourfold", "list", repeats=15)
    imports = python("-c", "import numpy, scipy.special", repeats=15)
    print(f"fourfold list: {listing:.2f} s, {listing / imports:.2f}× the imports (goal 1.5×)")
    for command in ("interval RR 7/34 1/34", "compare OR multinomial --n 20"):
        print(f"fourfold {command}: {python('-m', 'fourfold', *command.split()):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder) / "studies.csv", []
        for count in (100_000, 1_000_000):
            n1, n2 = RANDOM.integers(10, 1000, (2, count))
            rows = np.column_stack(
                [np.arange(count), RANDOM.binomial(n1, 0.2), n1, RANDOM.binomial(n2, 0.1), n2]
            )
            np.savetxt(path, rows, "%d", ",", header="study,x1,n1,x2,n2", comments="")
            command = ["-m", "fourfold", "interval", "RR", "--file", path, "--method", "koopman"]
            times.append(
                [python(*command, "--format", style, repeats=1) for style in ("csv", "table")]
            )
            print("{:,} rows: {:.1f} s as CSV, {:.1f} s as a table".format(count, *times[-1]))
        print("ten times the rows: {:.1f}× and {:.1f}× as long".format(*np.divide(*times[::-1])))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (evaluate, scaling, methods, cli)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print(flush=True)
