"""compare(): many methods under one design or several, ranked by a stated rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from fourfold import _checks, _parameters, _progress, _render, points, registry
from fourfold._checks import Floats
from fourfold.definitions import Estimand, Method, Scheme
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import results
from fourfold.evaluation.design import DEFAULT_N, Design
from fourfold.evaluation.evaluate import evaluate_many
from fourfold.evaluation.results import Summary

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

__all__ = ["Comparison", "ComparisonRow", "compare"]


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
class Comparison(_render.Displayed):
    """What `compare` returns. Print it for the ranking and its rule.

    Attributes
    ----------
    rows
        One per method and size: size by size, and best first within each.
    recommended
        The narrowest method that reaches the floor at every size, or None.
    left_out
        The slow methods that were not run.
    failed
        The error message of each method that failed.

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

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw coverage against width; see `fourfold.plot.comparison`."""
        from fourfold import plot

        return plot.comparison(self, ax=ax)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.rows)} rows; recommended: {self.recommended}>"

    def _report(self) -> _render.Report:
        several = len(self.sizes) > 1
        title = [
            f"Exact comparison of {_render.percent(self.level)} intervals for {self.estimand}",
            f"Design: {self.scheme} sampling, n = {' and '.join(map(str, self.sizes))}",
            results.points_words(self.at),
        ]
        shown = [
            ({"n": row.n} if several else {})
            | {
                "method": row.method,
                "min cover": _render.fixed(row.min_coverage),
                "mean cover": _render.fixed(row.mean_coverage),
                "too low": _render.fixed(row.mean_too_low),
                "too high": _render.fixed(row.mean_too_high),
                "width": _render.number(row.mean_width),
                "floor": "met" if row.reaches_floor else "",
            }
            for row in self.rows
        ]
        everywhere = " at every size" * several
        notes = [
            f"Recommended: {self.recommended}, the narrowest that meets the floor{everywhere}."
            if self.recommended
            else f"No method meets the floor{everywhere}, so none is recommended.",
            f"Ranking: methods whose minimum coverage meets the floor of {self.floor:.10g} come "
            "first, narrowest first; the rest follow by minimum coverage.",
            "Columns: cover is the chance that the interval holds the true value; too low and too "
            "high are the mean chances that it lies wholly below or above it; width is the mean "
            f"expected width on {results.SCALE_WORDS[self.scale]}.",
            "The minimum is over the points only; worst-case also looks between them.",
        ]
        absent = {
            "Left out as slow (name them to include them)": self.left_out,
            "Failed": self.failed,
        }
        caveats = [f"{why}: {', '.join(names)}." for why, names in absent.items() if names]
        setting = {"estimand": self.estimand, "scheme": self.scheme, "level": self.level}
        setting |= {"scale": self.scale, "floor": self.floor}
        rows = [
            dict(row) | {"recommended": row.method == self.recommended} | setting
            for row in self.rows
        ]
        return _render.Report(rows, lambda: shown, title, notes, caveats)


def compare(
    estimand: str | Estimand,
    scheme: str | Scheme,
    *,
    n: Any = DEFAULT_N,
    methods: Iterable[registry.MethodLike] | None = None,
    at: Mapping[str, Any] | None = None,
    floor: float | None = None,
    sizes: Iterable[Any] | None = None,
    executor: Executor | None = None,
    level: float = 0.95,
    within: Mapping[str, Any] | None = None,
) -> Comparison:
    """Evaluate methods on the same points, rank them, and recommend one.

    Methods whose minimum coverage reaches `floor` come first, narrowest first; the rest follow
    by minimum coverage. An estimand with an infinite range is ranked on the bounded scale.

    Parameters
    ----------
    estimand, scheme, n, level, at
        As for `evaluate`.
    methods
        By default, every registered method that is not slow. One that fails is reported in a
        warning and in the result, and the others are kept.
    floor
        By default 1 − 1.5·alpha.
    sizes
        Several values of `n`, in place of one.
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
    ns = [n] if sizes is None else _as_list("sizes", sizes)
    designs = list({str(d): d for d in (Design.of(estimand, scheme, n) for n in ns)}.values())
    estimand, scheme = designs[0].estimand, designs[0].scheme
    level = _checks.as_level(level)
    floor = max(1 - 1.5 * (1 - level), 0) if floor is None else _checks.as_number("floor", floor)
    if not 0 <= floor <= 1:
        raise InputError(f"floor = {floor:g} must be a coverage, from 0 to 1")
    if at is not None and within is not None:
        raise InputError("give at (the points) or within (a region), not both")
    at = points.region(estimand, scheme, within) if at is None else at
    flat, _ = _parameters.as_points(estimand, scheme, at)
    chosen, left_out = _choose(methods, estimand)
    scale = estimand.scale if all(map(math.isfinite, estimand.range)) else "bounded"

    if executor is None:
        found = [_summaries(chosen, design, level, at, scale) for design in designs]
    else:
        found = _in_parallel(executor, chosen, designs, level, at, scale)
    rows, failed = [], {}
    for design, summaries in zip(designs, found, strict=True):
        ranked = []
        for method, summary in zip(chosen, summaries, strict=True):
            if isinstance(summary, FourfoldError):
                failed[method.label] = str(summary)
                continue
            reaches = summary.min_coverage >= floor - results.ROUNDING
            ranked.append(
                ComparisonRow(method=method.label, n=design.n, reaches_floor=reaches, **summary)
            )
        rows += sorted(ranked, key=_rank)
    if not rows:
        raise next(each for each in found[0] if isinstance(each, FourfoldError))
    for message in failed.values():
        _checks.warn(f"left out of the comparison: {message}")
    return Comparison(
        estimand=estimand.name, scheme=scheme.name, level=level, floor=floor, scale=scale,
        at=flat.at, sizes=[design.n for design in designs], rows=rows,
        recommended=_recommend(rows, len(designs)), left_out=left_out, failed=failed,
    )  # fmt: skip


