"""The measures of accuracy. Each is a proportion, a relative risk or an odds ratio of some counts.

A summary says what the base's `n`, `p`, `p1` and `p2` stand for, as evaluations and plans use them.
"""

import functools

import numpy as np

import fourfold as ff
from fourfold_diagnostic.data import Accuracy


def _detected(study: Accuracy) -> ff.Count:
    return ff.Count(study.tp, study._with_disease)


def _cleared(study: Accuracy) -> ff.Count:
    return ff.Count(study.tn, study._without_disease)


def _right_when_positive(study: Accuracy) -> ff.Count:
    return ff.Count(study.tp, study.tp + study.fp)


def _right_when_negative(study: Accuracy) -> ff.Count:
    return ff.Count(study.tn, study.tn + study.fn)


def _positives(study: Accuracy) -> ff.Table:
    return ff.Table(study.tp, study._with_disease, study.fp, study._without_disease)


def _negatives(study: Accuracy) -> ff.Table:
    return ff.Table(study.fn, study._with_disease, study.tn, study._without_disease)


def _at_prevalence(study: Accuracy) -> str:
    cases = np.ravel(study._with_disease)
    sizes = cases + np.ravel(study._without_disease)
    if not sizes.any():
        return ""
    percents = 100 * cases[sizes > 0] / sizes[sizes > 0]
    lead = "Predictive values hold only at"
    if len(sizes) == 1:
        counts = f"{cases[0]:.0f} of {sizes[0]:.0f}"
        return f"{lead} the sample's prevalence, {percents[0]:.3g}% ({counts})."
    least, most = f"{percents.min():.3g}%", f"{percents.max():.3g}%"
    return f"{lead} each sample's prevalence, {least if least == most else f'{least} to {most}'}."


_share = functools.partial(ff.Estimand.derived, base="proportion", data=Accuracy, prose="percent")
# A p-value for a ratio of 1 says only that a test beats chance, so papers do not quote it.
_ratio = functools.partial(ff.Estimand.derived, data=Accuracy, prose="interval")
_GROUPS = "n counts those with the disease, then those without."

ALL = [
    _share(
        "sensitivity",
        summary="The chance p of a positive test, among the n subjects with the disease.",
        to_base=_detected,
    ),
    _share(
        "specificity",
        summary="The chance p of a negative test, among the n subjects without the disease.",
        to_base=_cleared,
    ),
    _share(
        "PPV",
        aliases=("positive-predictive-value",),
        long_name="positive predictive value",
        summary="The positive predictive value: the chance p of disease, among n positive tests.",
        to_base=_right_when_positive,
        caveat=_at_prevalence,
    ),
    _share(
        "NPV",
        aliases=("negative-predictive-value",),
        long_name="negative predictive value",
        summary="The negative predictive value: the chance p of no disease, among n negative "
        "tests.",
        to_base=_right_when_negative,
        caveat=_at_prevalence,
    ),
    _ratio(
        "LR-positive",
        "RR",
        aliases=("positive-likelihood-ratio",),
        long_name="positive likelihood ratio",
        summary="The likelihood ratio of a positive test, p1 / p2, where p1 is the sensitivity and "
        f"p2 is 1 − specificity; {_GROUPS}",
        to_base=_positives,
    ),
    _ratio(
        "LR-negative",
        "RR",
        aliases=("negative-likelihood-ratio",),
        long_name="negative likelihood ratio",
        summary="The likelihood ratio of a negative test, p1 / p2, where p1 is 1 − sensitivity and "
        f"p2 is the specificity; {_GROUPS}",
        to_base=_negatives,
    ),
    _ratio(
        "diagnostic-OR",
        "OR",
        aliases=("DOR", "diagnostic-odds-ratio"),
        long_name="diagnostic odds ratio",
        summary="The odds ratio of a positive test, where p1 is the sensitivity and "
        f"p2 is 1 − specificity; {_GROUPS}",
        to_base=_positives,
        note="No effect is a ratio of 1: a test whose result is unrelated to the disease.",
    ),
]
