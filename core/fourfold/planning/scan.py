"""The search for a sample size: a walk up the sizes, which skips only those that cannot matter.

Counts are whole, so power is saw-toothed in the size, and bisection may miss the first size that
reaches a target. If power at the sizes 100 to 105 is 0.79, 0.80, 0.79, 0.79, 0.81 and 0.82, the
first size for 0.8 is 101, and the *stable* one, from which power stays there, is 104.

The walk goes by *steps*, which `Growth` turns into multiples of a pattern of sizes. A goal's
*surplus* says by how much a size beats the target, and its *teeth* how far the surplus can stray
between two sizes. If both ends of a gap are further from the target than that, on the same side,
the sizes between are skipped. Otherwise the gap is halved, down to single steps.

In a large study that leaves thousands of sizes, though the teeth of many rows of outcomes mostly
cancel. So there the teeth are measured: a smooth trend is fitted to a sample of the sizes, and only
those are tried at which the trend is near enough to the target for the measured teeth to matter.

An outcome with a standard error of 0 is *degenerate*. A goal's *sound* value gives such outcomes no
credit, and a size meets the target only if its sound value does too.
"""

import itertools
import math

import numpy as np

from fourfold import summation
from fourfold.definitions.progress import progress
from fourfold.errors import InputError, TooLargeError
from fourfold.planning.goals import Figure, PowerGoal, Values, WidthGoal
from fourfold.planning.growth import EXPOSURE_RATIO, Growth
from fourfold.summation.space import TooManyOutcomesError

MAX_N, MAX_PLAN_OUTCOMES = 100_000_000, 3_000_000
# A size is stable if the target is met from it up to this multiple of it.
STABLE = 1.5

# These can change an answer only if the teeth are underrated. Every step up to the first number is
# tried in an exact plan, and no two sizes are further apart than the factor.
EVERY_SIZE, _SKIP = 100, 1.05
# Teeth are measured if they could matter for more than this many steps on each side of the target.
# So many sizes are sampled, and the teeth are taken as this many times the greatest that is seen.
_WIDE, _SAMPLES, _SAFETY = 100, 48, 2

# These affect only the time. Sizes are summed with this tail, and again in full if that could
# change the verdict.
_ROUGH = 1e-8
# A size that suffices is first sought by strides of this factor, and at most so many.
_STRIDE, _MOST_STRIDES = 1.5, 60
# The least exposure that is tried is sought this many steps down at a time, a factor of about 20.
_STEPS_DOWN = 300
# The search for an exposure that is too short gives up here.
_LEAST_EXPOSURE = 1e-100
# The progress bar expects the work of a walk to this multiple of a step that suffices. Work is
# taken to grow as the square of the last step.
_EXPECTED_END = 1.1
_GOLDEN = (math.sqrt(5) - 1) / 2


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
    while (exposure := exposure / EXPOSURE_RATIO**_STEPS_DOWN) > _LEAST_EXPOSURE:
        if scan.surplus(exposure) < 0:
            return exposure
    raise InputError(f"any exposure, however short, meets the target of {goal.target:g}")


