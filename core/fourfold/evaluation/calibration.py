"""calibrate(): a method run at the level that makes it keep its promise for one design."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fourfold import _batches, _checks, _limits, _parameters, _progress, _render, points, registry
from fourfold._checks import Floats
from fourfold._parameters import Region
from fourfold.definitions import Estimand, Method, Scheme
from fourfold.errors import InputError
from fourfold.evaluation import results, worst
from fourfold.evaluation.design import DEFAULT_N, Design, Limits
from fourfold.evaluation.evaluate import coverage

__all__ = ["CalibratedMethod", "calibrate"]

# The working alpha is sought on the log scale, between these values and to this precision.
_LEAST_ALPHA, _GREATEST_ALPHA = 1e-12, 0.999
_PRECISION = 1e-5
# Where no level works everywhere, this share of each parameter's range is given up at each end.
_TRIM = 5e-4


class _OutOfReachError(InputError):
    """No working level gives the nominal coverage."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class CalibratedMethod(Method):
    """What `calibrate` returns: a `Method` that knows how it was tuned.

    Attributes
    ----------
    working_level
        The level at which the original method is run.
    within
        The region over which the coverage holds.

    Examples
    --------
    >>> tuned = ff.calibrate("wilson", "proportion", "binomial", n=20, target="mean")
    >>> tuned.name, round(tuned.working_level, 3)
    ('calibrated-wilson', 0.947)
    """

    working_level: float
    within: Mapping[str, tuple[float, float]]

    @property
    def _design(self) -> Design:
        assert isinstance(self.function, _Tuned)
        return self.function.design


def calibrate(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    target: str = "min",
    within: Mapping[str, Any] | None = None,
) -> CalibratedMethod:
    """Tune a method's working level until its coverage just meets `level` for one design.

    `target` is "min", for the worst coverage over the region `within`, or "mean", for the mean
    over `points.region`. The result refuses data from any other design. Asked for another level,
    it tunes itself again.

    A ratio interval whose limits are always finite cannot cover every ratio. If no level works
    and `within` is not given, 0.05% is cut from each end of each range, with a warning.

    Examples
    --------
    >>> tuned = ff.calibrate("agresti-coull", "proportion", "binomial", n=20)
    >>> ff.worst_case(tuned, "proportion", "binomial", n=20).coverage >= 0.95
    True
    """
    design = Design.of(estimand, scheme, n)
    method = registry.get_method(method, design.estimand)
    level = _checks.as_level(level)
    _checks.require_choice("target", target, ("min", "mean"))
    tuned = _Tuned(method, design, target, _parameters.as_region(design.scheme, within))
    try:
        working = tuned.working_alpha(1 - level)
    except _OutOfReachError:
        if within is not None or target != "min":
            raise
        span = {
            name: (low + _TRIM * (high - low), high - _TRIM * (high - low))
            for name, (low, high) in tuned.region.items()
        }
        tuned = _Tuned(method, design, target, span)
        working = tuned.working_alpha(1 - level)
        _checks.warn(
            f"no level makes {method.label!r} cover everywhere, so it is calibrated only for "
            f"{_parameters.describe(span)}; give within= to choose the region"
        )
    return CalibratedMethod(
        f"calibrated-{method.label}", design.estimand.name, tuned,
        summary=(
            f"{method.label} run at {100 * (1 - working):.5g}%, for a {target} coverage of "
            f"{_render.percent(level)} under {design}, with {_parameters.describe(tuned.region)}."
        ),
        reference=method.reference, central=False, slow=method.slow, departures=method.departures,
        working_level=1 - working, within=tuned.region,
    )  # fmt: skip


@attrs.define(eq=False)
class _Tuned:
    """The original method, run at the working level that is tuned for the design."""

    method: Method
    design: Design
    target: str
    region: Region
    found: dict[float, float] = attrs.Factory(dict)

    def __call__(self, data: Any, alpha: float) -> tuple[Floats, Floats]:
        if np.any(foreign := ~_is_among(data, self.design.space)):
            raise InputError(
                f"it is calibrated for {self.design}, which cannot give "
                f"{_batches.describe(data, int(np.argmax(foreign)))}"
            )
        ends = self.design.estimand.range
        return _limits.compute(self.method, data, self.working_alpha(alpha), ends)

    def working_alpha(self, alpha: float) -> float:
        if alpha not in self.found:
            self.found[alpha] = self._tune(alpha)
        return self.found[alpha]

    def _coverage(self, alpha: float, level: float) -> tuple[float, dict[str, float]]:
        source, design = Limits(self.method, self.design, alpha), self.design
        if self.target == "min":
            return worst.search(source, self.region, stop_below=level)
        at = points.region(design.estimand, design.scheme, self.region)
        flat, _ = _parameters.as_points(design.estimand, design.scheme, at)
        return float(coverage(source, flat).mean()), {}

    def _tune(self, alpha: float) -> float:
        # Step down from the nominal alpha. A method that is not nested may fail again further on.
        level, good, bad = 1 - alpha, alpha, _GREATEST_ALPHA
        while (found := self._coverage(good, level))[0] < level:
            if good <= _LEAST_ALPHA:
                raise _OutOfReachError(
                    f"no working level gives {self.method.label!r} a {self.target} coverage of "
                    f"{_render.percent(level)} under {self.design}: even at 1 − {good:g} it covers "
                    f"{found[0]:.4f}{results.point_words(found[1], ' at ')}. Narrow the region "
                    "with within=, or choose another method"
                )
            good, bad = max(good / 4, _LEAST_ALPHA), good
        return _greatest(lambda working: self._coverage(working, level)[0] >= level, good, bad)


def _greatest(suffices: Callable[[float], bool], good: float, bad: float) -> float:
    """The greatest alpha that suffices, by bisection, as coverage jumps when alpha moves."""
    steps = math.ceil(math.log2(abs(math.log(bad / good)) / _PRECISION + 1))
    with _progress.bar("calibrating", steps) as advance:
        for _ in range(steps):
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if suffices(middle) else (good, middle)
            advance(1)
    return good


def _is_among(flat: Any, space: Any) -> _checks.Bools:
    def keys(batch: Any) -> Any:
        rows = np.ascontiguousarray(_batches.as_rows(batch) + 0.0)  # adding 0 turns -0 into 0
        return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()

    return np.isin(keys(flat), keys(space))
