"""What an evaluation finds: values at each point."""

from __future__ import annotations

import contextlib
import copy
import itertools
import math
import pickle
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold.data import checks, result
from fourfold.data.checks import Bools, Floats
from fourfold.data.result import Result
from fourfold.errors import InputError
from fourfold.evaluation import summaries
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.summaries import ROUNDING, Bin, Summary
from fourfold.summation import simulation, space

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FIELDS", "ROUNDING", "Bin", "Evaluation", "Summary"]

FIELDS = ("truth", "coverage", "too_low", "too_high", "undefined", "width", "unbounded")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Evaluation(Result):
    """What `evaluate` returns: its settings, and arrays with one value per point.

    Attributes
    ----------
    at
        The points, by parameter.
    truth
        The estimand's value.
    coverage
        P(lower ≤ truth ≤ upper).
    too_low, too_high
        P(upper < truth) and P(lower > truth).
    undefined
        P(no interval).
    width
        The expected width on `scale`, given that it is finite; NaN if it never is.
    unbounded
        P(infinite width on `scale`).
    conditional
        Whether `coverage`, `too_low` and `too_high` are conditional on having an interval.
    simulated, seed
        The number of draws at each point, and their seed; None for an exact sum.
    standard_error, standard_errors
        That of a simulated `coverage`, and of every field by its name; None for an exact sum.

    Examples
    --------
    >>> ev = ff.evaluate("wald", "proportion", "binomial", n=20, at={"p": [0.05, 0.5]})
    >>> ev.coverage.round(4), ev.too_low.round(4)
    (array([0.6389, 0.9586]), array([0.3585, 0.0207]))
    """

    method: str
    estimand: str
    scheme: str
    n: Any
    level: float
    alternative: str = "two-sided"
    scale: str
    conditional: bool
    at: dict[str, Floats]
    truth: Floats
    coverage: Floats
    too_low: Floats
    too_high: Floats
    undefined: Floats
    width: Floats
    unbounded: Floats
    # For plots, which look between the points for jumps.
    _source: Intervals | None
    simulated: int | None = None
    seed: int | None = None
    # Each field by batch and flat point, with that batch of draws left out.
    _left_out: dict[str, Floats] | None = None

    @property
    def standard_errors(self) -> dict[str, Floats] | None:
        if self._left_out is None:
            return None
        shape = np.shape(self.truth)
        return {n: self._error(n, each).reshape(shape)[()] for n, each in self._left_out.items()}

    @property
    def standard_error(self) -> Floats | None:
        return errors["coverage"] if (errors := self.standard_errors) else None

    def _error(self, name: str, left_out: Floats) -> Floats:
        assert self.simulated
        if "coverage" in name or "too_" in name:
            return simulation.error_of_a_chance(left_out, self.simulated)
        return simulation.standard_error(left_out)

    def summary(self) -> Summary:
        """Summarise over all the points.

        Returns
        -------
        Summary
            The least, mean and greatest coverage, and the means of the other fields.

        Examples
        --------
        >>> round(ff.evaluate("gart", "RR", "binomial", n=10).summary().min_coverage, 4)
        0.7374
        """
        return Summary(**self._statistics(slice(None)))

    def binned(self, values: ArrayLike, edges: ArrayLike) -> list[Bin]:
        """A summary for each bin of `values`, which has one entry per point.

        A bin holds its lower edge, and the last one its upper edge too. Points outside the edges
        are in no bin. An empty bin has NaN for its figures.

        Returns
        -------
        list of Bin
            One for each pair of neighbouring `edges`, in order.

        Examples
        --------
        >>> ev = ff.evaluate("gart", "OR", "multinomial")
        >>> [round(b.mean_coverage, 3) for b in ev.binned(np.log(ev.truth), [-1.6, 1.6])]
        [0.982]
        """
        keys, bounds = checks.as_numbers("values", values), checks.as_numbers("edges", edges)
        if bounds.ndim != 1 or len(bounds) < 2 or not np.all(bounds[1:] > bounds[:-1]):
            raise InputError(f"edges = {edges!r} must be two or more increasing numbers")
        shape = np.shape(self.truth)
        if checks.common_shape({"values": keys, "the points": self.truth}) != shape:
            raise InputError(f"values has shape {keys.shape}, but the points have {shape}")
        keys = np.broadcast_to(keys, shape).ravel()
        which = np.searchsorted(bounds, keys, side="right") - 1 - (keys == bounds[-1])
        return [
            Bin(low=low, high=high, **self._statistics(which == i))
            for i, (low, high) in enumerate(itertools.pairwise(bounds.tolist()))
        ]

    def moving_average(self, width: float = 0.2) -> Floats:
        """At each point, the mean coverage of the points in a window of this `width` about it.

        The window has that width in each parameter. The points must lie on a grid.

        Returns
        -------
        ndarray
            The smoothed coverage, in the shape of the points.

        Examples
        --------
        >>> ev = ff.evaluate("wald", "proportion", n=20, at={"p": [0.1, 0.15, 0.5]})
        >>> ev.coverage.round(3), ev.moving_average(0.1).round(3)
        (array([0.876, 0.819, 0.959]), array([0.847, 0.847, 0.959]))
        """
        half = checks.as_number("width", width) / 2 * (1 + 1e-9)
        axes = [np.unique(np.ravel(values), return_inverse=True) for values in self.at.values()]
        shape, places = [len(axis) for axis, _ in axes], tuple(place for _, place in axes)
        if half <= 0 or math.prod(shape) > 4 * max(np.size(self.truth), 10**5):
            raise InputError("a moving average needs a width above 0, and points on a grid")
        # Each place on the grid holds a sum of coverages, and how many there are. Along each axis
        # in turn, the total over a window is the difference of two running sums.
        coverage = np.ravel(self.coverage)
        totals = np.zeros([*shape, 2])
        np.add.at(totals, places, np.transpose([np.nan_to_num(coverage), ~np.isnan(coverage)]))
        for i, (axis, _) in enumerate(axes):
            running = np.insert(np.cumsum(totals, axis=i), 0, 0, axis=i)
            start, stop = np.searchsorted(axis, axis - half), np.searchsorted(axis, axis + half)
            totals = running.take(stop, axis=i) - running.take(start, axis=i)
        with np.errstate(invalid="ignore"):
            return np.divide(*totals[places].T).reshape(np.shape(self.truth))

    def to_dict(self) -> dict[str, Floats]:
        """A flat column for each parameter and each field, ready for a DataFrame.

        Returns
        -------
        dict
            Arrays with one value per point. A simulation adds its draws and standard errors.

        Examples
        --------
        >>> list(ff.evaluate("wilson", "proportion", "binomial").to_dict())
        ['p', 'truth', 'coverage', 'too_low', 'too_high', 'undefined', 'width', 'unbounded']
        """
        columns = self.at | {name: getattr(self, name) for name in FIELDS}
        if errors := self.standard_errors:
            columns["simulated"] = np.full(np.shape(self.truth), self.simulated)
            columns |= result.flattened({"standard_errors": errors})
        return {name: np.ravel(column) for name, column in columns.items()}

    def plot(self, *, ax: Axes | None = None, title: str | bool = True, **style: Any) -> Axes:
        """Draw coverage in the way that suits the points; see `fourfold.plot.coverage`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return result.draw("coverage", self, ax=ax, title=title, **style)

    def __copy__(self) -> Evaluation:
        return attrs.evolve(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Evaluation:
        return attrs.evolve(self, **copy.deepcopy(self._figures(), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        # The source is pickled apart, and without its cached limits, so that the figures arrive
        # even if the method cannot be pickled here or found there.
        source = None
        with contextlib.suppress(Exception):
            source = pickle.dumps(self._source and self._source.without_cache())
        return _unpickled, (self._figures(), source)

    def _figures(self) -> dict[str, Any]:
        names = (field for field in attrs.fields(Evaluation) if field.name != "_source")
        return {field.name.lstrip("_"): getattr(self, field.name) for field in names}

    def __repr__(self) -> str:
        what = "Simulated evaluation" if self.simulated else "Evaluation"
        return (
            f"<{what} of {self.method} for {self.estimand}: "
            f"{space.describe(self.scheme, self.n)}, {np.size(self.truth):,} points>"
        )

    def _statistics(self, index: Bools | slice) -> dict[str, Any]:
        """The fields of a `Summary` of some of the points."""
        columns = {name: np.ravel(getattr(self, name))[index] for name in FIELDS[1:]}
        coverage = columns["coverage"]
        least = None if np.isnan(coverage).all() else np.nanargmin(coverage)
        min_at = {
            name: np.nan if least is None else float(np.ravel(values)[index][least])
            for name, values in self.at.items()
        }
        found = summaries.figures(columns, self.level) | {"min_at": min_at, "points": len(coverage)}
        if self._left_out is None:
            return found
        # All points share their draws, so the error of a mean needs the summary of each batch.
        by_batch = [
            summaries.figures(
                {name: each[batch, index] for name, each in self._left_out.items()}, self.level
            )
            for batch in range(simulation.BATCHES)
        ]
        errors = {
            name: float(self._error(name, np.array([each[name] for each in by_batch])))
            for name in by_batch[0]
        }
        return found | {"simulated": self.simulated, "standard_errors": errors}


def _unpickled(fields: dict[str, Any], pickled_source: bytes | None) -> Evaluation:
    source = None
    with contextlib.suppress(Exception):
        source = pickle.loads(pickled_source) if pickled_source else None
    return Evaluation(**fields, source=source)
