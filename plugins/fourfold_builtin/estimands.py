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

    def treated(difference: float) -> str:
        return write(1 / abs(difference))

    lead = "Number needed to treat: "
    if math.isnan(row.estimate + row.lower):
        return lead + "none, as a group is empty."
    if row.estimate == 0:
        lead += "none, as the risks are equal"
    else:
        more = "more" if row.estimate > 0 else "fewer"
        lead += f"{treated(row.estimate)}, for one {more} event in group 1"
    if row.lower > 0 or row.upper < 0:
        fewest, most = sorted([row.lower, row.upper], key=abs, reverse=True)
        return f"{lead} ({treated(fewest)} to {treated(most)})."
    ends = [f"one fewer event for every {treated(row.lower)} treated"] if row.lower else []
    ends += ["no effect"] + ([f"one more for every {treated(row.upper)}"] if row.upper else [])
    return f"{lead}. The interval runs from {', through '.join(ends[:-1])}, to {ends[-1]}."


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
    ),
]
