"""Methods and schemes that several tests use, in a module that other processes can import."""

import attrs
import numpy as np

import fourfold as ff

BUILT_IN = [method for method in ff.methods() if method.plugin == "builtin"]


def erratic(data, alpha):
    """Limits in no order, with NaN, 0, ∞, and round values that a true value can tie with."""
    seed = sum(
        w * np.asarray(f) for w, f in zip([13, 101, 7, 53], attrs.astuple(data), strict=False)
    )
    seed = seed.astype(np.int64) ** 2 % 1009
    values = np.array([np.nan, 0, 0, 0.125, 0.25, 0.3, 0.5, 0.77, 1, 2, 4, np.inf, np.inf])
    first, second = values[seed % 13], values[seed // 13 % 13]
    return np.minimum(first, second), np.maximum(first, second)


@ff.method("hoeffding", "RD", exact=True)
def hoeffding(table, alpha, *, stretch=1.0):
    """The difference plus or minus Hoeffding's bound."""
    with np.errstate(divide="ignore"):
        half = stretch * np.sqrt(np.log(2 / alpha) * (1 / table.n1 + 1 / table.n2) / 2)
    middle = table.x1 / np.maximum(table.n1, 1) - table.x2 / np.maximum(table.n2, 1)
    return np.maximum(middle - half, -1), np.minimum(middle + half, 1)


def broken(table, alpha):
    raise RuntimeError("out of order")


def without_structure(scheme, estimand):
    """The same scheme, which must take the general path."""
    return attrs.evolve(ff.get_scheme(scheme, estimand), structure=None)


def cluster(workers, folder):
    """A Dask cluster on this machine's loopback address, with no dashboard."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        host="127.0.0.1",
        local_directory=folder,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


def band(width):
    """A method that covers every p under `width`, and none above. Its estimate stays inside."""
    return ff.Method(
        f"to-{width}",
        "proportion",
        lambda count, alpha: (0, width + 0 * count.x),
        estimate=lambda count: np.minimum(count.x / count.n, width),
    )
