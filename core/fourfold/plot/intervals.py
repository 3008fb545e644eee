"""The forest plot."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data import batches, contract, labelled, typed
from fourfold.data.checks import Floats
from fourfold.definitions import derived
from fourfold.display import intervals as display
from fourfold.display import words
from fourfold.errors import InputError, TooLargeError
from fourfold.inference import Interval, interval
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROWS = 500


@attrs.frozen
class _Line:
    name: str
    counts: str
    estimate: float
    lower: float
    upper: float
    common: bool = False


def forest(
    intervals: Interval | Sequence[Interval],
    *,
    labels: Iterable[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A line per interval, from the top down. A limit that the axis cannot show ends in an arrow.

    `intervals` is one result of `interval`, or one per method for the same data. The counts
    and the figures stand in columns on the right. `labels` names the outcomes, in place of the
    data's own labels. Ratios are drawn on a log axis, where 0 too is out of reach. Stratified data
    get a line for each stratum, and a diamond for the common value.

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
    first = several[0]
    if not np.size(first.lower):
        raise InputError("there is nothing to plot: the data hold no outcomes")
    lines, remark = _strata(several, labels) or (_outcomes(several, labels), "")
    figures = display.Figures.of_intervals(several, digits=3)
    estimate, lower, upper = (
        figures.factor * np.array([attrs.astuple(each)[2:5] for each in lines]).T
    )
    ratio, null = (
        canvas.is_ratio(first.estimand),
        getattr(words.registered(first.estimand), "null", None),
    )
    marks = [] if null is None else [null * figures.factor]
    left, right = _axis_ends(np.concatenate([estimate, lower, upper, marks]), ratio)

    names = [each.name if len(each.name) <= 50 else each.name[:49] + "…" for each in lines]
    # Long names widen the figure, or they would leave no room for the intervals.
    inches = max(9, 6 + 0.12 * max(map(len, names)))
    ax, y = canvas.axes(ax, (inches, 1.4 + 0.27 * len(lines))), np.arange(len(lines))
    colour, common = canvas.COLOURS[0], np.array([each.common for each in lines])
    ax.set(xscale="log" if ratio else "linear", xlim=(left, right), ylim=(len(y) - 0.4, -0.6))
    ax.hlines(y, np.clip(lower, left, right), np.clip(upper, left, right), color=colour)
    for beyond, edge, marker in (lower < left, left, "<"), (upper > right, right, ">"):
        ax.plot(np.full(beyond.sum(), edge), y[beyond], marker, color=colour, clip_on=False)
    shown = (left <= estimate) & (estimate <= right)
    ax.plot(estimate[shown & ~common], y[shown & ~common], "s", color=colour, markersize=5)
    for row in y[common & ~np.isnan(lower + estimate)]:
        x = np.clip([lower[row], estimate[row], upper[row], estimate[row]], left, right)
        ax.fill(x, row + np.array([0, 0.3, 0, -0.3]), color=canvas.COLOURS[1], zorder=3)
    for mark in marks:
        ax.axvline(mark, **canvas.GUIDE)
    if ratio:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(_minor_labels(right / left))
    ax.set_yticks(y, list(map(canvas.literal, names)))
    ax.tick_params(axis="y", length=0, pad=8)
    ax.spines[["left", "right", "top"]].set_visible(False)
    _add_columns(ax, lines, figures)
    ax.set_xlabel(canvas.literal(first.estimand + figures.per_unit))
    method = f" ({first.method})" if len(several) == 1 else ""
    canvas.set_title(ax, [display.title(first) + method, remark], pad=20)
    return ax


def _outcomes(several: list[Interval], labels: Iterable[object] | None) -> list[_Line]:
    first, count = several[0], np.size(several[0].lower)
    if count * len(several) > MAX_ROWS:
        raise TooLargeError(
            f"the plot would have {count * len(several):,} rows; the limit is {MAX_ROWS}"
        )
    labels = first.labels if labels is None else labels
    names = [str(label) for label in (range(1, count + 1) if labels is None else labels)]
    if len(names) != count:
        raise InputError(f"there are {len(names)} labels for {count} outcomes")
    lines = []
    by_outcome = zip(*map(display.triples, several), strict=True)
    for name, counts, triples in zip(names, _counts(first), by_outcome, strict=True):
        for each, (estimate, lower, upper) in zip(several, triples, strict=True):
            both = name if len(several) == 1 else f"{name}: {each.method}"
            shown = each.method if labels is None and count == 1 else both
            lines.append(_Line(shown, counts, estimate, lower, upper))
    return lines


def _counts(result: Interval) -> list[str]:
    """The counts that each interval rests on, as they would be typed; with strata, their sums."""
    if (data := labelled.bare(result._data)) is None:
        return [""] * np.size(result.lower)
    if estimand := words.registered(result.estimand):
        data = derived.counts_used(estimand, data) if isinstance(data, estimand.data) else data
    if contract.declared(type(data)).stratified:
        sums = {name: v.sum(axis=-1, keepdims=True) for name, v in batches.fields(data).items()}
        data = type(data)(**sums)
    texts = np.array([text.replace(" ", " v ") for text in typed.write(data)], object)
    return [text or "" for text in np.ravel(labelled.shaped_like(result._data, texts))]


def _strata(
    several: list[Interval], labels: Iterable[object] | None
) -> tuple[list[_Line], str] | None:
    """For one stratified outcome: a line for each stratum and for each method, and a remark."""
    first = several[0]
    name = getattr(words.registered(first.estimand), "in_each_stratum", None)
    own = words.registered(name) if name and first._data is not None else None
    if own is None or own.default_method is None or np.ndim(first.lower):
        return None
    tables = own.data(**batches.fields(labelled.bare(first._data)))
    sides: Any = first.alternative
    each = interval(own.default_method, own, tables, level=first.level, alternative=sides)
    if labels is None:
        numbered = [f"stratum {i + 1}" for i in range(batches.size(tables))]
        labels = labelled.strata_labels(first._data) or numbered
    common = [
        attrs.evolve(line, name=f"common: {line.name}", common=True)
        for line in _outcomes(several, None)
    ]
    return _outcomes([each], labels) + common, f"each stratum by {each.method}"


def _add_columns(ax: Axes, lines: list[_Line], figures: display.Figures) -> None:
    def written(line: _Line) -> str:
        estimate, lower, upper = figures.texts(line.estimate, line.lower, line.upper)
        text = f"{estimate or 'undefined'} ({lower} to {upper})".replace("inf", "∞")
        return "no interval" if math.isnan(line.lower) else text.replace("-", "−")

    columns = {
        "counts": [line.counts for line in lines],
        "estimate (lower to upper)": list(map(written, lines)),
    }
    offset = 12.0
    for header, cells in columns.items():
        for row, text in [(-1.1, header), *enumerate(cells)] if any(cells) else []:
            ax.annotate(
                canvas.literal(text),
                xy=(1, row),
                xycoords=("axes fraction", "data"),
                xytext=(offset, 0),
                textcoords="offset points",
                size=8.5,
                va="center",
                weight="bold" if row < 0 else "normal",
                annotation_clip=False,
            )
        offset += 5.2 * max(map(len, [header, *cells])) + 14 if any(cells) else 0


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
