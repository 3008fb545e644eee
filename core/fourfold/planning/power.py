"""power(): the exact chance that a test rejects.

`rejections` gives the chance at any point. The type I error is its greatest value at points of the
null, which `null_search` supplies.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold import summation
from fourfold.data import checks, result
from fourfold.data.checks import Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme, regions
from fourfold.definitions.regions import Points
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.evaluation.design import Design
from fourfold.inference.hypotheses import Alternative, Decision, Null, TestLike
from fourfold.planning import null_search
from fourfold.planning.null_search import NullSurface, joined
from fourfold.planning.rejections import Rejections
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The type I error is sought over the whole null if that needs no more outcomes than this.
MAX_NULL_OUTCOMES = 10_000_000
# In a study so large that a point alone needs this many outcomes, power hardly varies along the
# null, and the search takes a mesh of only so many points.
_LARGE_STUDY, _COARSE_MESH = 250_000, 32
# In a simulation, or with too many parameters for a mesh, the null is tried only beside the points
# asked for, and beside at most so many of them.
_MOST_BESIDE = 8
# A sum leaves out no more than this share of alpha, so that a tiny chance keeps its digits.
_TAIL_OF_ALPHA = 1e-10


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
        The greatest chance of rejection found under the null, and its point. It is sought where
        the estimand equals the null, and among the points of `at` at which the null holds. It is
        NaN if no such point can be summed.
    simulated, seed
        The number of draws at each point, and their seed; None for an exact sum.
    standard_error, type_1_standard_error
        Those of a simulated `power` and `type_1_error`; None for an exact sum.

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
    simulated: int | None = None
    seed: int | None = None
    standard_error: Floats | None = None
    type_1_standard_error: float | None = None

    def to_dict(self) -> dict[str, Floats]:
        """A flat column for each parameter, the truth and the power, ready for a data frame.

        Returns
        -------
        dict
            Arrays with one value per point. A simulation adds `simulated` and `standard_error`.
        """
        columns = self.at | {"truth": self.truth, "power": self.power}
        if self.standard_error is not None:
            draws = np.full(np.shape(self.power), self.simulated)
            columns |= {"simulated": draws, "standard_error": self.standard_error}
        return {name: np.ravel(column) for name, column in columns.items()}

    def plot(self, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
        """Draw power over the points; see `fourfold.plot.power`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return result.draw("power", self, ax=ax, title=title)

    def __repr__(self) -> str:
        what = "Simulated power" if self.simulated else "Power"
        return f"<{what} of {self.test} for {self.estimand}: {np.size(self.power):,} points>"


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
    simulate: int | None = None,
    seed: int | None = None,
) -> Power:
    """The chance that p ≤ `alpha` at each point, for any test or interval method.

    `test`, `null` and `alternative` are as for `hypothesis_test`, and the rest as for `evaluate`.

    Returns
    -------
    Power
        The `power` at each point, and the greatest `type_1_error` that was found.

    Examples
    --------
    >>> print(ff.power("fisher", "OR", n=102, at={"p1": 0.6, "p2": 0.4}).power.round(4))
    0.8008
    """
    design = Design.of(estimand, scheme, n, at if within is None else within)
    decision = Decision.of(test, design.estimand, null, alternative)
    alpha = as_alpha(alpha)
    draws = Simulation.of(simulate, seed)
    points, shape = points_for(design, at, within, few=draws is not None)
    rejections = Rejections(decision, design, alpha)
    # `chances` has a value for each point asked for, and then one for each point `on_null`.
    if draws:
        on_null = _null_beside(design, decision, points)
        chances, errors = rejections.simulated(joined([points, on_null]), draws)
    else:
        with simulation.offered(design):
            on_null, chances = _exact(design, decision, rejections, points, alpha)
    # A test's own hypothesis, such as that the strata share an effect, holds at every point.
    hypothesis = getattr(decision.procedure, "hypothesis", None)
    holds = decision.null_holds(points.truth) | (hypothesis is not None)
    holds = np.append(holds, np.ones(len(on_null), bool))
    type_1_error, type_1_at = _greatest(joined([points, on_null]).take(holds), chances[holds])
    error = error_of_type_1 = None
    if draws:
        error, error_of_type_1 = errors[: len(points)].reshape(shape)[()], math.nan
        if holds.any():
            error_of_type_1 = float(errors[holds][chances[holds].argmax()])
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
        power=chances[: len(points)].reshape(shape)[()],
        type_1_error=type_1_error,
        type_1_at=type_1_at,
        hypothesis=hypothesis,
        **simulation.settings(draws),
        standard_error=error,
        type_1_standard_error=error_of_type_1,
    )


