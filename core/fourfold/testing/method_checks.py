"""The checks of an interval method. Each returns None, or describes its smallest failure."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.choosing.calibration import CalibratedMethod
from fourfold.data import batches
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import Method, calling, regions
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.proof import search
from fourfold.testing import steps
from fourfold.testing.trial import Check, OnWarning, Trial, watching

_LEVELS = (0.8, 0.95, 0.99)
_USUAL = 0.95
# Limits this near are the same: relatively, and on a linear scale absolutely too.
_TOLERANCE = 1e-6


@attrs.frozen(eq=False, slots=False)
class MethodTrial(Trial[dict[float, Floats]]):
    """A method, and its limits at each level."""

    noun = "method"
    method: Method

    @property
    def name(self) -> str:
        return self.method.label

    @property
    def procedure(self) -> Method:
        return self.method

    @property
    def departures(self) -> Mapping[str, str]:
        return self.method.departures

    @property
    def levels(self) -> tuple[float, ...]:
        return _LEVELS

    @property
    def usual(self) -> float:
        """The level of the checks that need only one."""
        return _USUAL

    def run(self, outcomes: Any, level: float, on_warning: OnWarning = "ignore") -> Floats:
        with watching(on_warning):
            return calling.call_or_blame(self.method, outcomes, 1 - level, self.estimand.range)

    def compute(self, on_warning: OnWarning) -> dict[float, Floats]:
        return {level: self.run(self.outcomes, level, on_warning) for level in self.levels}

    def checks(self) -> dict[str, Check]:
        return super().checks() | {
            "range": functools.partial(_range, self),
            "repeatable": functools.partial(_repeatable, self),
            "nesting": functools.partial(_nesting, self),
            **self.if_declared(functools.partial(_needs, self), functools.partial(_monotone, self)),
            "symmetry": functools.partial(_symmetry, self),
            "exact": functools.partial(_exact, self),
        }

    def reason_to_skip(self, check: str) -> str | None:
        if check == "exact" and not self.method.exact:
            return "it does not claim to be exact"
        if check == "symmetry" and self.bound:
            return "its scheme need not give an outcome's mirror image"
        if check == "symmetry" and not (self.estimand.mirror and hasattr(self.outcomes, "swapped")):
            return "the estimand has no mirror image"
        if check == "symmetry" and isinstance(self.method, CalibratedMethod):
            return "it takes data from one design only"
        return super().reason_to_skip(check)

    def mirrored(self) -> Floats:
        """For each outcome, the mirror image of the limits that it gets when swapped."""
        assert self.estimand.mirror
        swapped = self.run(batches.flatten(self.outcomes.swapped()), self.usual)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.estimand.mirror(swapped[::-1] + 0.0)

    def differ(self, first: Floats, second: Floats) -> Bools:
        absolute = _TOLERANCE * (self.estimand.scale == "linear")
        return ~np.isclose(first, second, rtol=_TOLERANCE, atol=absolute, equal_nan=True)

    def first_fault(self, bad: Any, level: float, what: Callable[[int], str]) -> str | None:
        if not bad.any():
            return None
        i = int(np.argmax(bad))
        return (
            f"{batches.describe(self.outcomes, i)} gives {_pair(self.answers[level], i)} "
            f"at level {level}, {what(i)}"
        )


def _pair(limits: Floats, i: int) -> str:
    return f"({limits[0, i]:.8g}, {limits[1, i]:.8g})"


def _range(trial: MethodTrial) -> str | None:
    low, high = trial.estimand.range
    lower, upper = np.stack([trial.answers[level] for level in trial.levels], axis=1)
    bad = ~((low <= lower) & (lower <= upper) & (upper <= high) | np.isnan(lower) & np.isnan(upper))
    level = trial.levels[int(np.argmax(bad[:, np.argmax(bad.any(axis=0))]))]
    return trial.first_fault(
        bad.any(axis=0), level, lambda _: f"which is not an interval within [{low:g}, {high:g}]"
    )


def _repeatable(trial: MethodTrial) -> str | None:
    limits, again = trial.answers[trial.usual], trial.run(trial.outcomes, trial.usual)
    changed = ((limits != again) & ~(np.isnan(limits) & np.isnan(again))).any(axis=0)
    if fault := trial.first_fault(changed, trial.usual, lambda i: f"and then {_pair(again, i)}"):
        return fault
    # Singly: the smallest outcomes, and an even spread of the rest.
    count, tries = limits.shape[1], 6 if trial.method.slow else 20
    for i in np.union1d(np.arange(min(tries, count)), np.linspace(0, count - 1, tries).astype(int)):
        again[:, i : i + 1] = trial.run(batches.take(trial.outcomes, [i]), trial.usual)
    changed = trial.differ(limits, again).any(axis=0)
    return trial.first_fault(
        changed, trial.usual, lambda i: f"in a batch, but {_pair(again, i)} alone"
    )


def _nesting(trial: MethodTrial) -> str | None:
    limits = np.stack([trial.answers[level] for level in trial.levels])
    inner, outer = limits[:-1], limits[1:]
    inward = np.stack([outer[:, 0] > inner[:, 0], outer[:, 1] < inner[:, 1]], axis=1)
    bad = np.logical_or.reduce(inward & trial.differ(inner, outer), axis=1)
    step = int(np.argmax(bad[:, np.argmax(bad.any(axis=0))]))
    return trial.first_fault(
        bad.any(axis=0),
        trial.levels[step],
        lambda i: f"which is not inside {_pair(outer[step], i)} at level {trial.levels[step + 1]}",
    )


def _needs(trial: MethodTrial) -> str | None:
    def at(level: float) -> str | None:
        again = trial.run(trial.needed, level)
        bad = trial.differ(trial.answers[level], again).any(axis=0)
        return trial.first_fault(
            bad, level, lambda i: f"but {batches.describe(trial.needed, i)} gives {_pair(again, i)}"
        )

    return next(filter(None, map(at, trial.levels)), None)


def _monotone(trial: MethodTrial) -> str | None:
    assert trial.steps
    outcomes, starts = trial.steps.outcomes, trial.steps.starts
    for alpha in steps.ALPHAS:
        limits = trial.run(outcomes, 1 - alpha)
        before, after = limits[:, starts], limits[:, starts + 1]
        if (bad := (~(before <= after) & trial.differ(before, after)).any(axis=0)).any():
            i = int(starts[np.argmax(bad)])
            return (
                f"{batches.describe(outcomes, i)} gives {_pair(limits, i)} at alpha {alpha:g}, but "
                f"further up {batches.describe(outcomes, i + 1)} gives {_pair(limits, i + 1)}"
            )
    return None


def _symmetry(trial: MethodTrial) -> str | None:
    mirrored = trial.mirrored()
    bad = trial.differ(trial.answers[trial.usual], mirrored).any(axis=0)
    return trial.first_fault(
        bad, trial.usual, lambda i: f"but swapped it mirrors to {_pair(mirrored, i)}"
    )


def _exact(trial: MethodTrial) -> str | None:
    for level in (trial.usual, trial.levels[0]):
        for design in trial.designs:
            least, at = _least_coverage(Intervals(trial.method, design, level), design)
            if least < level - _TOLERANCE:
                point = ", ".join(f"{name} = {value:.8g}" for name, value in at.items())
                return f"under {design} it covers {least:.6f} at {point}, short of {level}"
    return None


def _least_coverage(intervals: Intervals, design: Design) -> tuple[float, dict[str, float]]:
    """A proof takes limits that differ by rounding as one, so round values are tried as well.

    Limits tie with such values, and one that is rounded inward leaves that single value out.
    """
    region = design.region()
    floor = intervals.level - _TOLERANCE
    found = search.least_coverage(intervals, region, floor=floor, gap=1e-9, effort=2e-3)
    side = {1: 121, 2: 21}.get(len(region), 5)
    points = regions.usable(design.estimand, design.scheme, design.lattice(region, side).at)
    coverage = intervals.coverage(points)
    i = int(np.argmin(coverage))
    on_lattice = float(coverage[i]), {name: float(values[i]) for name, values in points.at.items()}
    if found.coverage < floor:  # it fails, so find out how badly
        found = search.least_coverage(intervals, region, effort=2e-3)
    return min((found.coverage, found.at), on_lattice, key=lambda each: each[0])
