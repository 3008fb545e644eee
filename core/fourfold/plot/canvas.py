"""What the plots share: matplotlib on demand, styles, and text that fits and stays text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.display import tables
from fourfold.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^vDPX"
DASHES = ("-", "--", ":", "-.", (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
GUIDE: dict[str, Any] = {"color": "0.4", "linestyle": "--", "linewidth": 0.9}
MARGIN: dict[str, Any] = {"color": COLOURS[1], "linestyle": ":", "linewidth": 1.5}

# Lengths are in points, of which an inch has 72. Type grows with the width of the plot, from a
# journal's column to its page.
_WIDTHS, _TYPE_SIZES = (3.4 * 72, 5.5 * 72), (7, 10)
# As shares of the type's size: the mean width of a letter in a sentence, and the height of a line.
_LETTER, LINE = 0.56, 1.2
# The share of a plot's width and height that is usually left for the axes themselves.
_INNER_WIDTH, _INNER_HEIGHT = 0.75, 0.6


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise MissingExtraError.for_feature("plotting", "plot") from None
    return pyplot


def axes(ax: Axes | None, inches: tuple[float, float] = (7.5, 4.8)) -> Axes:
    if np.ndim(ax):  # type: ignore[arg-type]
        raise InputError("this plot takes one axes, not several")
    return ax if ax is not None else pyplot().subplots(figsize=inches, layout="constrained")[1]


@attrs.frozen
class Room:
    """The points that a plot may take, with its labels. `whole` is the figure's full width."""

    width: float
    height: float
    whole: bool = False

    @classmethod
    def of(cls, ax: Axes) -> Room:
        figure: Any = ax.figure
        if (cell := ax.get_subplotspec()) is None:
            return cls(*(ax.bbox.size * 72 / figure.dpi))
        box, edges = cell.get_position(figure), figure.subplotpars
        shares = np.divide(box.size, [edges.right - edges.left, edges.top - edges.bottom])
        width, height = shares * figure.bbox.size * 72 / figure.dpi
        return cls(width, height, math.isclose(shares[0], 1))

    @property
    def type_size(self) -> float:
        return round(float(np.interp(self.width, _WIDTHS, _TYPE_SIZES)), 1)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return tables.printable(str(text)).replace("$", r"\$")


def wrapped(lines: Iterable[str], points: float, size: float) -> str:
    """Literal text within a width."""
    return "\n".join(literal(part) for line in lines for part in _parts(line, points, size))


def _parts(line: str, points: float, size: float) -> list[str]:
    """Break between clauses if that will do, and never in "(30, 40)", "0.1 to 0.2" or "group 1"."""
    letters = max(int(points / (_LETTER * size)), 12)
    bound = re.sub(r" ([=≠<>]|to) |(?<=\d,) (?=\d)|(?<=[a-z]) (?=\d\b)", _unbreakable, line)
    parts: list[str] = []
    for clause in re.split("(?<=[,;]) ", bound):
        if parts and len(parts[-1]) + len(clause) < letters:
            parts[-1] += " " + clause
        else:
            parts += textwrap.wrap(clause, letters, break_on_hyphens=False, break_long_words=False)
    return [part.replace("\u00a0", " ") for part in parts]


def _unbreakable(found: re.Match[str]) -> str:
    return found[0].replace(" ", "\u00a0")


def title_lines(title: str | bool, usual: Iterable[str], always: Iterable[str] = ()) -> list[str]:
    """The usual title, the user's or none. A figure must never lose what is in `always`."""
    if isinstance(title, str):
        return [*title.splitlines(), *always]
    return [*(usual if title else ()), *always]


def set_title(ax: Axes, lines: Iterable[str], room: Room | None = None, **style: Any) -> None:
    """A title that clears its neighbours. With none beside it, it is centred on the figure."""
    from matplotlib.transforms import blended_transform_factory

    room = room or Room.of(ax)
    width = room.width * (0.96 if room.whole else _INNER_WIDTH)
    title = ax.set_title(wrapped(lines, width, room.type_size), size=room.type_size, **style)
    if room.whole:
        across = blended_transform_factory(ax.figure.transSubfigure, ax.transAxes)
        title.set_transform(across + ax.titleOffsetTrans)  # type: ignore[attr-defined]


def set_labels(ax: Axes, x: str, y: str, room: Room, width: float | None = None) -> None:
    """Name the axes. `width` is that of the axes, if they have an unusual share of the room."""
    size = room.type_size
    ax.set_xlabel(wrapped(x.splitlines(), width or _INNER_WIDTH * room.width, size), size=size)
    ax.set_ylabel(wrapped([y], _INNER_HEIGHT * room.height, size), size=size)
    ax.tick_params(labelsize=size)


