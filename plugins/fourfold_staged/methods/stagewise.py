"""Intervals and tests from the stage-wise order, with the unbiased estimate.

U is the chance of the observed outcome or a higher one, L of it or a lower one, and P of it alone.
The three methods differ only in the share of P that each tail has.
"""

from typing import Any

import numpy as np

import fourfold as ff
from fourfold_builtin import records
from fourfold_builtin.numerics.arrays import Floats
from fourfold_builtin.numerics.tails import combined
from fourfold_staged import observed, paths
from fourfold_staged.stages import Stages
from fourfold_staged.tails import Tail

Limits = tuple[Floats, Floats]
Tested = tuple[Floats, Floats, dict[str, Any]]

_JENNISON_TURNBULL = "Jennison and Turnbull, 1983"
_UNBIASED = (
    "The stage-wise estimate is the unbiased one (UMVUE). It allows for the stops, so it can "
    "differ from the observed proportion."
)
_NOT_EXACT = "koyama-chen is not exact: it can cover far less than its level. stagewise is exact."


def umvue(count: ff.Count, design: Stages) -> Floats:
    """The unbiased estimate of least variance (Jung and Kim, 2004)."""
    return paths.outcomes(design).estimate[observed.ranks(count, design)]


def _limits(count: ff.Count, alpha: float, design: Stages, own: float) -> Limits:
    outcomes, ranks = paths.outcomes(design), observed.ranks(count, design)
    lower = Tail(outcomes, "upper", own).solve(ranks, alpha / 2)
    upper = Tail(outcomes, "lower", own).solve(ranks, alpha / 2)
    return lower, upper


def _tails(count: ff.Count, null: float, design: Stages, own: float) -> tuple[Floats, Floats]:
    outcomes, ranks = paths.outcomes(design), observed.ranks(count, design)
    below = Tail(outcomes, "lower", own).probability(ranks, null)
    above = Tail(outcomes, "upper", own).probability(ranks, null)
    return below, above


@ff.method(
    "stagewise",
    "proportion",
    scheme="staged",
    estimate=umvue,
    notes=_UNBIASED,
    exact=True,
    reference=_JENNISON_TURNBULL,
)
def stagewise(count: ff.Count, alpha: float, design: Stages) -> Limits:
    """Exact limits after a trial that may stop early, with the unbiased estimate.

    Outcomes are ordered from the earliest stop for futility to the earliest stop for efficacy, and
    within a look by the count. At each limit, the observed outcome and those beyond it have the
    chance α/2. With one look it is `clopper-pearson`.

    Zero cells: the lowest outcome has the lower limit 0, and the highest the upper limit 1.
    """
    return _limits(count, alpha, design, own=1)


@ff.method(
    "stagewise-mid-p",
    "proportion",
    scheme="staged",
    estimate=umvue,
    notes=_UNBIASED,
    reference=f"{_JENNISON_TURNBULL}; Lancaster, 1961",
)
def stagewise_mid_p(count: ff.Count, alpha: float, design: Stages) -> Limits:
    """As `stagewise`, with half the observed outcome's probability in each tail.

    Zero cells: as `stagewise`.
    """
    return _limits(count, alpha, design, own=0.5)


@ff.method(
    "koyama-chen",
    "proportion",
    scheme="staged",
    estimate=umvue,
    notes=(_UNBIASED, _NOT_EXACT),
    reference="Koyama and Chen, 2008",
)
def koyama_chen(count: ff.Count, alpha: float, design: Stages) -> Limits:
    """Both limits from the upper stage-wise tail, as R's clinfun has them. It is not exact.

    The chance of the observed outcome or a higher one is α/2 at the lower limit and 1 − α/2 at the
    upper. So the upper limit is the `stagewise` one of the next lower outcome. Under 1/10,5/29 the
    95% interval covers 0.848 at p = 0.3086.

    Zero cells: the lowest outcome has no interval.
    """
    outcomes, ranks = paths.outcomes(design), observed.ranks(count, design)
    lower = Tail(outcomes, "upper", 1).solve(ranks, alpha / 2)
    upper = Tail(outcomes, "lower", 1).solve(np.maximum(ranks - 1, 0), alpha / 2)
    return np.where(ranks > 0, lower, np.nan), np.where(ranks > 0, upper, np.nan)


def _stagewise_test(count: ff.Count, null: float, alternative: str, design: Stages) -> Tested:
    """The exact tail in the stage-wise order; two-sided, twice the smaller tail."""
    return count.x, combined(*_tails(count, null, design, own=1), alternative), {}


def _mid_p_test(count: ff.Count, null: float, alternative: str, design: Stages) -> Tested:
    """As `stagewise`, with half the observed outcome's probability in each tail."""
    return count.x, combined(*_tails(count, null, design, own=0.5), alternative), {}


def _koyama_chen_test(count: ff.Count, null: float, alternative: str, design: Stages) -> Tested:
    """The `stagewise` p-value for "greater", and 1 minus it for "less", which is not exact.

    The lowest outcome has no interval, so it rejects nothing: its p-value is 1.
    """
    outcomes, ranks = paths.outcomes(design), observed.ranks(count, design)
    above = Tail(outcomes, "upper", 1).probability(ranks, null)
    below = Tail(outcomes, "lower", 0).probability(ranks, null)
    return count.x, combined(np.where(ranks > 0, below, 1), above, alternative), {}


TESTS = [
    records.matching_test(method, function, scheme="staged", estimate=umvue, notes=method.notes)
    for method, function in [
        (stagewise, _stagewise_test),
        (stagewise_mid_p, _mid_p_test),
        (koyama_chen, _koyama_chen_test),
    ]
]
