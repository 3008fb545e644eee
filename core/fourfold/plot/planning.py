"""Plots of power: over the true values, and against the sample size."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fourfold.display import planning, words
from fourfold.planning.plan import Plan
from fourfold.planning.power import Power
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def power(result: Power, *, ax: Axes | None = None, title: str | bool = True, **style: Any) -> Axes:
    """Power over the points: a curve for one parameter, a heat map for a grid of two, or else dots.

    Other keywords go to matplotlib.

    Examples
    --------
    >>> ff.plot.power(ff.power("fisher", "OR", n=30, within={"p2": 0.2})).get_xlabel()
    'p1'
    """
    figure = planning.figure(result)
    if grid := canvas.grid(result.at, result.power):
        (x_name, x), (y_name, y), values = grid
        ax = canvas.axes(ax, (6.6, 5.6))
        usual: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": 1, "rasterized": True}
        ax.figure.colorbar(ax.pcolormesh(x, y, values, **usual | style), ax=ax, label=figure)
        if marked := [each for each in (0.8, 0.9) if np.nanmin(values) < each < np.nanmax(values)]:
            ax.clabel(ax.contour(x, y, values, marked, colors="black", linewidths=0.7), fontsize=8)
        ax.set(xlabel=canvas.literal(x_name), ylabel=canvas.literal(y_name))
    else:
        ax = canvas.axes(ax)
        name, along = canvas.true_values(result.estimand, result.truth)
        if joined := len(varying := canvas.varying(result.at)) == 1:
            name, along = varying[0], result.at[varying[0]]
        order = np.argsort(along, axis=None)
        x, y = np.ravel(along)[order], np.ravel(result.power)[order]
        ax.plot(x, y, "-" if joined else "o" if len(x) < 30 else ".", **style)
        if result.standard_error is not None:
            canvas.error_bars(ax, along, result.power, result.standard_error)
        ax.axhline(result.alpha, **canvas.GUIDE)
        ax.set(xlabel=canvas.literal(name), ylabel=figure, ylim=(0, 1.02))
    lines = [
        planning.subject(result),
        words.design(result.scheme, result.n),
        words.extent(result.at),
        *words.draws(result.simulated, result.seed),
    ]
    canvas.set_title(ax, [f"{figure.capitalize()} of {lines[0]}", *lines[1:]], title)
    return ax


def plan(result: Plan, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
    """Power, or expected width, against the sizes near the target, with both answers marked.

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
    marks = [
        (first, "o", f"first to reach it: {result.n}"),
        (stable, "s", f"stays there from: {result.stable_n}"),
    ]
    for colour, (size, marker, label) in zip(canvas.COLOURS[1:], marks, strict=False):
        hollow: dict[str, Any] = {
            "markerfacecolor": "none",
            "markersize": 10,
            "markeredgewidth": 1.6,
        }
        ax.plot(size, values[sizes == size][0], marker, color=colour, label=label, **hollow)
        ax.axvline(size, color=colour, linewidth=0.7, zorder=1)
    ax.legend(fontsize="small")
    ax.locator_params(axis="x", integer=not result._exposures)
    noun = "exposure" if result._exposures else "size"
    ax.set(
        xlabel=f"{noun} of group 1" if np.ndim(result.n) else "n",
        ylabel="power"
        if result.scale is None
        else f"expected width on {words.SCALES[result.scale]}",
    )
    where = f"{result.scheme} sampling, at {words.extent(result.at)}"
    canvas.set_title(
        ax,
        [
            f"Sample size for {planning.subject(result)}",
            where,
            *words.draws(result.simulated, result.seed),
        ],
        title,
    )
    return ax
