"""The credible intervals as Shi (2020) simulated them, with a floor under the cells."""

import fourfold as ff
from fourfold_builtin.methods.jeffreys import ADJUSTED, for_each_contrast
from fourfold_builtin.numerics import floored
from fourfold_builtin.numerics.arrays import DIFFERENCE, Limits, from_log, within
from fourfold_builtin.numerics.posterior import Prior

# A comparison leaves these methods out of a design with more outcomes, as each takes milliseconds.
_SLOW_ABOVE = 2000


def _limits(estimand: str, table: ff.Table, alpha: float, prior: Prior) -> Limits:
    found = floored.limits(table, alpha, estimand, prior)
    return within(DIFFERENCE, *found) if estimand == "RD" else from_log(found)


def _jeffreys(estimand: str, table: ff.Table, alpha: float) -> Limits:
    """As `jeffreys`, with each cell's posterior count N·p raised to at least ½.

    The limits come from a fixed lattice rule, and are good to about 1% of the interval's width.

    Zero cells: no special rule; the whole range for a table with no subjects.
    """
    return _limits(estimand, table, alpha, (0.5, 0.5, 0.5, 0.5))


def _adjusted(estimand: str, table: ff.Table, alpha: float) -> Limits:
    """As `adjusted-jeffreys`, with each cell's posterior count N·p raised to at least ½.

    The limits come from a fixed lattice rule, and are good to about 1% of the interval's width.

    Zero cells: no special rule; the whole range for a table with no subjects.
    """
    return _limits(estimand, table, alpha, ADJUSTED)


_TRAITS = {"reference": "Shi, 2020", "slow_above": _SLOW_ABOVE}

METHODS = [
    *for_each_contrast("jeffreys-floored", _jeffreys, **_TRAITS),
    *for_each_contrast("adjusted-jeffreys-floored", _adjusted, **_TRAITS),
]
