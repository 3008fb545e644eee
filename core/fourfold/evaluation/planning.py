"""plan(): the sample size for a power, or for an expected width."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data import checks, result
from fourfold.data.checks import Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme
from fourfold.definitions.estimands import Scale
from fourfold.definitions.progress import progress
from fourfold.errors import InputError, TooLargeError
from fourfold.evaluation import power as powers
from fourfold.evaluation.goals import PowerGoal, WidthGoal
from fourfold.evaluation.growth import Growth
from fourfold.inference.hypotheses import Alternative, Decision, Null, TestLike
from fourfold.summation import sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_N, MAX_OUTCOMES = 10_000_000, 1_000_000
# Every step up to this is tried. Beyond it, sizes far from the target are tried 5% apart.
EVERY_SIZE = 100
# A size is stable if the target is met from it up to this multiple of it.
STABLE = 1.5
# Sizes are first summed with this tail, and again in full if that could change the verdict.
_ROUGH = 1e-8
# The steps into which an exposure that suffices is cut.
_STEPS = 600


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Plan(Result):
    """What `plan` returns.

    Attributes
    ----------
    n, stable_n
        The first size that reaches the target, and the first from which it stays there, up to one
        and a half times that size. They are in the scheme's terms, such as (n1, n2). A size
        does not count if it meets the target only thanks to standard errors of 0.
    power, width
        The value at `n` of whichever was asked for; the other is None.
    target
        The power or width that was asked for.
    sizes, values
        The sizes of the first group that were tried, and the power or width at each, to 1e-7.

    Examples
    --------
    >>> found = ff.plan("newcombe", "RD", at={"p1": 0.6, "p2": 0.4}, width=0.4)
    >>> found.n, round(found.width, 4)
    ((42, 42), 0.3975)
    """

    test: str
    kind: str
    estimand: str
    scheme: str
    at: dict[str, Floats]
    null: Null | None
    alternative: str
    alpha: float
    scale: str | None
    target: float
    n: Any
    stable_n: Any
    power: float | None
    width: float | None
    sizes: list[float]
    values: list[float]
    _firsts: tuple[float, float]  # the first group's size in `n` and in `stable_n`
    _steps: list[int] = attrs.Factory(list)  # those that were tried
    _exposure_step: float | None = None
    _degenerate: list[float] = attrs.Factory(list)  # sizes that met the target, and do not count

    def to_dict(self) -> dict[str, Any]:
        """A row for each size that was tried, as columns, ready for a data frame."""
        return {"n": self.sizes, "width" if self.power is None else "power": self.values}

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw power or width against the size; see `fourfold.plot.plan`."""
        return result.draw("plan", self, ax=ax)

    def __repr__(self) -> str:
        return f"<Plan for {self.test} {self.estimand}: n = {self.n}, stable from {self.stable_n}>"


def plan(
    test: TestLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    at: Mapping[str, Any],
    power: float | None = None,
    width: float | None = None,
    ratio: float = 1,
    alpha: float | None = None,
    level: float | None = None,
    null: Null | None = None,
    alternative: Alternative = "two-sided",
    scale: Scale | None = None,
) -> Plan:
    """The sample size at which a test reaches a `power`, or an interval an expected `width`.

    Power is saw-toothed in the size, so the result has both the first size that reaches the
    target and the one from which it stays there.

    Parameters
    ----------
    test, estimand, scheme, null, alternative
        As for `power`. For a width, `test` is an interval method.
    at
        The true values. With several points, the target must be met at all.
    power, width
        The target; give one. A width is on `scale`, as in `evaluate`.
    ratio
        With two groups, n2 is ratio · n1, so 2 makes group 2 the larger. A count is rounded up.
    alpha, level
        Give either; the default is 0.05, which is a level of 0.95.

    Examples
    --------
    >>> found = ff.plan("fisher", "OR", at={"p1": 0.6, "p2": 0.4}, power=0.8)
    >>> found.n, found.stable_n
    ((102, 102), (108, 108))
    """
    if (power is None) == (width is None):
        raise InputError("give power or width as the target, and not both")
    if alpha is not None and level is not None:
        raise InputError("give alpha or level, not both")
    if level is None:
        alpha = powers.as_alpha(0.05 if alpha is None else alpha)
    else:
        alpha = 1 - checks.as_level(level)
    growth = Growth.of(estimand, scheme, ratio)
    smallest = growth.design(1)
    points, shape = powers.points_for(smallest, at) if width is None else smallest.points(at)
    goal: PowerGoal | WidthGoal
    if width is None:
        decision = Decision.of(test, smallest.estimand, null, alternative)
        goal = PowerGoal.of(decision, points, alpha, power)
    else:
        if null is not None:
            raise InputError("null is for a power, and not for a width")
        goal = WidthGoal.of(test, smallest, points, 1 - alpha, alternative, scale, width)

    if growth.continuous:
        growth = attrs.evolve(growth, step=_exposure_step(goal, growth))
    scan = _Scan(goal, growth)
    first, stable = scan.run()
    value = goal.worst(goal.values(growth.design(first), sums.TAIL))
    sizes = [size for size in sorted(scan.values) if size <= growth.size(scan.steps[-1])]
    return Plan(
        test=goal.name,
        kind=goal.decision.kind if isinstance(goal, PowerGoal) else "interval",
        estimand=smallest.estimand.name,
        scheme=smallest.scheme.name,
        at={name: values.reshape(shape)[()] for name, values in points.at.items()},
        null=goal.decision.null if isinstance(goal, PowerGoal) else None,
        alternative=alternative,
        alpha=round(alpha, 15),
        scale=goal.scale if isinstance(goal, WidthGoal) else None,
        target=goal.target,
        n=growth.design(first).n,
        stable_n=growth.design(stable).n,
        power=value if width is None else None,
        width=None if width is None else value,
        sizes=sizes,
        values=[scan.values[size] for size in sizes],
        firsts=(first, stable),
        steps=scan.steps,
        exposure_step=growth.step if growth.continuous else None,
        degenerate=sorted(scan.degenerate),
    )


