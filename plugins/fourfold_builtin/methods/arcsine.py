"""The arcsine interval and test, whose statistic is a measure of evidence."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import Floats, Limits, Tested, normal_quantile, quiet

_KULINSKAYA = "Kulinskaya, Morgenthaler and Staudte, 2008"
_THRESHOLDS = (1.645, 3.3, 5)
_STRENGTHS = np.array(["negligible", "weak", "moderate", "strong"])


def _angle(p: Floats | float) -> Floats:
    return np.arcsin(np.sqrt(p))


def _observed_angle(count: ff.Count) -> Floats:
    return np.arctan2(np.sqrt(count.x + 3 / 8), np.sqrt(count.n - count.x + 3 / 8))


@ff.method("arcsine", "proportion", reference=_KULINSKAYA, monotone_from=0)
@quiet
def arcsine(count: ff.Count, alpha: float) -> Limits:
    """sin²(asin √((x + ⅜)/(n + ¾)) ± z/(2√n)).

    Zero cells: the angle is clipped to [0, π/2].
    """
    angle, half = _observed_angle(count), normal_quantile(alpha) / (2 * np.sqrt(count.n))
    lower, upper = np.sin(np.clip([angle - half, angle + half], 0, np.pi / 2)) ** 2
    return lower, upper


def _key(true: Floats, null: Floats) -> Floats:
    return 2 * (_angle(true) - _angle(null))


def _test(count: ff.Count, null: float, alternative: str) -> Tested:
    """The evidence T = 2√n·(asin √((x + ⅜)/(n + ¾)) − asin √p0), a standard normal.

    For the alternative "less" its sign is reversed, so T is always the evidence for the stated
    side. It is weak from 1.645, moderate from 3.3 and strong from 5. For "two-sided" the p-value
    is two-sided, but T keeps its sign and is graded as evidence for the side that the data favour.
    """
    upward = 2 * np.sqrt(count.n) * (_observed_angle(count) - _angle(null))
    evidence = -upward if alternative == "less" else upward
    graded = np.abs(evidence) if alternative == "two-sided" else evidence
    strength = _STRENGTHS[np.searchsorted(_THRESHOLDS, graded, side="right")]
    if alternative == "two-sided":
        strength = strength + np.where(upward < 0, " (one-sided, less)", " (one-sided, greater)")
    return evidence, wald.pvalue(upward, alternative), {"evidence": strength}


arcsine_test = ff.HypothesisTest(
    "arcsine", "proportion", _test, key=_key, dual="arcsine", reference=_KULINSKAYA, monotone_from=0
)
