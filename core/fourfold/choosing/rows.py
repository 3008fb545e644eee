"""One method's row of a comparison, at one size."""

import functools
import math

import attrs
import numpy as np

from fourfold.choosing.results import ComparisonRow
from fourfold.data.checks import Floats
from fourfold.definitions import calling
from fourfold.definitions.regions import Points, Region
from fourfold.errors import FourfoldError
from fourfold.evaluation.evaluate import evaluation
from fourfold.evaluation.intervals import Intervals, on_scale
from fourfold.evaluation.results import ROUNDING
from fourfold.planning import null_search
from fourfold.summation import Outcomes, simulation
from fourfold.summation.simulation import Simulation

# A figure, and its standard error if it is simulated.
_Figure = tuple[float, float | None]


@attrs.frozen(eq=False)
class Margin:
    """A null value, and the region in which to seek the greatest type I error.

    The parameter that is `moved`, such as the new treatment's risk, goes wherever the null is.
    """

    null: float
    region: Region
    moved: str


@attrs.frozen(eq=False)
class Settings:
    """What all the rows share. `region` is the one that will be searched, if any."""

    points: Points
    scale: str
    floor: float
    region: Region | None
    draws: Simulation | None
    margin: Margin | None


def assess(
    intervals: Intervals, settings: Settings, room: int
) -> tuple[Intervals, ComparisonRow] | FourfoldError:
    """The row, and intervals that hold up to `room` limits if the checks may need them.

    It may run in another process, so it changes nothing that it is given.
    """
    intervals, region = intervals.without_cache(), settings.region
    try:
        calling.require_sides(intervals.method, intervals.level, intervals.alternative)
        if region is not None:
            intervals.cache.hold(intervals.design.spanning(region), room)
        with simulation.offered(intervals.design):
            row = _row(intervals, settings)
    except FourfoldError as error:
        return error
    return intervals if row.reaches_floor and region else intervals.without_cache(), row


def ranked_width(row: ComparisonRow) -> float:
    """The mean width, or distance if one-sided. It is infinite if any interval may be."""
    if row.mean_distance is not None:
        return math.inf if math.isnan(row.mean_distance) else row.mean_distance
    return math.inf if math.isnan(row.mean_width) or row.mean_unbounded > 0 else row.mean_width


def _row(intervals: Intervals, settings: Settings) -> ComparisonRow:
    """The summary at the points, and the figures that a one-sided bound or a margin adds."""
    points, draws = settings.points, settings.draws
    summary = dict(evaluation(intervals, points, (len(points),), settings.scale, draws).summary())
    figures = {}
    if intervals.alternative != "two-sided":
        figures["mean_distance"] = _mean_distance(intervals, settings)
    if settings.margin:
        figures["type_1_error"] = _type_1_error(intervals, settings.margin, settings)
    for name, (figure, error) in figures.items():
        summary[name] = figure
        if draws:
            summary["standard_errors"][name] = error
    return ComparisonRow(
        method=intervals.method.label,
        n=intervals.design.n,
        reaches_floor=summary["min_coverage"] >= settings.floor - ROUNDING,
        **summary,
    )


def _mean_distance(intervals: Intervals, settings: Settings) -> _Figure:
    """From the bound to the true value, given that there is a bound. It is negative in a miss."""
    side = 0 if intervals.alternative == "greater" else 1
    values = functools.partial(_bound_values, side, settings.scale)
    sums, left_out = intervals.expected(settings.points, values, settings.draws)
    truth = on_scale(settings.points.truth, settings.scale)

    def mean(at_points: Floats) -> float:
        finite, infinite, total = at_points
        if infinite.any() or not finite.any():
            return math.inf
        some = finite > 0
        below = float(np.mean(truth[some] - total[some] / finite[some]))
        return below if side == 0 else -below

    if left_out is None:
        return mean(sums), None
    by_batch = np.array([mean(each) for each in left_out.swapaxes(0, 1)])
    with np.errstate(invalid="ignore"):
        return mean(sums), float(simulation.standard_error(by_batch))


def _bound_values(side: int, scale: str, outcomes: Outcomes, limits: Floats) -> Floats:
    """Whether the bound is finite; whether it is infinite; and its value if it is finite."""
    bound = on_scale(limits[side], scale)
    return np.array([np.isfinite(bound), np.isinf(bound), np.where(np.isfinite(bound), bound, 0)])


def _type_1_error(intervals: Intervals, margin: Margin, settings: Settings) -> _Figure:
    """Where the null is true, to reject it is to miss the truth."""
    design, draws = intervals.design, settings.draws

    def exactly_null(points: Points) -> Points:
        return Points(points.at, np.full(len(points), margin.null))

    def chance(points: Points) -> Floats:
        fields = intervals.fields(exactly_null(points), None)
        return fields["too_low"] + fields["too_high"]

    reach = null_search.bounded(design, margin.region, null_search.FAR)[margin.moved]
    region = margin.region | {margin.moved: reach}
    surface = null_search.NullSurface(design, [margin.null], region, region)
    by_mesh = not draws and len(design.scheme.parameters) <= null_search.MOST_PARAMETERS
    points = surface.points() if by_mesh else surface.beside(settings.points)
    if not len(points):
        return math.nan, math.nan
    if not draws:
        return float((surface.climb(points, chance)[1] if by_mesh else chance(points)).max()), None
    fields, left_out = intervals.simulated_fields(exactly_null(points), None, draws)
    chances, by_batch = (each["too_low"] + each["too_high"] for each in (fields, left_out))
    i = int(np.argmax(chances))
    return float(chances[i]), float(simulation.error_of_a_chance(by_batch[:, i], draws.draws))
