"""The plot of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fourfold.choosing.results import Comparison
from fourfold.display import words
from fourfold.plot import canvas, quantities

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison(result: Comparison, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
    """A row for each method, with its coverage on the left and its mean width on the right.

    The figure and marker are the minimum coverage at the points, hollow if under the floor, and
    the line runs to the mean. The axis of coverage is not linear: it is stretched towards 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of coverage.

    Examples
    --------
    >>> ax = ff.plot.comparison(ff.compare("proportion", methods=["wald", "blaker"]))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['blaker', 'wald']
    """
    names, count = list(dict.fromkeys(row.method for row in result.rows)), len(result.sizes)
    cover = canvas.axes(ax, (9, 2.4 + (0.17 + 0.09 * count) * len(names)))
    room = canvas.Room.of(cover)
    small = min(room.type_size - 0.5, 9)
    # The points that the names leave for the two panels.
    panels = max(room.width - 0.62 * small * max(map(len, names)) - 30, 0.4 * room.width)
    width = _beside(cover)
    for row in result.rows:
        size = result.sizes.index(row.n)
        y = names.index(row.method) + 0.7 * (size - (count - 1) / 2) / count
        colour, best = canvas.COLOURS[size % 7], row.method == result.recommended
        style: dict[str, Any] = {
            "color": colour,
            "marker": "*" if best else canvas.MARKERS[size % 7],
            "markersize": (1.3 if best else 0.6) * small,
            "markerfacecolor": colour if row.reaches_floor else "white",
            "clip_on": False,
        }
        cover.hlines(y, row.min_coverage, row.mean_coverage, colour, linewidth=1.2)
        if errors := row.standard_errors:
            cover.errorbar(row.min_coverage, y, xerr=errors["min_coverage"], color="0.4", capsize=2)
        cover.plot(row.min_coverage, y, **style)
        width.plot(row.mean_width if row.mean_distance is None else row.mean_distance, y, **style)
        beside = cover.get_yaxis_transform()
        cover.text(
            0.012, y, f"{row.min_coverage:.3f}", transform=beside, size=min(small, 7.5), va="center"
        )
    _coverage_axis(cover, result, 0.6 * panels, small)
    cover.set_yticks(range(len(names)), map(canvas.literal, names))
    cover.set_ylim(len(names) - 0.5, -0.5)
    for label, name in zip(cover.get_yticklabels(), names, strict=True):
        label.set_fontweight("bold" if name == result.recommended else "normal")
    for panel in cover, width:
        panel.tick_params(axis="y", length=0)
        for stripe in range(1, len(names), 2):
            panel.axhspan(stripe - 0.5, stripe + 0.5, color="0.95", linewidth=0, zorder=0)
    width.tick_params(labelleft=False)
    width.margins(x=0.1)
    width.locator_params(axis="x", nbins=int(np.clip(0.4 * panels / (4.5 * small), 2, 5)))
    measure = "width" if result.alternative == "two-sided" else "distance"
    across = "coverage, minimum to mean\n(axis not linear; dashed: floor)"
    canvas.set_labels(cover, across, "", room, 0.6 * panels)
    across = f"mean {measure} on {words.SCALES[result.scale]}"
    canvas.set_labels(width, across, "", room, 0.4 * panels)
    for panel in cover, width:
        panel.tick_params(labelsize=small)
    if count > 1:
        keys = [
            width.plot([], [], canvas.MARKERS[i % 7], color=canvas.COLOURS[i % 7])[0]
            for i in range(count)
        ]
        canvas.legend(cover, keys, [f"n = {n}" for n in result.sizes], room, share=0.6)
    level, points = words.level(result.level, result.alternative), quantities.Points.of(result)
    usual = [
        f"{level} intervals for the {points.noun}; recommended: {result.recommended or 'none'}",
        words.design(result.scheme, *result.sizes),
        points.region(result.within),
    ]
    draws = words.draws(result.simulated, result.seed)
    canvas.set_title(cover, canvas.title_lines(title, usual, draws), room)
    return cover


def _beside(ax: Axes) -> Axes:
    """New axes with the same rows, in the right part of the place that `ax` had."""
    if (place := ax.get_subplotspec()) is None:
        return ax.inset_axes((1.04, 0, 0.6, 1), sharey=ax)
    halves = place.subgridspec(1, 2, width_ratios=[3, 2], wspace=0.04)
    ax.set_subplotspec(halves[0])
    return ax.figure.add_subplot(halves[1], sharey=ax)


def _coverage_axis(ax: Axes, result: Comparison, points: float, size: float) -> None:
    """A log scale of the chance of a miss, which shows 0.04 and yet parts 0.93 from 0.94."""
    alpha = 1 - result.level

    def stretch(coverage: Any) -> Any:
        return -np.log(np.maximum(1 + alpha / 2 - coverage, 1e-300))

    def shrink(place: Any) -> Any:
        return 1 + alpha / 2 - np.exp(-place)

    ax.set_xscale("function", functions=(stretch, shrink))
    least = stretch(min(result.floor, *(row.min_coverage for row in result.rows)))
    most = stretch(max(result.level, *(row.mean_coverage for row in result.rows)))
    # The figures stand at the left, and take about this share of the axis.
    share = min(4.4 * size / points, 0.45)
    right = most + 0.05 * (most - least) + 0.02
    left = right - (right - least + 0.02) / (1 - share)
    ax.set_xlim(shrink(left), shrink(right))
    misses = alpha * np.array([2, 4, 0.2, 0.5, 8, 0.8, 1.2])
    wanted = [result.level, result.floor, 0, 1, 0.5, *(1 - misses[misses <= 1])]
    canvas.spaced_ticks(ax, wanted, stretch, points, size)
    ax.axvline(result.level, color="0.4", linewidth=0.9, zorder=1)
    ax.axvline(result.floor, **canvas.GUIDE, zorder=1)
