"""Exact unconditional tests, whose p-value is the greatest over the nuisance risk.

Each test ranks all tables with the observed group sizes by an extremity. The tail is the tables
that are at least as extreme as the observed one, and the p-value is its greatest chance over the
risks that the null allows. The tests differ only in the extremity.

For example, 2/2 against 0/2 is alone in its upper tail. With a common risk p its chance is
p²·(1 − p)², so its one-sided p-value is 1/16.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import restricted, tails
from fourfold_builtin.numerics.arrays import Bools, Floats, Tested, quiet
from fourfold_builtin.numerics.unconditional import scored_estimands
from fourfold_builtin.numerics.unconditional.inversion import (
    Indices,
    less_a_tie,
    nested_tails_exceed,
)
from fourfold_builtin.numerics.unconditional.supremum import TableChances
from fourfold_builtin.numerics.unconditional.table_space import TableSpace, by_sizes
from fourfold_builtin.records import EXACT_INSTEAD, by_side, of_no_effect

# In deciding whether to reject, a tail left out of a sum may have this share of alpha.
_NEGLECTED = 1e-13


@attrs.frozen
class _ObservedTails:
    """The tails, on one side, of the observed tables at `places`, which share their group sizes.

    Each is the tables whose `extremity` reaches its threshold.
    """

    places: Indices
    thresholds: Floats
    extremity: Floats
    chances: TableChances


@attrs.frozen
class _Ordering:
    """A test, given by `extremity(space, t, side)`, which ranks every table at the null value t.

    With `doubled`, the two-sided p-value is twice the smaller one-sided one. A table whose
    extremity is not over `unremarkable` has a p-value of 1.
    """

    estimand: scored_estimands.ScoredEstimand
    extremity: Callable[[TableSpace, float, str], Floats]
    doubled: bool
    unremarkable: float = -np.inf

    @quiet
    def pvalues(self, table: ff.Table, null: float, alternative: str) -> Floats:
        sides = self._sides(alternative)
        found = np.ones(table.shape)
        for each in self._tails(table, null, sides, negligible=0):
            pvalues = len(sides) * each.chances.pvalues(each.extremity, each.thresholds)
            found[each.places] = np.minimum(found[each.places], pvalues)
        return found

    @quiet
    def rejects(self, table: ff.Table, null: float, alternative: str, alpha: float) -> Bools:
        """Whether each p-value is at most alpha, which is quicker to find than the p-values."""
        sides = self._sides(alternative)
        found = np.zeros(table.shape, bool)
        for each in self._tails(table, null, sides, negligible=_NEGLECTED * alpha):
            found[each.places] |= ~nested_tails_exceed(
                each.chances.greatest, each.extremity, each.thresholds, alpha / len(sides)
            )
        return found

    def _sides(self, alternative: str) -> list[str]:
        return ["less", "greater"] if self.doubled and alternative == "two-sided" else [alternative]

    def _tails(
        self, table: ff.Table, null: float, sides: list[str], negligible: float
    ) -> Iterator[_ObservedTails]:
        """The tails for each pair of group sizes and each side."""
        t = np.log(null) if self.estimand.logarithmic else null
        for space, places, observed in by_sizes(table, self.estimand, negligible):
            chances = space.chances(np.array([t]))
            for side in sides:
                extremity = self.extremity(space, t, side)
                remarkable = extremity[observed] > self.unremarkable
                if remarkable.any():
                    thresholds = less_a_tie(extremity[observed[remarkable]])
                    yield _ObservedTails(places[remarkable], thresholds, extremity, chances)


def _towards(z: Floats, side: str) -> Floats:
    """z as an extremity: large where it speaks for the alternative."""
    return {"less": -z, "greater": z}.get(side, np.abs(z))


def _by_pooled_score(space: TableSpace, t: float, side: str) -> Floats:
    return _towards(restricted.pooled(space.cells), side)


def _by_score(space: TableSpace, t: float, side: str) -> Floats:
    return _towards(space.scores(np.array([t]))[0], side)


def _by_fisher(space: TableSpace, t: float, side: str) -> Floats:
    """1/p, so that the tolerance of a tie is relative to p."""
    a, _, c, _ = space.cells
    every = ff.Table(a, space.n1, c, space.n2)
    return 1 / tails.hypergeometric(every, 1, side, "central")


_BARNARD = _Ordering(scored_estimands.DIFFERENCE, _by_pooled_score, doubled=False, unremarkable=0)
_BOSCHLOO = _Ordering(scored_estimands.DIFFERENCE, _by_fisher, doubled=True, unremarkable=1)
_CHAN_DIFFERENCE = _Ordering(scored_estimands.DIFFERENCE, _by_score, doubled=True)
_CHAN_RATIO = _Ordering(scored_estimands.RISK_RATIO, _by_score, doubled=True)


def _barnard(table: ff.Table, null: float, alternative: str) -> Tested:
    """Exact and unconditional, with tables ordered by the z of `pearson`; two-sided, by its size.

    Groups may have up to 2,000 subjects.
    """
    return restricted.pooled(table.cells), _BARNARD.pvalues(table, 0, alternative), {}


def _boschloo(table: ff.Table, null: float, alternative: str) -> Tested:
    """Exact and unconditional, with tables ordered by Fisher's one-sided p-value.

    Two-sided, it is twice the smaller one-sided result. The statistic is Fisher's p-value on that
    side. Groups may have up to 2,000 subjects.
    """
    sides = ["less", "greater"] if alternative == "two-sided" else [alternative]
    pvalue = _BOSCHLOO.pvalues(table, 0, alternative)
    return np.min([tails.hypergeometric(table, 1, s, "central") for s in sides], axis=0), pvalue, {}


@quiet
def _chan_difference(table: ff.Table, null: float, alternative: str) -> Tested:
    """Exact and unconditional, with tables ordered by the z of `score`; two-sided, doubled.

    Groups may have up to 2,000 subjects.
    """
    z = restricted.difference(null, table.cells).standardised()
    return z, _CHAN_DIFFERENCE.pvalues(table, null, alternative), {}


@quiet
def _chan_ratio(table: ff.Table, null: float, alternative: str) -> Tested:
    """Exact and unconditional, with tables ordered by the z of `score`; two-sided, doubled.

    Groups may have up to 2,000 subjects.
    """
    restricted.require_moderate(null)
    z = restricted.risk_ratio(null, table.cells).standardised()
    return z, _CHAN_RATIO.pvalues(table, null, alternative), {}


def _at_no_effect(
    ordering: _Ordering, table: ff.Table, null: float, side: str, alpha: float
) -> Bools:
    return ordering.rejects(table, 0, side, alpha)


_CHAN: dict[str, Any] = {
    "exact": True,
    "dual": "chan-zhang",
    "gaps": True,
    "reference": "Chan, 1998",
}

TESTS = [
    *of_no_effect(
        "barnard",
        _barnard,
        duals={"RD": by_side("agresti-min", "chan-zhang")},
        instead=EXACT_INSTEAD,
        exact=True,
        gaps=True,
        rejects=functools.partial(_at_no_effect, _BARNARD),
        reference="Barnard, 1945 and 1947",
    ),
    *of_no_effect(
        "boschloo",
        _boschloo,
        instead=EXACT_INSTEAD,
        exact=True,
        rejects=functools.partial(_at_no_effect, _BOSCHLOO),
        reference="Boschloo, 1970",
    ),
    ff.HypothesisTest("chan", "RD", _chan_difference, rejects=_CHAN_DIFFERENCE.rejects, **_CHAN),
    ff.HypothesisTest("chan", "RR", _chan_ratio, rejects=_CHAN_RATIO.rejects, **_CHAN),
]
