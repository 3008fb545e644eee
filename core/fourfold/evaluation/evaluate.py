"""evaluate(): the exact behaviour of one method under one design."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from fourfold import registry
from fourfold.data import checks
from fourfold.data.checks import Alternative, Floats
from fourfold.definitions import Estimand, Scheme, calling
from fourfold.definitions.estimands import SCALES, Scale
from fourfold.definitions.regions import Points
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import InputError
from fourfold.evaluation import forecast
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.results import Evaluation
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation


def evaluate(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    at: Mapping[str, Any] | None = None,
    scale: Scale | None = None,
    only: Callable[[Any], Any] | None = None,
    undefined: Literal["miss", "exclude"] = "miss",
    within: Mapping[str, Any] | None = None,
    alternative: Alternative = "two-sided",
    simulate: int | None = None,
    seed: int | None = None,
) -> Evaluation:
    """A method's coverage, misses and width at each point, by summing over the outcomes.

    Parameters
    ----------
    method
        A name, a `Method`, or a function ``(data, alpha) -> (lower, upper)``.
    estimand, scheme
        What is estimated, and how the data are sampled: by default, the estimand's first scheme.
    n
        The sample size, in the scheme's terms.
    level
        The nominal level.
    at
        The values of each of the scheme's parameters; they broadcast. See `fourfold.points`.
    scale
        The scale of widths: "linear", "log", or "bounded", which is θ/(1 + |θ|). The default is
        the estimand's own.
    only
        A predicate on a batch of outcomes. Those that fail it count as having no interval.
    undefined
        "miss" counts an outcome with no interval as a failure to cover. "exclude" makes
        `coverage`, `too_low` and `too_high` conditional on having an interval.
    within
        The range ``(low, high)`` or the value of some parameters, in place of `at`.
    alternative
        "greater" or "less" judges the one-sided bound, as `interval` gives it.
    simulate, seed
        Estimate from this many random outcomes at each point, in place of a sum. The default
        points are then fewer. The default seed is fixed, so a call repeats.

    Returns
    -------
    Evaluation
        Arrays in the shape of the points, such as `coverage` and `width`. Its `summary` method
        gives their minima and means.

    Examples
    --------
    >>> p = np.arange(1, 100) / 100
    >>> ev = ff.evaluate("gart", "RR", "independent-binomial", n=10, at={"p1": p[:, None], "p2": p})
    >>> print(ev.coverage[ev.truth <= 1].mean().round(4))
    0.953
    """
    design = Design.of(estimand, scheme, n, at if within is None else within)
    method = registry.get_method(method, design.estimand)
    level = checks.as_level(level)
    calling.require_sides(method, level, alternative)
    checks.require_choice("undefined", undefined, ("miss", "exclude"))
    if only is not None and not callable(only):
        raise InputError(f"only = {only!r:.40} must be a function of the outcomes")
    draws, on_scale = Simulation.of(simulate, seed), as_scale(scale, design.estimand)
    points, shape = design.points(at, within, few=draws is not None)
    intervals = Intervals(method, design, level, alternative, only)
    with simulation.offered(design):
        if draws is None:
            forecast.warn_if_long([method], [design], points, level)
        return evaluation(intervals, points, shape, on_scale, draws, exclude=undefined == "exclude")


def as_scale(scale: str | None, estimand: Estimand) -> str:
    scale = estimand.scale if scale is None else scale
    checks.require_choice("scale", scale, SCALES)
    if scale == "log" and estimand.range[0] < 0:
        raise InputError(f"scale = 'log' does not suit {estimand.name}, which can be negative")
    return scale


def evaluation(
    intervals: Intervals,
    points: Points,
    shape: tuple[int, ...],
    scale: str,
    draws: Simulation | None,
    *,
    exclude: bool = False,
) -> Evaluation:
    """The sums at some flat points, as a result whose arrays have this shape."""

    def shaped(arrays: Mapping[str, Floats]) -> dict[str, Any]:
        return {name: array.reshape(shape)[()] for name, array in arrays.items()}

    if draws:
        fields, left_out = intervals.simulated_fields(points, scale, draws, exclude)
    else:
        fields, left_out = intervals.fields(points, scale, exclude), None
    return Evaluation(
        method=intervals.method.label,
        estimand=intervals.design.estimand.name,
        scheme=intervals.design.scheme.name,
        n=intervals.design.n,
        level=intervals.level,
        alternative=intervals.alternative,
        scale=scale,
        conditional=exclude,
        source=None if draws else intervals,
        **simulation.settings(draws),
        left_out=left_out,
        at=shaped(points.at),
        **shaped({"truth": points.truth} | fields),
    )
