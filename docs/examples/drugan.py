"""Drugan and others (2004): the R2 intervals for the odds ratio.

An "error" is 100·(1 − coverage). The published figures are printed in brackets after ours. The
script writes drugan-*.png in the current folder, and needs fourfold[plot].
"""

import functools
import itertools

import numpy as np
from matplotlib import pyplot
from scipy import optimize, special, stats

import fourfold as ff
from printing import show

METHODS = ["r2-wald", "r2-ac", "r2-binomial", "r2-binomial-c"]
# For each method in turn: the errors' mean and standard deviation, or in Table 3 mean and Dev5.
TABLE_1 = {
    5: [(5.0, 6.1), (1.7, 1.5), (2.1, 1.2), (2.3, 1.4)],
    10: [(2.9, 2.0), (3.1, 1.6), (2.6, 0.8), (2.9, 1.0)],
    20: [(3.3, 1.2), (3.9, 1.4), (3.5, 1.0), (3.9, 1.1)],
    40: [(3.9, 1.0), (4.5, 1.2), (4.3, 0.8), (4.5, 0.6)],
}
TABLE_2 = [(4.91, 0.76), (4.60, 0.81), (4.69, 0.62), (4.89, 0.60)]
TABLE_3 = [(3.33, 3.90), (2.64, 2.92), (2.57, 2.70), (2.95, 2.41)]
# For r2-wald and r2-ac.
TABLES_4_TO_7 = {
    "Dev5": (0.56, 0.44),
    "|5-M|": (0.29, 0.13),
    "StdDev": (0.47, 0.42),
    "|5-MInt|": (0.02, 0.00),
    "DevInt": (0.43, 0.42),
    "r2Int": (0.76, 0.77),
    "FInt": (60, 62),
    "pNIG": (0.44, 0.44),
    "pNMV": (0.47, 0.44),
    "pN5V": (0.54, 0.45),
    "pIGMV": (0.76, 0.87),
    "pIG5V": (0.87, 0.98),
    "pMV5V": (0.77, 0.88),
}
CURVES = {"N": "binomial", "IG": "fitted", "MV": "mean and SD", "5V": "5 and Dev5"}
CENTRAL_SIZES = range(4, 201, 2)
RANDOM_DESIGNS = 100
BINS = np.linspace(-0.25, 10.25, 22)  # 21, as the published r² and F imply
AXIS = np.linspace(0, 10, 2001)


def evaluation(method, m, n, x=None, y=None):
    """At the risks x/m and y/n; by default at all of them but 0 and 1."""
    x, y = (np.arange(1, m)[:, None], np.arange(1, n)) if x is None else (x, y)
    return ff.evaluate(method, "OR", "binomial", n=(m, n), at={"p1": x / m, "p2": y / n})


def errors(*design):
    return 100 * (1 - np.ravel(evaluation(*design).coverage))


def mean_and_deviation(values):
    return np.mean(values), np.std(values, ddof=1)


def dev5(values):
    return np.sqrt(np.sum((values - 5) ** 2) / (len(values) - 1))


def table_1(method, n):
    return mean_and_deviation(errors(method, n, n))


def central_errors(method):
    return np.concatenate([errors(method, n, n, n / 2, n / 2) for n in CENTRAL_SIZES])


@functools.cache
def small_designs(method):
    """The mean error and Dev5 for m and n from 4 to 14, as two 11 × 11 arrays."""
    each = [errors(method, m, n) for m, n in itertools.product(range(4, 15), repeat=2)]
    return np.reshape([list(map(np.mean, each)), list(map(dev5, each))], (2, 11, 11))


def random_errors(method):
    random = np.random.default_rng(2004)
    m, n = random.integers(4, 1001, (2, RANDOM_DESIGNS))
    designs = zip(m, n, random.integers(1, m), random.integers(1, n), strict=True)
    return np.concatenate([errors(method, *design) for design in designs])


def fit_gaussian(values):
    """The mean and deviation of a Gaussian fitted to a histogram, and the fit's r² and F."""
    density, _ = np.histogram(values, BINS, density=True)

    def model(_, mean, deviation):
        return np.diff(stats.norm.cdf(BINS, mean, deviation)) / np.diff(BINS)

    fitted, _ = optimize.curve_fit(model, BINS[1:], density, mean_and_deviation(values))
    r2 = np.corrcoef(density, model(None, *fitted))[0, 1] ** 2
    return *fitted, r2, r2 / (1 - r2) * (len(density) - 2)


