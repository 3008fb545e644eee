"""Three panels of means by bin."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourfold.data.checks import Floats
from fourfold.display import numbers, words
from fourfold.errors import InputError
from fourfold.evaluation.results import Evaluation
from fourfold.plot import canvas, quantities
from fourfold.plot import evaluations as curves

# A bin whose intervals are this often infinite, or missing, has a misleading mean width.
_OFTEN = 0.01


def panels(
    evaluations: Evaluation | Sequence[Evaluation],
    values: ArrayLike | None = None,
    edges: ArrayLike | None = None,
    *,
    label: str | None = None,
    ax: Any = None,
    title: str | bool = True,
) -> Any:
    """Three panels after Shi (2020): mean coverage, misses on each side, and width, by bin.

    Several evaluations on the same points are drawn together. `values` and `edges` are as for
    `Evaluation.binned`, and `label` names the values. By default they are the true values, on the
    log scale for a ratio, in 16 bins over the middle 90% and two more on each side for the rest.
    The legend says how often an interval is infinite, as the widths leave those out. `ax` is three
    axes, or one to divide.

    Returns
    -------
    numpy.ndarray
        The three axes: coverage, misses and width.

    Examples
    --------
    >>> len(ff.plot.panels(ff.evaluate("gart", "OR", "multinomial")))
    3
    """
    several = curves.as_list(evaluations)
    if len({(each.estimand, each.level, each.scale) for each in several}) != 1:
        raise InputError("panels need evaluations with one estimand, one level and one scale")
    first = several[0]
    if values is None:
        axis = quantities.Points.of(first).true_axis()
        values, label = axis.values.reshape(np.shape(first.truth)), label or axis.label
    edges = _usual_edges(np.asarray(values)) if edges is None else edges
    cover, misses, width = three = canvas.several_axes(ax, 3, (4.6, 3.6))
    handles, names = [], []
    for i, (each, name) in enumerate(zip(several, curves.labels(several), strict=True)):
        bins = each.binned(values, edges)
        middle = np.array([(b.low + b.high) / 2 for b in bins])
        turn = i % len(canvas.COLOURS)
        style = {"color": canvas.COLOURS[turn], "marker": canvas.MARKERS[turn], "markersize": 4}
        handles += cover.plot(middle, [b.mean_coverage for b in bins], **style)
        misses.plot(middle, [b.mean_too_high for b in bins], **style)
        misses.plot(middle, [-b.mean_too_low for b in bins], **style)
        widths = np.array([b.mean_width for b in bins])
        width.plot(middle, widths, **style)
        hollow = np.array([b.mean_unbounded + b.mean_undefined > _OFTEN for b in bins])
        if hollow.any():
            width.plot(
                middle[hollow], widths[hollow], linestyle="", markerfacecolor="white", **style
            )
        lacking = {"infinite": each.unbounded.mean(), "undefined": each.undefined.mean()}
        shares = [f"{_percent(share)} {what}" for what, share in lacking.items() if share >= 0.005]
        names.append(canvas.literal(f"{name} ({', '.join(shares)})" if shares else name))
    notes: list[list[str]] = [[], [], []]
    if outside := np.size(several[-1].truth) - sum(b.points for b in bins):
        notes[0].append(f"{outside:,} points lie outside the bins")
    if len(width.lines) > len(several):
        notes[2].append(f"finite intervals only; hollow where over {_OFTEN:.0%} are not")
    cover.axhline(first.level, **canvas.GUIDE)
    for side in (-1, 1):
        share = 0.5 if first.alternative == "two-sided" else 1
        misses.axhline(side * share * (1 - first.level), **canvas.GUIDE)
    misses.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    measures = [
        "mean coverage",
        "too low (−), too high (+)",
        f"mean width on {words.SCALES[first.scale]}",
    ]
    for panel, measure in zip(three, measures, strict=True):
        canvas.set_labels(panel, label or "", measure, canvas.Room.of(panel))
    canvas.legend(width, handles, names, canvas.Room.of(width))
    canvas.set_titles(three, curves.heading(several, title, whole_region=True), notes)
    return three


def _percent(share: float) -> str:
    """In whole percent, unless that would pass for all."""
    return numbers.share(round(share, 12)) if share >= 0.995 else f"{share:.0%}"


def _usual_edges(values: Floats) -> Floats:
    least, low, high, most = np.quantile(values[np.isfinite(values)], [0, 0.05, 0.95, 1])
    if high - low <= 1e-9:
        return np.array([least - 0.5, most + 0.5])
    parts = np.linspace(least, low, 3), np.linspace(low, high, 17), np.linspace(high, most, 3)
    return np.unique(np.concatenate(parts))
