"""An example plugin for fourfold: a method, an estimand with a method, and a scheme."""

import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff

Floats = NDArray[np.float64]


@ff.method("brown-li", "RD", reference="Brown and Li, 2005")
def brown_li(table: ff.Table, alpha: float) -> tuple[Floats, Floats]:
    """Wald about the Jeffreys estimates (x + ½)/(n + 1), with the groups' own sizes."""
    p1, p2 = (table.x1 + 0.5) / (table.n1 + 1), (table.x2 + 0.5) / (table.n2 + 1)
    with np.errstate(divide="ignore"):  # an empty group gets the whole range
        variance = p1 * (1 - p1) / table.n1 + p2 * (1 - p2) / table.n2
    half = -scipy.special.ndtri(alpha / 2) * np.sqrt(variance)
    return np.maximum(p1 - p2 - half, -1), np.minimum(p1 - p2 + half, 1)


def true_efficacy(p1: Floats, p2: Floats) -> Floats:
    return 1 - p1 / p2


def sample_efficacy(table: ff.Table) -> Floats:
    return 1 - table.x1 * table.n2 / (table.x2 * table.n1)


efficacy = ff.Estimand(
    "VE",
    aliases=("vaccine-efficacy",),
    summary="Vaccine efficacy, 1 − RR, with the vaccinated as group 1.",
    data=ff.Table,
    range=(-np.inf, 1),
    truth=true_efficacy,
    estimate=sample_efficacy,
    null=0,
    default_method="koopman",
)


@ff.method("koopman", "VE", reference="Koopman, 1984")
def koopman(table: ff.Table, alpha: float) -> tuple[Floats, Floats]:
    """One minus Koopman's limits for the relative risk."""
    lower, upper = ff.get_method("koopman", "RR")(table, alpha)
    return 1 - upper, 1 - lower


def counts(n: int) -> ff.Count:
    return ff.Count(np.arange(n + 1), n)


def clustered_probability(count: ff.Count, p: Floats, rho: Floats) -> Floats:
    """The beta-binomial, written as products so that rho = 0 is the binomial."""
    n, x = int(count.n[0]), count.x.astype(int)

    def log_products(share: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            terms = np.log((1 - rho) * share + rho * np.arange(n))
        return np.pad(np.cumsum(terms, axis=1), [(0, 0), (1, 0)])

    ways = -np.log(n + 1) - scipy.special.betaln(x + 1, n - x + 1)
    total = log_products(1)[:, [n]]
    return np.exp(ways + log_products(p)[:, x] + log_products(1 - p)[:, n - x] - total)


beta_binomial = ff.Scheme(
    "beta-binomial",
    summary="One cluster of n subjects, any two of whom have correlation rho.",
    data=ff.Count,
    parameters={"p": (0, 1), "rho": (0, 0.5)},
    outcomes=counts,
    probability=clustered_probability,
)


@ff.hookimpl
def fourfold_estimands() -> list[ff.Estimand]:
    return [efficacy]


@ff.hookimpl
def fourfold_schemes() -> list[ff.Scheme]:
    return [beta_binomial]


@ff.hookimpl
def fourfold_methods() -> list[ff.Method]:
    return [brown_li, koopman]