def _exposure_step(goal: PowerGoal | WidthGoal, growth: Growth) -> float:
    """A small part of an exposure that suffices.

    The search starts where about one event is expected, so every exposure tried scales with the
    unit. A grid of round numbers would not, and could miss in one unit a tooth that it hits in
    another. If all rates are 0, the null or the width is the only figure that carries the unit.
    """
    rates = [goal.points.at[n] for n, ends in growth.scheme.parameters.items() if ends[1] == np.inf]
    other = goal.decision.null if isinstance(goal, PowerGoal) else goal.target
    rate = np.max(rates, initial=0) or np.max(np.abs(other)) or 1
    scan = _Scan(goal, attrs.evolve(growth, step=1 / float(rate)))
    enough = scan.growth.size(scan.some_step_that_suffices())
    for _ in range(200):
        if scan.surplus(enough / 1.5) < 0:
            return enough / _STEPS
        enough /= 1.5
    raise InputError(f"any exposure, however short, meets the target of {goal.target:g}")


@attrs.define(eq=False)
class _Scan:
    """A walk up the steps, which skips only those that are too far from the target to matter."""

    goal: PowerGoal | WidthGoal
    growth: Growth
    steps: list[int] = attrs.Factory(list)
    # By size: the value, and the sound one where that alone falls short of the target.
    values: dict[float, float] = attrs.Factory(dict)
    degenerate: dict[float, float] = attrs.Factory(dict)
    # Degenerate outcomes grow rarer with the size. From this size on they change nothing.
    sound_from: float = math.inf

    def surplus(self, size: float) -> float:
        if size not in self.values:
            self._judge(size)
        return self.goal.surplus(self.degenerate.get(size, self.values[size]))

    def _judge(self, size: float) -> None:
        goal, design = self.goal, self.growth.design(size)
        values = goal.values(design, tail := _ROUGH)
        if abs(goal.worst(values) - goal.target) < sums.SIDES * _ROUGH:
            values = goal.values(design, tail := sums.TAIL)
        self.values[size] = goal.worst(values)
        if size < self.sound_from and goal.surplus(self.values[size]) >= 0:
            sound = goal.sound(design, tail)
            if np.allclose(sound, values, rtol=1e-12, atol=0):
                self.sound_from = size
            elif goal.surplus(goal.worst(sound)) < 0:
                self.degenerate[size] = goal.worst(sound)

    def run(self) -> tuple[float, float]:
        """The first size that meets the target, and the first from which it stays there."""
        expected = self.some_step_that_suffices()
        k, first, stable = 0, 0, 0
        with progress((1.1 * expected) ** 2, f"planning for {self.goal.name}") as advance:
            while not stable or k < math.ceil(STABLE * stable):
                step = 1 if k < EVERY_SIZE else k // 20
                ahead = min(k + step, math.ceil(STABLE * stable)) if stable else k + step
                for each in self._between(k, ahead):
                    self.steps.append(each)
                    reached = self.surplus(self.growth.size(each)) >= 0
                    first, stable = first or each * reached, (stable or each) * reached
                advance(ahead**2 - k**2)
                k = ahead
        low, high = self._rounded(first), self._rounded(stable)
        return low, max(low, high)

    def _rounded(self, k: int) -> float:
        """Rounding up can fall off a tooth, so it is checked."""
        roundings = self.growth.roundings(self.growth.size(k))
        return next(size for size in roundings if self.surplus(size) >= 0)

    def _between(self, low: int, high: int) -> list[int]:
        """The steps above `low`, up to `high`, that must be looked at."""
        if high - low > 1:
            ends = np.array([self.surplus(self.growth.size(k)) for k in (low, high)])
            design = self.growth.design(self.growth.size(high))
            margin = self.goal.teeth(design, (high - low) / high)
            if not (np.all(ends > margin) or np.all(ends < -margin)):
                middle = (low + high) // 2
                return self._between(low, middle) + self._between(middle, high)
        return [high]

    def some_step_that_suffices(self) -> int:
        """Found by long strides, so that a target out of reach is refused at once."""
        tried = 0.0
        for stride in itertools.chain((math.ceil(1.5**i) for i in range(40)), [MAX_N]):
            size = self.growth.size(k := min(stride, MAX_N))
            try:
                sums.needed(self.growth.design(size), self.goal.points, _ROUGH, MAX_OUTCOMES)
            except TooLargeError:
                if not tried:
                    raise
                break
            if self.surplus(tried := size) >= 0:
                return k
        n = self.growth.design(tried).n
        if tried in self.degenerate:
            raise InputError(
                f"even at n = {n}, {self.goal.name} meets the target only thanks to outcomes "
                "whose standard error is 0; choose another method"
            )
        most = "expected events" if self.growth.continuous else "in the first group"
        raise TooLargeError(
            f"even n = {n} gives only {self.values[tried]:.4g}; the limit of a plan is {MAX_N:,} "
            f"{most}, or a size that needs {MAX_OUTCOMES:,} outcomes"
        )
