"""One method's intervals on the outcomes of a design, and what they sum to at each point.

Every outcome is of one of three kinds: it has no interval, one of infinite width, or one of finite
width. One sum gives the probability of each kind, the mean of the finite widths, and the chances
that the interval lies wholly below or wholly above the truth. Coverage is then the chance of having
an interval, less those two misses.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold import summation
from fourfold.data import batches
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import Method, binding, calling
from fourfold.definitions.regions import Points
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.summation import OutcomeCache, Outcomes, Term, cells, simulation
from fourfold.summation.cache import DerivedCache
from fourfold.summation.simulation import Simulation

# A figure that is conditional on an event this rare is summed again, with errors that are small
# beside the event. A higher value costs time, and a lower one digits.
_RARE = 1e-2
_LEAST_TAIL = 1e-300
# With no more outcomes than this, a bound on coverage would save no time.
_FEW_OUTCOMES = 500_000


class _Sums(NamedTuple):
    """In the order of `_terms`. `width` is probability times width, over the finite widths."""

    undefined: Floats
    unbounded: Floats
    finite: Floats
    width: Floats
    too_low: Floats
    too_high: Floats


@attrs.frozen(eq=False, slots=False)
class Intervals:
    """The intervals that a method gives under a design. Outcomes that fail `only` have none."""

    method: Method
    design: Design
    level: float
    alternative: str = "two-sided"
    only: Callable[[Outcomes], ArrayLike] | None = None

    def __attrs_post_init__(self) -> None:
        ready = binding.bound(self.method, self.design.scheme, self.design.n)
        object.__setattr__(self, "method", ready)

    @functools.cached_property
    def cache(self) -> OutcomeCache:
        """Its values are the lower and the upper limit."""
        # The function is a copy's, so that no cycle of references keeps the limits in memory.
        return OutcomeCache(self.space, self.without_cache().limits)

    @functools.cached_property
    def space(self) -> Design:
        """The outcomes to sum over. `only` may look at any part of them, so it gets them whole."""
        if self.only is None:
            return self.design.for_procedure(self.method)
        if self.design.scheme.gives:
            raise InputError(
                f"only needs more than the {self.design.scheme.gives} part of the data"
            )
        return self.design

    def without_cache(self) -> "Intervals":
        return attrs.evolve(self)

    def limits(self, outcomes: Outcomes) -> Floats:
        """A row of lower and a row of upper limits, both NaN where there is no interval."""
        settings = self.level, self.alternative, self.design.estimand.range
        if self.only is None:
            return calling.bounds(self.method, outcomes, *settings)
        passing = _passing(self.only, outcomes)
        limits = np.full((2, len(passing)), np.nan)
        limits[:, passing] = calling.bounds(self.method, batches.take(outcomes, passing), *settings)
        return limits

    def coverage(self, points: Points, *, exclude: bool = False) -> Floats:
        return self.fields(points, None, exclude)["coverage"]

    def points_in_doubt(self, points: Points, least: float) -> Points:
        """The points, less any at which a quick bound shows that coverage is above `least`."""
        margin = self.method.monotone_from
        if self.only or not self.method._is_monotone_at(1 - self.level):
            return points
        if summation.fits(self.space, points, summation.TAIL, _FEW_OUTCOMES):
            return points
        bound = cells.least_chance_between(self.space, points, self.limits, margin or 0)
        return points.take(bound <= least)

    def fields(self, points: Points, scale: str | None, exclude: bool = False) -> dict[str, Floats]:
        """The fields of an `Evaluation`. With no `scale`, every interval counts as of no width.

        With `exclude`, coverage and the misses are conditional on having an interval.
        """
        rows = summation.total(self.cache, points, functools.partial(_terms, scale, True))
        if self.design.structure and (scale or exclude):
            rows = self._with_rare_events_refined(rows, points, scale, exclude)
        return _fields(rows, exclude)

    def simulated_fields(
        self, points: Points, scale: str | None, draws: Simulation, exclude: bool = False
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The same from random outcomes; and by batch and point, with each batch left out."""
        question = functools.partial(_terms, scale, True)
        found = simulation.estimate(self.space, self.limits, points, question, draws)
        return _fields(found.sums, exclude), _fields(found.left_out, exclude)

    def expected(
        self, points: Points, values: Callable[[Outcomes, Floats], Floats], draws: Simulation | None
    ) -> tuple[Floats, Floats | None]:
        """At each point, the mean of each row of ``values(outcomes, limits)``; and if that is
        simulated, the same with each batch left out."""

        def means(rows: Floats) -> list[Term]:
            return [Term("mean", row) for row in rows]

        def of_drawn(outcomes: Outcomes) -> Floats:
            return values(outcomes, self.limits(outcomes))

        if draws:
            return simulation.estimate(self.space, of_drawn, points, means, draws)
        return summation.total(DerivedCache(self.cache, values), points, means), None

    def _with_rare_events_refined(
        self, rows: Floats, points: Points, scale: str | None, exclude: bool
    ) -> Floats:
        """Sum again where a figure is divided by a small probability, with a tail to match it."""
        sums = _Sums(*rows)
        rare = sums.finite < _RARE
        # A probability of 0 gets the least tail, which visits nearly every outcome.
        if self.design.size > summation.MAX_SUMMED_OUTCOMES:
            rare &= sums.finite > 0
        if not rare.any():
            return rows
        # The misses need it only if they are conditional, on an event that is itself rare.
        misses = exclude and bool(np.any((sums.finite + sums.unbounded)[rare] < _RARE))
        question = functools.partial(_terms, scale, misses)
        tail = np.maximum(summation.TAIL * sums.finite[rare], _LEAST_TAIL)
        again = summation.total(self.cache, points.take(rare), question, tail, precise=True)
        refined = rows.copy()
        refined[: len(again), rare] = again
        return refined


