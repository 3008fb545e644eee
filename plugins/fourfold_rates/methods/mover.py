"""Intervals for two rates that are recovered from a Jeffreys interval for each."""

import fourfold as ff
from fourfold_builtin.numerics import mover
from fourfold_builtin.numerics.arrays import Floats, Limits
from fourfold_builtin.records import CLEAR_OF_ENDS
from fourfold_rates import gamma
from fourfold_rates.data import Rates
from fourfold_rates.estimands import ANY


def _groups(data: Rates, alpha: float) -> tuple[mover.Estimate, mover.Estimate]:
    def group(x: Floats, t: Floats) -> mover.Estimate:
        lower, upper = gamma.limits(x, alpha, 0.5, 0.5)
        return gamma.median(x + 0.5) / t, lower / t, upper / t

    return group(data.x1, data.t1), group(data.x2, data.t2)


@ff.method(
    "mover-jeffreys",
    "rate-ratio",
    reference="Li, Tang and Wong, 2014; Laud, 2017",
    monotone_from=CLEAR_OF_ENDS,
)
def mover_ratio(data: Rates, alpha: float) -> Limits:
    """MOVER-R from the two rates' `jeffreys` intervals, about their posterior medians.

    Zero cells: no special rule, so it is finite and positive, and leaves out an estimate of 0 or ∞.
    """
    return mover.ratio(*_groups(data, alpha))


@ff.method("mover-jeffreys", "rate-difference", reference="Laud, 2017", monotone_from=0)
def mover_difference(data: Rates, alpha: float) -> Limits:
    """Square-and-add of the two rates' `jeffreys` intervals, about their posterior medians.

    Zero cells: no special rule.
    """
    return mover.square_and_add(*_groups(data, alpha), ends=ANY)
