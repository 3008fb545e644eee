"""The summation: evaluations, worst cases and comparisons."""

import numpy as np
import scipy

import fourfold as ff
from timing import alone, ratio, sampled, seconds, show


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
    show(rows, "job", "fourfold", "dense sum", "ratio", "goal")
    share = sum(visited) / (11035 * 11038)
    print(f"katz RR at 11,034 and 11,037 visits {sum(visited):,} tables: {share:.3%} (goal 1%)")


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
        "worst case of newcombe RD, 30 a group": "ff.worst_case('newcombe', 'RD', n=30)",
        "worst case of miettinen-nurminen RD, 100 a group": "ff.worst_case('mn', 'RD', n=100)",
        "worst case of wilson, n = 100,000": "ff.worst_case('wilson', 'p', n=10**5)",
    }
    rows = [[name, *alone(code)] for name, code in jobs.items()]
    show(rows, "job", "seconds", "peak MiB", floatfmt=("", ".2f", ".0f"))


def paired_against_dense(methods, n, sample):
    p = (np.arange(100) + 0.5) / 100
    at = ff.points.grid(p1=p, p2=p) | {"phi": 0.0}
    ours = seconds(lambda: [ff.evaluate(m, "paired-RD", n=n, at=at).summary() for m in methods])
    pairs = ff.outcomes("paired-RD", n=n)
    cells, limits = np.array(pairs.cells), [ff.interval(m, "paired-RD", pairs) for m in methods]
    ways = scipy.special.gammaln(n + 1) - scipy.special.gammaln(cells + 1).sum(axis=0)

    def point(i):
        p1, p2 = p[i // 100], p[i % 100]
        chances = np.exp(ways + np.log(np.outer([p1, 1 - p1], [p2, 1 - p2])).ravel() @ cells)
        return [chances @ ((ci.lower <= p1 - p2) & (p1 - p2 <= ci.upper)) for ci in limits]

    return ours, sampled(point, 10_000, sample)


def paired():
    small = paired_against_dense(["tango", "newcombe"], 20, 2000)
    rows = [
        ratio("tango and newcombe, 20 pairs, 100 × 100", *small, "0.2 s"),
        ratio("tango, 200 pairs, 100 × 100", *paired_against_dense(["tango"], 200, 50), "10×"),
    ]
    show(rows, "job", "fourfold", "dense sum", "ratio", "goal")
