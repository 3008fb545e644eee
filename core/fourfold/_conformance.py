"""The checks behind `fourfold.testing`. Each returns None, or describes its smallest failure."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

from fourfold import _batches, _limits, _parameters, points, registry
from fourfold._checks import Bools, Floats, Ints
from fourfold.definitions import Estimand, Method
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import results, worst
from fourfold.evaluation.calibration import CalibratedMethod
from fourfold.evaluation.design import Design, Limits

_LEVELS = (0.8, 0.95, 0.99)
_USUAL = 0.95
# Limits this near are the same: relatively, and on a linear scale absolutely too.
_TOLERANCE = 1e-6
_MAX_OUTCOMES = 5000


@attrs.frozen(eq=False, slots=False)
class Trial:
    """A method, the outcomes to try it on (the smallest first), and its limits there."""

    method: Method
    estimand: Estimand
    sizes: tuple[Any, ...]

    @functools.cached_property
    def designs(self) -> list[Design]:
        if isinstance(self.method, CalibratedMethod):
            return [self.method._design]
        # Only the first plugin's schemes, or a method would stop being exact on the day that
        # someone installs a scheme for clustered data.
        serving, found = registry.schemes(self.estimand), []
        usual = [scheme for scheme in serving if scheme.plugin == serving[0].plugin]
        for n, scheme in itertools.product(self.sizes, usual):
            with contextlib.suppress(InputError):  # this scheme takes another kind of n
                found.append(Design.of(self.estimand, scheme, n))
        if small := [design for design in found if design.size <= _MAX_OUTCOMES]:
            return small
        raise InputError(
            f"no scheme gives {self.estimand.name} at most {_MAX_OUTCOMES:,} outcomes with n in "
            f"{list(self.sizes)}; pass other sizes"
        )

    @functools.cached_property
    def _pooled(self) -> tuple[Any, list[Ints]]:
        """The designs' distinct outcomes in order of size, and where each design's lie."""
        everything = _batches.concatenate([design.space for design in self.designs])
        rows = _batches.as_rows(everything)
        keyed = np.column_stack([rows.sum(axis=1), rows])
        _, first, place = np.unique(keyed, axis=0, return_index=True, return_inverse=True)
        ends = np.cumsum([design.size for design in self.designs])[:-1]
        return _batches.take(everything, first), np.split(place.ravel(), ends)

    @property
    def outcomes(self) -> Any:
        return self._pooled[0]

    def stored(self, limits: Floats) -> list[tuple[Design, Floats]]:
        return [(d, limits[:, i]) for d, i in zip(self.designs, self._pooled[1], strict=True)]

    def run(
        self, outcomes: Any, level: float, action: Literal["error", "ignore"] = "ignore"
    ) -> Floats:
        with warnings.catch_warnings(action=action), np.errstate(all="warn", under="ignore"):
            return _limits.call_or_blame(self.method, outcomes, 1 - level, self.estimand.range)

    def _attempt(self, action: Literal["error", "ignore"]) -> dict[float, Floats] | str:
        outcomes = self.outcomes
        try:
            return {level: self.run(outcomes, level, action) for level in _LEVELS}
        except FourfoldError as error:
            return str(error)

    @functools.cached_property
    def strict(self) -> dict[float, Floats] | str:
        """The limits by level, or the first error or warning."""
        return self._attempt("error")

    @functools.cached_property
    def lenient(self) -> dict[float, Floats] | str:
        """The limits by level, or the first error."""
        return self._attempt("ignore") if isinstance(self.strict, str) else self.strict

    def limits(self, level: float) -> Floats:
        assert not isinstance(self.lenient, str)
        return self.lenient[level]

    def reason_to_skip(self, check: str) -> str | None:
        if check == "exact" and not self.method.exact:
            return "it does not claim to be exact"
        if check == "symmetry" and not (self.estimand.mirror and hasattr(self.outcomes, "swapped")):
            return "the estimand has no mirror image"
        if check == "symmetry" and isinstance(self.method, CalibratedMethod):
            return "it takes data from one design only"
        if check != "shapes" and isinstance(self.lenient, str):
            return "it does not run"
        return None

    def differ(self, first: Floats, second: Floats) -> Bools:
        absolute = _TOLERANCE * (self.estimand.scale == "linear")
        return ~np.isclose(first, second, rtol=_TOLERANCE, atol=absolute, equal_nan=True)

    def first_fault(self, bad: Any, level: float, what: Callable[[int], str]) -> str | None:
        if not bad.any():
            return None
        i = int(np.argmax(bad))
        return (
            f"{_batches.describe(self.outcomes, i)} gives {_pair(self.limits(level), i)} "
            f"at level {level}, {what(i)}"
        )


def _pair(limits: Floats, i: int) -> str:
    return f"({limits[0, i]:.8g}, {limits[1, i]:.8g})"


def _shapes(trial: Trial) -> str | None:
    return trial.lenient if isinstance(trial.lenient, str) else None


def _warnings(trial: Trial) -> str | None:
    return trial.strict if isinstance(trial.strict, str) else None


def _range(trial: Trial) -> str | None:
    low, high = trial.estimand.range
    lower, upper = np.stack([trial.limits(level) for level in _LEVELS], axis=1)
    bad = ~((low <= lower) & (lower <= upper) & (upper <= high) | np.isnan(lower) & np.isnan(upper))
    level = _LEVELS[int(np.argmax(bad[:, np.argmax(bad.any(axis=0))]))]
    return trial.first_fault(
        bad.any(axis=0), level, lambda _: f"which is not an interval within [{low:g}, {high:g}]"
    )


def _repeatable(trial: Trial) -> str | None:
    limits, again = trial.limits(_USUAL), trial.run(trial.outcomes, _USUAL)
    changed = ((limits != again) & ~(np.isnan(limits) & np.isnan(again))).any(axis=0)
    if fault := trial.first_fault(changed, _USUAL, lambda i: f"and then {_pair(again, i)}"):
        return fault
    # Singly: the smallest outcomes, and an even spread of the rest.
    count, tries = limits.shape[1], 6 if trial.method.slow else 20
    for i in np.union1d(np.arange(min(tries, count)), np.linspace(0, count - 1, tries).astype(int)):
        again[:, i : i + 1] = trial.run(_batches.take(trial.outcomes, [i]), _USUAL)
    changed = trial.differ(limits, again).any(axis=0)
    return trial.first_fault(changed, _USUAL, lambda i: f"in a batch, but {_pair(again, i)} alone")


def _nesting(trial: Trial) -> str | None:
    limits = np.stack([trial.limits(level) for level in _LEVELS])
    inner, outer = limits[:-1], limits[1:]
    inward = np.stack([outer[:, 0] > inner[:, 0], outer[:, 1] < inner[:, 1]], axis=1)
    bad = np.logical_or.reduce(inward & trial.differ(inner, outer), axis=1)
    step = int(np.argmax(bad[:, np.argmax(bad.any(axis=0))]))
    return trial.first_fault(
        bad.any(axis=0),
        _LEVELS[step],
        lambda i: f"which is not inside {_pair(outer[step], i)} at level {_LEVELS[step + 1]}",
    )


def _symmetry(trial: Trial) -> str | None:
    assert trial.estimand.mirror
    swapped = trial.run(_batches.flatten(trial.outcomes.swapped()), _USUAL)
    with np.errstate(divide="ignore", invalid="ignore"):
        mirrored = trial.estimand.mirror(swapped[::-1] + 0.0)
    bad = trial.differ(trial.limits(_USUAL), mirrored).any(axis=0)
    return trial.first_fault(
        bad, _USUAL, lambda i: f"but swapped it mirrors to {_pair(mirrored, i)}"
    )


def _exact(trial: Trial) -> str | None:
    for level in (_USUAL, _LEVELS[0]):
        limits = trial.limits(level)
        for design, stored in trial.stored(np.where(np.isnan(limits).any(axis=0), np.nan, limits)):
            region = dict(design.scheme.parameters)
            if not np.isfinite(list(region.values())).all():
                region = _parameters.extent(points.region(design.estimand, design.scheme))
            source = Limits(trial.method, design, 1 - level, stored=stored)
            least, at = worst.search(source, region, stop_below=level - _TOLERANCE, effort=0.03)
            if least < level - _TOLERANCE:
                point = results.point_words(at, digits=8)
                return f"under {design} it covers {least:.6f} at {point}, short of {level}"
    return None


CHECKS: dict[str, Callable[[Trial], str | None]] = {
    "shapes": _shapes,
    "warnings": _warnings,
    "range": _range,
    "repeatable": _repeatable,
    "nesting": _nesting,
    "symmetry": _symmetry,
    "exact": _exact,
}
