"""The forest plot."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.display import intervals as display
from fourfold.display import tables, words
from fourfold.errors import InputError
from fourfold.inference import Interval
from fourfold.plot import canvas, quantities, rows
from fourfold.plot.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches: a new figure's width, the height of a row, and that of the title, headers and axis.
_WIDTH, _ROW, _FRAME = 7.5, 0.26, 1.4
# So many rows fit on a sheet of A4 or Letter.
_ROWS_ON_A_PAGE = 30
# The widths of a capital and of a letter in a column of figures, as shares of the type's size.
_CAPITAL, _DIGIT = 0.66, 0.57
# The least shares of the width for the intervals, and for names before the counts give way.
_FOR_INTERVALS, _FOR_NAMES = 0.28, 0.2
# A name is wrapped on no more lines than this.
_MOST_LINES = 3
# The points between columns.
_GAP = 9


def forest(
    intervals: Interval | Sequence[Interval],
    *,
    labels: Iterable[object] | None = None,
    ax: Axes | None = None,
    title: str | bool = True,
    margin: float | tuple[float, float] | None = None,
    order: str | None = None,
) -> Axes:
    """A row for each interval. A limit that the axis cannot show ends in an arrow.

    The counts and the figures stand in columns on the right. Ratios are drawn on a log axis.
    Stratified data get a row for each stratum, and a diamond for the common value. More than 30
    rows are split into panels, each with its axis. Axes of your own get as many rows as can be
    read, and the plot says how many are left out.

    Parameters
    ----------
    intervals
        One result of `interval`, or one for each method on the same data.
    labels
        Names for the outcomes, in place of the data's own.
    margin
        One value or two, each marked by a dotted line.
    order
        "estimate" or "lower" (the lower limit) puts the greatest first, and "label" is
        alphabetical. By default the rows are in the order of the data.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the first panel.

    Examples
    --------
    >>> ci = ff.interval("koopman", "RR", ff.Table([0, 5], 20, [3, 0], 20))
    >>> ff.plot.forest(ci, labels=["Leeds", "York"], margin=1.25).get_xscale()
    'log'
    """
    plot = _Forest.of(intervals, labels=labels, title=title, margin=margin, order=order)
    if ax is not None:
        plot.draw_what_fits(canvas.axes(ax))
        return ax
    parts = plot.parts()
    heights = [_FRAME + _ROW * len(part) for part, _ in parts]
    figure = canvas.pyplot().figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    panels = figure.subplots(len(parts), squeeze=False, height_ratios=heights)[:, 0]
    for panel, (part, remark) in zip(panels, parts, strict=True):
        plot.draw(panel, part, remark, stacked=True)
    return panels[0]


def pages(intervals: Sequence[Interval], **options: Any) -> Iterator[Any]:
    """The panels of `forest`, each as a figure of its own."""
    plot = _Forest.of(intervals, **options)
    for part, remark in plot.parts():
        ax = canvas.axes(None, (_WIDTH, _FRAME + _ROW * len(part)))
        plot.draw(ax, part, remark, stacked=True)
        yield ax.figure


@attrs.frozen(kw_only=True)
class _Forest:
    """What all the panels share. Values are as shown, so rates may be per 1,000."""

    rows: list[Row]
    ratio: bool
    nulls: list[float]
    margins: list[float]
    places: int
    arms: str
    title: list[str]
    label: str

    @classmethod
    def of(
        cls,
        intervals: Interval | Sequence[Interval],
        *,
        labels: Iterable[object] | None = None,
        title: str | bool = True,
        margin: Any = None,
        order: str | None = None,
    ) -> _Forest:
        several = [intervals] if isinstance(intervals, Interval) else list(intervals)
        if len({(each.estimand, each.level, np.size(each.lower)) for each in several}) != 1:
            raise InputError(
                "a forest plot needs intervals of one estimand and level, for the same data"
            )
        first = several[0]
        if not np.size(first.lower):
            raise InputError("there is nothing to plot: the data hold no outcomes")
        figures, ratio = display.Figures.of_intervals(several), quantities.is_ratio(first.estimand)
        null = getattr(words.registered(first.estimand), "null", None)
        nulls = [] if null is None else [null * figures.factor]
        margins = [each * figures.factor for each in _margins(margin, first.estimand)]
        found, remark = rows.of(several, labels, order)
        found = [row.times(figures.factor) for row in found]

        noun, arms = quantities.long_name(first.estimand), rows.arms(first)
        label = noun + figures.per_unit + (" (log scale)" if ratio else "")
        if margins:
            values = words.joined([quantities.value_text(each) for each in margins])
            label += f"\ndotted: margin at {values}"
        method = f" ({first.method})" if len(several) == 1 else ""
        level = words.level(first.level, first.alternative)
        usual = [f"{level} confidence interval for the {noun}{method}", arms, remark]
        return cls(
            rows=found,
            ratio=ratio,
            nulls=nulls,
            margins=margins,
            places=rows.decimals(found, nulls + margins, ratio),
            arms=arms,
            title=canvas.title_lines(title, usual),
            label=label,
        )

    def parts(self) -> list[tuple[list[Row], str]]:
        """The rows in nearly equal pages, each with a line that says which they are."""
        total = len(self.rows)
        if (count := math.ceil(total / _ROWS_ON_A_PAGE)) == 1:
            return [(self.rows, "")]
        ends = [(total * i // count, total * (i + 1) // count) for i in range(count)]
        return [(self.rows[a:b], f"rows {a + 1} to {b} of {total}") for a, b in ends]

    def draw_what_fits(self, ax: Axes) -> None:
        """Common values are always drawn, and then the other rows from the top."""
        room, total = canvas.Room.of(ax), len(self.rows)
        common = [row for row in self.rows if row.common]
        lines = int(self._height(room) / (canvas.LINE * _type_size(room)))
        if total <= max(lines, len(common) + 1):
            self.draw(ax, self.rows, "")
            return
        # As some rows must go in any case, the rest get the height for their names.
        longest = max(tables.width(row.name) for row in self.rows)
        each = min(math.ceil(longest / self._letters(self.rows, room)), _MOST_LINES) or 1
        fit = max(lines // each, len(common) + 1)
        remark = f"{total - fit} of {total} rows are left out for lack of room"
        checks.warn(f"{remark}; give taller axes, or leave out ax")
        self.draw(ax, self.rows[: fit - len(common)] + common, remark)

    def _height(self, room: canvas.Room) -> float:
        """About how many points are left for the rows."""
        title = canvas.wrapped(self.title, room.width, room.type_size).splitlines()
        others = 6 + len(self.label.splitlines())  # the headers, the ticks, a remark and the gaps
        return room.height - canvas.LINE * room.type_size * (len(title) + others)

    def _letters(self, part: list[Row], room: canvas.Room) -> int:
        """How many letters of a name fit on a line."""
        size = _type_size(room)
        columns = sum(each.width for each in self._columns(part, room, size))
        left = (1 - _FOR_INTERVALS) * room.width - columns - _GAP
        return max(int(left / (_CAPITAL * size)), 10)

    def draw(self, ax: Axes, part: list[Row], remark: str, *, stacked: bool = False) -> None:
        """With `stacked`, the figure was made tall enough for names on two lines."""
        room = canvas.Room.of(ax)
        size = _type_size(room)
        self._draw_intervals(ax, part)

        columns = self._columns(part, room, size)
        lines = 2 if stacked else int(self._height(room) / len(part) / (1.05 * size))
        letters, lines = self._letters(part, room), min(max(lines, 1), _MOST_LINES)
        names = [_fitted(row.name, letters, lines) for row in part]
        ax.set_yticks(range(len(part)), names, linespacing=0.95)
        ax.spines[["left", "right", "top"]].set_visible(False)
        offset: float = _GAP
        for column in columns:
            column.draw(ax, offset, size)
            offset += column.width

        longest = max(tables.width(line) for name in names for line in name.split("\n"))
        width = room.width - offset - 2 * _GAP - _CAPITAL * size * longest
        # The label may run under the columns on each side.
        canvas.set_labels(ax, self.label, "", room, width + 8 * _GAP)
        ax.tick_params(labelsize=size)
        ax.tick_params(axis="y", length=0, pad=_GAP - 2)
        self._set_ticks(ax, width, size)
        headers = max(each.header.count("\n") + 1 for each in columns)
        canvas.set_title(ax, [*self.title, remark], pad=8 + canvas.LINE * size * headers)

    def _draw_intervals(self, ax: Axes, part: list[Row]) -> None:
        estimate, lower, upper = np.array([(r.estimate, r.lower, r.upper) for r in part]).T
        y, common = np.arange(len(part)), np.array([row.common for row in part])
        (left, right), colour = self._axis_ends(), canvas.COLOURS[0]
        ax.set_xscale("log" if self.ratio else "linear")
        ax.set(xlim=(left, right), ylim=(len(y) - 0.4, -0.6))
        ax.hlines(y, np.clip(lower, left, right), np.clip(upper, left, right), color=colour)
        style: dict[str, Any] = {"color": colour, "markersize": 4.5}
        for beyond, edge, marker in (lower < left, left, "<"), (upper > right, right, ">"):
            ax.plot(np.full(beyond.sum(), edge), y[beyond], marker, clip_on=False, **style)
            ax.lines[-1].set_in_layout(False)
        shown = (left <= estimate) & (estimate <= right) & ~common
        ax.plot(estimate[shown], y[shown], "s", **style)
        for i in y[common & ~np.isnan(lower + estimate)]:
            x = np.clip([lower[i], estimate[i], upper[i], estimate[i]], left, right)
            ax.fill(x, i + np.array([0, 0.3, 0, -0.3]), color=canvas.COLOURS[1], zorder=3)
        for null in self.nulls:
            ax.axvline(null, **canvas.GUIDE)
        for margin in self.margins:
            ax.axvline(margin, **canvas.MARGIN)

    def _axis_ends(self) -> tuple[float, float]:
        figures = [value for r in self.rows for value in (r.estimate, r.lower, r.upper)]
        values = np.array(figures + self.nulls + self.margins)
        values = np.log(values[values > 0]) if self.ratio else values
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
        spare = 0.08 * (high - low) or 1
        ends = np.array([low - spare, high + spare])
        left, right = np.exp(ends) if self.ratio else ends
        return float(left), float(right)

    def _set_ticks(self, ax: Axes, width: float, size: float) -> None:
        from matplotlib.ticker import MaxNLocator, NullFormatter

        even = MaxNLocator(
            int(np.clip(width / (4 * size), 2, 8)), steps=[1, 2, 5, 10], min_n_ticks=3
        )
        left, right = self._axis_ends()
        if not self.ratio:
            ax.xaxis.set_major_locator(even)
            return
        wanted = [tick for tick in even.tick_values(left, right) if tick > 0]
        if right / left > 4:
            powers = sorted(range(-9, 10), key=abs)
            digits = (1, 2, 5) if right / left < 300 else (1,)
            wanted = [digit * 10.0**power for digit in digits for power in powers]
        canvas.spaced_ticks(ax, [1, *wanted], math.log, width, size)
        ax.xaxis.set_minor_formatter(NullFormatter())

    def _columns(self, part: list[Row], room: canvas.Room, size: float) -> list[_Column]:
        """The figures, after the counts if those leave enough room for the rest."""
        figures = [row.figures(self.places, self.ratio) for row in part]
        columns = [_Column.of("estimate (limits)", figures, size)]
        if any(counts := [row.counts for row in part]):
            both = [_Column.of(self.arms or "counts", counts, size), *columns]
            names = _CAPITAL * size * max(tables.width(row.name) for row in self.rows)
            needed = min(names, _FOR_NAMES * room.width) + sum(each.width for each in both)
            if needed + 2 * _GAP <= (1 - _FOR_INTERVALS) * room.width:
                return both
        return columns


@attrs.frozen
class _Column:
    """A column of text to the right of the axes. Its `width` includes the gap after it."""

    header: str
    cells: list[str]
    width: float

    @classmethod
    def of(cls, header: str, cells: list[str], size: float) -> _Column:
        letters = max(map(len, cells))
        header = _fitted(header, max(letters, 17), 4)
        letters = max(letters, *map(tables.width, header.split("\n")))
        return cls(header, cells, _DIGIT * size * letters + _GAP)

    def draw(self, ax: Axes, offset: float, size: float) -> None:
        style: dict[str, Any] = {"textcoords": "offset points", "annotation_clip": False}
        top: dict[str, Any] = {"xycoords": "axes fraction", "va": "bottom", "style": "italic"}
        ax.annotate(self.header, (1, 1), (offset, 2), size=size, **top, **style)
        beside: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "va": "center"}
        for row, text in enumerate(self.cells):
            ax.annotate(canvas.literal(text), (1, row), (offset, 0), size=size, **beside, **style)


def _type_size(room: canvas.Room) -> float:
    return min(room.type_size - 0.5, 8)


def _fitted(name: str, letters: int, lines: int) -> str:
    """A name on so many lines. If it is too long it loses its middle, as many differ at the end."""
    name = tables.printable(name)
    if tables.width(name) <= letters:
        return canvas.literal(name)
    letters = letters * len(name) // tables.width(name)  # some letters take two places
    parts = textwrap.wrap(name, letters) or [""]
    if len(parts) > lines:
        start = letters // 3 if lines == 1 else 0
        parts = [*parts[: lines - 1], name[:start] + "…" + name[start + 1 - letters :]]
    return "\n".join(map(canvas.literal, parts))


def _margins(margin: Any, estimand: str) -> list[float]:
    if margin is None:
        return []
    try:
        values = np.ravel(np.asarray(margin, float)).tolist()
    except (TypeError, ValueError):
        values = []
    if len(values) not in (1, 2):
        raise InputError(f"margin must be one number or two, not {margin!r}")
    low, high = getattr(words.registered(estimand), "range", (-math.inf, math.inf))
    for value in values:
        if not low < value < high:
            raise InputError(
                f"a margin for {estimand} must lie between {low:g} and {high:g}, not {value:g}"
            )
    return values
