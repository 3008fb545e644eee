"""The three ways to compare the risks on two occasions."""

import numpy as np

import fourfold as ff
from fourfold_builtin import estimands
from fourfold_builtin.numerics.arrays import DIFFERENCE, RATIO, Floats
from fourfold_paired import schemes
from fourfold_paired.data import Pairs


def _odds_ratio(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    _, first, second, _ = schemes.cells(p1, p2, phi)
    return first / second


def _sample_difference(pairs: Pairs) -> Floats:
    return (pairs.first - pairs.second) / pairs.n


def _sample_ratio(pairs: Pairs) -> Floats:
    return (pairs.both + pairs.first) / (pairs.both + pairs.second)


def _sample_odds_ratio(pairs: Pairs) -> Floats:
    return pairs.first / pairs.second


ALL = [
    ff.Estimand(
        "paired-RD",
        long_name="paired risk difference",
        summary="The difference of the risks on two occasions, p1 − p2.",
        data=Pairs,
        range=DIFFERENCE,
        truth=estimands.difference,
        estimate=_sample_difference,
        null=0,
        mirror=np.negative,
        default_method="tango",
    ),
    ff.Estimand(
        "paired-RR",
        long_name="paired relative risk",
        summary="The ratio of the risks on two occasions, p1 / p2.",
        data=Pairs,
        range=RATIO,
        truth=estimands.ratio,
        estimate=_sample_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="tang",
    ),
    ff.Estimand(
        "paired-OR",
        long_name="paired odds ratio",
        summary="The conditional odds ratio of pairs: first only, over second only.",
        data=Pairs,
        range=RATIO,
        truth=_odds_ratio,
        estimate=_sample_odds_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="mid-p",
    ),
]
