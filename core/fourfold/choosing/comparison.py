"""compare(): many methods under one design or several, ranked by a stated rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from fourfold import registry
from fourfold.choosing import recommendation, requirements, rows, workers
from fourfold.choosing.requirements import Candidate, Requirements
from fourfold.choosing.results import Comparison, ComparisonRow
from fourfold.data import checks
from fourfold.data.checks import Alternative
from fourfold.definitions import Estimand, Method, Scheme, calling, regions
from fourfold.definitions.regions import Points, Region
from fourfold.definitions.structure import Mixture
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import forecast
from fourfold.evaluation.design import DEFAULT_N, Design
from fourfold.evaluation.intervals import Intervals
from fourfold.inference import inputs
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The most limits, over all methods, that are held from the ranking for the proofs.
_MAX_HELD = 30_000_000
# If no method passes, the slow exact ones are tried in a design of up to this many outcomes. That
# is about 70 a group or 100 pairs, where they take from seconds to a few minutes.
_LAST_RESORT_OUTCOMES = 5_000
# The points of a grid that has an axis more than the scheme's default points.
_GRID_POINTS = 5_000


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
    null: float | None = None,
) -> Comparison:
    """Evaluate methods on the same points, rank them, and recommend one.

    Methods whose minimum coverage at the points reaches `floor` come first, narrowest first; the
    rest follow by minimum coverage. The estimand's default method is recommended if it passes the
    checks in docs/choosing.md and is within 5% of the narrowest that does. Otherwise the narrowest
    is. With `at` or `simulate`, only the points are judged.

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
    null
        A margin, at which each row gets its greatest type I error.

    Returns
    -------
    Comparison
        The ranked `rows`, and the `recommended` method, which is None if no method passes.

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
    design, level = designs[0], checks.as_level(level)
    floor = _as_floor(floor, level)
    checks.require_choice("alternative", alternative, checks.ALTERNATIVES)
    draws = Simulation.of(simulate, seed)

    named = regions.as_ranges(design.scheme, within)
    if at is None:
        ranges = dict(design.scheme.plausible) | named
        points, region = _points_in(design, ranges, draws), design.span(ranges)
    else:
        points, region = design.points(at, within)[0], None
    searched = None if draws else region
    wider = requirements.wider(design.scheme, searched, named) if searched else None
    margin = None
    if null is not None:
        where = regions.extent(points.at) if region is None else design.region(ranges)
        margin = rows.Margin(_as_null(null, design.estimand), where, design.estimand.parameters[0])
    settings = rows.Settings(points, _scale(design.estimand), floor, searched, draws, margin)
    wider_points = _points_in(design, wider) if wider else None
    needed = Requirements(level, floor, points, draws, searched, wider_points)

    field = _Field(designs, level, alternative, settings, executor)
    chosen, left_out = _choose(methods, designs, level, alternative)
    field.add(chosen)
    default = _default_name(design)
    verdict = recommendation.recommend(field.candidates(), needed, default)
    last_resort = [] if verdict else _last_resort(left_out, designs, alternative)
    if last_resort:
        field.add(last_resort)
        verdict = recommendation.recommend(field.candidates(), needed, default)
    return Comparison(
        estimand=design.estimand.name,
        scheme=design.scheme.name,
        level=level,
        floor=floor,
        scale=settings.scale,
        at=points.at,
        sizes=[each.n for each in designs],
        rows=field.ranking(),
        left_out=[method.name for method in left_out if method not in last_resort],
        failed={name: str(error) for name, error in field.errors.items()},
        alternative=alternative,
        within=region,
        **simulation.settings(draws),
        null=margin.null if margin else None,
        moved_to_margin=margin.moved if margin else None,
        wider=wider,
        last_resort=tuple(method.name for method in last_resort),
        **attrs.asdict(
            verdict or recommendation.nearest(field.candidates(), needed), recurse=False
        ),
    )


