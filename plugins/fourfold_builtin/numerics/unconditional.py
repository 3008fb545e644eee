"""Exact unconditional limits: tests whose p-value is the greatest over the nuisance risk.

The p-value jumps whenever a table enters or leaves the tail, so the accepted values have gaps, and
a root search could stop at any of them. Here the lower limit is approached from below instead. A
cell of values is passed only if an upper bound on the p-value over all of it is at most the
size of the test. A coarse scan, whose every step serves all the tables of a design, passes most
cells; then each table goes on alone, in cells that shrink. Upper limits follow by symmetry.
"""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import binomial, peaks, restricted
from fourfold_builtin.numerics.arrays import (
    Bools,
    Floats,
    Limits,
    by_symmetry,
    has_empty_group,
    quiet,
)

MAX_GROUP = 200

# The final cell's width, on the scale of the difference or of the log of a ratio.
_PRECISION = 4e-7
# Statistics this near each other are tied, as those of mirror-image tables are in theory.
_TIE = 1e-10
_WORK = 2**17
# For this many tables, a matrix product each is cheaper than one running sum for all.
_FEW = 32


@attrs.frozen
class Contrast:
    """An estimand on a working scale t.

    `risks(t, u)` traces the two risks with that value as u runs from 0 to 1, at an even pace in
    the arcsine of each, so that a binomial probability's peaks are of about equal width.
    Both are even functions of u about 0 and about 1.
    """

    risks: Callable[[Floats, Floats], tuple[Floats, Floats]]
    score: Callable[[Floats, restricted.Cells], Floats]
    above_floor: Callable[[ff.Table], Bools]
    logarithmic: bool


def _difference_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    shared = (1 - np.abs(t)) * np.sin(np.pi / 2 * u) ** 2
    return np.minimum(shared + np.maximum(t, 0), 1), np.minimum(shared + np.maximum(-t, 0), 1)


def _ratio_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    larger = np.sin(np.pi / 2 * u) ** 2
    return larger * np.exp(np.minimum(t, 0)), larger * np.exp(np.minimum(-t, 0))


def _odds_risks(t: Floats, u: Floats) -> tuple[Floats, Floats]:
    gap = np.arcsin(np.tanh(t / 4) * np.sin(np.pi * u))
    return np.sin((np.pi * u + gap) / 2) ** 2, np.sin((np.pi * u - gap) / 2) ** 2


DIFFERENCE = Contrast(
    _difference_risks,
    lambda t, cells: restricted.difference(t, cells).standardised(),
    lambda table: (table.x1 > 0) | (table.x2 < table.n2),
    logarithmic=False,
)
RAW_DIFFERENCE = attrs.evolve(
    DIFFERENCE, score=lambda t, c: c[0] / (c[0] + c[1]) - c[2] / (c[2] + c[3]) - t
)
RISK_RATIO = Contrast(
    _ratio_risks,
    lambda t, cells: restricted.risk_ratio(np.exp(t), cells).standardised(),
    lambda table: table.x1 > 0,
    logarithmic=True,
)
ODDS_RATIO = Contrast(
    _odds_risks,
    lambda t, cells: restricted.odds_ratio(np.exp(t), cells).standardised(),
    lambda table: (table.x1 > 0) & (table.x2 < table.n2),
    logarithmic=True,
)


@quiet
def limits(table: ff.Table, alpha: float, contrast: Contrast, *, two_sided: bool) -> Limits:
    """Invert one two-sided test of size alpha, or two one-sided tests of size alpha/2."""
    if (largest := int(max(table.n1.max(), table.n2.max()))) > MAX_GROUP:
        raise ff.TooLargeError(f"a group has {largest:,} subjects; the limit is {MAX_GROUP}")

    def lower(table: ff.Table) -> Floats:
        result = np.full(table.shape, -np.inf)
        live = contrast.above_floor(table) & ~has_empty_group(table)
        for n1, n2 in np.unique([table.n1[live], table.n2[live]], axis=1).T:
            mine = live & (table.n1 == n1) & (table.n2 == n2)
            observed, back = np.unique(
                table.x1[mine] * (n2 + 1) + table.x2[mine], return_inverse=True
            )
            test = _Test(contrast, int(n1), int(n2), alpha if two_sided else alpha / 2, two_sided)
            result[mine] = test.lower_limits(observed.astype(np.intp))[back]
        return result

    found = by_symmetry(lower, table)
    low, high = np.exp(found) if contrast.logarithmic else np.clip(found, -1, 1)
    return low, high


