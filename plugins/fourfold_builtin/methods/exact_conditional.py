"""Intervals from the exact binomial and noncentral hypergeometric distributions."""

import functools

import fourfold as ff
from fourfold_builtin.numerics import conditional, refinement, rules
from fourfold_builtin.numerics.arrays import (
    Limits,
    from_logit,
)
from fourfold_builtin.records import method_for_designs

_BLAKER, _BAPTISTA, _LANCASTER = "Blaker, 2000", "Baptista and Pike, 1977", "Lancaster, 1961"


@method_for_designs("mid-p", "proportion", reference=_LANCASTER, monotone_from=0)
def mid_p_proportion(count: ff.Count, alpha: float) -> Limits:
    """The risks at which each binomial tail, with half the observed term, is at least α/2.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(conditional.mid_p_logit_limits(count, alpha))


@method_for_designs(
    "blaker", "proportion", exact=True, central=False, reference=_BLAKER, monotone_from=0
)
def blaker_proportion(count: ff.Count, alpha: float) -> Limits:
    """The risks at which the smaller tail, plus the largest opposite one no greater, exceeds α.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(conditional.logit_limits(count, alpha, rules.blaker))


@method_for_designs(
    "sterne",
    "proportion",
    elsewhere=("minlike", "binom_test"),
    exact=True,
    central=False,
    reference="Sterne, 1954",
    monotone_from=0,
)
def sterne(count: ff.Count, alpha: float) -> Limits:
    """The risks at which the counts no more probable than the one observed have more than α.

    That sum is the two-sided p-value of the `binomial` test.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(conditional.logit_limits(count, alpha, rules.least_likely))


@method_for_designs(
    "blyth-still-casella",
    "proportion",
    exact=True,
    central=False,
    slow=True,
    reference="Blyth and Still, 1983; Casella, 1986",
    departures={"nesting": "each level is shortened by itself, with no regard to the others"},
)
def blyth_still_casella(count: ff.Count, alpha: float) -> Limits:
    """The `clopper-pearson` intervals, each shortened in turn as far as the level allows.

    One interval needs those of every x, so n may be at most 1,000,000. The interval at a higher
    level need not hold the one at a lower level.

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    return from_logit(refinement.logit_limits(count, alpha))


@method_for_designs(
    "conditional-exact",
    "OR",
    aliases=("fisher",),
    elsewhere="exact",
    exact=True,
    reference="Cornfield, 1956",
    monotone_from=0,
)
def conditional_exact(table: ff.Table, alpha: float) -> Limits:
    """The odds ratios at which each noncentral hypergeometric tail is at least α/2.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return conditional.odds_ratio(table, alpha, rules.central)


@method_for_designs("mid-p", "OR", reference=_LANCASTER, monotone_from=0)
def mid_p_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """As `conditional-exact`, with half the observed term in each tail.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return conditional.odds_ratio(table, alpha, rules.mid_p)


@method_for_designs("blaker", "OR", exact=True, central=False, reference=_BLAKER)
def blaker_odds_ratio(table: ff.Table, alpha: float) -> Limits:
    """Blaker's combined tails, on the noncentral hypergeometric distribution.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return conditional.odds_ratio(table, alpha, rules.blaker)


@method_for_designs("baptista-pike", "OR", exact=True, central=False, reference=_BAPTISTA)
def baptista_pike(table: ff.Table, alpha: float) -> Limits:
    """The odds ratios at which the tables no more probable than the one observed have more than α.

    At an odds ratio of 1 that sum is the two-sided p-value of Fisher's test.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return conditional.odds_ratio(table, alpha, rules.least_likely)


@method_for_designs("baptista-pike-mid-p", "OR", central=False, reference="Fagerland, 2012")
def baptista_pike_mid_p(table: ff.Table, alpha: float) -> Limits:
    """As `baptista-pike`, with half the probability of the observed table.

    Zero cells: 0 or ∞ on the side of a zero cell.
    """
    return conditional.odds_ratio(table, alpha, functools.partial(rules.least_likely, own=0.5))
