"""The estimands of two groups as the unconditional methods see them: a score and a curve of risks.

t is the estimand on a working scale: a difference, or the log of a ratio. The risks (p1, p2) with
one value of t make a curve, and the nuisance parameter u runs along it from 0 to 1. A binomial
probability has peaks of equal width in the arcsine of √p, so u moves at about an even pace in
that, and one even grid of u resolves every peak. Both risks are even functions of u about 0 and
about 1, as `peaks.greatest` requires.

For example, the curve of a difference of 0.2 goes through (0.2, 0), (0.6, 0.4) and (1, 0.8), at
u = 0, ½ and 1.
"""

from collections.abc import Callable

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted
from fourfold_builtin.numerics.arrays import Bools, Floats


@attrs.frozen
class ScoredEstimand:
    """An estimand, with a way to order tables at each of its values.

    Attributes
    ----------
    risks
        ``(t, u) -> (p1, p2)``.
    score
        ``(t, cells) -> scores``, which fall as t grows.
    above_floor
        Which tables are impossible at the estimand's least value. The others' lower limit is that.
    logarithmic
        t is the log of the estimand.
    reversible
        Swapping both the groups and the outcomes changes nothing.
    standardised
        The score is about a standard normal.
    """

    risks: Callable[[Floats, Floats], tuple[Floats, Floats]]
    score: Callable[[Floats, restricted.Cells], Floats]
    above_floor: Callable[[ff.Table], Bools]
    logarithmic: bool
    reversible: bool = True
    standardised: bool = True


def _difference_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    """The smaller risk runs from 0 to 1 − |t|, and the larger is |t| above it."""
    smaller = (1 - np.abs(t)) * np.sin(np.pi / 2 * u) ** 2
    return np.minimum(smaller + np.maximum(t, 0), 1), np.minimum(smaller + np.maximum(-t, 0), 1)


def _ratio_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    """The larger risk runs from 0 to 1, and the smaller is exp(−|t|) of it."""
    larger = np.sin(np.pi / 2 * u) ** 2
    return larger * np.exp(np.minimum(t, 0)), larger * np.exp(np.minimum(-t, 0))


def _odds_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    """The risks are sin²A and sin²B, where A + B = πu.

    The odds ratio gives tan A / tan B = exp(t/2). So sin(A − B)/sin(A + B), which is
    (tan A − tan B)/(tan A + tan B), equals tanh(t/4), and that fixes the gap A − B.
    """
    gap = np.arcsin(np.tanh(t / 4) * np.sin(np.pi * u))
    return np.sin((np.pi * u + gap) / 2) ** 2, np.sin((np.pi * u - gap) / 2) ** 2


def _raw_difference(t: Floats, cells: restricted.Cells) -> Floats:
    a, b, c, d = cells
    return a / (a + b) - c / (c + d) - t


DIFFERENCE = ScoredEstimand(
    risks=_difference_risks,
    score=lambda t, cells: restricted.difference(t, cells).standardised(),
    above_floor=lambda table: (table.x1 > 0) | (table.x2 < table.n2),
    logarithmic=False,
)
RAW_DIFFERENCE = attrs.evolve(DIFFERENCE, score=_raw_difference, standardised=False)
RISK_RATIO = ScoredEstimand(
    risks=_ratio_risks,
    score=lambda t, cells: restricted.risk_ratio(np.exp(t), cells).standardised(),
    above_floor=lambda table: table.x1 > 0,
    logarithmic=True,
    reversible=False,
)
ODDS_RATIO = ScoredEstimand(
    risks=_odds_risks,
    score=lambda t, cells: restricted.odds_ratio(np.exp(t), cells).standardised(),
    above_floor=lambda table: (table.x1 > 0) & (table.x2 < table.n2),
    logarithmic=True,
)
