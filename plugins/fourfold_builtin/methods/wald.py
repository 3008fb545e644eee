"""Wald intervals: the estimate plus or minus z standard errors, on some scale."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import (
    UNIT,
    Limits,
    Tested,
    from_logit,
    normal_quantile,
    quiet,
    within,
)
from fourfold_builtin.records import CLEAR_OF_ENDS


@ff.method("wald", "proportion", elsewhere="normal", monotone_from=0)
def wald_proportion(count: ff.Count, alpha: float) -> Limits:
    """p ± z·√(p(1 − p)/n).

    Zero cells: no width at x = 0 and x = n.
    """
    return wald.proportion(count.x, count.n, alpha)


@ff.method(
    "log",
    "proportion",
    departures={"symmetry": "ln p treats events and non-events differently"},
    monotone_from=CLEAR_OF_ENDS,
)
@quiet
def log(count: ff.Count, alpha: float) -> Limits:
    """Wald on ln p, with variance 1/x − 1/n.

    Zero cells: the whole range at x = 0, and no width at x = n.
    """
    x, n = count.x, count.n
    return within(
        UNIT, *wald.around_log(x / n, normal_quantile(alpha) * np.sqrt((n - x) / (x * n)))
    )


@ff.method("logit", "proportion", monotone_from=CLEAR_OF_ENDS)
@quiet
def logit(count: ff.Count, alpha: float) -> Limits:
    """Wald on the logit of p, with variance 1/x + 1/(n − x).

    Zero cells: the whole range at x = 0 and x = n.
    """
    x, y = count.x, count.n - count.x
    estimate, half = np.log(x / y), normal_quantile(alpha) * np.sqrt(1 / x + 1 / y)
    return within(UNIT, *from_logit((estimate - half, estimate + half)))


@ff.method("wald", "RD", elsewhere="normal", monotone_from=CLEAR_OF_ENDS)
def wald_difference(table: ff.Table, alpha: float) -> Limits:
    """p1 − p2 ± z times the unpooled standard error.

    Zero cells: no width if each group has only events or none.
    """
    return wald.difference(table, alpha)


@ff.method(
    "katz",
    "RR",
    aliases=("woolf", "wald"),
    elsewhere=("log", "logit", "normal"),
    reference="Katz and others, 1978",
    monotone_from=CLEAR_OF_ENDS,
)
def katz(table: ff.Table, alpha: float) -> Limits:
    """Wald on ln RR, with variance 1/a − 1/n1 + 1/c − 1/n2.

    Zero cells: the whole range if a or c is 0; no width if b and d are both 0.
    """
    return wald.risk_ratio(table, alpha)


@ff.method(
    "woolf",
    "OR",
    aliases=("wald",),
    elsewhere=("logit", "normal"),
    reference="Woolf, 1955",
    monotone_from=CLEAR_OF_ENDS,
)
def woolf(table: ff.Table, alpha: float) -> Limits:
    """Wald on ln OR, with variance 1/a + 1/b + 1/c + 1/d.

    Zero cells: the whole range.
    """
    return wald.odds_ratio(table, alpha)


@quiet
def _test(count: ff.Count, null: float, alternative: str) -> Tested:
    """(x/n − null) over the standard error at x/n, as a standard normal; infinite at 0 and n."""
    x, n = count.x, count.n
    z = np.where(x == n * null, 0, (x - n * null) / np.sqrt(x * (n - x) / n))
    return wald.normal_test(z, alternative)


wald_test = ff.HypothesisTest("wald", "proportion", _test, dual="wald", monotone_from=0)