def _as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (items := list(values)):
        raise InputError(f"{name} = {values!r} must be a list with at least one entry")
    return items


def _choose(wanted: Any, estimand: Estimand) -> tuple[list[Method], list[str]]:
    """The methods to run, each under a label of its own, and the names of those left out."""
    if wanted is None:
        known = registry.methods(estimand)
        if not (quick := [method for method in known if not method.slow]):
            raise InputError(f"{estimand.name} has no method that is not slow; name the methods")
        return quick, [method.name for method in known if method.slow]
    chosen: dict[str, Method] = {}
    for each in _as_list("methods", wanted):
        method = registry.get_method(each, estimand)
        if (twin := chosen.get(method.label)) and twin.function is not method.function:
            method = attrs.evolve(method, name=f"{method.name}-{len(chosen) + 1}")
        chosen[method.label] = method
    return list(chosen.values()), []


def _summaries(
    methods: Sequence[Method], design: Design, level: float, at: Mapping[str, Any], scale: str
) -> list[Summary | FourfoldError]:
    # Methods share probabilities in groups, as many as have room for their values at every point.
    flat, _ = _parameters.as_points(design.estimand, design.scheme, at)
    step = _parameters.MAX_POINTS // len(flat)
    return [
        each if isinstance(each, FourfoldError) else each.summary()
        for start in range(0, len(methods), step)
        for each in evaluate_many(methods[start : start + step], design, level, at, scale)
    ]


def _in_parallel(
    executor: Executor, methods: list[Method], designs: list[Design], *settings: Any
) -> list[list[Summary | FourfoldError]]:
    if not hasattr(executor, "submit"):
        raise InputError(f"executor = {executor!r:.40} must be a concurrent.futures.Executor")
    jobs = [([method], design, *settings) for design in designs for method in methods]
    futures, found = [], []
    try:
        for job in jobs:
            futures.append(executor.submit(_summaries, *job))
        with _progress.bar("comparing", len(jobs)) as advance:
            for job, future in zip(jobs, futures, strict=True):
                try:
                    found += future.result()
                except FourfoldError:
                    raise
                except Exception as error:  # it cannot be pickled, or its worker was lost
                    _checks.warn(
                        f"the executor could not run {job[0][0].label!r} ({error}); it runs here"
                    )
                    found += _summaries(*job)
                advance(1)
    finally:
        for future in futures:
            future.cancel()
    return [found[start : start + len(methods)] for start in range(0, len(found), len(methods))]


def _width(row: Summary) -> float:
    return math.inf if math.isnan(row.mean_width) else row.mean_width


def _rank(row: ComparisonRow) -> tuple[bool, float, str]:
    # Rounded, so that the last bits of a sum cannot reorder methods that tie.
    figure = _width(row) if row.reaches_floor else -row.min_coverage
    return not row.reaches_floor, round(figure, 12), row.method


def _recommend(rows: list[ComparisonRow], sizes: int) -> str | None:
    widths: dict[str, list[float]] = {}
    for row in rows:
        if row.reaches_floor:
            widths.setdefault(row.method, []).append(_width(row))
    able = [(round(sum(each), 12), name) for name, each in widths.items() if len(each) == sizes]
    return min(able)[1] if able else None
