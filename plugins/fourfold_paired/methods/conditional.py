"""The odds ratio of pairs: an interval for b among the b + c discordant ones, turned to odds."""

import fourfold as ff
from fourfold_builtin.numerics import (
    beta,
    conditional,
    mover,
    restricted,
    rules,
    standardised,
    tails,
)
from fourfold_builtin.numerics.arrays import RATIO, Limits, Tested, from_log, within
from fourfold_builtin.records import by_side, matching_test
from fourfold_paired.data import Pairs


def _discordant(pairs: Pairs) -> ff.Count:
    return ff.Count(pairs.first, pairs.first + pairs.second)


@ff.method(
    "wilson",
    "paired-OR",
    aliases="score",
    reference="Wilson, 1927",
    needs="discordant",
    monotone_from=0,
)
def wilson(pairs: Pairs, alpha: float) -> Limits:
    """The `wilson` limits for b of b + c, as odds.

    Zero cells: lower 0 if b is 0, and upper ∞ if c is 0.
    """
    count = _discordant(pairs)
    return within(RATIO, *mover.wilson_odds(count.x, count.n, alpha)[1:])


@ff.method(
    "clopper-pearson",
    "paired-OR",
    elsewhere="exact",
    exact=True,
    reference="Clopper and Pearson, 1934",
    needs="discordant",
    monotone_from=0,
)
def clopper_pearson(pairs: Pairs, alpha: float) -> Limits:
    """The `clopper-pearson` limits for b of b + c, as odds.

    Zero cells: lower 0 if b is 0, and upper ∞ if c is 0.
    """
    count = _discordant(pairs)
    return from_log(beta.logit_limits(count.x, count.n, alpha, 0, 1))


@ff.method("mid-p", "paired-OR", reference="Lancaster, 1961", needs="discordant", monotone_from=0)
def mid_p(pairs: Pairs, alpha: float) -> Limits:
    """The `mid-p` limits for b of b + c, as odds.

    Zero cells: lower 0 if b is 0, and upper ∞ if c is 0.
    """
    return from_log(conditional.mid_p_logit_limits(_discordant(pairs), alpha))


@ff.method(
    "blaker",
    "paired-OR",
    exact=True,
    central=False,
    reference="Blaker, 2000",
    needs="discordant",
    monotone_from=0,
)
def blaker(pairs: Pairs, alpha: float) -> Limits:
    """The `blaker` limits for b of b + c, as odds.

    Zero cells: lower 0 if b is 0, and upper ∞ if c is 0.
    """
    return from_log(conditional.logit_limits(_discordant(pairs), alpha, rules.blaker))


def _wilson_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """(b − null·c)/√((b + c)·null), as a standard normal."""
    restricted.require_moderate(null)
    score = standardised.odds_score(pairs.first, pairs.second, null)
    return standardised.plain_test(score, alternative)


def _exact_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """The exact binomial tail of b among b + c at the null's odds; two-sided, twice the smaller."""
    return pairs.first, tails.split(pairs.first, pairs.second, null, alternative, mid_p=False), {}


def _mid_p_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `clopper-pearson`, with half the observed term in each tail."""
    return pairs.first, tails.split(pairs.first, pairs.second, null, alternative, mid_p=True), {}


def _blaker_test(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `clopper-pearson`; two-sided, the smaller tail and the largest opposite one no greater."""
    if alternative != "two-sided":
        return _exact_test(pairs, null, alternative)
    return pairs.first, tails.blaker_split(pairs.first, pairs.second, null), {}


TESTS = [
    matching_test(wilson, _wilson_test),
    matching_test(clopper_pearson, _exact_test),
    matching_test(mid_p, _mid_p_test),
    matching_test(blaker, _blaker_test, dual=by_side("blaker", "clopper-pearson"), gaps=True),
]
