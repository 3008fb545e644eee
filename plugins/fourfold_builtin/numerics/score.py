"""Inverting a score test: the values whose standardised score lies within ±z.

Only lower limits are solved for; the upper ones follow by symmetry.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import restricted, roots, scan, wald
from fourfold_builtin.numerics.arrays import (
    Bools,
    Floats,
    Limits,
    from_log,
    has_empty_group,
    normal_quantile,
    quiet,
)
from fourfold_builtin.numerics.restricted import Score
from fourfold_builtin.numerics.sharing import by_symmetry

# A corrected limit more than this many steps above the plain one may have passed over a window.
_ABOVE = 8
# How far a scan goes in t: as near to `scan.EDGE` as these two allow.
_SHORTEST, _LONGEST = 2.0, 8.0


@attrs.frozen
class Test:
    """A form of the score test.

    `inflated` multiplies the variance by N/(N − 1). `skewed` subtracts the bias, if there is one,
    and (z² − 1)·μ3 / (6·V^1.5).
    """

    alpha: float
    inflated: bool = False
    skewed: bool = False

    @property
    def z(self) -> float:
        return normal_quantile(self.alpha)

    @quiet
    def margin(self, score: Score, total: Floats) -> Floats:
        """z less the statistic: positive where the value is not too low for the data."""
        variance = score.variance * total / (total - 1) if self.inflated else score.variance
        value = score.value
        if self.skewed:
            value = value - score.bias - (self.z**2 - 1) / 6 * score.third / variance
        return self.z - np.where(
            value == 0, 0, np.where(variance > 0, value, score.value) / np.sqrt(variance)
        )

    def lower(
        self,
        score: Callable[..., Score],
        start: Floats,
        step: Any,
        total: Floats,
        *args: Any,
        where: Any = True,
    ) -> Floats:
        """The least t at which ``score(t, *args)`` is accepted; −∞ outside `where`."""

        def margin(t: Floats, total: Floats, *args: Floats) -> Floats:
            found = self.margin(score(t, *args), total)
            return np.where(np.isnan(found), self.z, found) if self.skewed else found

        if not self.skewed:
            return roots.solve(margin, start, step, total, *args, where=where)
        plain = attrs.evolve(self, skewed=False).lower(
            score, start, step, total, *args, where=where
        )
        start = np.where(np.isfinite(plain), plain, start)
        return _least_accepted(
            margin, lambda t: score(t, *args), start, step, (total, *args), where
        )


@quiet
def _least_accepted(
    margin: Callable[..., Floats],
    score: Callable[[Floats], Score],
    start: Floats,
    step: Any,
    args: tuple[Any, ...],
    where: Any,
) -> Floats:
    """The least t with ``margin(t, *args) >= 0``, for a statistic with a skewness term.

    That term grows without bound as the variance falls to 0. So it can reject values next to the
    estimate, and leave a separate window of accepted ones further out. We search for a limit from
    `start`, the uncorrected one, and then scan for windows below what we found.
    """
    # Inside the range, the variance can vanish only at t = 0. The statistic is then 0/0, which is
    # accepted: a single point, on which a search would not land.
    at_zero = score(np.zeros(len(start)))
    isolated = where & (at_zero.variance == 0) & (at_zero.value == 0)
    found = np.where(isolated, 0, roots.solve(margin, start, step, *args, where=where & ~isolated))

    def look(origin: Any, distances: Floats, wanted: Bools) -> None:
        """Lower `found` to any window at these distances, in steps, from the origin."""
        if not len(rows := np.flatnonzero(wanted)):
            return
        origin, size, *own = (np.broadcast_to(v, found.shape)[rows] for v in (origin, step, *args))
        length = np.clip(origin - scan.EDGE, _SHORTEST, _LONGEST)
        places = origin + np.clip(distances[:, None] * size, -length, length)
        places, margins = scan.with_peaks(margin, np.minimum(places, found[rows]), *own)
        lowest = np.where(margins >= 0, places, np.inf).min(axis=0)
        further = lowest < found[rows]
        # A quarter of the distance to the origin is about the scan's own spacing there.
        lower = roots.solve(margin, lowest, np.abs(origin - lowest) / 4, *own, where=further)
        found[rows[further]] = lower[further]

    below, both_ways = -scan.DISTANCES, np.append(-scan.DISTANCES, scan.DISTANCES[::-1])
    look(found, below, np.isfinite(found))
    # The windows can be much finer than that scan is, at the uncorrected limit and at 0.
    doubtful = (found > start + _ABOVE * step) | _lopsided(
        score(np.where(np.isfinite(found), found, start))
    )
    look(start, both_ways, (found > start) & doubtful)
    look(0.0, below, (found > 0) & _lopsided(at_zero))
    return found


def _lopsided(score: Score) -> Bools:
    """Whether the skewness is above 1 in size, which shows that the variance nearly vanishes."""
    return score.third**2 > score.variance**3


@quiet
def skewed_deviate(score: Score) -> Floats:
    """The z at which the skewness-corrected statistic equals z; ±∞ if it never does.

    With s = S/√V and g = μ3/(6·V^1.5), that is s − (z² − 1)·g = z. Of its two roots, this is the
    one that tends to s as g tends to 0.
    """
    g = score.third / score.variance / (6 * np.sqrt(score.variance))
    centre = score.standardised() + g
    discriminant = 1 + 4 * g * centre
    z = np.where(discriminant >= 0, 2 * centre / (1 + np.sqrt(discriminant)), centre * np.inf)
    return np.where(score.variance > 0, z, score.standardised())


@quiet
def logit_limits(
    count: ff.Count, test: Test, score: Callable[..., Score] = restricted.proportion
) -> Limits:
    def at(t: Floats, x: Floats, n: Floats) -> Score:
        return score(scipy.special.expit(t), scipy.special.expit(-t), x, n)

    def lower(count: ff.Count) -> Floats:
        x, n = count.x, count.n
        start, step = logit_guess(x, n, test.z)
        return test.lower(at, start, step, n, x, n, where=x > 0)

    return by_symmetry(lower, count)


def logit_guess(x: Floats, n: Floats, z: float) -> tuple[Floats, Floats]:
    """Roughly where a proportion's lower limit lies on the logit scale, and a step to search by."""
    spread = np.sqrt(1 / (x + 0.5) + 1 / (n - x + 0.5))
    return np.log((x + 0.5) / (n - x + 0.5)) - z * spread, spread / 4


