"""Plots of an evaluation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fourfold import _parameters, _render
from fourfold._checks import Floats
from fourfold.errors import InputError
from fourfold.evaluation import design, worst
from fourfold.evaluation.results import SCALE_WORDS, Evaluation
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more outcomes than this, the jumps are too many and too small to see.
_MAX_OUTCOMES_FOR_JUMPS = 12_000


def coverage(evaluation: Evaluation, *, ax: Axes | None = None) -> Axes:
    """Coverage, in the way that suits the points.

    If one parameter varies, this is a curve, which shows both sides of every jump even where it
    falls between the points. A grid of two gets the `heatmap`. Other points are drawn as dots.

    Examples
    --------
    >>> ax = ff.plot.coverage(ff.evaluate("wilson", "proportion", "binomial", n=20))
    >>> print(ax.lines[0].get_ydata().min().round(5))
    0.83659
    """
    if _grid(evaluation):
        return heatmap(evaluation, ax=ax)
    ax = canvas.axes(ax)
    if len(varying := _varying(evaluation)) == 1:
        (name,) = varying
        ax.plot(*_profile(evaluation, name), linewidth=1, label=canvas.literal(evaluation.method))
    else:
        name, values = _usual_values(evaluation)
        if len(varying) == 2 and np.ptp(values) < 1e-9:  # a curve of one true value
            name, values = varying[-1], evaluation.at[varying[-1]]
        ax.plot(np.ravel(values), np.ravel(evaluation.coverage), ".", markersize=4)
    ax.axhline(evaluation.level, **canvas.GUIDE)
    ax.set(xlabel=canvas.literal(name), ylabel="coverage", title=_title(evaluation))
    return ax


def heatmap(evaluation: Evaluation, *, ax: Axes | None = None, span: float | None = None) -> Axes:
    """Coverage over a grid of two parameters: red below the level, white at it, blue above.

    The colours run `span` each way from the level; by default alpha, which reaches 1.

    Examples
    --------
    >>> ff.plot.heatmap(ff.evaluate("gart", "RD", "binomial", n=10)).get_xlabel()
    'p1'
    """
    if (grid := _grid(evaluation)) is None:
        raise InputError("a heat map needs points that form a grid of two parameters")
    (x_name, x), (y_name, y), values = grid
    ax, level = canvas.axes(ax, (6.6, 5.6)), evaluation.level
    span = 1 - level if span is None else span
    colours = canvas.pyplot().get_cmap("RdBu").with_extremes(bad="0.6")
    mesh = ax.pcolormesh(
        x, y, values, cmap=colours, vmin=level - span, vmax=level + span, rasterized=True
    )
    clipped = np.any(values < level - span), np.any(values > level + span + 1e-9)
    extend = ("neither", "min", "max", "both")[int(clipped[0]) + 2 * int(clipped[1])]
    ax.figure.colorbar(mesh, ax=ax, label="coverage", extend=extend)
    ax.set(xlabel=canvas.literal(x_name), ylabel=canvas.literal(y_name), title=_title(evaluation))
    return ax


def panels(
    evaluations: Evaluation | Sequence[Evaluation],
    values: ArrayLike | None = None,
    edges: ArrayLike | None = None,
    *,
    label: str | None = None,
    ax: Any = None,
) -> Any:
    """Three panels after Shi (2020): mean coverage, misses on each side, and width, by bin.

    Several evaluations on the same points are drawn together. `values` and `edges` are as for
    `Evaluation.binned`, and `label` names the values. The default is 16 bins over the middle 90%
    of the true values, on the log scale for a ratio. `ax` is three axes, or one to divide; three
    are returned.

    Examples
    --------
    >>> len(ff.plot.panels(ff.evaluate("gart", "OR", "multinomial")))
    3
    """
    several = [evaluations] if isinstance(evaluations, Evaluation) else list(evaluations)
    if len({(each.estimand, each.level, each.scale) for each in several}) != 1:
        raise InputError("panels need evaluations with one estimand, one level and one scale")
    first = several[0]
    if values is None:
        usual, values = _usual_values(first)
        label = label or usual
    if edges is None:
        low, high = np.quantile(np.asarray(values)[np.isfinite(values)], [0.05, 0.95])
        edges = np.linspace(low, high, 17) if high - low > 1e-9 else [low - 0.5, high + 0.5]
    cover, misses, width = three = _three_axes(ax)
    for i, each in enumerate(several):
        bins = each.binned(values, edges)
        middle = [(b.low + b.high) / 2 for b in bins]
        style = {
            "color": canvas.COLOURS[i % len(canvas.COLOURS)],
            "marker": "os^vDP*"[i % 7],
            "markersize": 3.5,
        }
        cover.plot(middle, [b.mean_coverage for b in bins], **style)
        misses.plot(middle, [b.mean_too_high for b in bins], **style)
        misses.plot(middle, [-b.mean_too_low for b in bins], **style)
        width.plot(middle, [b.mean_width for b in bins], **style)
    names = [canvas.literal(each.method) for each in several]
    width.legend(width.lines, names, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    cover.axhline(first.level, **canvas.GUIDE)
    for side in (-1, 1):
        misses.axhline(side * (1 - first.level) / 2, **canvas.GUIDE)
    misses.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    cover.set_ylabel("mean coverage")
    misses.set(ylabel="too low (−)    too high (+)", title=_title(first, named=len(several) == 1))
    width.set_ylabel(f"mean width on {SCALE_WORDS[first.scale]}")
    for panel in three:
        panel.set_xlabel(canvas.literal(label or ""))
    return three


def is_scattered(evaluation: Evaluation) -> bool:
    return len(_varying(evaluation)) > 1 and _grid(evaluation) is None


def _three_axes(ax: Any) -> Any:
    if ax is None:
        return canvas.pyplot().subplots(1, 3, figsize=(13, 4.2), layout="constrained")[1]
    if np.size(ax) == 3:
        return np.ravel(ax)
    if np.ndim(ax):
        raise InputError(f"ax must be one axes or three, not {np.size(ax)}")
    ax.set_axis_off()
    return np.array([ax.inset_axes((0.37 * i, 0, 0.26, 1)) for i in range(3)])


def _title(evaluation: Evaluation, *, named: bool = True) -> str:
    what = f"{evaluation.method} interval" if named else "intervals"
    lines = (
        f"{_render.percent(evaluation.level)} {what} for {evaluation.estimand}",
        design.describe(evaluation.scheme, evaluation.n),
    )
    return "\n".join(map(canvas.literal, lines))


def _varying(evaluation: Evaluation) -> list[str]:
    return [name for name, values in evaluation.at.items() if np.ptp(values) > 0]


def _usual_values(evaluation: Evaluation) -> tuple[str, Floats]:
    if not canvas.is_ratio(evaluation.estimand):
        return f"true {evaluation.estimand}", evaluation.truth
    with np.errstate(divide="ignore"):
        return f"ln of the true {evaluation.estimand}", np.log(evaluation.truth)


def _profile(evaluation: Evaluation, name: str) -> tuple[Floats, Floats]:
    source, values = evaluation._source, np.ravel(evaluation.at[name])
    if source is None or source.design.size > _MAX_OUTCOMES_FOR_JUMPS:
        order = np.argsort(values)
        return values[order], np.ravel(evaluation.coverage)[order]
    region = _parameters.extent(evaluation.at)
    return worst.profile(source, region, name, values, exclude=evaluation.conditional)


def _grid(evaluation: Evaluation) -> tuple[tuple[str, Floats], tuple[str, Floats], Floats] | None:
    """The two axes and the coverage on them (a row per y), if the points form such a grid."""
    if len(varying := _varying(evaluation)) != 2:
        return None
    (x, column), (y, row) = (
        np.unique(np.ravel(evaluation.at[name]), return_inverse=True) for name in varying
    )
    if len(x) * len(y) != len(np.unique(row * len(x) + column)):
        return None
    values = np.empty((len(y), len(x)))
    values[row, column] = np.ravel(evaluation.coverage)
    return (varying[0], x), (varying[1], y), values
