"""The reports of evaluations and worst cases."""

import math

import attrs

from fourfold.choosing.comparison import ComparisonRow
from fourfold.definitions import regions
from fourfold.display import numbers, words
from fourfold.display.numbers import fixed
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.evaluation.results import Bin, Evaluation, Summary
from fourfold.proof.search import usual_gap
from fourfold.proof.worst import WorstCase

GREATEST_MISSES = ("max_too_low", "max_too_high")


def summary(result: Summary) -> Report:
    title = []
    if isinstance(result, ComparisonRow):
        floor = "reaches" if result.reaches_floor else "does not reach"
        title = [f"{result.method} at n = {result.n}, which {floor} the floor at the points"]
    if isinstance(result, Bin):
        title = [f"{result.points:,} points, with values from {result.low:g} to {result.high:g}"]
    return Report(lambda: [result], lambda: _measures(result), title)


def _measures(of: Summary) -> list[Row]:
    lines = [
        ("minimum coverage", fixed(of.min_coverage), words.point(of.min_at, "at ")),
        ("mean coverage", fixed(of.mean_coverage), ""),
        ("maximum coverage", fixed(of.max_coverage), ""),
        ("mean squared error", numbers.number(of.mse), "of coverage, about the level"),
        ("below level", fixed(of.below_level), "share of points covered less than promised"),
        ("too low", fixed(of.mean_too_low), "mean chance of lying wholly below the truth"),
        ("too high", fixed(of.mean_too_high), "mean chance of lying wholly above it"),
        ("most too low", fixed(of.max_too_low), "greatest chance of lying below"),
        ("most too high", fixed(of.max_too_high), "greatest chance of lying above"),
        ("undefined", fixed(of.mean_undefined), "mean chance of no interval"),
        ("mean width", numbers.number(of.mean_width), "of the intervals of finite width"),
        ("unbounded", fixed(of.mean_unbounded), "mean chance of infinite width"),
    ]
    return [dict(zip(("measure", "value", "note"), line, strict=True)) for line in lines]


def evaluation(result: Evaluation) -> Report:
    found = result.summary()
    settings = {
        n: getattr(result, n) for n in ("method", "estimand", "scheme", "n", "level", "scale")
    }
    more = {"alternative": result.alternative, "within": regions.extent(result.at)}
    given = ", given that there is an interval" if result.conditional else ""
    level = words.level(result.level, result.alternative)
    return Report(
        rows=lambda: [settings | dict(found) | more],
        shown=lambda: _measures(found),
        title=[
            f"Exact coverage of the {level} {result.method} interval for {result.estimand}{given}",
            f"Design: {words.design(result.scheme, result.n)}",
            words.points(result.at),
        ],
        notes=[f"Widths are on {words.SCALES[result.scale]}."],
        titled=True,
    )


def worst_case(result: WorstCase) -> Report:
    # A bound is rounded down, so that it stays one.
    bound = "" if result.bound is None else fixed(math.floor(result.bound * 1e5) / 1e5, 5)
    place = result.at | ({result.estimand: result.truth} if len(result.at) > 1 else {})
    shown = {"coverage": fixed(result.coverage, 5), "proved bound": bound or "none"}
    shown |= {name: numbers.number(value, 6) for name, value in place.items()}
    notes, caveats = [f"Proved: nowhere in the region is coverage under {bound}."], []
    if result.bound is None:
        notes = []
        caveats = [
            "Not proved: this scheme cannot bound its probabilities, so this is the least that a "
            "search found, and a lower coverage could exist."
        ]
    elif result.coverage - result.bound > usual_gap(result.within):
        caveats = [
            "The proof reached its limit on work, so the bound is wider than usual. The least "
            "coverage lies between the two figures; a smaller region would narrow them."
        ]
    level = words.level(result.level, result.alternative)
    return Report(
        rows=lambda: [attrs.asdict(result, recurse=False)],
        shown=lambda: [shown],
        title=[
            f"Worst coverage of the {level} {result.method} interval for {result.estimand}",
            f"Design: {words.design(result.scheme, result.n)}",
            f"Region: {regions.describe(result.within)}",
        ],
        notes=notes,
        caveats=caveats,
        hints=["Coverage may jump beside this point; --format json gives it with all its digits."],
        titled=True,
    )
