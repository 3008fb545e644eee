"""What the plots share: matplotlib on demand, colours, and text that stays text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fourfold import _render, registry
from fourfold.definitions import Estimand
from fourfold.errors import MissingExtraError, UnknownNameError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GUIDE: dict[str, Any] = {"color": "0.4", "linestyle": "--", "linewidth": 0.9}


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
    return _render.printable(str(text)).replace("$", r"\$")


def registered(estimand: str) -> Estimand | None:
    try:
        return registry.get_estimand(estimand)
    except UnknownNameError:
        return None


def is_ratio(estimand: str) -> bool:
    return getattr(registered(estimand), "scale", None) == "log"
