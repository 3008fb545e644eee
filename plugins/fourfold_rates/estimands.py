"""A rate, and the two ways to compare two."""

import numpy as np

import fourfold as ff
from fourfold_builtin.estimands import complement
from fourfold_builtin.numerics.arrays import RATIO, Floats
from fourfold_rates.data import Rate, Rates

ANY = (-np.inf, np.inf)
_UNIT = "units of exposure"


def _rate(rate: Floats) -> Floats:
    return rate


def _ratio(rate1: Floats, rate2: Floats) -> Floats:
    return rate1 / rate2


def _difference(rate1: Floats, rate2: Floats) -> Floats:
    return rate1 - rate2


def _sample_rate(data: Rate) -> Floats:
    return data.x / data.t


def _sample_ratio(data: Rates) -> Floats:
    return data.x1 * data.t2 / (data.x2 * data.t1)


def sample_difference(data: Rates) -> Floats:
    return data.x1 / data.t1 - data.x2 / data.t2


ALL = [
    ff.Estimand(
        "rate",
        summary="Events per unit of exposure, such as a person-year.",
        data=Rate,
        range=RATIO,
        truth=_rate,
        estimate=_sample_rate,
        default_method="score",
        unit=_UNIT,
    ),
    ff.Estimand(
        "rate-ratio",
        aliases="IRR",
        summary="The ratio of two rates, rate1 / rate2.",
        data=Rates,
        range=RATIO,
        truth=_ratio,
        estimate=_sample_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="score",
    ),
    ff.Estimand(
        "rate-difference",
        aliases="IRD",
        summary="The difference of two rates, rate1 − rate2.",
        data=Rates,
        range=ANY,
        truth=_difference,
        estimate=sample_difference,
        null=0,
        mirror=np.negative,
        default_method="score",
        unit=_UNIT,
    ),
    ff.Estimand.derived(
        "rate-reduction",
        "rate-ratio",
        summary="The relative reduction in rate, 1 − rate1 / rate2; for a vaccine, the efficacy.",
        transform=complement,
        inverse=complement,
        place="after",
        note="The rate reduction is 1 − the rate ratio; for a vaccine, it is the efficacy.",
        when_negative=("rate increase", "The rate increase is the rate ratio − 1."),
    ),
]
