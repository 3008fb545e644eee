"""Plots of power: over the true values, and against the sample size."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import records, schemes
from fourfold.display import planning, words
from fourfold.planning.plan import Plan
from fourfold.planning.power import Power
from fourfold.plot import canvas, quantities
from fourfold.plot.quantities import Axis, Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The place of a null on a parameter's axis is interpolated between so many true values.
_FINE = 2001


def power(result: Power, *, ax: Axes | None = None, title: str | bool = True, **style: Any) -> Axes:
    """Power over the points: a curve for one parameter, a heat map for a grid of two, or else dots.

    Points that share one true value, as those along a margin do, are drawn against a parameter
    that varies. A dotted line marks the null or margin. Other keywords go to matplotlib.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ff.plot.power(ff.power("fisher", "OR", n=30, within={"p2": 0.2})).get_xlabel()
    'risk in group 1'
    """
    points, figure = Points.of(result), planning.figure(result)
    # A test with a hypothesis of its own has no null value of the estimand.
    nulls = [] if result._hypothesis else np.ravel(result.null).tolist()
    if figure == "power" and _is_null(points.only_truth(), nulls):
        figure = "type I error"
    grid = quantities.grid(result.at, result.power)
    ax = canvas.axes(ax, (6.6, 5.8) if grid else (7.5, 4.8))
    room = canvas.Room.of(ax)
    subject = planning.subject(attrs.evolve(result, estimand=points.noun))
    usual = [
        f"{figure[0].upper()}{figure[1:]} of {subject}",
        words.design(result.scheme, result.n),
        points.setting(),
    ]
    canvas.set_title(
        ax, canvas.title_lines(title, usual, words.draws(result.simulated, result.seed))
    )
    if grid:
        (x_name, x), (y_name, y), values = grid
        colours: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": 1, "rasterized": True}
        canvas.colour_bar(
            ax.pcolormesh(x, y, values, **colours | style), ax, figure, room.type_size
        )
        if levels := [each for each in (0.8, 0.9) if np.nanmin(values) < each < np.nanmax(values)]:
            lines = ax.contour(x, y, values, levels, colors="black", linewidths=0.7)
            ax.clabel(lines, fontsize=min(room.type_size - 1, 8))
        canvas.set_labels(ax, points.name(x_name), points.name(y_name), room)
        marked = _mark_on_grid(ax, points, nulls)
    else:
        axis = points.axis()
        _draw_curve(ax, result, axis, style)
        top = 1.02 if figure == "power" else 1.15 * ax.dataLim.y1
        ax.set_ylim(0, top)
        across = axis.label
        if figure == "type I error" and axis.parameter:
            along = _null_text(points, [points.only_truth() or 0])
            across = f"{points.name(axis.parameter)}\nalong the {along}"
        canvas.set_labels(ax, across, figure, room)
        marked = _mark_on_curve(ax, points, axis, nulls)
    keys = {} if grid else {f"alpha = {result.alpha:.10g}": canvas.GUIDE}
    if marked:
        keys[_null_text(points, marked)] = canvas.MARGIN
    if keys:
        from matplotlib.lines import Line2D

        canvas.legend(ax, [Line2D([], [], **each) for each in keys.values()], list(keys), room)
    return ax


def _null_text(points: Points, nulls: list[float]) -> str:
    no_effect = getattr(words.registered(points.estimand), "null", None)
    kind = "null" if no_effect is None or _is_null(no_effect, nulls) else "margin"
    return f"{kind}: {points.noun} = {words.joined(list(map(quantities.value_text, nulls)))}"


def _is_null(truth: float | None, nulls: list[float]) -> bool:
    return truth is not None and any(abs(truth - null) < quantities.SAME for null in nulls)


def _draw_curve(ax: Axes, result: Power, axis: Axis, style: dict[str, Any]) -> None:
    order = np.argsort(axis.values)
    x, y = axis.values[order], np.ravel(result.power)[order]
    ax.plot(x, y, "-" if axis.joined else "o" if len(x) < 30 else ".", **style)
    if result.standard_error is not None:
        canvas.error_bars(ax, axis.values, result.power, result.standard_error)
    ax.axhline(result.alpha, **canvas.GUIDE)


def _mark_on_grid(ax: Axes, points: Points, nulls: list[float]) -> list[float]:
    """Draw the line of each null that crosses the grid, and return those."""
    grid = quantities.grid(points.at, points.true_axis().values)
    assert grid is not None
    (_, x), (_, y), values = grid
    values, marked = np.ma.masked_invalid(values), []
    for null in nulls:
        if values.min() < (level := _on_true_axis(points, null)) < values.max():
            colour, width = canvas.MARGIN["color"], canvas.MARGIN["linewidth"]
            ax.contour(x, y, values, [level], colors=colour, linestyles=":", linewidths=width)
            marked.append(null)
    return marked


def _mark_on_curve(ax: Axes, points: Points, axis: Axis, nulls: list[float]) -> list[float]:
    """Draw a line at each null that has a place on the axis, and return those."""
    if axis.parameter is None:
        places = {null: _on_true_axis(points, null) for null in nulls}
    elif points.only_truth() is None:
        x, truth = _truth_along(points, axis.parameter)
        order = np.argsort(truth)
        low, high = truth.min() - quantities.SAME, truth.max() + quantities.SAME
        within = [null for null in nulls if low <= null <= high]
        places = {null: float(np.interp(null, truth[order], x[order])) for null in within}
    else:
        places = {}
    for place in places.values():
        ax.axvline(place, **canvas.MARGIN)
    return list(places)


def _on_true_axis(points: Points, value: float) -> float:
    return float(attrs.evolve(points, truth=np.array([value])).true_axis().values[0])


def _truth_along(points: Points, parameter: str) -> tuple[Floats, Floats]:
    """Values of the one parameter that varies, and the finite true values there."""
    x, truth = np.ravel(points.at[parameter]), np.ravel(np.asarray(points.truth))
    if points.scheme and (estimand := words.registered(points.estimand)):
        x = np.linspace(x.min(), x.max(), _FINE)
        at = {name: np.full(_FINE, np.ravel(values)[0]) for name, values in points.at.items()}
        with np.errstate(all="ignore"):
            function = schemes.seen_by(points.scheme, estimand).truth
            truth = records.call_by_name(function, at | {parameter: x})
    return x[np.isfinite(truth)], truth[np.isfinite(truth)]


def plan(result: Plan, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
    """Power, or expected width, against the sizes near the target, with both answers marked.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> found = ff.plan("binomial", "proportion", at={"p": 0.65}, null=0.8, power=0.8)
    >>> ff.plot.plan(found).get_ylabel()
    'power'
    """
    ax, (first, stable) = canvas.axes(ax), result._firsts
    sizes, values = np.array(result.sizes), np.array(result.values)
    step = first / 100 if result._exposures else 1
    reach = max(min(0.4 * first, 60 * step), 1.5 * (stable - first), 0.03 * first, 4 * step)
    near = (first - reach <= sizes) & (sizes <= stable + reach)
    ax.plot(sizes[near], values[near], ".-", color=canvas.COLOURS[0], linewidth=0.8, markersize=4)
    if result.simulated:
        canvas.error_bars(ax, sizes[near], values[near], np.array(result._errors, float)[near])
    ax.axhline(result.target, **canvas.GUIDE)
    hollow: dict[str, Any] = {"markerfacecolor": "none", "markersize": 10, "markeredgewidth": 1.6}
    marks = [
        (first, "o", f"first to reach it: {result.n}"),
        (stable, "s", f"stays there from: {result.stable_n}"),
    ]
    for colour, (size, marker, label) in zip(canvas.COLOURS[1:], marks, strict=False):
        ax.plot(size, values[sizes == size][0], marker, color=colour, label=label, **hollow)
        ax.axvline(size, color=colour, linewidth=0.7, zorder=1)
    ax.locator_params(axis="x", integer=not result._exposures)
    room, points = canvas.Room.of(ax), Points.of(result)
    goal = "power" if result.scale is None else f"expected width on {words.SCALES[result.scale]}"
    canvas.set_labels(ax, _size_label(result), goal, room)
    canvas.legend(ax, *ax.get_legend_handles_labels(), room)
    usual = [
        f"Sample size for {planning.subject(attrs.evolve(result, estimand=points.noun))}",
        f"{result.scheme} sampling",
        points.region(),
    ]
    canvas.set_title(
        ax, canvas.title_lines(title, usual, words.draws(result.simulated, result.seed))
    )
    return ax


def _size_label(result: Plan) -> str:
    if result._exposures:
        return "exposure of group 1" if np.ndim(result.n) else "exposure"
    name = next(iter(result._group_names), "group 1" if np.ndim(result.n) else "subjects")
    return f"size of {name}" if name[-1:].isdigit() else f"number of {name}"
