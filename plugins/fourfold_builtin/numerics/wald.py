"""An estimate plus or minus z standard errors, on counts that a method may have adjusted.

The standard error is taken at the estimate, and a ratio is handled as its log. For 50 events in
100 trials it is √(½·½/100) = 0.05, so z = 2 gives 0.4 to 0.6. Limits are clipped to the estimand's
range, and are the whole range where a formula is undefined.

The cells a and b are the events and non-events of group 1, and c and d are those of group 2.
"""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics.arrays import (
    DIFFERENCE,
    RATIO,
    UNIT,
    Floats,
    Limits,
    Tested,
    normal_quantile,
    quiet,
    within,
)


@quiet
def proportion(x: Floats, n: Floats, alpha: float, correction: Floats | float = 0) -> Limits:
    """p ± (z·√(p·(1 − p)/n) + correction), with p = x/n."""
    half = normal_quantile(alpha) * np.sqrt(x * (n - x) / n**3) + correction
    return within(UNIT, x / n - half, x / n + half)


@quiet
def difference(
    table: ff.Table, alpha: float, correction: Floats | float = 0, lost: int = 0
) -> Limits:
    """p1 − p2 ± (z·√V + correction), where each group adds p·(1 − p)/(n − lost) to V."""
    (a, b, c, d), n1, n2 = table.cells, table.n1, table.n2
    variance = a * b / (n1**2 * (n1 - lost)) + c * d / (n2**2 * (n2 - lost))
    estimate, half = a / n1 - c / n2, normal_quantile(alpha) * np.sqrt(variance) + correction
    return within(DIFFERENCE, estimate - half, estimate + half)


@quiet
def risk_ratio_moments(table: ff.Table) -> tuple[Floats, Floats]:
    """The sample relative risk, and the variance of its log."""
    (a, b, c, d), n1, n2 = table.cells, table.n1, table.n2
    return a * n2 / (c * n1), b / (a * n1) + d / (c * n2)


@quiet
def odds_ratio_moments(table: ff.Table) -> tuple[Floats, Floats]:
    """The sample odds ratio, and the variance of its log."""
    a, b, c, d = table.cells
    return a * d / (b * c), 1 / a + 1 / b + 1 / c + 1 / d


@quiet
def around_log(estimate: Floats, half: Floats) -> Limits:
    """The limits of ln(estimate) ± half, as a ratio; the whole range where half is not finite."""
    return within(RATIO, estimate * np.exp(-half), estimate * np.exp(half), ~np.isfinite(half))


@quiet
def risk_ratio(table: ff.Table, alpha: float) -> Limits:
    """The limits of ln(RR) ± z·√(1/a − 1/n1 + 1/c − 1/n2)."""
    estimate, variance = risk_ratio_moments(table)
    return around_log(estimate, normal_quantile(alpha) * np.sqrt(variance))


def odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """The limits of ln(OR) ± z·√(1/a + 1/b + 1/c + 1/d)."""
    estimate, variance = odds_ratio_moments(table)
    return around_log(estimate, normal_quantile(alpha) * np.sqrt(variance))


def pvalue(z: Floats, alternative: str) -> Floats:
    """The p-value of a standard normal statistic that grows with the estimate."""
    ndtr = scipy.special.ndtr
    if alternative == "two-sided":
        return 2 * ndtr(-np.abs(z))
    return ndtr(-z if alternative == "greater" else z)


def normal_test(z: Floats, alternative: str) -> Tested:
    """What a test returns for a standard normal statistic."""
    return z, pvalue(z, alternative), {}


def chi_square_test(z: Floats, alternative: str) -> Tested:
    """As `normal_test`, for a test that is usually reported as z²."""
    return z, pvalue(z, alternative), {"chi_square": z**2}
