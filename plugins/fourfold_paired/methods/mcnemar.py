"""McNemar's tests that the risk is the same on both occasions."""

from collections.abc import Callable
from typing import Any

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import tails, wald
from fourfold_builtin.numerics.arrays import Tested
from fourfold_builtin.records import of_no_effect
from fourfold_paired.data import Pairs

_INSTEAD = {"paired-RD": "tango", "paired-RR": "tang", "paired-OR": "mid-p"}


def _chi_square(pairs: Pairs, alternative: str, correction: float) -> Tested:
    b, c = pairs.first, pairs.second
    z = np.sign(b - c) * np.maximum(np.abs(b - c) - correction, 0) / np.sqrt(np.maximum(b + c, 1))
    return z**2, wald.pvalue(z, alternative), {}


def _mcnemar(pairs: Pairs, null: float, alternative: str) -> Tested:
    """The chi-square (b − c)²/(b + c), with no correction."""
    return _chi_square(pairs, alternative, 0)


def _corrected(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `mcnemar`, with b − c moved by 1 towards 0, but never past it."""
    return _chi_square(pairs, alternative, 1)


def _exact(pairs: Pairs, null: float, alternative: str) -> Tested:
    """The exact binomial tail of b among b + c at ½; two-sided, twice the smaller one."""
    return pairs.first, tails.split(pairs.first, pairs.second, 1, alternative, mid_p=False), {}


def _mid_p(pairs: Pairs, null: float, alternative: str) -> Tested:
    """As `mcnemar-exact`, with half the observed term in each tail.

    Two-sided, it is 1 at b = c, as the `mid-p` interval implies. The authors' software gives less.
    """
    return pairs.first, tails.split(pairs.first, pairs.second, 1, alternative, mid_p=True), {}


def _for_pairs(
    name: str, function: Callable[..., Tested], **traits: Any
) -> list[ff.HypothesisTest]:
    return of_no_effect(
        name,
        function,
        estimands=list(_INSTEAD),
        instead=_INSTEAD,
        needs="discordant",
        monotone_from=0,
        **traits,
    )


TESTS = [
    *_for_pairs(
        "mcnemar",
        _mcnemar,
        duals={"paired-RD": "tango", "paired-RR": "tang", "paired-OR": "wilson"},
        reference="McNemar, 1947",
    ),
    *_for_pairs("mcnemar-cc", _corrected, reference="Edwards, 1948"),
    *_for_pairs("mcnemar-exact", _exact, duals={"paired-OR": "clopper-pearson"}, exact=True),
    *_for_pairs(
        "mcnemar-mid-p",
        _mid_p,
        duals={"paired-OR": "mid-p"},
        reference="Fagerland, Lydersen and Laake, 2013",
    ),
]
