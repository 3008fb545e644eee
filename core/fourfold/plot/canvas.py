"""What the plots share: matplotlib on demand, colours, titles, and text that stays text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fourfold.data.checks import Floats
from fourfold.display import tables, words
from fourfold.errors import MissingExtraError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^vDPX"
GUIDE: dict[str, Any] = {"color": "0.4", "linestyle": "--", "linewidth": 0.9}

Grid = tuple[tuple[str, Floats], tuple[str, Floats], Floats]


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise MissingExtraError.for_feature("plotting", "plot") from None
    return pyplot


def axes(ax: Axes | None, size: tuple[float, float] = (7.5, 4.8)) -> Axes:
    return ax if ax is not None else pyplot().subplots(figsize=size, layout="constrained")[1]


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return tables.printable(str(text)).replace("$", r"\$")


def set_title(
    ax: Axes,
    lines: Iterable[str],
    title: str | bool = True,
    *,
    inches: float | None = None,
    **style: Any,
) -> None:
    """A title that is no wider than its axes, so that it clears its neighbours."""
    if title is not True:
        lines = [title] if title else []
    inches = inches or ax.get_window_extent().width / ax.figure.dpi
    size = 10 if inches > 4 else 8
    room = max(int(inches * 72 / (0.56 * size)), 20)
    # No break falls inside a clause such as "n = (30, 40)" or "p = 0.1 to 0.2".
    bound = (re.sub(r" (=|to) |(?<=\d,) (?=\d)", _unbreakable, line) for line in lines)
    wrapped = (textwrap.wrap(line, room, break_on_hyphens=False) for line in bound)
    parts = (part.replace("\u00a0", " ") for each in wrapped for part in each)
    ax.set_title("\n".join(map(literal, parts)), fontsize=size, **style)


def _unbreakable(found: re.Match[str]) -> str:
    return found[0].replace(" ", "\u00a0")


def is_ratio(estimand: str) -> bool:
    return getattr(words.registered(estimand), "scale", None) == "log"


def varying(at: Mapping[str, Floats]) -> list[str]:
    return [name for name, values in at.items() if np.ptp(values) > 0]


def true_values(estimand: str, truth: Floats) -> tuple[str, Floats]:
    """The truth on the scale that suits an axis, and its name."""
    if not is_ratio(estimand):
        return f"true {estimand}", truth
    with np.errstate(divide="ignore"):
        return f"ln of the true {estimand}", np.log(truth)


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


def error_bars(ax: Axes, x: Any, y: Any, errors: Any, colour: Any = "0.4") -> None:
    """A standard error to each side of each simulated figure."""
    x, y, errors = np.ravel(x), np.ravel(y), np.ravel(errors)
    ax.vlines(x, y - errors, y + errors, color=colour, linewidth=0.6)