def legend(
    ax: Axes, handles: Sequence[Any], names: Sequence[str], room: Room, share: float = 0.85
) -> None:
    """A legend under the axes, where it hides nothing; or inside, if no layout will make room.

    It takes at most this `share` of the width.
    """
    from matplotlib.transforms import offset_copy

    width, size = share * room.width, min(room.type_size, 9)
    key = 5 * size  # the sample of a line, and the gaps beside it
    names = ["\n".join(_parts(name, width - key, size)) for name in names]
    figure: Any = ax.figure
    if figure.figure.get_layout_engine() is None:
        ax.legend(handles, names, fontsize=size)
        return
    longest = max(len(line) for name in names for line in name.split("\n"))
    columns = max(1, int(width / (key + _LETTER * size * longest)))
    drop = 12 + LINE * ax.xaxis.label.get_size() * (2 + ax.get_xlabel().count("\n"))  # type: ignore[attr-defined]
    ax.legend(
        handles,
        names,
        fontsize=size,
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, figure.figure, y=-drop, units="points"),
    )


def several_axes(ax: Any, count: int, inches: tuple[float, float]) -> Any:
    """A flat array of axes: the user's, or a grid in the place of one, or a new figure.

    `inches` is the size that suits each. Given one axes, the grid's cells come near that shape.
    """
    if ax is not None and np.size(ax) == count:
        return np.ravel(ax)
    if np.ndim(ax):
        raise InputError(f"ax must be one axes or {count}, not {np.size(ax)}")
    if ax is None:
        columns = count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)
        rows = math.ceil(count / columns)
        size = inches[0] * columns + 1, inches[1] * rows + 0.8
        figure = pyplot().figure(figsize=size, layout="constrained")
        grid = figure.add_gridspec(rows, columns)
    else:
        room = Room.of(ax)

        def scale(columns: int) -> float:
            rows = math.ceil(count / columns)
            return min(room.width / columns / inches[0], room.height / rows / inches[1])

        columns = max(range(1, count + 1), key=scale)
        if count == 3 and columns == 2:  # which would leave a hole
            columns = max(1, 3, key=scale)
        figure, grid = ax.figure, _grid_in_place_of(ax, math.ceil(count / columns), columns)
    return np.array([figure.add_subplot(grid[i]) for i in range(count)])


def _grid_in_place_of(ax: Axes, rows: int, columns: int) -> Any:
    ax.set_visible(False)
    if (cell := ax.get_subplotspec()) is not None:
        return cell.subgridspec(rows, columns)
    left, bottom, right, top = ax.get_position().extents
    return ax.figure.add_gridspec(rows, columns, left=left, bottom=bottom, right=right, top=top)


def set_titles(several: Sequence[Axes], heading: list[str], own: Sequence[list[str]]) -> None:
    """One heading, and each axes' `own` lines. The heading is the figure's, if that is free."""
    figure: Any = several[0].figure
    own = list(own)
    if {ax for ax in figure.axes if ax.get_visible()} == set(several) and not figure.get_suptitle():
        room = Room(*(figure.bbox.size * 72 / figure.dpi))
        if text := wrapped(heading, 0.96 * room.width, room.type_size):
            figure.suptitle(text, size=room.type_size)
    else:
        top = [ax for ax in several if ax.bbox.y1 >= several[0].bbox.y1 - 1]
        middle = list(several).index(top[(len(top) - 1) // 2])
        own[middle] = [*heading, *own[middle]]
    for ax, lines in zip(several, own, strict=True):
        set_title(ax, lines)


def spaced_ticks(
    ax: Axes, wanted: Iterable[float], place: Callable[[float], float], points: float, size: float
) -> None:
    """Of the `wanted` ticks, best first, set those whose labels fit on an x axis of `points`.

    `place` maps a value to a scale on which the axis is linear.
    """
    left, right = map(place, ax.get_xlim())
    labels: dict[float, str] = {}

    def clear(tick: float, other: float) -> bool:
        letters = (len(f"{tick:.10g}") + len(labels[other])) / 2 + 1.5
        return abs(place(tick) - place(other)) / (right - left) * points > _LETTER * size * letters

    for tick in wanted:
        if left <= place(tick) <= right and all(clear(tick, other) for other in labels):
            labels[tick] = f"{tick:.10g}"
    ax.set_xticks(list(labels), list(labels.values()))


def colour_bar(mesh: Any, ax: Any, label: str, size: float, **style: Any) -> None:
    bar = np.ravel(ax)[0].figure.colorbar(mesh, ax=ax, **style)
    bar.set_label(label, size=size)
    bar.ax.tick_params(labelsize=size)


def error_bars(ax: Axes, x: Any, y: Any, errors: Any, colour: Any = "0.4") -> None:
    """A standard error to each side of each simulated figure."""
    x, y, errors = np.ravel(x), np.ravel(y), np.ravel(errors)
    ax.vlines(x, y - errors, y + errors, color=colour, linewidth=0.6)