def _fields(rows: Floats, exclude: bool) -> dict[str, Floats]:
    sums = _Sums(*np.maximum(rows, 0))
    defined = sums.finite + sums.unbounded
    with np.errstate(invalid="ignore", divide="ignore"):
        given = np.where(defined > 0, defined, np.nan) if exclude else 1
        chances = {
            "coverage": (defined - sums.too_low - sums.too_high) / given,
            "too_low": sums.too_low / given,
            "too_high": sums.too_high / given,
            "undefined": sums.undefined,
            "unbounded": sums.unbounded,
        }
        width = np.where(sums.finite > 0, sums.width / sums.finite, np.nan)
    return {name: np.clip(chance, 0, 1) for name, chance in chances.items()} | {"width": width}


def _terms(scale: str | None, misses: bool, limits: Floats) -> list[Term]:
    """The terms of `_Sums`; the last two only with `misses`."""
    undefined = np.isnan(limits[0])
    width = widths(limits, scale) if scale else np.where(undefined, np.nan, 0)
    finite = np.isfinite(width)
    means = [undefined, ~finite & ~undefined, finite, np.where(finite, width, 0)]
    terms = [Term("mean", np.asarray(values, float)) for values in means]
    return [*terms, Term("below", limits[1]), Term("above", limits[0])] if misses else terms


def widths(limits: Floats, scale: str) -> Floats:
    """NaN where there is no interval."""
    lower, upper = on_scale(limits, scale)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(limits[0] == limits[1], 0, upper - lower)


def on_scale(values: Floats, scale: str) -> Floats:
    """The bounded scale takes θ to θ/(1 + |θ|)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if scale == "log":
            return np.log(np.maximum(values, 0))
        if scale == "bounded":
            return np.where(np.isinf(values), np.sign(values), values / (1 + abs(values)))
        return values


def _passing(only: Callable[[Outcomes], ArrayLike], outcomes: Outcomes) -> Bools:
    """Call a user's predicate, and check what it returns."""
    try:
        passing = np.asarray(only(batches.take(outcomes)))
    except Exception as error:
        raise InputError(f"only raised {type(error).__name__}: {error}") from error
    if passing.dtype != bool or passing.shape not in {(), (batches.size(outcomes),)}:
        raise InputError(
            f"only must return True or False for each outcome, not {passing.dtype} of shape "
            f"{passing.shape}"
        )
    return np.broadcast_to(passing, batches.size(outcomes))
