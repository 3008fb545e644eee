"""The search for a sample size: a walk up the sizes, which skips only those that cannot matter.

Counts are whole, so power is saw-toothed in the size, and bisection may miss the first size that
reaches a target. If power at the sizes 100 to 105 is 0.79, 0.80, 0.79, 0.79, 0.81 and 0.82, the
first size for 0.8 is 101, and the *stable* one, from which power stays there, is 104.

The walk goes by *steps*, which `Growth` turns into designs. A goal's *surplus* says by how much a
size beats the target, and its *teeth* how far the surplus can stray between two sizes. If both ends
of a gap are further from the target than that, on the same side, the sizes between are skipped.
Otherwise the gap is halved, down to single steps.

An outcome with a standard error of 0 is *degenerate*. A goal's *sound* value gives such outcomes no
credit, and a size meets the target only if its sound value does too.
"""

import itertools
import math

import attrs
import numpy as np

from fourfold import summation
from fourfold.definitions.progress import progress
from fourfold.errors import InputError, TooLargeError
from fourfold.planning.goals import PowerGoal, WidthGoal
from fourfold.planning.growth import EXPOSURE_RATIO, Growth

MAX_N, MAX_PLAN_OUTCOMES = 10_000_000, 1_000_000
# A size is stable if the target is met from it up to this multiple of it.
STABLE = 1.5
# Every whole size up to this is tried, and no two sizes are further apart than the factor. These
# can change an answer only if the goal underrates its teeth.
EVERY_SIZE, _SKIP = 100, 1.05

# These affect only the time. Sizes are summed with this tail, and again in full if that could
# change the verdict.
_ROUGH = 1e-8
# A size that suffices is first sought by strides of this factor, and at most so many.
_STRIDE, _MOST_STRIDES = 1.5, 60
# The least exposure that is tried is sought this many steps down at a time, a factor of about 20.
_STEPS_DOWN = 300


def first_exposure(goal: PowerGoal | WidthGoal, growth: Growth) -> float:
    """An exposure that is too short, from which the steps start.

    Steps are counted from the exposure in which a group expects one event, so all of them scale
    with the unit. Round numbers would not, and could miss in one unit a tooth that they hit in
    another. If all rates are 0, the null or the width is the only figure that carries the unit.
    """
    rates = [goal.points.at[n] for n, ends in growth.scheme.parameters.items() if ends[1] == np.inf]
    other = goal.decision.null if isinstance(goal, PowerGoal) else goal.target
    exposure = 1 / float(np.mean(rates or 0) or np.max(np.abs(other)) or 1)
    scan = Scan(goal, growth)
    while (exposure := exposure / EXPOSURE_RATIO**_STEPS_DOWN) > 1e-100:
        if scan.surplus(exposure) < 0:
            return exposure
    raise InputError(f"any exposure, however short, meets the target of {goal.target:g}")


@attrs.define(eq=False)
class Scan:
    """One walk, and the record of what it tried."""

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
        """Record a size's value; and its sound value, if it meets the target but that does not."""
        goal, design = self.goal, self.growth.design(size)
        values = goal.values(design, tail := _ROUGH)
        if abs(goal.worst(values) - goal.target) < summation.error_bound(_ROUGH):
            values = goal.values(design, tail := summation.TAIL)
        self.values[size] = goal.worst(values)
        if size < self.sound_from and goal.surplus(self.values[size]) >= 0:
            sound = goal.sound(design, tail)
            if abs(goal.worst(sound) - goal.target) < summation.error_bound(tail):
                sound = goal.sound(design, summation.TAIL)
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
                ahead = k + 1 if every else growth.step_beyond(k, _SKIP) - 1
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
                summation.outcomes_needed(
                    self.growth.design(size), self.goal.points, _ROUGH, MAX_PLAN_OUTCOMES
                )
            except TooLargeError:
                if not tried:
                    raise
                break
            if self.surplus(tried := size) >= 0:
                return k
            k = min(self.growth.step_beyond(k, _STRIDE), MAX_N)
        n = self.growth.design(tried).n
        if tried in self.degenerate:
            raise InputError(
                f"even at n = {n}, {self.goal.name} meets the target only thanks to outcomes "
                "whose standard error is 0; choose another method"
            )
        most = "expected events" if self.growth.continuous else "in the first group"
        raise TooLargeError(
            f"even n = {n} gives only {self.values[tried]:.4g}; the limit of a plan is {MAX_N:,} "
            f"{most}, or a size that needs {MAX_PLAN_OUTCOMES:,} outcomes"
        )
