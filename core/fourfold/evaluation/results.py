"""What an evaluation finds: values at each point, and summaries of them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold import _checks, _parameters, _render
from fourfold._checks import Floats
from fourfold.errors import InputError
from fourfold.evaluation import design

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Bin", "Evaluation", "Summary"]

FIELDS = ("truth", "coverage", "too_low", "too_high", "undefined", "width", "unbounded")
SCALE_WORDS = {
    "linear": "the plain scale",
    "log": "the log scale",
    "bounded": "the scale x/(1+|x|)",
}

# Coverage this near the level is rounding, not a shortfall.
ROUNDING = 1e-12


@attrs.frozen(eq=False, kw_only=True)
class Summary(_render.Displayed, Mapping[str, Any]):
    """An evaluation in a few numbers. It is also a mapping, so a list of them feeds a DataFrame.

    Each point counts equally. A point where a conditional value is NaN is left out of that
    value's summaries.

    Attributes
    ----------
    min_coverage, mean_coverage, max_coverage
        Over the points.
    min_at
        The point with the least coverage.
    mse
        The mean squared difference between coverage and the nominal level.
    below_level
        The share of points whose coverage is under the level.
    mean_too_low, mean_too_high, mean_undefined, mean_width, mean_unbounded
        The means of the `Evaluation` fields.
    points
        How many points there are.

    Examples
    --------
    >>> summary = ff.evaluate("wilson", "proportion", "binomial", n=20).summary()
    >>> round(summary.mean_coverage, 4), summary["points"]
    (0.9532, 999)
    """

    min_coverage: float
    mean_coverage: float
    max_coverage: float
    mse: float
    below_level: float
    mean_too_low: float
    mean_too_high: float
    mean_undefined: float
    mean_width: float
    mean_unbounded: float
    min_at: dict[str, float]
    points: int

    def __getitem__(self, name: str) -> Any:
        if name not in attrs.fields_dict(type(self)):
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        # What a subclass adds says which summary this is, so it comes first.
        shared = attrs.fields_dict(Summary)
        return iter(sorted(attrs.fields_dict(type(self)), key=lambda name: name in shared))

    def __len__(self) -> int:
        return len(attrs.fields(type(self)))

    def _report(self) -> _render.Report:
        fixed = _render.fixed
        lines = [
            ("minimum coverage", fixed(self.min_coverage), point_words(self.min_at, "at ")),
            ("mean coverage", fixed(self.mean_coverage), ""),
            ("maximum coverage", fixed(self.max_coverage), ""),
            ("mean squared error", _render.number(self.mse), "of coverage, about the level"),
            ("below level", fixed(self.below_level), "share of points covered less than promised"),
            ("too low", fixed(self.mean_too_low), "mean chance of lying wholly below the truth"),
            ("too high", fixed(self.mean_too_high), "mean chance of lying wholly above it"),
            ("undefined", fixed(self.mean_undefined), "mean chance of no interval"),
            ("mean width", _render.number(self.mean_width), "of the intervals of finite width"),
            ("unbounded", fixed(self.mean_unbounded), "mean chance of infinite width"),
        ]
        shown = [dict(zip(("measure", "value", "note"), line, strict=True)) for line in lines]
        return _render.Report([self], lambda: shown)


@attrs.frozen(eq=False, kw_only=True)
class Bin(Summary):
    """A `Summary` of the points whose value lies from `low` up to `high`.

    Examples
    --------
    >>> ev = ff.evaluate("wilson", "proportion", "binomial")
    >>> [(each.low, each.high, each.points) for each in ev.binned(ev.truth, [0, 0.5, 1])]
    [(0.0, 0.5, 499), (0.5, 1.0, 500)]
    """

    low: float
    high: float


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Evaluation(_render.Displayed):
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
    _source: design.Limits | None

    def summary(self) -> Summary:
        """Summarise over all the points.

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

        Examples
        --------
        >>> ev = ff.evaluate("gart", "OR", "multinomial")
        >>> [round(b.mean_coverage, 3) for b in ev.binned(np.log(ev.truth), [-1.6, 1.6])]
        [0.982]
        """
        keys, bounds = _checks.as_numbers("values", values), _checks.as_numbers("edges", edges)
        if bounds.ndim != 1 or len(bounds) < 2 or not np.all(bounds[1:] > bounds[:-1]):
            raise InputError(f"edges = {edges!r} must be two or more increasing numbers")
        shape = np.shape(self.truth)
        if _checks.common_shape({"values": keys, "the points": self.truth}) != shape:
            raise InputError(f"values has shape {keys.shape}, but the points have {shape}")
        keys = np.broadcast_to(keys, shape).ravel()
        which = np.searchsorted(bounds, keys, side="right") - 1 - (keys == bounds[-1])
        return [
            Bin(low=low, high=high, **self._statistics(which == i))
            for i, (low, high) in enumerate(itertools.pairwise(bounds.tolist()))
        ]

    def to_dict(self) -> dict[str, Floats]:
        """A flat column for each parameter and each field, ready for a DataFrame.

        Examples
        --------
        >>> list(ff.evaluate("wilson", "proportion", "binomial").to_dict())
        ['p', 'truth', 'coverage', 'too_low', 'too_high', 'undefined', 'width', 'unbounded']
        """
        columns = self.at | {name: getattr(self, name) for name in FIELDS}
        return {name: np.ravel(column) for name, column in columns.items()}

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw coverage in the way that suits the points; see `fourfold.plot.coverage`."""
        from fourfold import plot

        return plot.coverage(self, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {self.method} for {self.estimand}: "
            f"{design.describe(self.scheme, self.n)}, {np.size(self.truth):,} points>"
        )

    def _statistics(self, index: Any) -> dict[str, Any]:
        columns = {name: np.ravel(getattr(self, name))[index] for name in FIELDS}
        known = ~np.isnan(columns["coverage"])
        coverage = columns["coverage"][known]
        statistics: dict[str, Any] = {
            f"mean_{name}": _mean(values) for name, values in columns.items() if name != "truth"
        }
        least = np.flatnonzero(known)[coverage.argmin()] if coverage.size else None
        return statistics | {
            "min_coverage": float(coverage.min()) if coverage.size else np.nan,
            "max_coverage": float(coverage.max()) if coverage.size else np.nan,
            "mse": _mean((coverage - self.level) ** 2),
            "below_level": _mean(1.0 * (coverage < self.level - ROUNDING)),
            "min_at": {
                name: np.nan if least is None else float(np.ravel(values)[index][least])
                for name, values in self.at.items()
            },
            "points": len(known),
        }

    def _report(self) -> _render.Report:
        summary = self.summary()
        settings = ("method", "estimand", "scheme", "n", "level", "scale")
        title = [
            f"Exact coverage of the {_render.percent(self.level)} {self.method} interval "
            f"for {self.estimand}" + ", given that there is an interval" * self.conditional,
            f"Design: {design.describe(self.scheme, self.n)}",
            points_words(self.at),
        ]
        return _render.Report(
            [{name: getattr(self, name) for name in settings} | dict(summary)],
            summary._report().shown,
            title,
            [f"Widths are on {SCALE_WORDS[self.scale]}."],
        )


def point_words(point: Mapping[str, float], lead: str = "", digits: int = 4) -> str:
    if any(np.isnan(value) for value in point.values()):
        return ""
    return lead + ", ".join(f"{name} = {_render.number(v, digits)}" for name, v in point.items())


def points_words(at: Mapping[str, Floats]) -> str:
    count = np.broadcast(*at.values()).size
    return f"Points: {count:,} ({_parameters.describe(_parameters.extent(at))})"


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan
