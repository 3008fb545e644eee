"""calibrate(): a method run at the level that makes it keep its promise for one design.

The method is run at a *working* alpha in place of the nominal one. A smaller alpha gives wider
intervals, and so more coverage. We step down from the nominal alpha until one suffices, and then
bisect for the greatest that does, which may be above the nominal one. For a minimum, each try asks
the proof whether coverage is above the level.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks
from fourfold.data.checks import Alternative, Bools, Floats
from fourfold.definitions import Estimand, Method, Scheme, binding, calling, regions
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Region
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.proof import search
from fourfold.proof.nodes import Domain
from fourfold.summation import Outcomes

# The working alpha is sought on the log scale, between these values and to this precision.
_LEAST_ALPHA, _GREATEST_ALPHA = 1e-12, 0.999
_PRECISION = 1e-5
# The least coverage may exceed the level by this share of alpha, which leaves room for a proof.
_ROOM = 2e-4
# After a search finds a shortfall, alpha is lowered in proportion, and at least by this factor.
_LEAST_STEP = 0.98
# A working alpha that falls short is divided by this, until one suffices. Each try gets this share
# of a worst case's work; less could settle on a higher level than is needed.
_STEP_DOWN, _EFFORT = 4, 0.1
# A limit this near an end of the range, as a share of it, is a few roundings away.
_HAIR = 1e-13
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
    proved
        Whether the least coverage there is proved. If not, it rests on a search, or on a mean.

    Examples
    --------
    >>> tuned = ff.calibrate("wilson", "proportion", "binomial", n=20, target="mean")
    >>> tuned.name, round(tuned.working_level, 3)
    ('calibrated-wilson', 0.947)
    """

    working_level: float
    within: Mapping[str, tuple[float, float]]
    proved: bool = False


def own_design(method: Method) -> Design | None:
    """The one design that a calibrated method takes data from."""
    return method.function.design if isinstance(method.function, _Tuned) else None


def calibrate(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    target: Literal["min", "mean"] = "min",
    within: Mapping[str, Any] | None = None,
    alternative: Alternative = "two-sided",
) -> CalibratedMethod:
    """Tune a method's working level until its coverage just meets `level` for one design.

    `target` is "min", for the worst coverage over the region `within`, or "mean", for the mean
    over `points.region`. The result refuses data from any other design. Asked for another level,
    it tunes itself again. With a one-sided `alternative` it gives that bound alone. If the scheme
    allows no proof, the least coverage is that of `worst_case`'s search, and a warning says so.

    A method whose limits never reach the ends of the range cannot cover there. If no level works
    and `within` is not given, 0.05% is cut from each end of each range, with a warning.

    Returns
    -------
    CalibratedMethod
        A method that can be used like any other. Its `working_level` is the level at which it calls
        the original.

    Examples
    --------
    >>> tuned = ff.calibrate("agresti-coull", "proportion", "binomial", n=20)
    >>> ff.worst_case(tuned, "proportion", "binomial", n=20).coverage >= 0.95
    True
    """
    design = Design.of(estimand, scheme, n, within)
    method = binding.bound(registry.get_method(method, design.estimand), design.scheme, design.n)
    level = checks.as_level(level)
    checks.require_choice("target", target, ("min", "mean"))
    calling.require_sides(method, level, alternative)
    if design.size < math.inf or design.scheme.observed is None:
        design.require_holdable()  # the result checks data against the whole sample space
    tuned = _Tuned(method, design, target, alternative, design.region(within), within)
    try:
        working = tuned.working_level(level)
    except _OutOfReachError:
        if within is not None or target != "min":
            raise
        span = {
            name: (low + _TRIM * (high - low), high - _TRIM * (high - low))
            for name, (low, high) in tuned.region.items()
        }
        tuned = attrs.evolve(tuned, region=span)
        working = tuned.working_level(level)
        checks.warn(
            f"no level makes {method.label!r} cover everywhere, so it is calibrated only for "
            f"{regions.describe(span)}; give within= to choose the region"
        )
    proved = target == "min" and Domain(design, tuned.region).is_provable
    unproved = ""
    if target == "min" and not proved:
        unproved = " It is not proved: a search found no lower coverage, but one could exist."
        checks.warn(f"{method.label!r} is calibrated without a proof under {design}.{unproved}")
    sides = "" if alternative == "two-sided" else f" one-sided ({alternative})"
    return CalibratedMethod(
        f"calibrated-{method.label}",
        design.estimand.name,
        tuned,
        summary=(
            f"{method.label} run at {100 * working:.5g}%, for a {target}{sides} coverage of "
            f"{100 * level:.13g}% under {design}, with {regions.describe(tuned.region)}."
            f"{unproved}"
        ),
        reference=method.reference,
        central=alternative != "two-sided",
        slow=method.slow,
        estimate=method.estimate,
        departures=method.departures,
        working_level=working,
        within=tuned.region,
        proved=proved,
    )


