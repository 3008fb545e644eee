"""worst_case(): the infimum of coverage over a region.

Coverage is smooth except where the true value crosses a limit, and there it drops on the far
side. So the search follows curves that run just outside the limits. A seed is one such curve,
with one parameter solved for and the others free; further seeds leave every parameter free. All
seeds are tried on a coarse grid that includes the region's edges, and the lowest are refined.
With one parameter a curve is a single point, every one is tried, and the answer is exact.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fourfold import _checks, _parameters, _progress, _render, registry
from fourfold._checks import Floats, Ints
from fourfold._parameters import Points, Region
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError, TooLargeError
from fourfold.evaluation import design as designs
from fourfold.evaluation.design import DEFAULT_N, Design, Limits
from fourfold.evaluation.evaluate import coverage

__all__ = ["WorstCase", "worst_case"]

MAX_OUTCOMES = 300_000

# How far beside a limit to look, as a share of it. Limits that coincide in theory (one interval
# ends where another starts) differ by less, and the sliver between them is not a real gap.
_BESIDE = 1e-10
# How far inside a parameter's own bounds to stay, where a ratio is undefined.
_INSET = 1e-12
_FIRST_LOOK = 400_000
_BATCH = 200_000
_ROUNDS = 22


@attrs.frozen(eq=False, kw_only=True)
class WorstCase(_render.Displayed):
    """What `worst_case` returns: the least `coverage` found, the point `at` which it is attained,
    and the estimand's value there, `truth`.

    Examples
    --------
    >>> worst = ff.worst_case("wilson", "proportion", "binomial", n=20, within={"p": (0, 0.5)})
    >>> round(worst.coverage, 5), round(worst.at["p"], 5)
    (0.83659, 0.00888)
    """

    method: str
    estimand: str
    scheme: str
    n: Any
    level: float
    coverage: float
    truth: float
    at: dict[str, float]
    within: dict[str, tuple[float, float]]

    def _report(self) -> _render.Report:
        row = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name != "within")
        shown = {"coverage": _render.fixed(self.coverage, 5)} | {
            name: _render.number(value, 6)
            for name, value in (self.at | {self.estimand: self.truth}).items()
            if name in self.at or len(self.at) > 1
        }
        title = [
            f"Worst coverage of the {_render.percent(self.level)} {self.method} interval "
            f"for {self.estimand}",
            f"Design: {designs.describe(self.scheme, self.n)}",
            f"Region: {_parameters.describe(self.within)}",
        ]
        searched = sum(low < high for low, high in self.within.values()) > 1
        notes = ["This is the least that a search found."] if searched else []
        notes += ["Coverage jumps beside this point; --format json gives it with all its digits."]
        return _render.Report([row], lambda: [shown], title, notes)


def worst_case(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    within: Mapping[str, Any] | None = None,
) -> WorstCase:
    """The infimum of a method's coverage, and a point at which it is attained.

    `within` limits parameters to a range ``(low, high)`` or to one value. With one parameter
    free the answer is exact. With more it is a search, so the infimum is at most the answer.
    The other arguments are those of `evaluate`.

    Examples
    --------
    >>> round(ff.worst_case("agresti-coull", "proportion", "binomial", n=20).coverage, 5)
    0.92916
    """
    design = Design.of(estimand, scheme, n)
    method = registry.get_method(method, design.estimand)
    level = _checks.as_level(level)
    region = _parameters.as_region(design.scheme, within)
    least, at = search(Limits(method, design, 1 - level), region)
    return WorstCase(
        method=method.label, estimand=design.estimand.name, scheme=design.scheme.name, n=design.n,
        level=level, coverage=least, truth=float(_parameters.truth(design.estimand, at)), at=at,
        within=region,
    )  # fmt: skip


def search(
    source: Limits, region: Region, *, stop_below: float = -1, effort: float = 1
) -> tuple[float, dict[str, float]]:
    """The least coverage found and its point. The search ends at once below `stop_below`."""
    design = source.design
    _parameters.require_finite(design.scheme, region)
    if design.size > MAX_OUTCOMES:
        raise TooLargeError(
            f"{design} has {design.size:,} outcomes; the limit for a worst case is {MAX_OUTCOMES:,}"
        )
    region = {name: _inset(ends, design.scheme.parameters[name]) for name, ends in region.items()}
    free = [name for name, (low, high) in region.items() if low < high]
    source.of_space()
    families = [_Family(source, region, None, free, np.array([np.nan]), np.array([False]))]
    targets, above = _targets(source, region)
    for solved in (name for name in free if name in design.estimand.parameters):
        others = [name for name in free if name != solved]
        families.append(_Family(source, region, solved, others, targets, above))

    best: tuple[float, dict[str, float]] = (np.inf, {})
    for family in families:
        best = min(best, family.search(stop_below, effort), key=lambda found: found[0])
        if best[0] < stop_below:
            break
    if not best[1]:
        raise InputError(f"{design.estimand.name} is undefined on {_parameters.describe(region)}")
    return best


def profile(
    source: Limits, region: Region, name: str, values: Floats, *, exclude: bool
) -> tuple[Floats, Floats]:
    """Coverage along the one free parameter: at `values`, and on both sides of every jump."""
    estimand = source.design.estimand
    fixed = {other: np.asarray(low) for other, (low, _) in region.items()}
    if name in estimand.parameters:
        targets, above = _targets(source, region)
        inner = targets - np.where(above, 2, -2) * _beside(targets)
        beside, _ = _parameters.solve(
            estimand, np.append(targets, inner), name, region[name], fixed, np.append(above, ~above)
        )
        values = np.append(values, beside)
    at, _ = _parameters.as_points(estimand, source.design.scheme, fixed | {name: np.unique(values)})
    return at.at[name], coverage(source, at, exclude=exclude)


def _beside(limits: Floats) -> Floats:
    return _BESIDE * np.abs(limits) + 1e-16


def _inset(ends: tuple[float, float], bounds: tuple[float, float]) -> tuple[float, float]:
    low, high = ends
    step = min(_INSET, (high - low) / 4)
    return low + step * (low == bounds[0]), high - step * (high == bounds[1])


def _targets(source: Limits, region: Region) -> tuple[Floats, _checks.Bools]:
    """True values in the region just outside a limit, and whether each is above its limit."""
    corners = dict(zip(region, np.array([*itertools.product(*region.values())]).T, strict=True))
    span = _parameters.truth(source.design.estimand, corners)
    lower, upper = (np.unique(each[np.isfinite(each)]) for each in source.of_space())
    limits, above = np.concatenate([lower, upper]), np.arange(len(lower) + len(upper)) >= len(lower)
    targets = limits + np.where(above, 1, -1) * _beside(limits)
    inside = (span.min() <= targets) & (targets <= span.max())
    return targets[inside], above[inside]


@attrs.frozen(eq=False)
class _Family:
    """The seeds that solve for one parameter (or for none), one per target.

    A position has a coordinate from 0 to 1 for each free parameter.
    """

    source: Limits
    region: Region
    solved: str | None
    free: list[str]
    targets: Floats
    above: _checks.Bools

    def search(self, stop_below: float, effort: float) -> tuple[float, dict[str, float]]:
        if not len(self.targets):
            return np.inf, {}
        seeds, positions, values, spacing = self._first_look(effort)
        offsets = _lattice(np.linspace(-1, 1, 5), len(self.free))
        keep = int(4096 * effort) // 4 ** max(len(self.free) - 1, 0)
        if self.solved is None:  # neighbours on a grid mostly lead to the same minimum
            keep = min(keep, len(seeds) // 64)
        for _ in range(int(_ROUNDS * np.sqrt(effort)) if self.free else 0):
            if values.min() < stop_below:
                break
            lowest = np.argsort(values)[: max(keep, 32)]
            seeds, keep, spacing = seeds[lowest], keep // 2, spacing / 2
            around = np.clip(positions[lowest, None] + 2 * spacing * offsets, 0, 1)
            positions, values = self._least(seeds, around)
        i = int(np.argmin(values))
        if np.isinf(values[i]):
            return np.inf, {}
        at, _ = self._points(seeds[i : i + 1], positions[i : i + 1])
        return float(values[i]), {name: float(each[0]) for name, each in at.items()}

    def _first_look(self, effort: float) -> tuple[Ints, Floats, Floats, float]:
        """Seeds with their best position on a coarse grid, their coverage, and its spacing."""
        dimensions, count = len(self.free), len(self.targets)
        share = effort * _FIRST_LOOK / (8 if self.solved is None else 2)
        side = int((share / count) ** (1 / max(dimensions, 1)))
        side = int(np.clip(side, 17 if dimensions < 2 else 7, 4097 if self.solved is None else 257))
        grid = _lattice(np.linspace(0, 1, side), dimensions)
        if self.solved is None:  # each point of the grid may lie near a different minimum
            seeds, positions = np.zeros(len(grid), np.intp), grid[:, None]
        else:
            seeds, positions = np.arange(count), np.broadcast_to(grid, (count, *grid.shape))
        step, found = max(_BATCH // positions.shape[1], 1), []
        with _progress.bar("searching", len(seeds)) as advance:
            for start in range(0, len(seeds), step):
                found.append(self._least(seeds[start:][:step], positions[start:][:step]))
                advance(len(found[-1][1]))
        best, values = map(np.concatenate, zip(*found, strict=True))
        return seeds, best, values, 1 / (side - 1)

    def _least(self, seeds: Ints, positions: Floats) -> tuple[Floats, Floats]:
        """For each seed, the lowest of its positions and the coverage there."""
        count, each, dimensions = positions.shape
        at, valid = self._points(
            np.repeat(seeds, each), positions.reshape(count * each, dimensions)
        )
        truth = _parameters.truth(self.source.design.estimand, at)
        valid &= np.isfinite(truth)
        values = np.full(count * each, np.inf)
        if valid.any():
            values[valid] = coverage(self.source, Points(at, truth).take(valid))
        best = np.arange(count), values.reshape(count, each).argmin(axis=1)
        return positions[best], values.reshape(count, each)[best]

    def _points(self, seeds: Ints, positions: Floats) -> tuple[dict[str, Floats], _checks.Bools]:
        at = {name: np.full(len(seeds), low) for name, (low, _) in self.region.items()}
        for name, position in zip(self.free, positions.T, strict=True):
            # Positions crowd towards the edges, where a small change in a risk matters most.
            at[name] = np.interp(np.sin(np.pi / 2 * position) ** 2, [0, 1], self.region[name])
        if self.solved is None:
            return at, np.ones(len(seeds), bool)
        at[self.solved], reached = _parameters.solve(
            self.source.design.estimand, self.targets[seeds], self.solved,
            self.region[self.solved], at, self.above[seeds],
        )  # fmt: skip
        return at, reached


def _lattice(values: Floats, dimensions: int) -> Floats:
    """Every tuple of these values, one a row."""
    return np.array(list(itertools.product(values, repeat=dimensions)))
