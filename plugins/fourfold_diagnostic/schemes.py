"""A study that fixes how many subjects have the disease, and how many do not.

Its prevalence is chosen and not observed, so it has no true predictive values.
"""

import numpy as np

import fourfold as ff
from fourfold_builtin import estimands
from fourfold_builtin.numerics import binomial, ranges
from fourfold_builtin.numerics.arrays import Floats
from fourfold_diagnostic.data import Accuracy


def _structure(n: tuple[int, int]) -> ff.Product:
    cases, controls = n
    factors = binomial.factor("sensitivity", cases), binomial.factor("specificity", controls)
    return ff.Product(factors, lambda tp, tn: Accuracy(tp, controls - tn, cases - tp, tn))


def _sensitivity(sensitivity: Floats) -> Floats:
    return sensitivity


def _specificity(specificity: Floats) -> Floats:
    return specificity


def _positive_ratio(sensitivity: Floats, specificity: Floats) -> Floats:
    return sensitivity / (1 - specificity)


def _negative_ratio(sensitivity: Floats, specificity: Floats) -> Floats:
    return (1 - sensitivity) / specificity


def _odds_ratio(sensitivity: Floats, specificity: Floats) -> Floats:
    return estimands.odds_ratio(sensitivity, 1 - specificity)


def _default_points() -> dict[str, Floats]:
    p = np.arange(1, 100) / 100
    return {"sensitivity": p[:, None], "specificity": p}


def _slack(n: tuple[int, int], name: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return binomial.slack(n[0] if name == "sensitivity" else n[1], low, high)


def _observed(study: Accuracy) -> tuple[Floats, Floats]:
    return study._with_disease, study._without_disease


def _near(study: Accuracy) -> dict[str, tuple[float, float]]:
    return {
        "sensitivity": ranges.of_risk(study.tp, study._with_disease),
        "specificity": ranges.of_risk(study.tn, study._without_disease),
    }


ALL = [
    ff.Scheme(
        "case-control",
        summary="Fixed n = (cases, controls): the subjects with the disease, and those without.",
        data=Accuracy,
        parameters={"sensitivity": (0.0, 1.0), "specificity": (0.0, 1.0)},
        groups=2,
        truths={
            "sensitivity": _sensitivity,
            "specificity": _specificity,
            "LR-positive": _positive_ratio,
            "LR-negative": _negative_ratio,
            "diagnostic-OR": _odds_ratio,
        },
        default_points=_default_points,
        structure=_structure,
        slack=_slack,
        observed=_observed,
        near=_near,
        group_names=("cases", "controls"),
    )
]
