"""Sampling in stages."""

import functools

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import binomial
from fourfold_builtin.numerics.arrays import Floats
from fourfold_staged import observed, paths
from fourfold_staged.stages import Stages, as_stages


def _structure(design: Stages) -> ff.Product:
    """One count: the outcome's rank in the stage-wise order."""
    size = len(paths.outcomes(design).x)
    rank = ff.Factor("p", size, functools.partial(_probability, design))
    return ff.Product((rank,), functools.partial(_outcome, design))


def _probability(design: Stages, rank: Floats, p: Floats) -> Floats:
    return paths.outcomes(design).probability(np.asarray(rank, np.intp), p)


def _outcome(design: Stages, rank: Floats) -> ff.Count:
    outcomes, index = paths.outcomes(design), np.asarray(rank, np.intp)
    return ff.Count(outcomes.x[index], outcomes.n[index])


def _check(count: ff.Count, design: Stages) -> None:
    observed.ranks(count, design)


def _points() -> dict[str, Floats]:
    return {"p": np.arange(1, 1000) / 1000}


def _slack(design: Stages, name: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """That of a binomial count of the greatest size, N.

    Imagine that all N subjects are observed, whenever the trial stops. Given their total y, the
    chance g(y) of any set of outcomes does not depend on p. So the set's probability is the mean of
    g over a binomial count, with g from 0 to 1. Both bounds of the binomial slack hold for such a
    mean: one needs only g ≥ 0, and the other that g's second differences are at most 2 in size.
    """
    return binomial.slack(design.sizes[-1], low, high)


ALL = [
    ff.Scheme(
        "staged",
        summary="One group that may stop early; n has each look's bounds and size, as 1/10,5/29.",
        data=ff.Count,
        parameters={"p": (0.0, 1.0)},
        parameter_names={"p": "true proportion"},
        design=as_stages,
        takes_text=True,
        examples=("3/8", "1/10,5/29", "0:4/6,4/12", "0:4/5,:6/9,6/14"),
        check=_check,
        default_method="stagewise",
        default_points=_points,
        structure=_structure,
        slack=_slack,
    )
]
