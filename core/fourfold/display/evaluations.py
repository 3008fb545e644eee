"""The reports of evaluations and worst cases."""

import math

import attrs

from fourfold.choosing.results import ComparisonRow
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
    if result.simulated:
        title.append(f"Simulated, with {result.simulated:,} draws at each point")
    return Report(lambda: [result], lambda: _measures(result), title)


# Each figure's field, name and note.
_MEASURES = [
    ("min_coverage", "minimum coverage", ""),
    ("mean_coverage", "mean coverage", ""),
    ("max_coverage", "maximum coverage", ""),
    ("mse", "mean squared error", "of coverage, about the level"),
    ("below_level", "below level", "share of points covered less than promised"),
    ("mean_too_low", "too low", "mean chance of lying wholly below the truth"),
    ("mean_too_high", "too high", "mean chance of lying wholly above it"),
    ("max_too_low", "most too low", "greatest chance of lying below"),
    ("max_too_high", "most too high", "greatest chance of lying above"),
    ("mean_undefined", "undefined", "mean chance of no interval"),
    ("mean_width", "mean width", "of the intervals of finite width"),
    ("mean_unbounded", "unbounded", "mean chance of infinite width"),
]


def _measures(of: Summary) -> list[Row]:
    rows: list[Row] = []
    for field, name, note in _MEASURES:
        value = numbers.number(of[field]) if field in ("mse", "mean_width") else fixed(of[field])
        row = {"measure": name, "simulated value" if of.simulated else "value": value}
        if of.standard_errors:
            row["standard error"] = numbers.standard_error(of.standard_errors[field])
        rows.append(
            row | {"note": words.point(of.min_at, "at ") if field == "min_coverage" else note}
        )
    return rows


def evaluation(result: Evaluation) -> Report:
    found = result.summary()
    settings = {
        n: getattr(result, n) for n in ("method", "estimand", "scheme", "n", "level", "scale")
    }
    more: dict[str, object] = {
        "alternative": result.alternative,
        "within": regions.extent(result.at),
    }
    if result.simulated:
        more["seed"] = result.seed
    given = ", given that there is an interval" if result.conditional else ""
    level = words.level(result.level, result.alternative)
    return Report(
        rows=lambda: [settings | dict(found) | more],
        shown=lambda: _measures(found),
        title=[
            f"{words.exact_or_simulated(result.simulated)} coverage of the {level} "
            f"{result.method} interval for {result.estimand}{given}",
            f"Design: {words.design(result.scheme, result.n)}",
            words.points(result.at),
            *words.draws(result.simulated, result.seed),
        ],
        notes=[f"Widths are on {words.SCALES[result.scale]}."],
        hints=["The minimum is at these points only. fourfold worst-case searches between them."],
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
        hints=[
            "Coverage has jumps. To repeat this figure, take the full point from --format json."
        ],
        titled=True,
    )
