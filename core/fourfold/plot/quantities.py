"""What goes on an axis, and the words for it. The words come from the plugins' records."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import Estimand, Scheme, regions
from fourfold.display import words
from fourfold.errors import FourfoldError
from fourfold.registry import lookup

Grid = tuple[tuple[str, Floats], tuple[str, Floats], Floats]

# True values that differ by less than this are one value, but for rounding.
SAME = 1e-9


def long_name(estimand: str | Estimand) -> str:
    record = words.registered(estimand) if isinstance(estimand, str) else estimand
    return str(estimand) if record is None else record.long_name or record.name.replace("-", " ")


def is_ratio(estimand: str) -> bool:
    return getattr(words.registered(estimand), "scale", None) == "log"


def value_text(value: float) -> str:
    return f"{round(value, 12) + 0.0:.6g}".replace("-", "−")


def varying(at: Mapping[str, Floats]) -> list[str]:
    return [name for name, values in at.items() if np.ptp(values) > 0]


def grid(at: Mapping[str, Floats], values: Floats) -> Grid | None:
    """Two axes and the values on them (a row per y), if the points fill much of such a grid."""
    if len(names := varying(at)) != 2:
        return None
    (x, column), (y, row) = (np.unique(np.ravel(at[name]), return_inverse=True) for name in names)
    filled = len(np.unique(row * len(x) + column))
    if len(x) * len(y) > 8 * filled or filled <= max(len(x), len(y)):
        return None
    table = np.full((len(y), len(x)), np.nan)
    table[row, column] = np.ravel(values)
    return (names[0], x), (names[1], y), table


@attrs.frozen
class Axis:
    """An x axis, with a value for each point. It shows a `parameter`, or else the true value."""

    label: str
    values: Floats
    parameter: str | None = None
    joined: bool = False  # whether the points make a curve


@attrs.frozen
class Points:
    """The points of a result, with the records that name them. `scheme` is None if not found."""

    at: Mapping[str, Floats]
    truth: Floats | None
    estimand: str
    noun: str
    scheme: Scheme | None

    @classmethod
    def of(cls, result: Any) -> Points:
        """For an evaluation, a comparison, a power or a plan."""
        truth, name = getattr(result, "truth", None), result.estimand
        if source := getattr(result, "_source", None):
            design = source.design
            return cls(result.at, truth, name, long_name(design.estimand), design.scheme)
        try:
            scheme = lookup.scheme_with(result.scheme, name, result.at)
        except FourfoldError:
            scheme = None
        return cls(result.at, truth, name, long_name(name), scheme)

    def name(self, parameter: str) -> str:
        """A parameter that is the estimand itself takes its name, as p does for a sensitivity."""
        if parameter in varying(self.at) and np.array_equal(self.at[parameter], self.truth):  # type: ignore[arg-type]
            return f"true {self.noun}"
        return self.scheme.parameter_names.get(parameter, parameter) if self.scheme else parameter

    def region(self, region: regions.Region | None = None, shown: Collection[str] = ()) -> str:
        """The range of each parameter, apart from those `shown` on the axes."""
        ranges = (region or regions.extent(self.at)).items()
        return ", ".join(regions.describe({self.name(n): r}) for n, r in ranges if n not in shown)

    def only_truth(self) -> float | None:
        """The true value, if all the points have the same one."""
        values = np.ravel(np.asarray(self.truth))
        same = np.allclose(values, values[0], rtol=SAME, atol=0) or np.all(np.abs(values) < SAME)
        return float(values[0]) if same else None

    def true_axis(self) -> Axis:
        values = np.ravel(np.asarray(self.truth))
        if not is_ratio(self.estimand):
            return Axis(f"true {self.noun}", values)
        with np.errstate(divide="ignore"):
            return Axis(f"ln of the true {self.noun}", np.log(values))

    def axis(self) -> Axis:
        """The true value, unless one parameter varies or the true value does not."""
        names, truth = varying(self.at), self.only_truth()
        if not names or (len(names) > 1 and truth is None):
            return self.true_axis()
        label, values = self.name(names[-1]), np.ravel(self.at[names[-1]])
        if truth is not None:
            label += f"\n(true {self.noun} = {value_text(truth)})"
        joined = len(names) == 1 or (len(names) == 2 and len(np.unique(values)) == len(values))
        return Axis(label, values, names[-1], joined)

    def setting(self) -> str:
        """What the axes of the usual plot do not show of the points."""
        on_axes = self.axis().joined or grid(self.at, np.asarray(self.truth))
        return self.region(shown=varying(self.at) if on_axes else ())
