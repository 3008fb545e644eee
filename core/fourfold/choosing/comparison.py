"""compare(): many methods under one design or several, ranked by a stated rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from fourfold import registry
from fourfold.choosing import recommendation, rows, selection, workers
from fourfold.choosing.requirements import Candidate, Requirements
from fourfold.choosing.results import Comparison, ComparisonRow
from fourfold.choosing.scope import Scope
from fourfold.data import checks
from fourfold.data.checks import Alternative
from fourfold.definitions import Estimand, Method, Scheme
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import forecast
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.inference import inputs
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The most limits, over all methods, that are held from the ranking for the proofs.
_MAX_HELD = 30_000_000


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
    designs = _designs(estimand, scheme, n, sizes, at if within is None else within)
    design, level = designs[0], checks.as_level(level)
    floor = _as_floor(floor, level)
    checks.require_choice("alternative", alternative, checks.ALTERNATIVES)
    draws = Simulation.of(simulate, seed)
    scope = Scope.of(design, at, within, draws)
    margin = None if null is None else _margin(null, design, scope)
    if methods is None:
        chosen, left_out = selection.usual(designs, level, alternative)
    else:
        chosen, left_out = selection.named(_as_list("methods", methods), design.estimand), []

    scale = _scale(design.estimand)
    settings = rows.Settings(scope.points, scale, floor, scope.searched, draws, margin)
    runs = _Runs(designs, level, alternative, settings, executor)
    runs.add(chosen)

    required = Requirements(level, floor, scope.points, draws, scope.searched, scope.wider_points)
    default = selection.default_name(design)
    verdict = recommendation.recommend(runs.candidates(), required, default)
    last_resort = [] if verdict else selection.last_resort(left_out, designs, alternative)
    if last_resort:
        runs.add(last_resort)
        verdict = recommendation.recommend(runs.candidates(), required, default)
    verdict = verdict or recommendation.nearest(runs.candidates(), required)

    return Comparison(
        estimand=design.estimand.name,
        scheme=design.scheme.name,
        level=level,
        floor=floor,
        scale=scale,
        at=scope.points.at,
        sizes=[each.n for each in designs],
        rows=runs.ranking(),
        left_out=[method.name for method in left_out if method not in last_resort],
        failed={name: str(error) for name, error in runs.errors.items()},
        alternative=alternative,
        within=scope.region,
        **simulation.settings(draws),
        null=margin.null if margin else None,
        moved_to_margin=margin.moved if margin else None,
        wider=scope.wider,
        last_resort=tuple(method.name for method in last_resort),
        **attrs.asdict(verdict, recurse=False),
    )


def _designs(
    estimand: str | Estimand, scheme: str | Scheme | None, n: Any, sizes: Any, given: object
) -> list[Design]:
    """One for each distinct size. `given` is the user's points or region."""
    if n is not None and sizes is not None:
        raise InputError("give n (one design) or sizes (several), not both")
    if sizes is None:
        sizes = [DEFAULT_N if n is None else n]
    sizes = _as_list("sizes", sizes)
    scheme = registry.scheme_with(scheme, estimand, given)
    every = [Design.of(estimand, scheme, each) for each in sizes]
    return list({str(design): design for design in every}.values())


@attrs.define(eq=False)
class _Runs:
    """The methods that have been run: each one's intervals and row at each size, or its error."""

    designs: list[Design]
    level: float
    alternative: str
    settings: rows.Settings
    executor: Executor | None
    found: dict[str, list[tuple[Intervals, ComparisonRow]]] = attrs.Factory(dict)
    errors: dict[str, FourfoldError] = attrs.Factory(dict)

    def add(self, methods: list[Method]) -> None:
        """Run each at every size. One that fails is left out with a warning, unless all do."""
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


def _margin(null: object, design: Design, scope: Scope) -> rows.Margin:
    value = inputs.inside_range("null", checks.as_number("null", null), design.estimand)
    return rows.Margin(
        float(value), scope.region_for_the_null(design), design.estimand.parameters[0]
    )


def _as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (items := list(values)):
        raise InputError(f"{name} = {values!r} must be a list with at least one entry")
    return items


def _scale(estimand: Estimand) -> str:
    """An endless range is bounded, so that infinite limits can be ranked. That would let the unit
    of a rate change the order, so an estimand with a unit keeps its own scale."""
    return estimand.scale if estimand.unit or all(map(math.isfinite, estimand.range)) else "bounded"
