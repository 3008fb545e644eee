"""The intervals of Drugan and others (2004)."""

from typing import Any

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import beta, wald
from fourfold_builtin.numerics.arrays import (
    RATIO,
    Floats,
    Limits,
    from_logit,
    normal_quantile,
    quiet,
    within,
)

_DRUGAN = "Drugan and others, 2004"
_LOPSIDED = "it gives the whole range if b or c is 0, but not if a or d is"
_UNEVEN = "treats the two groups differently when a cell is 0"
_RECONSTRUCTED = "is a reconstruction, which a reader cannot look up in its paper"


@quiet
def _logit_limits(x: Floats, n: Floats, alpha: Any) -> Limits:
    k = np.where(n > 0, 1 - np.sqrt(x * (n - x)) / n, 1)
    return beta.to_the_ends(beta.logit_limits(x, n, alpha, k, k), x, n)


def _whole_if_b_or_c_is_zero(table: ff.Table, lower: Floats, upper: Floats) -> Limits:
    _, b, c, _ = table.cells
    return within(RATIO, lower, upper, (b == 0) | (c == 0))


@quiet
def _product_of_odds(table: ff.Table, first_alpha: Any, second_alpha: Any) -> Limits:
    lower1, upper1 = _logit_limits(table.x1, table.n1, first_alpha)
    lower2, upper2 = _logit_limits(table.n2 - table.x2, table.n2, second_alpha)
    return _whole_if_b_or_c_is_zero(table, np.exp(lower1 + lower2), np.exp(upper1 + upper2))


@ff.method("drugan", "proportion", reference=_DRUGAN, objection=_RECONSTRUCTED)
def drugan(count: ff.Count, alpha: float) -> Limits:
    """The equal-tailed Beta(x + k, n − x + k), with k = 1 − √(x(n − x))/n; a reconstruction.

    The paper uses a "Binomial" interval that it does not define. Of the rules tried, this one
    best returns its tables.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(_logit_limits(count.x, count.n, alpha))


@ff.method(
    "r2-wald",
    "OR",
    objection=_UNEVEN,
    reference=_DRUGAN,
    departures={
        "symmetry": _LOPSIDED,
        "nesting": "with a zero cell its upper limit falls as the level rises",
    },
)
@quiet
def r2_wald(table: ff.Table, alpha: float) -> Limits:
    """Woolf, with rules of its own for zero cells.

    Zero cells: the whole range if b or c is 0. Else, with r = (α/2)^(1/n) for each group, the
    lower limit is 0 and the upper is r1·r2 if a = d = 0, c·r1 if a = 0, and b·r2 if d = 0.

    Those rules can call almost no evidence significant: 0/20 against 1/20 has an upper limit of
    0.83 at 95%, where Fisher's p-value is 1.
    """
    a, b, c, d = table.cells
    r1, r2 = (alpha / 2) ** (1 / table.n1), (alpha / 2) ** (1 / table.n2)
    lower, upper = wald.odds_ratio(table, alpha)
    upper = np.select([(a == 0) & (d == 0), a == 0, d == 0], [r1 * r2, c * r1, b * r2], upper)
    return _whole_if_b_or_c_is_zero(table, lower, upper)


@ff.method(
    "r2-ac",
    "OR",
    objection=_UNEVEN,
    reference=_DRUGAN,
    departures={
        "symmetry": _LOPSIDED,
        "nesting": "what it adds to the cells grows with the level, and pulls the limits towards 1",
    },
)
def r2_ac(table: ff.Table, alpha: float) -> Limits:
    """Woolf after adding z²/(4√2) to each cell.

    Zero cells: the whole range if b or c is 0.
    """
    added = normal_quantile(alpha) ** 2 / (4 * np.sqrt(2))
    return _whole_if_b_or_c_is_zero(table, *wald.odds_ratio(table.plus(*[added] * 4), alpha))


@ff.method(
    "r2-binomial", "OR", objection=_UNEVEN, reference=_DRUGAN, departures={"symmetry": _LOPSIDED}
)
def r2_binomial(table: ff.Table, alpha: float) -> Limits:
    """The product of `drugan` limits, as odds, for a of n1 and d of n2, at significance √(α/2).

    Zero cells: the whole range if b or c is 0.
    """
    return _product_of_odds(table, np.sqrt(alpha / 2), np.sqrt(alpha / 2))


@ff.method(
    "r2-binomial-c", "OR", objection=_UNEVEN, reference=_DRUGAN, departures={"symmetry": _LOPSIDED}
)
@quiet
def r2_binomial_c(table: ff.Table, alpha: float) -> Limits:
    """As `r2-binomial`, with each group's significance divided by 1 − 1/(8 ln n).

    Zero cells: the whole range if b or c is 0, or if a group has one subject.
    """
    first, second = (np.sqrt(alpha / 2) / (1 - 1 / (8 * np.log(n))) for n in (table.n1, table.n2))
    return _product_of_odds(table, first, second)
