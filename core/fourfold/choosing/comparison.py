"""compare(): many methods under one design or several, ranked by a stated rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.choosing import recommendation, workers
from fourfold.choosing.recommendation import Candidate
from fourfold.data import checks, result
from fourfold.data.checks import Alternative, Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Method, Scheme, calling, regions
from fourfold.definitions.regions import Points, Region
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import forecast, results
from fourfold.evaluation.design import DEFAULT_N, Design
from fourfold.evaluation.evaluate import evaluation
from fourfold.evaluation.intervals import Intervals, widths
from fourfold.evaluation.results import Summary
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

# The most limits, over all methods, that are held from the ranking for the proofs.
_MAX_HELD = 30_000_000


@attrs.frozen(eq=False, kw_only=True)
class ComparisonRow(Summary):
    """The `Summary` of one `method` at one size `n`, and whether it `reaches_floor`.

    Examples
    --------
    >>> row = ff.compare("proportion", "binomial", methods=["wald"]).rows[0]
    >>> row.method, row.n, row.reaches_floor
    ('wald', 20, False)
    """

    method: str
    n: Any
    reaches_floor: bool


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """What `compare` returns. Print it for the ranking and its rule.

    Attributes
    ----------
    rows
        One per method and size: size by size, and best first within each.
    recommended
        The method that the rule of `compare` picks, or None.
    proved
        Whether its coverage is proved to meet the floor on all of the region `within`.
    equally_good
        The other methods that pass the rule, and are as narrow to 1%.
    passed_over
        Why each narrower method was not recommended.
    left_out
        The methods that were not run, being slow or two-sided only.
    failed
        The error message of each method that failed.
    simulated, seed
        The number of draws at each point, and their seed; None for exact sums.

    Examples
    --------
    >>> result = ff.compare("RD", "binomial", n=10, methods=["wald", "wald-cc"])
    >>> result.recommended is None, [row.method for row in result.rows]
    (True, ['wald-cc', 'wald'])
    """

    estimand: str
    scheme: str
    level: float
    floor: float
    scale: str
    at: Mapping[str, Floats]
    sizes: list[Any]
    rows: list[ComparisonRow]
    recommended: str | None
    left_out: list[str]
    failed: dict[str, str]
    proved: bool = False
    equally_good: list[str] = attrs.Factory(list)
    passed_over: dict[str, str] = attrs.Factory(dict)
    alternative: str = "two-sided"
    within: dict[str, tuple[float, float]] | None = None
    simulated: int | None = None
    seed: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """The rows as columns, ready for a data frame."""
        recommended = [row.method == self.recommended for row in self.rows]
        return result.columns(self.rows) | {"recommended": recommended}

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each method's coverage and width; see `fourfold.plot.comparison`."""
        return result.draw("comparison", self, ax=ax)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.rows)} rows; recommended: {self.recommended}>"


def compare(
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: Any = None,
    methods: Iterable[registry.MethodLike] | None = None,
    at: Mapping[str, Any] | None = None,
    floor: float | None = None,
    sizes: Iterable[Any] | None = None,
    executor: Executor | None = None,
    level: float = 0.95,
    within: Mapping[str, Any] | None = None,
    alternative: Alternative = "two-sided",
    simulate: int | None = None,
    seed: int | None = None,
) -> Comparison:
    """Evaluate methods on the same points, rank them, and recommend one.

    Methods whose minimum coverage at the points reaches `floor` come first, narrowest first; the
    rest follow by minimum coverage. A ratio is ranked on the bounded scale.

    To be recommended, a method must be proved to meet the floor on all of the region, and must
    keep 1 − 4·alpha when the region's ends are moved out by a factor of 4 in odds. Of those within
    1% of the narrowest such method, the one with the highest minimum coverage is taken. With `at`,
    only the points are judged, and the narrowest method that reaches the floor is taken. So too
    with `simulate`, where the minimum must clear the floor by two standard errors.

    Parameters
    ----------
    estimand, scheme, n, level, at, alternative, simulate, seed
        As for `evaluate`.
    methods
        By default, every registered method that is not slow. One that fails is reported in a
        warning and in the result, and the others are kept.
    floor
        By default 1 − 1.5·alpha.
    sizes
        Several values of `n`, in place of one. With neither, `n` is 20.
    executor
        Any `concurrent.futures.Executor`, which gets a task per method and size.
    within
        The plausible range of each parameter, in place of `at`; see `points.region`.

    Examples
    --------
    >>> plausible = {"p1": (0.01, 0.2), "p2": (0.01, 0.2)}
    >>> ff.compare("RD", "binomial", n=30, within=plausible, methods=["wald", "mee"]).recommended
    'mee'
    """
    if n is not None and sizes is not None:
        raise InputError("give n (one design) or sizes (several), not both")
    ns = [DEFAULT_N if n is None else n] if sizes is None else _as_list("sizes", sizes)
    scheme = registry.scheme_with(scheme, estimand, at if within is None else within)
    designs = list({str(d): d for d in (Design.of(estimand, scheme, n) for n in ns)}.values())
    estimand, scheme = designs[0].estimand, designs[0].scheme
    level = checks.as_level(level)
    floor = max(1 - 1.5 * (1 - level), 0) if floor is None else checks.as_number("floor", floor)
    if not 0 <= floor <= 1:
        raise InputError(f"floor = {floor:g} must be a coverage, from 0 to 1")
    checks.require_choice("alternative", alternative, checks.ALTERNATIVES)
    draws = Simulation.of(simulate, seed)
    points, _ = designs[0].points(at, within, few=draws is not None)
    region = designs[0].span(within) if at is None else None
    chosen, left_out = _choose(methods, designs, level, alternative)
    scale = estimand.scale if all(map(math.isfinite, estimand.range)) else "bounded"
    if draws is None:
        with simulation.offered(designs[0]):
            forecast.warn_if_long(chosen, designs, points, level)
    searched = None if draws else region

    everyone = [Intervals(method, d, level, alternative) for d in designs for method in chosen]
    settings = points, scale, floor, searched, _MAX_HELD // len(everyone), draws
    tasks = [(each.method.label, (each, *settings)) for each in everyone]
    passed: dict[str, list[tuple[Intervals, ComparisonRow]]] = {}
    errors = {}
    for task, found in zip(everyone, workers.run(_assess, tasks, executor), strict=True):
        if isinstance(found, FourfoldError):
            errors[task.method.label] = found
        else:
            passed.setdefault(task.method.label, []).append(found)
    if not passed:
        raise next(iter(errors.values()))
    for error in errors.values():
        checks.warn(f"left out of the comparison: {error}")

    beyond = _open_side(points, estimand, alternative, scale)
    candidates = [_candidate(each, beyond) for name, each in passed.items() if name not in errors]
    verdict = recommendation.recommend(
        candidates, floor, searched, _wider(scheme, searched, within)
    )
    rows = [row for each in passed.values() for _, row in each]
    return Comparison(
        estimand=estimand.name,
        scheme=scheme.name,
        level=level,
        floor=floor,
        scale=scale,
        at=points.at,
        sizes=[design.n for design in designs],
        rows=[
            row
            for design in designs
            for row in sorted((row for row in rows if str(row.n) == str(design.n)), key=_rank)
        ],
        left_out=left_out,
        failed={name: str(error) for name, error in errors.items()},
        alternative=alternative,
        within=region,
        simulated=draws.draws if draws else None,
        seed=draws.seed if draws else None,
        **attrs.asdict(verdict),
    )