@quiet
def difference(table: ff.Table, test: Test) -> Limits:
    # The search runs over t, where the multiplier of the restriction is base − sinh(t).
    def score(t: Floats, base: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Score:
        return restricted.tilted_difference(base, -np.sinh(t), (a, b, c, d))[1]

    def lower(table: ff.Table) -> Floats:
        a, b, c, d = cells = table.cells
        base = np.zeros(table.shape)
        for size, cell in (table.n1, b), (table.n2, c):
            passed = score(0 * size, size, *cells).standardised() < test.z
            base = np.where((cell == 0) & passed, np.maximum(base, size), base)
        variance = sum((x + 0.5) * (y + 0.5) / (x + y + 1) ** 3 for x, y in [(a, b), (c, d)])
        start = -np.arcsinh(np.where(base > 0, test.z**2, test.z / np.sqrt(variance)))
        live = ~has_empty_group(table) & (a + d > 0)
        t = test.lower(score, start, 0.25, table.n1 + table.n2, base, *cells, where=live)
        return np.where(
            np.isinf(t), np.sign(t), restricted.tilted_difference(base, -np.sinh(t), cells)[0]
        )

    return by_symmetry(lower, table, reversible=True)


def _log_lower(
    table: ff.Table,
    test: Test,
    score: Callable[..., Score],
    moments: Callable[..., Limits],
    live: Bools,
) -> Floats:
    estimate, variance = moments(table.plus(0.5, 0.5, 0.5, 0.5))
    start, step = np.log(estimate) - test.z * np.sqrt(variance), np.sqrt(variance) / 4

    def at(t: Floats, *cells: Floats) -> Score:
        return score(np.exp(t), cells)

    live = live & ~has_empty_group(table)
    return test.lower(at, start, step, table.n1 + table.n2, *table.cells, where=live)


@quiet
def risk_ratio(
    table: ff.Table, test: Test, score: Callable[..., Score] = restricted.risk_ratio
) -> Limits:
    def lower(table: ff.Table) -> Floats:
        return _log_lower(table, test, score, wald.risk_ratio_moments, table.x1 > 0)

    return from_log(by_symmetry(lower, table))


@quiet
def odds_ratio(
    table: ff.Table,
    test: Test,
    score: Callable[..., Score] = restricted.odds_ratio,
    correction: float = 0,
) -> Limits:
    """`correction` moves the table towards each limit, keeping its margins."""

    def lower(table: ff.Table) -> Floats:
        live = (table.x1 > 0) & (table.x2 < table.n2)
        moved = table.plus(
            -correction * live, correction * live, correction * live, -correction * live
        )
        return _log_lower(moved, test, score, wald.odds_ratio_moments, live)

    return from_log(by_symmetry(lower, table, reversible=True))
