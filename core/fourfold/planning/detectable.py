"""detectable(): the smallest effect that a given size can show.

All parameters but one are given. The free one has a value at which the estimand equals the null.
From there it moves outward on each side, in steps that double, until the power reaches the target.
Brent's method then finds the crossing within the last step. Power need not rise all the way, which
is why the search starts at the null: it is the nearest crossing that is wanted.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from fourfold.data import checks, result
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme, regions
from fourfold.definitions.regions import Points
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.inference.hypotheses import Alternative, Decision, TestLike
from fourfold.planning import goals
from fourfold.planning.power import as_alpha
from fourfold.planning.rejections import Rejections
from fourfold.summation import SampleSize, simulation
from fourfold.summation.simulation import Simulation

# The distances that are tried, as shares of the way to the parameter's end. A range of values with
# enough power could be overlooked only if it lay wholly between two of them.
_SHARES = np.append(2.0 ** np.arange(-16, -3), np.arange(1, 9) / 8)
# A parameter with no end is followed up to this multiple of the largest value in the question.
_ENDLESS = 2.0**20
# A crossing is found to this share of its distance from the null: exact, and simulated.
_PRECISION, _SIMULATED_PRECISION = 1e-10, 1e-4
# The slope of a simulated power is taken over this share of the distance.
_SLOPE_OVER = 0.1


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Detectable(Result):
    """What `detectable` returns: its settings, and the nearest values with the power asked for.

    Attributes
    ----------
    parameter
        The parameter that was left out of `at`.
    below, above
        Its nearest value on each side of the null with that power; None if there is none.
    truth_below, truth_above
        The estimand's value at each.
    simulated, seed, standard_errors
        None if the power is exact. Otherwise the number of draws, their seed, and the standard
        errors of `below` and `above`, by those names.

    Examples
    --------
    >>> found = ff.detectable("pearson", "RD", n=200, at={"p2": 0.3}, power=0.8)
    >>> found.parameter, round(found.truth_above, 4)
    ('p1', 0.1344)
    """

    test: str
    kind: str
    estimand: str
    scheme: str
    n: SampleSize
    null: float
    alternative: str
    alpha: float
    power: float
    at: dict[str, float]
    parameter: str
    below: float | None
    above: float | None
    truth_below: float | None
    truth_above: float | None
    simulated: int | None = None
    seed: int | None = None
    standard_errors: dict[str, float | None] | None = None

    def to_dict(self) -> dict[str, Any]:
        """One row, as columns, ready for a data frame.

        Returns
        -------
        dict
            A list of one value under each column's name.
        """
        return result.columns([result.without_simulation(attrs.asdict(self, recurse=False))])

    def __repr__(self) -> str:
        return f"<Detectable {self.parameter}: {self.below} below, {self.above} above>"


def detectable(
    test: TestLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: SampleSize = DEFAULT_N,
    at: Mapping[str, float] | None = None,
    power: float,
    alpha: float = 0.05,
    null: float | None = None,
    alternative: Alternative = "two-sided",
    simulate: int | None = None,
    seed: int | None = None,
) -> Detectable:
    """The smallest effects that a study of size `n` detects with this `power`.

    `at` gives one value to every parameter but the one to solve for. The other arguments are
    those of `power`.

    Returns
    -------
    Detectable
        The nearest value of that parameter on each side of the null.

    Examples
    --------
    >>> found = ff.detectable("pearson", "RD", n=200, at={"p2": 0.3}, power=0.8)
    >>> round(found.below, 4), round(found.above, 4)
    (0.1811, 0.4344)
    """
    design = Design.of(estimand, scheme, n, at)
    if alternative == "equivalence":
        raise InputError("equivalence has no effect to detect; use power or plan")
    decision = Decision.of(test, design.estimand, null, alternative)
    goals.require_an_effect(decision)
    alpha, target = as_alpha(alpha), checks.as_chance("power", power)
    draws = Simulation.of(simulate, seed)
    null, _ = decision.parts[0]  # only equivalence has a second
    fixed, free = _fixed_and_free(design, at)
    line = _Line(design, fixed, free, Rejections(decision, design, alpha), draws)
    with simulation.offered(design):
        start = line.where_the_truth_is(null)
        values = {
            side: line.nearest(start, end, target, decision)
            for side, end in zip(("below", "above"), line.ends(null), strict=True)
        }
    errors = {side: line.error(start, value) for side, value in values.items()} if draws else None
    return Detectable(
        test=decision.name,
        kind=decision.kind,
        estimand=design.estimand.name,
        scheme=design.scheme.name,
        n=design.n,
        null=null,
        alternative=alternative,
        alpha=alpha,
        power=target,
        at=fixed,
        parameter=free,
        below=values["below"],
        above=values["above"],
        truth_below=line.truth(values["below"]),
        truth_above=line.truth(values["above"]),
        **simulation.settings(draws),
        standard_errors=errors,
    )


def _fixed_and_free(design: Design, at: object) -> tuple[dict[str, float], str]:
    given, known = regions.as_ranges(design.scheme, at), list(design.scheme.parameters)
    if ranged := [name for name, (low, high) in given.items() if low < high]:
        raise InputError(f"{ranged[0]} must be one value, and not a range")
    left = [name for name in known if name not in given]
    if len(left) != 1 or left[0] not in design.estimand.parameters:
        raise InputError(
            f"at must give all of {', '.join(known)} but the one to solve for, which may be "
            f"{' or '.join(design.estimand.parameters)}; it leaves out {', '.join(left) or 'none'}"
        )
    return {name: low for name, (low, _) in given.items()}, left[0]


@attrs.frozen(eq=False)
class _Line:
    """The points at which only the `free` parameter varies."""

    design: Design
    fixed: dict[str, float]
    free: str
    rejections: Rejections
    draws: Simulation | None

    def point(self, value: float) -> Points:
        values = self.fixed | {self.free: value}
        at = {name: np.array([values[name]], float) for name in self.design.scheme.parameters}
        return Points(at, regions.truth(self.design.estimand, at))

    def truth(self, value: float | None) -> float | None:
        return None if value is None else float(self.point(value).truth[0])

    def is_possible(self, value: float) -> bool:
        return bool(regions.possible(self.design.scheme, self.point(value).at)[0])

    def power(self, value: float) -> float:
        if self.draws:
            return float(self.rejections.simulated(self.point(value), self.draws)[0][0])
        return float(self.rejections.chance(self.point(value))[0])

    def ends(self, null: float) -> tuple[float, float]:
        far = _ENDLESS * (max(map(abs, [null, *self.fixed.values()])) or 1)
        low, high = self.design.scheme.parameters[self.free]
        return (low if math.isfinite(low) else -far), (high if math.isfinite(high) else far)

    def where_the_truth_is(self, null: float) -> float:
        others = {name: np.asarray(value) for name, value in self.fixed.items()}
        (low, high), estimand = self.ends(null), self.design.estimand
        inset = 1e-15 * min(high - low, 1)  # a ratio may be undefined at the ends themselves
        value, _ = regions.solve(estimand, null, self.free, (low + inset, high - inset), others)
        truth = self.point(float(value)).truth[0]
        if not (np.isclose(truth, null, rtol=1e-9, atol=1e-12) and self.is_possible(float(value))):
            raise InputError(
                f"no possible {self.free} makes {estimand.name} equal the null, {null:g}, at "
                f"{regions.describe_point(self.fixed)}"
            )
        return float(value)

    def nearest(self, start: float, end: float, target: float, decision: Decision) -> float | None:
        """The first value from `start` towards `end` at which the power reaches the target."""
        shares = _SHARES
        if end not in self.design.scheme.parameters[self.free]:  # it stands in for an endless one
            shares = np.union1d(_SHARES / _ENDLESS, 2.0 ** np.arange(-math.log2(_ENDLESS), 1))
        end = self._last_possible(start, end)
        if decision.null_holds(self.point((start + end) / 2).truth)[0]:
            return None
        shortfall = functools.cache(lambda value: self.power(value) - target)
        if shortfall(start) >= 0:
            raise InputError(f"power = {target:g} is reached with no effect at all; ask for more")
        inner = start
        for outer in np.interp(shares, [0, 1], [start, end]).tolist():
            if shortfall(outer) >= 0:
                precision = _SIMULATED_PRECISION if self.draws else _PRECISION
                step = precision * abs(outer - start)
                return float(scipy.optimize.brentq(shortfall, inner, outer, xtol=step))
            inner = outer
        return None

    def _last_possible(self, inner: float, outer: float) -> float:
        if self.is_possible(outer):
            return outer
        while (middle := (inner + outer) / 2) not in (inner, outer):
            inner, outer = (middle, outer) if self.is_possible(middle) else (inner, middle)
        return inner

    def error(self, start: float, value: float | None) -> float | None:
        """A crossing's standard error is that of the power there, over the power's slope."""
        if value is None or self.draws is None:
            return None
        (power,), (error,) = self.rejections.simulated(self.point(value), self.draws)
        step = _SLOPE_OVER * (value - start)
        rise = power - self.power(value - step)
        return float(abs(error * step / rise)) if rise > 0 else math.inf