def _as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (items := list(values)):
        raise InputError(f"{name} = {values!r} must be a list with at least one entry")
    return items


def _choose(
    wanted: Any, designs: list[Design], level: float, alternative: str
) -> tuple[list[Method], list[str]]:
    """The methods to run, each under a label of its own, and the names of those left out."""
    estimand = designs[0].estimand
    if wanted is None:
        known = [method for method in registry.methods(estimand) if designs[0].takes(method)]
        fit = [
            method
            for method in known
            if not method.slow
            and (method.central or alternative == "two-sided")
            and (method.slow_above is None or all(d.size <= method.slow_above for d in designs))
        ]
        if not fit:
            raise InputError(f"{estimand.name} has no method to run by default; name the methods")
        calling.require_sides(fit[0], level, alternative)
        return fit, [method.name for method in known if method not in fit]
    chosen: dict[str, Method] = {}
    for each in _as_list("methods", wanted):
        method = registry.get_method(each, estimand)
        if (twin := chosen.get(method.label)) and twin.function is not method.function:
            method = attrs.evolve(method, name=f"{method.name}-{len(chosen) + 1}")
        chosen[method.label] = method
    return list(chosen.values()), []


def _assess(
    intervals: Intervals,
    points: Points,
    scale: str,
    floor: float,
    region: Region | None,
    room: int,
    draws: Simulation | None,
) -> tuple[Intervals, ComparisonRow] | FourfoldError:
    """One method's row at one size, with intervals that hold their limits if a proof may need them.

    It may run in another process, so it changes nothing that it is given.
    """
    intervals = intervals.without_cache()
    try:
        calling.require_sides(intervals.method, intervals.level, intervals.alternative)
        if region is not None:
            intervals.cache.hold(intervals.design.spanning(region), room)
        with simulation.offered(intervals.design):
            summary = evaluation(intervals, points, (len(points),), scale, draws).summary()
    except FourfoldError as error:
        return error
    reaches = summary.min_coverage >= floor - results.ROUNDING
    row = ComparisonRow(
        method=intervals.method.label, n=intervals.design.n, reaches_floor=reaches, **summary
    )
    return intervals if reaches and region else intervals.without_cache(), row


def _open_side(points: Points, estimand: Estimand, alternative: str, scale: str) -> float:
    """The mean width from the truth to the end of the range, which all one-sided bounds share."""
    if alternative == "two-sided":
        return 0
    low, high = (np.full(len(points), end) for end in estimand.range)
    ends = [points.truth, high] if alternative == "greater" else [low, points.truth]
    return float(np.nan_to_num(widths(np.array(ends), scale).mean(), posinf=0))


def _candidate(by_size: Sequence[tuple[Intervals, ComparisonRow]], beyond: float) -> Candidate:
    intervals, rows = zip(*by_size, strict=True)
    return Candidate(rows[0].method, intervals, rows, sum(_width(row) - beyond for row in rows))


def _wider(scheme: Scheme, region: Region | None, within: Any) -> Region | None:
    """A parameter that the scheme's default points hold fixed is no guess of the user's."""
    if region is None:
        return None
    fixed = {name for name, (low, high) in region.items() if low == high}
    return recommendation.moved_out(scheme, region, fixed - set(regions.as_ranges(scheme, within)))


def _width(row: Summary) -> float:
    return math.inf if math.isnan(row.mean_width) else row.mean_width


def _rank(row: ComparisonRow) -> tuple[bool, float, str]:
    # Rounded, so that the last bits of a sum cannot reorder methods that tie.
    figure = _width(row) if row.reaches_floor else -row.min_coverage
    return not row.reaches_floor, round(figure, 12), row.method
