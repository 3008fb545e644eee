"""Wald intervals for pairs, some after adding imagined ones."""

from typing import Any

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import wald
from fourfold_builtin.numerics.arrays import (
    DIFFERENCE,
    Floats,
    Limits,
    normal_quantile,
    quiet,
    within,
)
from fourfold_builtin.records import CLEAR_OF_ENDS
from fourfold_paired.data import Pairs


@quiet
def _difference(b: Floats, c: Floats, n: Floats, alpha: float, correction: Any = 0) -> Limits:
    variance = ((b + c) * (n - b - c) + 4 * b * c) / n**3  # (b + c − (b − c)²/n) / n²
    half = normal_quantile(alpha) * np.sqrt(variance) + correction
    return within(DIFFERENCE, (b - c) / n - half, (b - c) / n + half)


@quiet
def _odds_ratio(b: Floats, c: Floats, alpha: float) -> Limits:
    return wald.around_log(b / c, normal_quantile(alpha) * np.sqrt(1 / b + 1 / c))


@ff.method("wald", "paired-RD", needs="discordant", monotone_from=0)
def wald_difference(pairs: Pairs, alpha: float) -> Limits:
    """(b − c)/N ± z·√(b + c − (b − c)²/N)/N.

    Zero cells: no width if b = c = 0, b = N or c = N.
    """
    return _difference(pairs.first, pairs.second, pairs.n, alpha)


@ff.method("wald-cc", "paired-RD", needs="discordant", monotone_from=0)
@quiet
def wald_cc(pairs: Pairs, alpha: float) -> Limits:
    """Wald, with 1/N added to the half-width.

    Another form in use leaves the half-width alone, and puts |b − c| − 1 inside the root.

    Zero cells: the correction alone gives the width.
    """
    return _difference(pairs.first, pairs.second, pairs.n, alpha, 1 / pairs.n)


@ff.method(
    "agresti-min",
    "paired-RD",
    reference="Agresti and Min, 2005",
    needs="discordant",
    monotone_from=0,
)
def agresti_min(pairs: Pairs, alpha: float) -> Limits:
    """Wald after adding ½ to each of the four cells.

    Zero cells: no special rule.
    """
    return _difference(pairs.first + 0.5, pairs.second + 0.5, pairs.n + 2, alpha)


@ff.method(
    "bonett-price",
    "paired-RD",
    reference="Bonett and Price, 2012",
    needs="discordant",
    monotone_from=0,
)
def bonett_price(pairs: Pairs, alpha: float) -> Limits:
    """Wald after adding one discordant pair of each kind.

    Zero cells: no special rule.
    """
    return _difference(pairs.first + 1, pairs.second + 1, pairs.n + 2, alpha)


@ff.method("wald", "paired-RR")
@quiet
def wald_ratio(pairs: Pairs, alpha: float) -> Limits:
    """Wald on ln RR, with variance (b + c)/(x1·x2).

    Zero cells: the whole range if x1 or x2 is 0; else no width if b = c = 0.
    """
    a, b, c, _ = pairs.cells
    half = normal_quantile(alpha) * np.sqrt((b + c) / ((a + b) * (a + c)))
    return wald.around_log((a + b) / (a + c), half)


@ff.method("wald", "paired-OR", needs="discordant", monotone_from=CLEAR_OF_ENDS)
def wald_odds_ratio(pairs: Pairs, alpha: float) -> Limits:
    """Wald on ln(b/c), with variance 1/b + 1/c.

    Zero cells: the whole range if b or c is 0.
    """
    return _odds_ratio(pairs.first, pairs.second, alpha)


@ff.method("wald-laplace", "paired-OR", needs="discordant", monotone_from=CLEAR_OF_ENDS)
def wald_laplace(pairs: Pairs, alpha: float) -> Limits:
    """Wald after adding 1 to b and to c.

    Zero cells: no special rule.
    """
    return _odds_ratio(pairs.first + 1, pairs.second + 1, alpha)
