"""An evaluation in a few numbers: over all its points, or over those in a bin."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fourfold.data import result
from fourfold.data.checks import Floats
from fourfold.data.result import Fields, Result

# Coverage this near the level is rounding, not a shortfall.
ROUNDING = 1e-12


@attrs.frozen(eq=False, kw_only=True)
class Summary(Result, Fields):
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
    max_too_low, max_too_high
        The greatest chance of a miss on each side.
    simulated, standard_errors
        The number of draws at each point, and each figure's standard error by its name. For an
        exact sum they are None, and are not among the mapping's keys.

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
    max_too_low: float = np.nan
    max_too_high: float = np.nan
    simulated: int | None = None
    standard_errors: dict[str, float] | None = None

    def __iter__(self) -> Iterator[str]:
        # What a subclass adds says which summary this is, so it comes first.
        shared = attrs.fields_dict(Summary)
        hidden = () if self.simulated else result.SIMULATION_KEYS
        names = (name for name in attrs.fields_dict(type(self)) if name not in hidden)
        return iter(sorted(names, key=lambda name: name in shared))

    def to_dict(self) -> dict[str, Any]:
        """One row, as columns, ready for a data frame.

        Returns
        -------
        dict
            A list of one value under each column's name.
        """
        return result.columns([self])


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


def figures(columns: dict[str, Floats], level: float) -> dict[str, float]:
    """The minima, means and maxima of a `Summary`, from flat fields of an `Evaluation`."""
    coverage = columns["coverage"][~np.isnan(columns["coverage"])]
    return {f"mean_{name}": _mean(values) for name, values in columns.items()} | {
        "min_coverage": float(np.fmin.reduce(coverage, initial=np.nan)),
        "max_coverage": float(np.fmax.reduce(coverage, initial=np.nan)),
        "mse": _mean((coverage - level) ** 2),
        "below_level": _mean((coverage < level - ROUNDING).astype(float)),
        "max_too_low": float(np.fmax.reduce(columns["too_low"], initial=np.nan)),
        "max_too_high": float(np.fmax.reduce(columns["too_high"], initial=np.nan)),
    }


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan
