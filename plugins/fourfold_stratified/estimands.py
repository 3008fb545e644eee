"""The effect that strata share, on each of three scales, with its Mantel–Haenszel estimate."""

import numpy as np

import fourfold as ff
from fourfold_builtin import estimands
from fourfold_builtin.numerics.arrays import DIFFERENCE, RATIO
from fourfold_stratified import pooling
from fourfold_stratified.data import Strata

ALL = [
    ff.Estimand(
        "stratified-RD",
        long_name="common risk difference",
        summary="The risk difference that the strata share.",
        data=Strata,
        range=DIFFERENCE,
        truth=estimands.difference,
        estimate=pooling.difference,
        null=0,
        mirror=np.negative,
        default_method="miettinen-nurminen",
        in_each_stratum="RD",
    ),
    ff.Estimand(
        "stratified-RR",
        long_name="common relative risk",
        summary="The relative risk that the strata share.",
        data=Strata,
        range=RATIO,
        truth=estimands.ratio,
        estimate=pooling.risk_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="miettinen-nurminen",
        in_each_stratum="RR",
    ),
    ff.Estimand(
        "stratified-OR",
        long_name="common odds ratio",
        summary="The odds ratio that the strata share.",
        data=Strata,
        range=RATIO,
        truth=estimands.odds_ratio,
        estimate=pooling.odds_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="mantel-haenszel",
        in_each_stratum="OR",
    ),
]