def points_for(
    design: Design, at: Any = None, within: Any = None, *, few: bool = False
) -> tuple[Points, tuple[int, ...]]:
    """As `Design.points`, but a true value may be infinite: unlike coverage, power needs none."""

    # The points are checked against a truth that is cut to finite values, and then get the real
    # one.
    @functools.wraps(design.estimand.truth)
    def bounded(**parameters: Floats) -> Floats:
        return np.clip(design.estimand.truth(**parameters), -1, 1)

    lenient = attrs.evolve(design, estimand=attrs.evolve(design.estimand, truth=bounded))
    points, shape = lenient.points(at, within, few=few)
    return Points(points.at, regions.truth(design.estimand, points.at)), shape


def as_alpha(alpha: object) -> float:
    value = checks.as_chance("alpha", alpha)
    if value > 0.5:
        checks.warn(f"alpha = {value:g} is the size of the test; did you mean {1 - value:g}?")
    return value


def _exact(
    design: Design, decision: Decision, rejections: Rejections, asked: Points, alpha: float
) -> tuple[Points, Floats]:
    """The points of the null that were tried; and the chance at those asked for, and then there."""
    tail = float(np.clip(_TAIL_OF_ALPHA * alpha, 1e-300, summation.TAIL))
    surface, on_null = _null_surface(
        design.for_procedure(decision.procedure), decision, rejections, asked
    )
    rejections.expect(joined([asked, on_null]), tail)
    chances, on_null_chances = rejections.chance(asked, tail), np.zeros(0)
    if surface:
        on_null, on_null_chances = surface.climb(
            on_null, lambda some: rejections.chance(some, tail)
        )
    elif len(on_null):
        on_null_chances = rejections.chance(on_null, tail)
    return on_null, np.append(chances, on_null_chances)


def _null_surface(
    design: Design, decision: Decision, rejections: Rejections, asked: Points
) -> tuple[NullSurface | None, Points]:
    """Where the estimand equals the null, and its first points: all over, or else near those asked
    for. There are no points if even those need too many outcomes."""
    if len(design.scheme.parameters) > null_search.MOST_PARAMETERS:
        return None, _null_beside(design, decision, asked)
    nulls = [null for null, _ in decision.parts]
    near = regions.extent(asked.at)
    whole = null_search.bounded(design, near, null_search.NEARBY)
    far = null_search.bounded(design, near, null_search.FAR)
    # The meshes lie over `region`, and the parameter that is solved for may run over `reach`.
    for region, reach in (whole, whole), (near, whole), (near, far):
        surface = NullSurface(design, nulls, region, reach)
        if not len(found := surface.points()):
            continue
        if rejections.can_bisect and rejections.work(found, summation.TAIL).max() > _LARGE_STUDY:
            coarse = attrs.evolve(surface, mesh=_COARSE_MESH)
            return (coarse, few) if len(few := coarse.points()) else (surface, found)
        if summation.fits(design, found, summation.TAIL, MAX_NULL_OUTCOMES):
            return surface, found
    return None, asked.take([])


def _null_beside(design: Design, decision: Decision, asked: Points) -> Points:
    """Some of the points asked for, each moved to the null."""
    far = null_search.bounded(design, regions.extent(asked.at), null_search.FAR)
    some = asked.take(slice(None, None, math.ceil(len(asked) / _MOST_BESIDE)))
    return NullSurface(design, [null for null, _ in decision.parts], far, far).beside(some)


def _greatest(points: Points, chances: Floats) -> tuple[float, dict[str, float]]:
    """The greatest chance, and the first point that has it but for rounding."""
    if not len(points):
        return math.nan, dict.fromkeys(points.at, math.nan)
    first = np.argmax(chances >= chances.max() * (1 - 1e-11))
    return float(chances.max()), {name: float(values[first]) for name, values in points.at.items()}
