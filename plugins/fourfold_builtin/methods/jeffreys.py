"""Equal-tailed credible intervals under Dirichlet priors on the four cells."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fourfold as ff
from fourfold_builtin.numerics import posterior
from fourfold_builtin.numerics.arrays import Limits
from fourfold_builtin.records import method_for_designs

ADJUSTED = (0.25, 0.75, 0.75, 0.25)


def for_each_contrast(name: str, function: Callable[..., Limits], **traits: Any) -> list[ff.Method]:
    """Methods for RD, RR and OR from one ``function(estimand, table, alpha)``."""
    methods = []
    for estimand in posterior.CONTRASTS:
        bound = functools.partial(function, estimand)  # unlike a closure, this can be pickled
        bound.__doc__ = function.__doc__
        methods.append(method_for_designs(name, estimand, **traits)(bound))
    return methods


def _cells(prior: ArrayLike) -> posterior.Prior:
    try:
        a, b, c, d = np.broadcast_to(np.asarray(prior, float), 4).tolist()
    except (TypeError, ValueError):
        a = b = c = d = np.nan
    if not all(0 < each < np.inf for each in (a, b, c, d)):
        raise ff.InputError(f"prior = {prior!r} must be one or four positive numbers")
    return a, b, c, d


def _jeffreys(estimand: str, table: ff.Table, alpha: float, *, prior: ArrayLike = 0.5) -> Limits:
    """The equal-tailed posterior under the prior Dirichlet(½, ½, ½, ½).

    `prior` is one number, or four for (a, b, c, d). The limits are good to 1e-6.

    Zero cells: no special rule.
    """
    cells = _cells(prior)
    return posterior.limits(table, alpha, posterior.CONTRASTS[estimand], cells, cells)


def _adjusted(
    estimand: str, table: ff.Table, alpha: float, *, prior: ArrayLike = ADJUSTED
) -> Limits:
    """The lower limit under Dirichlet(¼, ¾, ¾, ¼), and the upper under (¾, ¼, ¼, ¾).

    `prior` is the lower limit's, on (a, b, c, d); the upper's has its groups exchanged. The limits
    are good to 1e-6.

    Zero cells: no special rule.
    """
    a, b, c, d = _cells(prior)
    if a > c or b < d:
        raise ff.InputError(
            f"prior = {prior!r} is for the lower limit, so it must lean low: a ≤ c and b ≥ d"
        )
    return posterior.limits(table, alpha, posterior.CONTRASTS[estimand], (a, b, c, d), (c, d, a, b))


METHODS = [
    *for_each_contrast("jeffreys", _jeffreys, reference="Agresti and Min, 2005"),
    *for_each_contrast("adjusted-jeffreys", _adjusted, reference="Shi, 2020"),
]
