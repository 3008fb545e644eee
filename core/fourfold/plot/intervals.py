"""The forest plot."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fourfold._checks import Floats
from fourfold.errors import InputError, TooLargeError
from fourfold.inference import Interval
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROWS = 500


def forest(
    intervals: Interval | Sequence[Interval],
    *,
    labels: Iterable[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A line per interval, from the top down. A limit that the axis cannot show ends in an arrow.

    `intervals` is one result of `interval`, or one per method for the same data. `labels` names
    the outcomes. Ratios are drawn on a log axis, where 0 too is out of reach.

    Examples
    --------
    >>> ci = ff.interval("koopman", "RR", ff.Table([0, 5], 20, [3, 0], 20))
    >>> ff.plot.forest(ci, labels=["Leeds", "York"]).get_xscale()
    'log'
    """
    several = [intervals] if isinstance(intervals, Interval) else list(intervals)
    if len({(each.estimand, each.level, np.size(each.lower)) for each in several}) != 1:
        raise InputError(
            "a forest plot needs intervals of one estimand and level, for the same data"
        )
    first, count = several[0], np.size(several[0].lower)
    if count * len(several) > MAX_ROWS:
        raise TooLargeError(
            f"the plot would have {count * len(several):,} rows; the limit is {MAX_ROWS}"
        )
    names = _row_names(several, labels, count)
    estimate, lower, upper = (
        np.column_stack([np.ravel(getattr(each, name)) for each in several]).ravel()
        for name in ("estimate", "lower", "upper")
    )
    ratio = canvas.is_ratio(first.estimand)
    null = getattr(canvas.registered(first.estimand), "null", None)
    left, right = _axis_ends(
        np.concatenate([estimate, lower, upper, [null] * (null is not None)]), ratio
    )

    ax, y = canvas.axes(ax, (7.5, 1.3 + 0.27 * len(names))), np.arange(len(names))
    colour = canvas.COLOURS[0]
    ax.set(xscale="log" if ratio else "linear", xlim=(left, right), ylim=(len(y) - 0.4, -0.6))
    ax.hlines(y, np.clip(lower, left, right), np.clip(upper, left, right), color=colour)
    for beyond, edge, marker in (lower < left, left, "<"), (upper > right, right, ">"):
        ax.plot(np.full(beyond.sum(), edge), y[beyond], marker, color=colour, clip_on=False)
    shown = (left <= estimate) & (estimate <= right)
    ax.plot(estimate[shown], y[shown], "s", color=colour, markersize=5)
    for row in y[np.isnan(lower)]:
        ax.text(
            0.02,
            row,
            "no interval",
            transform=ax.get_yaxis_transform(),
            va="center",
            color="0.45",
            size=8,
        )
    if null is not None:
        ax.axvline(null, **canvas.GUIDE)
    if ratio:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(_minor_labels(right / left))
    ax.set_yticks(y, map(canvas.literal, names))
    ax.tick_params(axis="y", length=0, pad=8)
    method = f" ({first.method})" * (len(several) == 1)
    ax.set(xlabel=canvas.literal(first.estimand), title=canvas.literal(first._title() + method))
    return ax


def _row_names(several: list[Interval], labels: Iterable[object] | None, count: int) -> list[str]:
    if labels is None and count == 1:
        return [each.method for each in several]
    names = [str(label) for label in (range(1, count + 1) if labels is None else labels)]
    if len(names) != count:
        raise InputError(f"there are {len(names)} labels for {count} outcomes")
    names = [name if len(name) <= 50 else name[:49] + "…" for name in names]
    if len(several) == 1:
        return names
    return [f"{name}: {each.method}" for name in names for each in several]


def _axis_ends(values: Floats, ratio: bool) -> tuple[float, float]:
    values = np.log(values[values > 0]) if ratio else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
    margin = 0.08 * (high - low) or 1
    ends = np.array([low - margin, high + margin])
    left, right = np.exp(ends) if ratio else ends
    return float(left), float(right)


def _minor_labels(extent: float) -> Callable[[float, float], str]:
    """Label as many ticks between the powers of ten as an axis of this extent has room for."""
    digits = "23456789" if extent < 5 else "25" if extent < 2000 else ""
    return lambda x, _: f"{x:g}" if extent < 3 or f"{x:e}"[0] in digits else ""