@attrs.frozen(slots=False)
class _Test:
    """One test on one design, whose tables are numbered row by row."""

    contrast: Contrast
    n1: int
    n2: int
    size: float
    two_sided: bool

    @functools.cached_property
    def cells(self) -> restricted.Cells:
        a, c = np.indices((self.n1 + 1, self.n2 + 1), float).reshape(2, -1)
        return a, self.n1 - a, c, self.n2 - c

    @functools.cached_property
    def nuisance(self) -> Floats:
        """About four points to the standard deviation of the narrowest peak."""
        return np.linspace(0, 1, int(13 * np.sqrt(self.n1 + self.n2)) + 30)

    def chances(self, t: Floats) -> tuple[Floats, Floats]:
        """Each group's probabilities, by value of t, count, and nuisance point."""
        p1, p2 = self.contrast.risks(t[:, None, None], self.nuisance)
        return (
            binomial.probability(self.n1, np.arange(self.n1 + 1.0)[:, None], p1),
            binomial.probability(self.n2, np.arange(self.n2 + 1.0)[:, None], p2),
        )

    def scores(self, t: Floats) -> Floats:
        """Every table's score, by value of t. It falls as t grows."""
        return self.contrast.score(t[:, None], self.cells)

    def extremity(self, scores: Floats) -> Floats:
        return np.abs(scores) if self.two_sided else scores

    def lower_limits(self, observed: Any) -> Floats:
        # A ratio this far out makes any table with a count above the floor rarer than the size.
        end = np.log(self.n1 * self.n2 / self.size) + 4 if self.contrast.logarithmic else 1
        edges = np.linspace(-end, end, 2 * int(16 * np.sqrt(self.n1 + self.n2)) + 1)
        width = edges[1] - edges[0]
        # Scores are infinite at a difference of −1, so the scan's bound needs small cells there.
        edges = np.insert(edges, 1, -end + width * 0.5 ** np.arange(12, 0, -1))
        start = edges[self._scan(edges, observed)]
        step = max(
            1, _WORK // max(len(self.cells[0]), (self.n1 + self.n2) * len(self.nuisance) // 2)
        )
        found = np.concatenate([
            self._advance(start[i : i + step], width, end, observed[i : i + step])
            for i in range(0, len(observed), step)
        ])  # fmt: skip
        return np.where(found > -end, found, -np.inf)

    def _scan(self, edges: Floats, observed: Any) -> Any:
        """For each table, the first cell that a loose bound cannot pass.

        Within a cell, the tail holds at most the tables whose score at either end reaches the
        observed one at the far end.
        """
        first, waiting = np.full(len(observed), len(edges) - 2), np.arange(len(observed))
        far, far_chances = self.scores(edges[:1])[0], self.chances(edges[:1])
        for cell in range(len(edges) - 1):
            near, near_chances = far, far_chances
            edge = edges[cell + 1 : cell + 2]
            far, far_chances = self.scores(edge)[0], self.chances(edge)
            reach = np.maximum(self.extremity(near), self.extremity(far))
            least = _less_a_tie(far[observed[waiting]])
            ends = self._ends(near_chances, far_chances)
            stopped = (
                np.max([self._pvalues(reach, least, *each) for each in ends], axis=0) > self.size
            )
            first[waiting[stopped]] = cell
            if not len(waiting := waiting[~stopped]):
                break
        return first

    def _pvalues(self, reach: Floats, least: Floats, first: Floats, second: Floats) -> Floats:
        """For each of `least`, the greatest probability of the tables whose reach is no less."""
        if len(least) <= _FEW:
            return self._greatest(reach >= least[:, None], first, second)
        # Each tail is the leading tables of one order, so one running sum serves them all.
        order = np.argsort(-reach)
        count = np.searchsorted(-reach[order], -least, "right")
        x1, x2 = np.divmod(order[: count.max()], self.n2 + 1)
        return peaks.greatest(np.cumsum(first[0, x1] * second[0, x2], axis=0)[count - 1])

    def _greatest(self, tails: Bools, first: Floats, second: Floats) -> Floats:
        """Each tail's greatest probability, given the groups' chances."""
        tails = tails.reshape(len(tails), self.n1 + 1, self.n2 + 1)
        return peaks.greatest(np.einsum("...ig,...ig->...g", first, tails.astype(float) @ second))

    def _ends(self, near: Any, far: Any) -> list[Any]:
        """Where in a cell a fixed tail can be most probable. An upper tail grows with t."""
        return [near, far] if self.two_sided else [far]

    def _tail(self, t: Floats, observed: Any) -> Bools:
        scores = self.scores(t)
        return self.extremity(scores) >= _less_a_tie(scores[np.arange(len(t)), observed])[:, None]

    def _advance(self, t: Floats, width: float, end: float, observed: Any) -> Floats:
        """Move each table's t up, through cells bounded by the tables in the tail at either end.

        A cell that does not pass is bisected. If its last sliver passes too, the alarm was false
        (one table left the tail before another entered), and the advance goes on.
        """
        near, rows = self._tail(t, observed), np.arange(len(t))
        blocked = np.full(len(t), np.inf)
        while len(rows):
            gap = blocked[rows] - t[rows]
            last = gap < _PRECISION
            ahead = np.where(
                last, blocked[rows], np.minimum(t[rows] + np.minimum(gap / 2, width), end)
            )
            far = self._tail(ahead, observed[rows])
            tails, ends = near[rows] | far, self._ends(t[rows], ahead)
            bounds = [self._greatest(tails, *self.chances(place)) for place in ends]
            passed = np.max(bounds, axis=0) <= self.size
            t[rows[passed]], near[rows[passed]] = ahead[passed], far[passed]
            blocked[rows[~passed]], blocked[rows[passed & last]] = ahead[~passed], np.inf
            rows = rows[np.where(passed, ahead < end, ~last)]
        return t


def _less_a_tie(scores: Floats) -> Floats:
    return np.where(np.isinf(scores), scores, scores - _TIE * np.maximum(np.abs(scores), 1))
