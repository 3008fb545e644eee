"""Wald intervals after adding imagined subjects to the data."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import (
    UNIT,
    Limits,
    has_empty_group,
    normal_quantile,
    quiet,
    within,
)
from fourfold_builtin.records import CLEAR_OF_ENDS


@ff.method(
    "agresti-coull",
    "proportion",
    elsewhere=("ac", "agresti"),
    reference="Agresti and Coull, 1998",
    monotone_from=0,
)
def agresti_coull(count: ff.Count, alpha: float) -> Limits:
    """Wald after adding z²/2 events and z²/2 non-events.

    Zero cells: no special rule.
    """
    added = normal_quantile(alpha) ** 2
    limits = wald.proportion(count.x + added / 2, count.n + added, alpha)
    return within(UNIT, *limits, count.n == 0)  # (0, 1) in theory, but for rounding


@ff.method(
    "agresti-caffo",
    "RD",
    elsewhere="ac",
    reference="Agresti and Caffo, 2000",
    monotone_from=CLEAR_OF_ENDS,
)
def agresti_caffo(table: ff.Table, alpha: float) -> Limits:
    """Wald after adding 1 to each cell.

    Zero cells: no special rule.
    """
    return wald.difference(table.plus(1, 1, 1, 1), alpha)


@ff.method(
    "half-success",
    "RR",
    aliases=("adjustment-1",),
    reference="Bowman, 2002",
    monotone_from=CLEAR_OF_ENDS,
)
def half_success(table: ff.Table, alpha: float) -> Limits:
    """Katz after adding ½ to a and c, with n1 and n2 unchanged.

    Zero cells: no interval (NaN) where a full group makes the variance negative.
    """
    adjusted = table.plus(0.5, -0.5, 0.5, -0.5)
    negative = (wald.risk_ratio_moments(adjusted)[1] < 0) & ~has_empty_group(table)
    lower, upper = np.where(negative, np.nan, wald.risk_ratio(adjusted, alpha))
    return lower, upper


@ff.method(
    "pettigrew",
    "RR",
    elsewhere=("haldane", "log-adjusted"),
    reference="Pettigrew, Gart and Thomas, 1986",
    monotone_from=CLEAR_OF_ENDS,
)
def pettigrew(table: ff.Table, alpha: float) -> Limits:
    """Katz after adding ½ to each x and each n.

    Zero cells: no width if b and d are both 0.
    """
    return wald.risk_ratio(table.plus(0.5, 0, 0.5, 0), alpha)


@ff.method("price-bonett", "RR", reference="Price and Bonett, 2008", monotone_from=CLEAR_OF_ENDS)
def price_bonett(table: ff.Table, alpha: float) -> Limits:
    """Katz after adding 0.25 to each x and 1.75 to each n.

    Zero cells: no special rule.
    """
    return wald.risk_ratio(table.plus(0.25, 1.5, 0.25, 1.5), alpha)


@ff.method("independence-smoothed", "OR", reference="Agresti, 1999", monotone_from=CLEAR_OF_ENDS)
@quiet
def independence_smoothed(table: ff.Table, alpha: float) -> Limits:
    """Woolf after adding 2·row·column/N² to each cell.

    Zero cells: the whole range if a row or a column is empty.
    """
    total, events = table.n1 + table.n2, table.x1 + table.x2
    added = (
        2 * row * column / total**2
        for row in (table.n1, table.n2)
        for column in (events, total - events)
    )
    return wald.odds_ratio(table.plus(*added), alpha)
