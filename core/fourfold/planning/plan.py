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
from fourfold.inference.hypotheses import Alternative, Decision, Null, TestLike
from fourfold.planning import power as powers
from fourfold.planning.goals import PowerGoal, WidthGoal
from fourfold.planning.growth import EXPOSURE_RATIO, Growth
from fourfold.summation import TAIL, error_bound, sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_N, MAX_OUTCOMES = 10_000_000, 1_000_000
# Every step up to this is tried. Beyond it, sizes far from the target are tried 5% apart.
EVERY_SIZE = 100
# A size is stable if the target is met from it up to this multiple of it.
STABLE = 1.5
# Sizes are first summed with this tail, and again in full if that could change the verdict.
_ROUGH = 1e-8
# Strides of half again reach MAX_N, or as many expected events, well within this many.
_MOST_STRIDES = 60
# The least exposure that is tried is first sought this many steps down, a factor of about 20.
_STEPS_DOWN = 300
# An interval is asked for by its level, in which an alpha under this would lose its digits.
_LEAST_ALPHA_OF_A_WIDTH = 1e-12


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
    _runs: list[tuple[float, float]] = attrs.Factory(list)  # in which no step was skipped
    _exposures: bool = False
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
        if alpha < _LEAST_ALPHA_OF_A_WIDTH:
            raise InputError(f"alpha = {alpha:g} is too small for a width; the least is 1e-12")
        goal = WidthGoal.of(test, smallest, points, 1 - alpha, alternative, scale, width)

    if growth.continuous:
        growth = attrs.evolve(growth, first_exposure=_first_exposure(goal, growth))
    scan = _Scan(goal, growth)
    first, stable = scan.run()
    value = goal.worst(goal.values(growth.design(first), TAIL))
    sizes = [size for size in sorted(scan.values) if size <= growth.size(scan.steps[-1])]
    return Plan(
        test=goal.name,
        kind=goal.decision.kind if isinstance(goal, PowerGoal) else "interval",
        estimand=smallest.estimand.name,
        scheme=smallest.scheme.name,
        at={name: values.reshape(shape)[()] for name, values in points.at.items()},
        null=goal.decision.null if isinstance(goal, PowerGoal) else None,
        alternative=alternative,
        alpha=alpha if level is None else round(alpha, 15),
        scale=goal.scale if isinstance(goal, WidthGoal) else None,
        target=goal.target,
        n=growth.design(first).n,
        stable_n=growth.design(stable).n,
        power=value if width is None else None,
        width=None if width is None else value,
        sizes=sizes,
        values=[scan.values[size] for size in sizes],
        firsts=(first, stable),
        runs=scan.runs(),
        exposures=growth.continuous,
        degenerate=sorted(scan.degenerate),
    )


def _first_exposure(goal: PowerGoal | WidthGoal, growth: Growth) -> float:
    """An exposure that is too short, from which the steps start.

    Steps are counted from the exposure in which a group expects one event, so all of them scale
    with the unit. Round numbers would not, and could miss in one unit a tooth that they hit in
    another. If all rates are 0, the null or the width is the only figure that carries the unit.
    """
    rates = [goal.points.at[n] for n, ends in growth.scheme.parameters.items() if ends[1] == np.inf]
    other = goal.decision.null if isinstance(goal, PowerGoal) else goal.target
    exposure = 1 / float(np.mean(rates or 0) or np.max(np.abs(other)) or 1)
    scan = _Scan(goal, growth)
    while (exposure := exposure / EXPOSURE_RATIO**_STEPS_DOWN) > 1e-100:
        if scan.surplus(exposure) < 0:
            return exposure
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
        if abs(goal.worst(values) - goal.target) < error_bound(_ROUGH):
            values = goal.values(design, tail := TAIL)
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
        growth, k, first, stable = self.growth, 0, 0, 0
        with progress((1.1 * expected) ** 2, f"planning for {self.goal.name}") as advance:
            while not stable or k < growth.step_beyond(stable, STABLE):
                every = k == 0 or (k < EVERY_SIZE and not growth.continuous)
                ahead = k + 1 if every else growth.step_beyond(k, 1.05) - 1
                ahead = min(ahead, growth.step_beyond(stable, STABLE)) if stable else ahead
                for each in self._between(k, ahead):
                    self.steps.append(each)
                    if self.surplus(growth.size(each)) >= 0:
                        first, stable = first or each, stable or each
                    else:
                        stable = 0
                advance(ahead**2 - k**2)
                k = ahead
        low, high = self._rounded(first), self._rounded(stable)
        return low, max(low, high)

    def runs(self) -> list[tuple[float, float]]:
        """The stretches of sizes in which every step was tried, but for short ones."""
        groups = itertools.groupby(enumerate(self.steps), lambda each: each[1] - each[0])
        runs = ([self.growth.size(k) for _, k in run] for _, run in groups)
        return [(run[0], run[-1]) for run in runs if len(run) > 2 or run[0] == 1]

    def _rounded(self, k: int) -> float:
        """Rounding up can fall off a tooth, so it is checked."""
        roundings = self.growth.roundings(self.growth.size(k))
        return next(size for size in roundings if self.surplus(size) >= 0)

    def _between(self, low: int, high: int) -> list[int]:
        """The steps above `low`, up to `high`, that must be looked at."""
        if high - low > 1:
            ends = np.array([self.surplus(self.growth.size(k)) for k in (low, high)])
            share = 1 - self.growth.size(low) / self.growth.size(high)
            margin = self.goal.teeth(self.growth.design(self.growth.size(high)), share)
            if not (np.all(ends > margin) or np.all(ends < -margin)):
                middle = (low + high) // 2
                return self._between(low, middle) + self._between(middle, high)
        return [high]

    def some_step_that_suffices(self) -> int:
        """Found by long strides, so that a target out of reach is refused at once."""
        tried, k = 0.0, 1
        for _ in range(_MOST_STRIDES):
            size = self.growth.size(k)
            try:
                sums.outcomes_needed(
                    self.growth.design(size), self.goal.points, _ROUGH, MAX_OUTCOMES
                )
            except TooLargeError:
                if not tried:
                    raise
                break
            if self.surplus(tried := size) >= 0:
                return k
            k = min(self.growth.step_beyond(k, 1.5), MAX_N)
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
