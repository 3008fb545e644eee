"""The exact unconditional interval and test for a paired difference.

`discordant` has the sample space, and `numerics.unconditional` the search. Exchanging the occasions
changes the sign of the difference, so only lower limits and upper tails are computed.
"""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import sharing
from fourfold_builtin.numerics.arrays import Bools, Floats, Limits, Tested, quiet
from fourfold_builtin.numerics.unconditional import search
from fourfold_builtin.numerics.unconditional.inversion import (
    GreatestChance,
    Indices,
    Inversion,
    SearchPlan,
    less_a_tie,
    nested_tails_exceed,
)
from fourfold_builtin.records import matching_test, method_for_designs
from fourfold_paired.data import Pairs
from fourfold_paired.discordant import MAX_PAIRS, DiscordantSpace, outcome_number, tango_score

# Half of the range holds this many narrow cells, times the root of the number of observations, of
# which a pair has two. See `SearchPlan.width`.
_CELLS_PER_ROOT = 16
# The walkers of one batch hold arrays of about this many numbers. It affects only time and memory.
_NUMBERS_AT_ONCE = 2**18
# More than any batch of outcomes, so that those of one space all share a sweep.
_ALL_OUTCOMES = 2**30


def _by_size(pairs: Pairs) -> Iterator[tuple[DiscordantSpace, Indices, Indices]]:
    """For each number of pairs: the space, the data's places in `pairs`, and their numbers in it.

    Data with c = N are left out. Their tail is everything, so they reject no value as too low.
    """
    n = pairs.n
    if (largest := int(n.max(initial=0))) > MAX_PAIRS:
        raise ff.TooLargeError(f"there are {largest:,} pairs; the limit is {MAX_PAIRS:,}")
    wanted = pairs.second < n
    for size in np.unique(n[wanted]):
        places = np.flatnonzero(wanted & (n == size))
        numbers = outcome_number(pairs.first[places], pairs.second[places])
        yield DiscordantSpace(int(size)), places, numbers


def _plan(space: DiscordantSpace, size: float) -> SearchPlan:
    # At a difference of −1 + e, the outcomes other than c = N have a chance of at most N·e. The
    # search starts where that is a quarter of the size, unless e would be lost to rounding.
    end = 1 - max(size / (4 * space.n), 1e-15)
    numbers_each = (space.n + 1) * max(space.n + 1, len(space.nuisance))
    return SearchPlan(
        end=end,
        width=end / (_CELLS_PER_ROOT * np.sqrt(2 * space.n)),
        logarithmic=False,
        standardised=True,
        at_once=max(1, _NUMBERS_AT_ONCE // numbers_each),
    )


def _lower_limits(size: float, pairs: Pairs) -> Floats:
    found = np.full(pairs.shape, -1.0)
    for space, places, observed in _by_size(pairs):
        test = Inversion(space, size, two_sided=False)
        found[places] = search.lower_limits(test, _plan(space, size), observed)
    return np.maximum(found, -1)


@method_for_designs(
    "exact-unconditional",
    "paired-RD",
    elsewhere="exact",
    exact=True,
    slow=True,
    needs="discordant",
    reference="the construction of Chan and Zhang, 1999, with the score of Tango, 1998",
)
@quiet
def exact_unconditional(pairs: Pairs, alpha: float) -> Limits:
    """Two exact unconditional one-sided tests, with (b, c) ordered by the score of `tango`.

    There may be up to 750 pairs. The limits are good to about 1e-5.

    Zero cells: lower −1 if c = N, and upper 1 if b = N.
    """
    lower = functools.partial(_lower_limits, alpha / 2)
    return sharing.by_symmetry(lower, pairs.discordant(), at_once=_ALL_OUTCOMES)


@attrs.frozen
class _Tails:
    """The tails of the data at `places`. Each is the outcomes whose score reaches its threshold."""

    places: Indices
    thresholds: Floats
    scores: Floats
    greatest: GreatestChance


def _tails(pairs: Pairs, null: float, alternative: str) -> Iterator[_Tails]:
    """The tails on each side that the alternative has, for each number of pairs."""
    greater, less = (pairs, null), (pairs.swapped(), -null)
    for data, t in {"greater": [greater], "less": [less]}.get(alternative, [greater, less]):
        for space, places, observed in _by_size(data):
            scores, greatest = space.scores(np.array([t]))[0], space.greatest_chance(np.array([t]))
            yield _Tails(places, less_a_tie(scores[observed]), scores, greatest)


@quiet
def _test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """Exact and unconditional, with (b, c) ordered by the z of `tango`; two-sided, doubled.

    There may be up to 750 pairs.
    """
    sides = 2 if alternative == "two-sided" else 1
    pvalues = np.ones(pairs.shape)
    for tails in _tails(pairs, null, alternative):
        thresholds, back = np.unique(tails.thresholds, return_inverse=True)
        chances = np.concatenate([tails.greatest(tails.scores[None] >= at) for at in thresholds])
        pvalues[tails.places] = np.minimum(pvalues[tails.places], sides * chances[back])
    z = tango_score(np.asarray(null), pairs.first, pairs.second, pairs.n).standardised()
    return z, pvalues, {}


@quiet
def _rejects(pairs: Pairs, null: float, alternative: str, alpha: float) -> Bools:
    """Whether each p-value is at most alpha, which is quicker to find than the p-values."""
    size = alpha / 2 if alternative == "two-sided" else alpha
    found = np.zeros(pairs.shape, bool)
    for tails in _tails(pairs, null, alternative):
        accepted = nested_tails_exceed(tails.greatest, tails.scores, tails.thresholds, size)
        found[tails.places] |= ~accepted
    return found


TESTS = [matching_test(exact_unconditional, _test, rejects=_rejects, gaps=True)]
