"""Plots of coverage."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import regions
from fourfold.display import words
from fourfold.errors import InputError
from fourfold.evaluation import jumps
from fourfold.evaluation.results import Evaluation
from fourfold.plot import canvas, quantities
from fourfold.plot.quantities import Axis, Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Facts = dict[str, str]

# A heat map of fewer points than this in width has room for only two or three ticks.
_SMALL_MAP = 180

# What each curve shows, and whether the user labelled it, for a later call on the same axes.
_DRAWN: weakref.WeakKeyDictionary[object, tuple[Facts, bool]] = weakref.WeakKeyDictionary()


def coverage(
    evaluation: Evaluation | Sequence[Evaluation],
    *,
    ax: Axes | None = None,
    smooth: float | None = None,
    title: str | bool = True,
    **style: Any,
) -> Axes:
    """Coverage, in the way that suits the points.

    If one parameter varies, this is a curve, which shows both sides of every jump even where it
    falls between the points. A grid of two gets the `heatmap`. Other points are drawn as dots.
    Several evaluations, in a list or in several calls, share the axes and get a legend.

    `smooth` draws the moving average over a window of that width. Other keywords, such as `label`
    or `color`, go to matplotlib.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ff.plot.coverage(ff.evaluate("wilson", "proportion", n=20), color="black")
    >>> print(ax.lines[0].get_ydata().min().round(5))
    0.83659
    """
    several = as_list(evaluation)
    if smooth is not None:
        several = [attrs.evolve(e, coverage=e.moving_average(smooth), source=None) for e in several]
    quantity = "coverage" if smooth is None else f"moving average over {smooth:g}"
    if len(several) == 1 and quantities.grid(several[0].at, several[0].coverage):
        return _heatmaps(several, ax, style.pop("span", None), quantity, title, style)[0]
    ax = canvas.axes(ax)
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    curves = [line for line in ax.lines if line in _DRAWN]
    for each in several:
        axis, turn = Points.of(each).axis(), len(curves) % len(canvas.COLOURS)
        line = {"linestyle": canvas.DASHES[turn], "linewidth": 1}
        dots = {"linestyle": "", "marker": canvas.MARKERS[turn], "markersize": 2.5}
        usual: dict[str, Any] = {"color": canvas.COLOURS[turn], **(line if axis.joined else dots)}
        curves += ax.plot(*_profile(each, axis), **usual | normalize_kwargs(style, Line2D))
        if (errors := each.standard_error) is not None and smooth is None:
            canvas.error_bars(ax, axis.values, each.coverage, errors, curves[-1].get_color())
        _DRAWN[curves[-1]] = _facts(each) | {"quantity": quantity}, "label" in style
    facts = [_DRAWN[curve][0] for curve in curves]
    for curve, label in zip(curves, _labels(facts), strict=True):
        if not _DRAWN[curve][1]:
            curve.set_label(canvas.literal(label))
    for level in {each.level for each in several}:
        ax.axhline(level, **canvas.GUIDE)
    room = canvas.Room.of(ax)
    # Curves along different true values have only the first line of the label in common.
    across = axis.label if "truth" in _shared(facts) else axis.label.partition("\n")[0]
    canvas.set_labels(ax, across, _shared(facts).get("quantity", "coverage"), room)
    if len(curves) > 1:
        canvas.legend(ax, curves, [str(curve.get_label()) for curve in curves], room)
    canvas.set_title(ax, _heading(facts, title))
    return ax


def heatmap(
    evaluation: Evaluation | Sequence[Evaluation],
    *,
    ax: Any = None,
    span: float | None = None,
    title: str | bool = True,
    **style: Any,
) -> Any:
    """Coverage over a grid of two parameters: red below the level, white at it, blue above.

    A list of evaluations gets a map for each, with one colour bar and one heading. `ax` is then
    an axes for each, or one to divide. The colours run `span` each way from the level; by default
    alpha, which reaches 1. Other keywords go to matplotlib's `pcolormesh`.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The axes; for a list, an array with the axes of each map.

    Examples
    --------
    >>> ff.plot.heatmap(ff.evaluate("gart", "RD", "binomial", n=10)).get_xlabel()
    'risk in group 1'
    """
    maps = _heatmaps(as_list(evaluation), ax, span, "coverage", title, style)
    return maps[0] if isinstance(evaluation, Evaluation) else maps


def _heatmaps(
    several: list[Evaluation],
    ax: Any,
    span: float | None,
    quantity: str,
    title: str | bool,
    style: dict[str, Any],
) -> Any:
    grids = [grid for each in several if (grid := quantities.grid(each.at, each.coverage))]
    if len(grids) < len(several):
        raise InputError("a heat map needs points that form a grid of two parameters")
    if len({each.level for each in several}) > 1:
        raise InputError("heat maps that share a colour bar need the same confidence level")
    alone, level = len(several) == 1, several[0].level
    maps = canvas.several_axes(ax, len(several), (5.6, 4.8) if alone else (3, 2.8))
    span = 1 - level if span is None else span
    colours = canvas.pyplot().get_cmap("RdBu").with_extremes(bad="0.6")
    usual = {"cmap": colours, "vmin": level - span, "vmax": level + span, "rasterized": True}
    for panel, each, ((x_name, x), (y_name, y), values) in zip(maps, several, grids, strict=True):
        mesh = panel.pcolormesh(x, y, values, **usual | style)
        points, room = Points.of(each), canvas.Room.of(panel)
        canvas.set_labels(panel, points.name(x_name), points.name(y_name), room)
        if room.width < _SMALL_MAP:
            panel.locator_params(nbins=3, steps=[1, 2, 4, 5, 10])
    if alone:
        canvas.set_title(maps[0], heading(several, title))
    else:
        canvas.set_titles(maps, heading(several, title), [[name] for name in labels(several)])
    below = any(np.any(each.coverage < level - span) for each in several)
    above = any(np.any(each.coverage > level + span + 1e-9) for each in several)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    beside = maps[0] if alone else list(maps)
    canvas.colour_bar(mesh, beside, quantity, room.type_size, extend=extend, aspect=30)
    return maps


def as_list(evaluations: Evaluation | Sequence[Evaluation]) -> list[Evaluation]:
    several = [evaluations] if isinstance(evaluations, Evaluation) else list(evaluations)
    if not several or not all(isinstance(each, Evaluation) for each in several):
        raise InputError("give an evaluation, or a list of them")
    return several


def is_scattered(evaluation: Evaluation) -> bool:
    """Whether its points make neither a curve nor a grid."""
    if not quantities.varying(evaluation.at) or Points.of(evaluation).axis().joined:
        return False
    return quantities.grid(evaluation.at, evaluation.coverage) is None


def _facts(each: Evaluation, *, whole_region: bool = False) -> Facts:
    points = Points.of(each)
    truth = points.only_truth()
    return {
        "method": each.method,
        "level": words.level(each.level, each.alternative),
        "estimand": points.noun,
        "scheme": f"{each.scheme} sampling",
        "n": f"n = {each.n}",
        "region": points.region() if whole_region else points.setting(),
        "truth": "" if truth is None else f"true value = {quantities.value_text(truth)}",
        "draws": "".join(words.draws(each.simulated, each.seed)) or "exact",
    }


def _shared(facts: list[Facts]) -> Facts:
    return {name: fact for name, fact in facts[0].items() if all(f[name] == fact for f in facts)}


def _heading(facts: list[Facts], title: str | bool) -> list[str]:
    shared = _shared(facts)
    noun = f"{shared['method']} interval" if "method" in shared else "intervals"
    target = f"the {shared['estimand']}" if "estimand" in shared else "several estimands"
    subject = f"{shared.get('level', '')} {noun} for {target}".strip()
    design = ", ".join(shared[name] for name in ("scheme", "n") if name in shared)
    draws = [] if shared.get("draws", "exact") == "exact" else [shared["draws"]]
    return canvas.title_lines(title, [subject, design, shared.get("region", "")], draws)


def _labels(facts: list[Facts]) -> list[str]:
    shared = _shared(facts)
    own = ([fact for name, fact in each.items() if fact and name not in shared] for each in facts)
    return [", ".join(parts) or each["method"] for parts, each in zip(own, facts, strict=True)]


def heading(
    several: list[Evaluation], title: str | bool, *, whole_region: bool = False
) -> list[str]:
    """What the evaluations have in common."""
    return _heading([_facts(each, whole_region=whole_region) for each in several], title)


def labels(several: list[Evaluation]) -> list[str]:
    """What tells each from the others."""
    return _labels(list(map(_facts, several)))


def _profile(evaluation: Evaluation, axis: Axis) -> tuple[Floats, Floats]:
    """The places and the coverage to draw. A curve of one parameter also gets its jumps."""
    values, covered = axis.values, np.ravel(evaluation.coverage)
    if not axis.joined:
        return values, covered
    source, found = evaluation._source, None
    if source and len(names := quantities.varying(evaluation.at)) == 1:
        region = regions.extent(evaluation.at)
        found = jumps.profile(source, region, names[0], values, exclude=evaluation.conditional)
    return found or (np.sort(values), covered[np.argsort(values)])