def curves(mean, deviation, about_five, fitted_mean, fitted_deviation):
    """The paper's four densities on AXIS, by its names for them."""
    return {
        "N": special.binom(10, AXIS) / 2**10,
        "IG": stats.norm.pdf(AXIS, fitted_mean, fitted_deviation),
        "MV": stats.norm.pdf(AXIS, mean, deviation),
        "5V": stats.norm.pdf(AXIS, 5, about_five),
    }


def superpositions(densities):
    """The area under the lower of each two curves."""
    return {
        f"p{a}{b}": np.trapezoid(np.minimum(densities[a], densities[b]), AXIS)
        for a, b in itertools.combinations(densities, 2)
    }


def tables_4_to_7(values):
    (mean, deviation), (centre, spread, r2, f) = mean_and_deviation(values), fit_gaussian(values)
    densities = curves(mean, deviation, dev5(values), centre, spread)
    figures = [dev5(values), abs(5 - mean), deviation, abs(5 - centre), spread, r2, f]
    return dict(zip(TABLES_4_TO_7, figures, strict=False)) | superpositions(densities), densities


def beside(ours, printed):
    return ", ".join(f"{a:.2f} [{b:g}]" for a, b in zip(ours, printed, strict=True))


def save(name):
    pyplot.savefig(f"drugan-{name}.png", dpi=110)
    pyplot.close()


def draw_coverage():
    _, rows = pyplot.subplots(
        len(TABLE_1), 4, figsize=(19, 3.75 * len(TABLE_1)), layout="constrained"
    )
    for (n, method), ax in zip(itertools.product(TABLE_1, METHODS), rows.flat, strict=True):
        ff.plot.heatmap(evaluation(method, n, n), ax=ax)
    save("3-6")


def draw_central(central):
    _, panels = pyplot.subplots(
        2, 2, figsize=(10, 6), sharex=True, sharey=True, layout="constrained"
    )
    for (method, values), ax in zip(central.items(), panels.flat, strict=True):
        ax.plot(CENTRAL_SIZES, values, ".-", linewidth=0.7)
        ax.axhline(5, color="0.4", linestyle="--", linewidth=0.9)
        ax.set(title=method, xlabel="m = n", ylabel="error at p1 = p2 = ½ (%)")
        ax.label_outer()
    save("7")


def draw_small(small):
    figure, rows = pyplot.subplots(2, 4, figsize=(13, 6), layout="constrained")
    for i, (name, row) in enumerate(zip(["mean error (%)", "Dev5"], rows, strict=True)):
        for (method, values), ax in zip(small.items(), row, strict=True):
            mesh = ax.pcolormesh(range(4, 15), range(4, 15), values[i], vmin=0, vmax=7)
            ax.set(title=method, xlabel="n", ylabel="m", xticks=range(4, 15, 2))
        figure.colorbar(mesh, ax=row, label=name, extend="max")
    save("8")


def draw_random(random):
    _, panels = pyplot.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    for (method, values), ax in zip(random.items(), panels, strict=True):
        ax.hist(values, BINS, density=True, color="0.85")
        for name, density in tables_4_to_7(values)[1].items():
            ax.plot(AXIS, density, label=f"{name}: {CURVES[name]}")
        ax.set(title=method, xlabel="error (%)", ylabel="density")
        ax.legend(fontsize="small")
    save("9")


def main():
    central = {method: central_errors(method) for method in METHODS}
    small = {method: small_designs(method) for method in METHODS}
    random = {method: random_errors(method) for method in METHODS[:2]}

    rows = [[n, *map(beside, (table_1(m, n) for m in METHODS), row)] for n, row in TABLE_1.items()]
    print("The published figures are in brackets.\n\nTable 1: mean error, standard deviation")
    show(rows, ["n", *METHODS])
    print("\nTable 2: mean error and standard deviation at the central point")
    show([map(beside, map(mean_and_deviation, central.values()), TABLE_2)], METHODS)
    print("\nTable 3: mean error and mean Dev5, for m and n from 4 to 14")
    means = (each.mean(axis=(1, 2)) for each in small.values())
    show([map(beside, means, TABLE_3)], METHODS)
    print(f"\nTables 4–7: {RANDOM_DESIGNS} random designs, not the paper's, so the figures differ.")
    ours = [tables_4_to_7(values)[0] for values in random.values()]
    rows = [
        [name, *(beside([each[name]], [value]) for each, value in zip(ours, printed, strict=True))]
        for name, printed in TABLES_4_TO_7.items()
    ]
    show(rows, ["", *random])

    draw_coverage()
    draw_central(central)
    draw_small(small)
    draw_random(random)


if __name__ == "__main__":
    main()