@attrs.define(eq=False)
class _Field:
    """The methods that have been run: each one's intervals and row at each size, or its error."""

    designs: list[Design]
    level: float
    alternative: str
    settings: rows.Settings
    executor: Executor | None
    found: dict[str, list[tuple[Intervals, ComparisonRow]]] = attrs.Factory(dict)
    errors: dict[str, FourfoldError] = attrs.Factory(dict)

    def add(self, methods: list[Method]) -> None:
        if self.settings.draws is None:
            with simulation.offered(self.designs[0]):
                forecast.warn_if_long(methods, self.designs, self.settings.points, self.level)
        every = [
            Intervals(m, d, self.level, self.alternative) for d in self.designs for m in methods
        ]
        room = _MAX_HELD // len(every)
        tasks = [(each.method.label, (each, self.settings, room)) for each in every]
        errors = {}
        for task, found in zip(every, workers.run(rows.assess, tasks, self.executor), strict=True):
            if isinstance(found, FourfoldError):
                errors[task.method.label] = found
            else:
                self.found.setdefault(task.method.label, []).append(found)
        if not self.found:
            raise next(iter(errors.values()))
        for error in errors.values():
            checks.warn(f"left out of the comparison: {error}")
        self.errors |= errors

    def candidates(self) -> list[Candidate]:
        """The methods that ran at every size."""
        complete = []
        for name, by_size in self.found.items():
            if name not in self.errors:
                intervals, its_rows = zip(*by_size, strict=True)
                width = sum(map(rows.ranked_width, its_rows))
                complete.append(Candidate(name, intervals, its_rows, width))
        return complete

    def ranking(self) -> list[ComparisonRow]:
        """Size by size, and best first within each."""
        sizes = [str(design.n) for design in self.designs]

        def place(row: ComparisonRow) -> tuple[int, bool, float, str]:
            figure = rows.ranked_width(row) if row.reaches_floor else -row.min_coverage
            rounded = recommendation.rounded(figure)
            return sizes.index(str(row.n)), not row.reaches_floor, rounded, row.method

        return sorted((row for by_size in self.found.values() for _, row in by_size), key=place)


def _as_floor(floor: float | None, level: float) -> float:
    if floor is None:
        return max(1 - 1.5 * (1 - level), 0)
    if not 0 <= (value := checks.as_number("floor", floor)) <= 1:
        raise InputError(f"floor = {value:g} must be a coverage, from 0 to 1")
    return value


def _as_null(null: object, estimand: Estimand) -> float:
    return float(inputs.inside_range("null", checks.as_number("null", null), estimand))


def _as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (items := list(values)):
        raise InputError(f"{name} = {values!r} must be a list with at least one entry")
    return items


def _choose(
    wanted: Any, designs: list[Design], level: float, alternative: str
) -> tuple[list[Method], list[Method]]:
    """The methods to run, each under a label of its own, and those left out."""
    estimand = designs[0].estimand
    if wanted is None:
        known = [
            method
            for method in registry.methods(estimand, designs[0].scheme)
            if designs[0].takes(method)
        ]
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
        return fit, [method for method in known if method not in fit]
    chosen: dict[str, Method] = {}
    for each in _as_list("methods", wanted):
        method = registry.get_method(each, estimand)
        if (twin := chosen.get(method.label)) and twin.function is not method.function:
            method = attrs.evolve(method, name=f"{method.name}-{len(chosen) + 1}")
        chosen[method.label] = method
    return list(chosen.values()), []


def _last_resort(left_out: list[Method], designs: list[Design], alternative: str) -> list[Method]:
    exact = [m for m in left_out if m.exact and (m.central or alternative == "two-sided")]
    return [m for m in exact if all(_is_small(design, m) for design in designs)]


def _is_small(design: Design, method: Method) -> bool:
    """Whether there are few enough outcomes, in the part of the data that a slow method needs."""
    own = design.for_procedure(method)
    if own is not design:
        counts = own.counts
        if isinstance(counts, Mixture) and (counts.choice.size or 0) > _LAST_RESORT_OUTCOMES:
            return False  # too many components to be worth counting
        # The scheme's `size` is that of the whole data. Without it, the structure is counted.
        own = attrs.evolve(own, scheme=attrs.evolve(own.scheme, size=None))
    return own.size <= _LAST_RESORT_OUTCOMES


def _default_name(design: Design) -> str | None:
    """The default method's own name, as it may be given by an alias."""
    name = registry.default_method(design.estimand, design.scheme)
    try:
        return name and registry.get_method(name, design.estimand).name
    except FourfoldError:
        return None


def _scale(estimand: Estimand) -> str:
    """An endless range is bounded, so that infinite limits can be ranked. That would let the unit
    of a rate change the order, so an estimand with a unit keeps its own scale."""
    return estimand.scale if estimand.unit or all(map(math.isfinite, estimand.range)) else "bounded"


def _points_in(design: Design, ranges: Region, draws: Simulation | None = None) -> Points:
    """The scheme's default points in a region; or, if a parameter that they hold fixed is to vary,
    a grid with about as many."""
    varies = any(ranges[name][0] < ranges[name][1] for name in design.scheme.plausible)
    if draws or not varies:
        return design.points(within=ranges or None, few=draws is not None)[0]
    region = design.span(ranges)
    side = math.ceil(_GRID_POINTS ** (1 / sum(low < high for low, high in region.values())))
    return regions.usable(design.estimand, design.scheme, design.lattice(region, side).at)
