"""Phrases that several reports and plots share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fourfold import registry
from fourfold.definitions import Estimand, regions
from fourfold.display import numbers
from fourfold.errors import UnknownNameError
from fourfold.summation import space

SCALES = {"linear": "the plain scale", "log": "the log scale", "bounded": "the scale θ/(1+|θ|)"}


def registered(estimand: str) -> Estimand | None:
    try:
        return registry.get_estimand(estimand)
    except UnknownNameError:
        return None


def joined(names: Sequence[str]) -> str:
    """As "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def level(value: float, alternative: str) -> str:
    sides = "" if alternative == "two-sided" else f" one-sided ({alternative})"
    return numbers.percent(value) + sides


def design(scheme: str, *sizes: Any) -> str:
    return space.describe(scheme, " and ".join(map(str, sizes)))


def point(at: Mapping[str, float], lead: str = "", digits: int = 4) -> str:
    if any(map(math.isnan, at.values())):
        return ""
    return lead + ", ".join(f"{name} = {numbers.number(v, digits)}" for name, v in at.items())


def extent(at: Mapping[str, Any]) -> str:
    return regions.describe(regions.extent(at))


def points(at: Mapping[str, Any]) -> str:
    return f"Points: {np.broadcast(*at.values()).size:,} ({extent(at)})"


def hypothesis(estimand: str, null: float | tuple[float, float], alternative: str) -> str:
    if isinstance(null, tuple):
        return f"equivalence, {null[0]:.15g} < {estimand} < {null[1]:.15g}"
    sign = {"two-sided": "≠", "less": "<", "greater": ">"}[alternative]
    return f"{estimand} = {null:.15g} against {estimand} {sign} {null:.15g}"


def exact_or_simulated(draws: int | None) -> str:
    return "Simulated" if draws else "Exact"


def draws(count: int | None, seed: int | None) -> list[str]:
    """A line of a title that says how a figure was simulated, if it was."""
    return [f"Simulated from {count:,} draws at each point, with seed {seed}"] if count else []


def procedure(name: str, kind: str) -> str:
    return f"{name} test" if kind == "test" else f"{name} interval, as a test"


def last(row: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The row with these keys at its end. CSV columns keep their places between releases."""
    return {n: v for n, v in row.items() if n not in names} | {name: row[name] for name in names}
