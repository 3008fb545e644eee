"""power(): the exact chance that a test rejects."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data import checks, result
from fourfold.data.checks import Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme, regions
from fourfold.definitions.regions import Points
from fourfold.errors import TooLargeError
from fourfold.evaluation.design import DEFAULT_N, Design
from fourfold.inference.hypotheses import Alternative, Decision, Null, TestLike
from fourfold.summation import sums
from fourfold.summation.marks import Marks
from fourfold.summation.terms import Term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The type I error is sought over the whole null if that needs no more outcomes than this.
MAX_NULL_OUTCOMES = 10_000_000
_ALONG_THE_NULL = 500


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Power(Result):
    """What `power` returns: its settings, and the chance of rejection at each point.

    Attributes
    ----------
    kind
        "test", or "interval" for a method that rejects when its interval leaves the null out.
    at, truth, power
        The points, the estimand's value at each, and the chance of rejection there.
    type_1_error, type_1_at
        The greatest chance of rejection found where the estimand equals the null, and its point.

    Examples
    --------
    >>> found = ff.power("wald", "RD", n=10, at={"p1": 0.8, "p2": 0.2})
    >>> print(found.power.round(4), round(found.type_1_error, 4))
    0.8729 0.0949
    """

    test: str
    kind: str
    estimand: str
    scheme: str
    n: Any
    null: Null
    alternative: str
    alpha: float
    at: dict[str, Floats]
    truth: Floats
    power: Floats
    type_1_error: float
    type_1_at: dict[str, float]
    _hypothesis: str | None = None

    def to_dict(self) -> dict[str, Floats]:
        """A flat column for each parameter, the truth and the power, ready for a data frame."""
        columns = self.at | {"truth": self.truth, "power": self.power}
        return {name: np.ravel(column) for name, column in columns.items()}

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw power over the points; see `fourfold.plot.power`."""
        return result.draw("power", self, ax=ax)

    def __repr__(self) -> str:
        return f"<Power of {self.test} for {self.estimand}: {np.size(self.power):,} points>"


def power(
    test: TestLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: Any = DEFAULT_N,
    at: Mapping[str, Any] | None = None,
    within: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    null: Null | None = None,
    alternative: Alternative = "two-sided",
) -> Power:
    """The exact chance that p ≤ `alpha` at each point, for any test or interval method.

    `test`, `null` and `alternative` are as for `hypothesis_test`, and the rest as for `evaluate`.

    Examples
    --------
    >>> print(ff.power("fisher", "OR", n=102, at={"p1": 0.6, "p2": 0.4}).power.round(4))
    0.8008
    """
    design = Design.of(estimand, scheme, n)
    decision = Decision.of(test, design.estimand, null, alternative)
    alpha = as_alpha(alpha)
    points, shape = points_for(design, at, within)
    marks = rejections(decision, design, alpha)
    under_null = _null_points(design, decision, points)
    if len(under_null):
        # A test may rank all the outcomes to judge any, so it is asked only once if possible.
        both = {name: np.append(points.at[name], under_null.at[name]) for name in points.at}
        sums.keep(marks, Points(both, np.append(points.truth, under_null.truth)), 2**20)
    chances = chance(marks, points)
    errors = chance(marks, under_null) if len(under_null) else np.array([np.nan])
    worst = int(np.argmax(errors))
    return Power(
        test=decision.name,
        kind=decision.kind,
        estimand=design.estimand.name,
        scheme=design.scheme.name,
        n=design.n,
        null=decision.null,
        alternative=alternative,
        alpha=alpha,
        at={name: values.reshape(shape)[()] for name, values in points.at.items()},
        truth=points.truth.reshape(shape)[()],
        power=chances.reshape(shape)[()],
        type_1_error=float(errors[worst]),
        type_1_at={n: float(v[worst]) if len(v) else math.nan for n, v in under_null.at.items()},
        hypothesis=getattr(decision.procedure, "hypothesis", None),
    )


def points_for(
    design: Design, at: Any = None, within: Any = None
) -> tuple[Points, tuple[int, ...]]:
    """As `Design.points`, but a true value may be infinite: unlike coverage, power needs none."""

    @functools.wraps(design.estimand.truth)
    def bounded(**parameters: Floats) -> Floats:
        return np.clip(design.estimand.truth(**parameters), -1, 1)

    lenient = attrs.evolve(design, estimand=attrs.evolve(design.estimand, truth=bounded))
    points, shape = lenient.points(at, within)
    return Points(points.at, regions.truth(design.estimand, points.at)), shape


def as_alpha(alpha: object) -> float:
    value = checks.as_chance("alpha", alpha)
    if value > 0.5:
        checks.warn(f"alpha = {value:g} is the size of the test; did you mean {1 - value:g}?")
    return value


def rejections(decision: Decision, design: Design, alpha: float) -> Marks:
    return Marks(design, lambda flat: decision.rejects(flat, alpha)[None].astype(float))


def chance(marks: Marks, points: Points, tail: float = sums.TAIL) -> Floats:
    (found,) = sums.total(marks, points, lambda rejected: [Term("mean", rejected[0])], tail)
    return np.clip(found, 0, 1)


def _null_points(design: Design, decision: Decision, asked: Points) -> Points:
    """Points at which the estimand equals the null: all over, or else near those asked for."""
    nulls = [null for null, _ in decision.parts]
    near = regions.extent(asked.at)
    whole = {
        name: ends if np.isfinite(ends).all() else (near[name][0] / 4, 4 * near[name][1])
        for name, ends in design.scheme.parameters.items()
    }
    for region in whole, near:
        found = points_where(design, nulls, region, whole)
        try:
            if len(found):
                sums.needed(design, found, limit=MAX_NULL_OUTCOMES)
            return found
        except TooLargeError:
            continue
    return found.take([])


def points_where(
    design: Design, values: list[float], region: regions.Region, reach: regions.Region
) -> Points:
    """Points with these true values. The first of the estimand's parameters is solved for, within
    `reach`, and the others lie on a grid over `region` that is dense at its ends."""
    estimand, scheme = design.estimand, design.scheme
    solved, others = estimand.parameters[0], [n for n in region if n != estimand.parameters[0]]
    count = _ALONG_THE_NULL if design.structure else _ALONG_THE_NULL // 4
    side = 2 * math.ceil(count ** (1 / max(len(others), 1)) / 2) + 1
    places = np.sin(np.linspace(0, np.pi / 2, side)) ** 2
    axes = [np.unique(np.interp(places, [0, 1], region[name])) for name in others]
    target, *mesh = (each.ravel() for each in np.meshgrid(values, *axes))
    at = dict(zip(others, mesh, strict=True))
    low, high = reach[solved]
    inset = 1e-13 * (high - low)  # a ratio may be undefined at the ends themselves
    at[solved], reached = regions.solve(estimand, target, solved, (low + inset, high - inset), at)
    reached &= np.isclose(regions.truth(estimand, at), target, rtol=1e-9, atol=1e-12)
    return regions.usable(estimand, scheme, {name: at[name][reached] for name in scheme.parameters})