class Scan:
    """One walk, and the record of what it tried."""

    def __init__(self, goal: PowerGoal | WidthGoal, growth: Growth) -> None:
        self._goal, self._growth = goal, growth
        self.steps: list[int] = []
        # By multiple: the value, and the sound one where that alone falls short of the target.
        self.values: dict[float, Figure] = {}
        self.degenerate: dict[float, float] = {}
        # Degenerate outcomes grow rarer with the size. From this multiple on they change nothing.
        self._sound_from = math.inf

    def run(self) -> tuple[float, float]:
        """The first multiple that meets the target, and the first from which it stays there."""
        short, enough = self._bracket()
        in_doubt = self._steps_in_doubt(short, enough)
        k, first, stable = 0, 0, 0  # steps count from 1, so 0 means not found
        with progress((_EXPECTED_END * enough) ** 2, f"planning for {self._goal.name}") as advance:
            while not stable or k < self._growth.step_beyond(stable, STABLE):
                ahead = self._next_step(k)
                if stable:
                    ahead = min(ahead, self._growth.step_beyond(stable, STABLE))
                for each in self._between(k, ahead, in_doubt):
                    self.steps.append(each)
                    if self._surplus_at(each) >= 0:
                        first, stable = first or each, stable or each
                    else:
                        stable = 0
                advance(ahead**2 - k**2)
                k = ahead
        low, high = self._rounded(first), self._rounded(stable)
        return low, max(low, high)

    def runs(self) -> list[tuple[float, float]]:
        """The first group's sizes between which every step was tried, but for short stretches."""
        groups = itertools.groupby(enumerate(self.steps), lambda each: each[1] - each[0])
        runs = ([self._growth.multiple(k) for _, k in run] for _, run in groups)
        size = self._growth.first_size
        return [(size(run[0]), size(run[-1])) for run in runs if len(run) > 2 or run[0] == 1]

    def surplus(self, multiple: float, limit: int | None = None) -> float:
        if multiple not in self.values:
            self._judge(multiple, limit)
        return self._goal.surplus(self.degenerate.get(multiple, self.values[multiple].value))

    def _surplus_at(self, k: int) -> float:
        return self.surplus(self._growth.multiple(k))

    def _judge(self, multiple: float, limit: int | None) -> None:
        """Record a size's value; and its sound value, if it meets the target but that does not."""
        goal, design = self._goal, self._growth.design(multiple)
        tail = _ROUGH
        values = goal.values(design, tail, limit)
        if self._is_borderline(values):
            tail = summation.TAIL
            values = goal.values(design, tail)
        self.values[multiple] = goal.worst(values)
        if multiple >= self._sound_from or goal.surplus(goal.worst(values).value) < 0:
            return
        sound = goal.sound(design, tail)
        if sound is not None and self._is_borderline(sound):
            sound = goal.sound(design, summation.TAIL)
        if sound is None or np.allclose(sound.each, values.each, rtol=1e-12, atol=0):
            self._sound_from = multiple
        elif goal.surplus(goal.worst(sound).value) < 0:
            self.degenerate[multiple] = goal.worst(sound).value

    def _is_borderline(self, values: Values) -> bool:
        distance = abs(self._goal.worst(values).value - self._goal.target)
        return not self._goal.draws and bool(distance < summation.error_bound(_ROUGH))

    def _next_step(self, k: int) -> int:
        if k < EVERY_SIZE and not (self._growth.continuous or self._goal.draws):
            return k + 1
        return max(self._growth.step_beyond(k, _SKIP) - 1, k + 1) if k else 1

    def _between(self, low: int, high: int, in_doubt: range | None) -> list[int]:
        """The steps above `low`, up to `high`, that must be looked at.

        `in_doubt` has the only steps at which the measured teeth matter, if they were measured.
        """
        if high - low <= 1:
            return [high]
        ends = np.array([self._surplus_at(low), self._surplus_at(high)])
        teeth = 0.0
        if in_doubt is None or (low < in_doubt.stop and in_doubt.start < high):
            share = 1 - self._growth.multiple(low) / self._growth.multiple(high)
            teeth = self._goal.teeth(self._growth.design(self._growth.multiple(high)), share)
        if np.all(ends > teeth) or np.all(ends < -teeth):
            return [high]
        middle = (low + high) // 2
        return self._between(low, middle, in_doubt) + self._between(middle, high, in_doubt)

    def _steps_in_doubt(self, short: int, enough: int) -> range | None:
        """The steps at which measured teeth could cross the target; None if it would not pay."""
        if self._growth.continuous or self._goal.draws or short < _WIDE:
            return None

        # The `reach` is the number of steps in which the trend rises by the greatest tooth.
        slope = (self._surplus_at(enough) - self._surplus_at(short)) / (enough - short)
        tooth = self._goal.teeth(self._growth.design(enough), 1)
        if not 0 < slope < math.inf or not _WIDE < (reach := tooth / slope) < short / 2:
            return None

        # Close in on a crossing of the target, and sample the steps within reach of it.
        while enough - short > reach / 2:
            middle = (short + enough) // 2
            short, enough = (short, middle) if self._surplus_at(middle) >= 0 else (middle, enough)
        steps = np.arange(short - math.ceil(reach), enough + math.ceil(reach))
        # Golden-ratio spacing is even, yet falls in step with no period of the teeth.
        sample = steps[(np.arange(1, _SAMPLES + 1) * _GOLDEN % 1 * len(steps)).astype(int)]
        surplus = np.array([self._surplus_at(int(k)) for k in sample])
        if not np.isfinite(surplus).all():
            return None

        # The teeth are what a cubic trend leaves over. If the doubt runs to an end of the sampled
        # steps, it may run further, so the measurement is of no use.
        trend = np.polynomial.Polynomial.fit(sample, surplus, 3)
        teeth = _SAFETY * np.abs(surplus - trend(sample)).max()
        near = np.abs(trend(steps))
        in_doubt = steps[near <= max(teeth, near.min())]
        if in_doubt[0] == steps[0] or in_doubt[-1] == steps[-1]:
            return None
        return range(in_doubt[0] - 1, in_doubt[-1] + 2)

    def _rounded(self, k: int) -> float:
        """Rounding up can fall off a tooth, so it is checked."""
        roundings = self._growth.roundings(self._growth.multiple(k))
        return next(multiple for multiple in roundings if self.surplus(multiple) >= 0)

    def _bracket(self) -> tuple[int, int]:
        """A step that falls short (or 0) and one that suffices.

        They are found by long strides, so that a target out of reach is refused at once.
        """
        short, k, refusal = 0, 1, None
        for _ in range(_MOST_STRIDES):
            try:
                if self.surplus(self._growth.multiple(k), MAX_PLAN_OUTCOMES) >= 0:
                    return short, k
            except TooManyOutcomesError as error:
                if not short:
                    raise
                refusal = error
                break
            short, k = k, min(self._growth.step_beyond(k, _STRIDE), MAX_N)
        tried = self._growth.multiple(short)
        n = self._growth.design(tried).n
        if tried in self.degenerate:
            raise InputError(
                f"even at n = {n}, {self._goal.name} meets the target only thanks to outcomes "
                "whose standard error is 0; choose another method"
            )
        words = f"even n = {n} gives only {self.values[tried].value:.4g}"
        if refusal:
            raise TooManyOutcomesError(
                f"{words}, and a larger size needs more outcomes than the limit of a plan, "
                f"{MAX_PLAN_OUTCOMES:,}"
            )
        raise TooLargeError(f"{words}, and that is the limit of a plan")