@attrs.define(eq=False)
class _Tuned:
    """The original method, run at the working level that is tuned for the design."""

    method: Method
    design: Design
    target: str
    alternative: str
    region: Region
    within: Any  # as the user gave it, which picks the points of a mean
    found: dict[float, float] = attrs.Factory(dict)

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    def __call__(self, data: Outcomes, alpha: float) -> Floats:
        if np.any(foreign := ~_is_from(data, self.design)):
            raise InputError(
                f"it is calibrated for {self.design}, which cannot give "
                f"{batches.describe(data, int(np.argmax(foreign)))}"
            )
        # A method gets a two-sided alpha, of which a one-sided bound has half.
        return self._intervals(self.working_level(1 - alpha * self.sides / 2)).limits(data)

    def working_level(self, level: float) -> float:
        if (key := round(level, 14)) not in self.found:
            self.found[key] = 1 - self._working_alpha(level)
        return self.found[key]

    def _intervals(self, level: float) -> Intervals:
        return Intervals(self.method, self.design, level, self.alternative)

    def _shortfall(self, alpha: float, level: float) -> str | None:
        """What the coverage is at this working alpha, unless it is enough."""
        intervals = self._intervals(1 - alpha)
        if self.target == "mean":
            mean = intervals.coverage(self.design.points(within=self.within)[0]).mean()
            return None if mean >= level else f"{mean:.4f}"
        room = _ROOM * (1 - level)
        found = search.least_coverage(intervals, self.region, floor=level, gap=room, effort=_EFFORT)
        if (found.coverage - room if found.bound is None else found.bound) >= level:
            return None
        return f"{found.coverage:.4f} at {regions.describe(regions.extent(found.at))}"

    def _working_alpha(self, level: float) -> float:
        """The greatest alpha that suffices. A method that is not nested may fail at a lower one."""
        good, bad = 1 - level, _GREATEST_ALPHA * self.sides / 2
        while shortfall := self._shortfall(good, level):
            if good <= _LEAST_ALPHA:
                raise self._out_of_reach(level, f"even at 1 − {good:g} it covers {shortfall}")
            good, bad = max(good / _STEP_DOWN, _LEAST_ALPHA), good
        alpha = _greatest(lambda alpha: not self._shortfall(alpha, level), good, bad)
        if self.target == "mean":
            return alpha
        if self._reaches_an_end_by_rounding(alpha, level):
            raise self._out_of_reach(level, "its limits never reach the end of the range")
        if Domain(self.design, self.region).is_provable:
            return alpha
        return self._past_the_full_search(alpha, level)

    def _out_of_reach(self, level: float, why: str) -> _OutOfReachError:
        return _OutOfReachError(
            f"no working level gives {self.method.label!r} a {self.target} coverage of "
            f"{100 * level:.13g}% under {self.design}: {why}. Narrow the region with within=, or "
            "choose another method"
        )

    def _reaches_an_end_by_rounding(self, alpha: float, level: float) -> bool:
        """Whether a limit that only nears an end of the range, such as 1, was rounded to it.

        `alpha` is the greatest that reaches the end. If that is by rounding, then at twice the
        alpha the limit is still about 1 − 1e-16; one that really crosses 1 has fallen to, say,
        0.98. An end at 0 needs no such check, as floats tell the tiniest limit from 0.
        """
        corners = self.design.lattice(self.region, 2)
        ends = corners.take(
            np.isfinite(corners.truth) & np.isin(corners.truth, self.design.estimand.range)
        )
        if not len(ends) or 2 * alpha > 1 - level:
            return False
        intervals = self._intervals(1 - 2 * alpha)
        beside = attrs.evolve(ends, truth=ends.truth * (1 - _HAIR))
        return bool(intervals.coverage(ends).min() < level <= intervals.coverage(beside).min())

    def _past_the_full_search(self, alpha: float, level: float) -> float:
        """Lower alpha until the search of `worst_case` finds no shortfall.

        The bisection used a shorter search, and so tends to stop where that one overlooks a dip.
        """
        gap = search.usual_gap(self.region, level)
        while alpha >= _LEAST_ALPHA:
            found = search.least_coverage(self._intervals(1 - alpha), self.region, gap=gap)
            miss = 1 - found.coverage
            if miss <= 1 - level:
                return alpha
            alpha *= min((1 - level) / miss, _LEAST_STEP)
        raise self._out_of_reach(level, "a search finds a shortfall at every level")


def _greatest(suffices: Callable[[float], bool], good: float, bad: float) -> float:
    """The greatest alpha that suffices, by bisection, as coverage jumps when alpha moves."""
    steps = math.ceil(math.log2(abs(math.log(bad / good)) / _PRECISION + 1))
    with progress(steps, "calibrating") as advance:
        for _ in range(steps):
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if suffices(middle) else (good, middle)
            advance(1)
    return good


def _is_from(flat: Outcomes, design: Design) -> Bools:
    """Whether the design can give each outcome. In a finite design they are looked up, each as the
    bytes of its numbers; in an infinite one, it is enough that they have the design's sizes."""
    if design.size == math.inf:
        sizes = np.reshape(design.size_of(flat), (np.size(design.n), -1))
        return np.equal(sizes.T, design.n).all(axis=1)

    def keys(batch: Any) -> Any:
        rows = np.ascontiguousarray(batches.as_rows(batch) + 0.0)  # adding 0 turns -0 into 0
        return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()

    mine, possible = keys(flat), keys(design.outcomes)
    return np.isin(mine, possible) if mine.dtype == possible.dtype else np.zeros(len(mine), bool)
