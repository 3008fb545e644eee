"""Intervals for a proportion whose limits are quantiles of beta distributions."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import beta
from fourfold_builtin.numerics.arrays import Limits, from_logit


@ff.method("jeffreys", "proportion", reference="Brown, Cai and DasGupta, 2001", monotone_from=0)
def jeffreys(count: ff.Count, alpha: float) -> Limits:
    """The equal-tailed posterior under the prior Beta(½, ½).

    Zero cells: no special rule, so the limits never reach 0 or 1.
    """
    return beta.limits(count.x, count.n, alpha, 0.5, 0.5)


@ff.method("uniform", "proportion", monotone_from=0)
def uniform(count: ff.Count, alpha: float) -> Limits:
    """The equal-tailed posterior under the prior Beta(1, 1).

    Zero cells: no special rule, so the limits never reach 0 or 1.
    """
    return beta.limits(count.x, count.n, alpha, 1, 1)


@ff.method("lyles", "proportion", reference="Lyles, Weiss and Waller, 2020", monotone_from=0)
def lyles(count: ff.Count, alpha: float, *, kappa: float = 0.25) -> Limits:
    """The lower limit under the prior Beta(κ, 1 − κ), and the upper under Beta(1 − κ, κ).

    `kappa` runs from 0, which gives Clopper and Pearson's limits, to ½, which gives Jeffreys's.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n (this rule is fourfold's own).
    """
    if not (isinstance(kappa, int | float | np.floating) and 0 <= kappa <= 0.5):
        raise ff.InputError(f"kappa = {kappa!r} must be a number from 0 to 0.5")
    logits = beta.logit_limits(count.x, count.n, alpha, kappa, 1 - kappa)
    return from_logit(beta.to_the_ends(logits, count.x, count.n))


@ff.method(
    "clopper-pearson",
    "proportion",
    elsewhere=("exact", "beta"),
    exact=True,
    reference="Clopper and Pearson, 1934",
    monotone_from=0,
)
def clopper_pearson(count: ff.Count, alpha: float) -> Limits:
    """The risks at which each exact binomial tail is at least α/2.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return beta.limits(count.x, count.n, alpha, 0, 1)
