"""A proportion, and the three ways to compare two, with the measures that follow from them."""

import math
from collections.abc import Callable

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats


def _risk(p: Floats) -> Floats:
    return p


def difference(p1: Floats, p2: Floats) -> Floats:
    return p1 - p2


def ratio(p1: Floats, p2: Floats) -> Floats:
    return p1 / p2


def odds_ratio(p1: Floats, p2: Floats) -> Floats:
    return p1 * (1 - p2) / (p2 * (1 - p1))


def _sample_risk(count: ff.Count) -> Floats:
    return count.x / count.n


def _sample_difference(table: ff.Table) -> Floats:
    return table.x1 / table.n1 - table.x2 / table.n2


def _sample_ratio(table: ff.Table) -> Floats:
    return table.x1 * table.n2 / (table.x2 * table.n1)


def _sample_odds_ratio(table: ff.Table) -> Floats:
    a, b, c, d = table.cells
    return a * d / (b * c)


def complement(value: Floats) -> Floats:
    return 1 - value


def _first_group(table: ff.Table) -> ff.Count:
    return ff.Count(table.x1, table.n1)


def _second_group(table: ff.Table) -> ff.Count:
    return ff.Count(table.x2, table.n2)


def _needed_to_treat(row: "ff.AnalysisRow", write: Callable[[float], str]) -> str:
    """The reciprocal of a risk difference, in words.

    It is no derived estimand, as the reciprocal is not monotone across 0: an interval that holds
    0 turns into two pieces, which meet at infinity.
    """

    def one_event(difference: float) -> str:
        more = "more" if difference > 0 else "fewer"
        return f"one {more} event for every {write(1 / abs(difference))} subjects"

    if math.isnan(row.estimate + row.lower):
        return "There is no number needed to treat, as a group is empty."
    interval = f"{100 * row.level:.10g}% CI"
    excludes_zero = row.lower > 0 or row.upper < 0
    if row.estimate == 0:
        text = "There is no number needed to treat, as the risks are equal."
    else:
        text = f"The number needed to treat is {write(1 / abs(row.estimate))}"
        if excludes_zero:
            fewest, most = sorted(1 / abs(limit) for limit in (row.lower, row.upper))
            text += f" ({interval} {write(fewest)} to {write(most)})"
        text += f": group 1 has {one_event(row.estimate)}."
    if excludes_zero:
        return text
    extremes = ", or ".join(one_event(limit) for limit in (row.lower, row.upper) if limit)
    text += f" The {interval} includes zero difference"
    return f"{text}: at its limits, group 1 has {extremes}." if extremes else f"{text}."


ALL = [
    ff.Estimand(
        "proportion",
        aliases=("risk", "p"),
        summary="The chance of an event in one group, p.",
        data=ff.Count,
        range=(0, 1),
        truth=_risk,
        estimate=_sample_risk,
        mirror=complement,
        default_method="wilson",
    ),
    ff.Estimand(
        "RD",
        aliases=("risk-difference",),
        long_name="risk difference",
        summary="The risk difference, p1 − p2.",
        data=ff.Table,
        range=(-1, 1),
        truth=difference,
        estimate=_sample_difference,
        null=0,
        mirror=np.negative,
        default_method="miettinen-nurminen",
        note=_needed_to_treat,
    ),
    ff.Estimand(
        "RR",
        aliases=("relative-risk", "risk-ratio"),
        long_name="relative risk",
        summary="The relative risk, p1 / p2.",
        data=ff.Table,
        range=(0, np.inf),
        truth=ratio,
        estimate=_sample_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="miettinen-nurminen",
    ),
    ff.Estimand(
        "OR",
        aliases=("odds-ratio",),
        long_name="odds ratio",
        summary="The odds ratio, p1 (1 − p2) / (p2 (1 − p1)).",
        data=ff.Table,
        range=(0, np.inf),
        truth=odds_ratio,
        estimate=_sample_odds_ratio,
        scale="log",
        null=1,
        mirror=np.reciprocal,
        default_method="miettinen-nurminen",
    ),
    ff.Estimand.derived(
        "risk-in-group-1",
        "proportion",
        summary="The chance of an event in the first group of a table.",
        data=ff.Table,
        to_base=_first_group,
        place="before",
    ),
    ff.Estimand.derived(
        "risk-in-group-2",
        "proportion",
        summary="The chance of an event in the second group of a table.",
        data=ff.Table,
        to_base=_second_group,
        place="before",
    ),
    ff.Estimand.derived(
        "relative-reduction",
        "RR",
        summary="The relative reduction in risk, 1 − RR; for a vaccine, the efficacy.",
        transform=complement,
        inverse=complement,
        place="after",
        note="The relative reduction is 1 − RR; for a vaccine, it is the efficacy.",
        when_negative=(
            "relative increase",
            "The relative increase is RR − 1; in an A/B test, it is the lift.",
        ),
    ),
]
