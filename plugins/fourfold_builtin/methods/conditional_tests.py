"""Tests from the exact binomial and noncentral hypergeometric distributions."""

import functools
from collections.abc import Callable
from typing import Any

import fourfold as ff
from fourfold_builtin.numerics import conditional, restricted, tails
from fourfold_builtin.numerics.arrays import Bools, Floats, Tested
from fourfold_builtin.records import EXACT_INSTEAD, by_side, of_no_effect

_FISHER, _LANCASTER = "Fisher, 1935", "Lancaster, 1961"


def _binomial(count: ff.Count, null: float, alternative: str) -> Tested:
    """The exact binomial tail; two-sided, the counts no more probable than the one observed."""
    return count.x, tails.binomial(count.x, count.n, null, alternative, "least-likely"), {}


def _binomial_central(count: ff.Count, null: float, alternative: str) -> Tested:
    """The exact binomial tail; two-sided, twice the smaller one."""
    return count.x, tails.binomial(count.x, count.n, null, alternative, "central"), {}


def _binomial_mid_p(count: ff.Count, null: float, alternative: str) -> Tested:
    """As `binomial-central`, with half the observed term in each tail."""
    return count.x, tails.binomial(count.x, count.n, null, alternative, "mid-p"), {}


def _pvalue(
    rule: tails.Rule, table: ff.Table, null: float, alternative: str, least: float
) -> Floats:
    odds_ratio = null or 1  # RD and RR come only at no effect, which is 0 for RD
    restricted.require_moderate(odds_ratio)
    return tails.hypergeometric(table, odds_ratio, alternative, rule, least)


def _rejects(rule: tails.Rule, table: ff.Table, null: float, side: str, alpha: float) -> Bools:
    return _pvalue(rule, table, null, side, alpha) <= alpha


def _tested(rule: tails.Rule, table: ff.Table, null: float, alternative: str) -> Tested:
    details = {"conditional_odds_ratio": conditional.estimate(table)}
    return table.x1, _pvalue(rule, table, null, alternative, tails.SMALLEST), details


def _fisher(table: ff.Table, null: float, alternative: str) -> Tested:
    """The exact tail given the margins; two-sided, the tables no more probable than this one.

    The details hold the conditional maximum-likelihood estimate of the odds ratio.
    """
    return _tested("least-likely", table, null, alternative)


def _fisher_central(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `fisher`; two-sided, twice the smaller tail."""
    return _tested("central", table, null, alternative)


def _fisher_mid_p(table: ff.Table, null: float, alternative: str) -> Tested:
    """As `fisher-central`, with half the observed term in each tail."""
    return _tested("mid-p", table, null, alternative)


def _on_every_scale(
    name: str, function: Callable[..., Tested], rule: tails.Rule, dual: Any, **traits: Any
) -> list[ff.HypothesisTest]:
    traits["rejects"] = functools.partial(_rejects, rule)
    return [
        ff.HypothesisTest(name, "OR", function, dual=dual, **traits),
        *of_no_effect(name, function, estimands=("RD", "RR"), instead=EXACT_INSTEAD, **traits),
    ]


TESTS = [
    ff.HypothesisTest(
        "binomial",
        "proportion",
        _binomial,
        exact=True,
        dual=by_side("sterne", "clopper-pearson"),
        gaps=True,
        reference="Sterne, 1954",
        monotone_from=0,
    ),
    ff.HypothesisTest(
        "binomial-central",
        "proportion",
        _binomial_central,
        exact=True,
        dual="clopper-pearson",
        reference="Clopper and Pearson, 1934",
        monotone_from=0,
    ),
    ff.HypothesisTest(
        "mid-p", "proportion", _binomial_mid_p, dual="mid-p", reference=_LANCASTER, monotone_from=0
    ),
    # Two-sided, this one is not monotone: a count also moves the margins, and with them the
    # tables that make up the other tail.
    *_on_every_scale(
        "fisher",
        _fisher,
        "least-likely",
        by_side("baptista-pike", "conditional-exact"),
        exact=True,
        gaps=True,
        reference=_FISHER,
    ),
    *_on_every_scale(
        "fisher-central",
        _fisher_central,
        "central",
        "conditional-exact",
        exact=True,
        reference=_FISHER,
        monotone_from=0,
    ),
    *_on_every_scale(
        "fisher-mid-p", _fisher_mid_p, "mid-p", "mid-p", reference=_LANCASTER, monotone_from=0
    ),
]
