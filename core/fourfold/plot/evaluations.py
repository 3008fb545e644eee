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
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Facts = dict[str, str]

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
    if len(several) == 1 and canvas.grid(several[0].at, several[0].coverage):
        return _heatmap(several[0], ax, style.pop("span", None), quantity, style)
    ax = canvas.axes(ax)
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    curves = [line for line in ax.lines if line in _DRAWN]
    for each in several:
        name, x, y, joined = _profile(each)
        dots = {"linestyle": "", "marker": ".", "markersize": 4}
        usual: dict[str, Any] = {"linewidth": 1} if joined else dots
        usual["color"] = canvas.COLOURS[len(curves) % len(canvas.COLOURS)]
        curves += ax.plot(x, y, **usual | normalize_kwargs(style, Line2D))
        if each.standard_error is not None and smooth is None:
            _, along = _along(each)
            canvas.error_bars(ax, along, each.coverage, each.standard_error, curves[-1].get_color())
        _DRAWN[curves[-1]] = _facts(each) | {"quantity": quantity}, "label" in style
    facts = [_DRAWN[line][0] for line in curves]
    for line, label in zip(curves, _labels(facts), strict=True):
        if not _DRAWN[line][1]:
            line.set_label(label)
    for level in {each.level for each in several}:
        ax.axhline(level, **canvas.GUIDE)
    if len(curves) > 1:
        ax.legend(curves, [str(line.get_label()) for line in curves], fontsize="small")
    ax.set(xlabel=canvas.literal(name), ylabel=_shared(facts).get("quantity", "coverage"))
    canvas.set_title(ax, _title(facts), title)
    return ax


def heatmap(
    evaluation: Evaluation, *, ax: Axes | None = None, span: float | None = None, **style: Any
) -> Axes:
    """Coverage over a grid of two parameters: red below the level, white at it, blue above.

    The colours run `span` each way from the level; by default alpha, which reaches 1. Other
    keywords go to matplotlib's `pcolormesh`.

    Examples
    --------
    >>> ff.plot.heatmap(ff.evaluate("gart", "RD", "binomial", n=10)).get_xlabel()
    'p1'
    """
    return _heatmap(evaluation, ax, span, "coverage", style)


def _heatmap(
    evaluation: Evaluation,
    ax: Axes | None,
    span: float | None,
    quantity: str,
    style: dict[str, Any],
) -> Axes:
    if (grid := canvas.grid(evaluation.at, evaluation.coverage)) is None:
        raise InputError("a heat map needs points that form a grid of two parameters")
    (x_name, x), (y_name, y), values = grid
    ax, level = canvas.axes(ax, (6.6, 5.6)), evaluation.level
    span = 1 - level if span is None else span
    colours = canvas.pyplot().get_cmap("RdBu").with_extremes(bad="0.6")
    usual = {"cmap": colours, "vmin": level - span, "vmax": level + span, "rasterized": True}
    mesh = ax.pcolormesh(x, y, values, **usual | style)
    clipped = np.any(values < level - span), np.any(values > level + span + 1e-9)
    extend = ("neither", "min", "max", "both")[int(clipped[0]) + 2 * int(clipped[1])]
    ax.figure.colorbar(mesh, ax=ax, label=quantity, extend=extend)
    ax.set(xlabel=canvas.literal(x_name), ylabel=canvas.literal(y_name))
    canvas.set_title(ax, title([evaluation]))
    return ax


def as_list(evaluations: Evaluation | Sequence[Evaluation]) -> list[Evaluation]:
    several = [evaluations] if isinstance(evaluations, Evaluation) else list(evaluations)
    if not several or not all(isinstance(each, Evaluation) for each in several):
        raise InputError("give an evaluation, or a list of them")
    return several


def is_scattered(evaluation: Evaluation) -> bool:
    many = len(canvas.varying(evaluation.at)) > 1
    return many and canvas.grid(evaluation.at, evaluation.coverage) is None


def _facts(each: Evaluation) -> Facts:
    return {
        "method": each.method,
        "level": words.level(each.level, each.alternative),
        "estimand": each.estimand,
        "scheme": f"{each.scheme} sampling",
        "n": f"n = {each.n}",
        "region": words.extent(each.at),
        "draws": "".join(words.draws(each.simulated, each.seed)) or "exact",
    }


def _shared(facts: list[Facts]) -> Facts:
    return {name: fact for name, fact in facts[0].items() if all(f[name] == fact for f in facts)}


def _title(facts: list[Facts]) -> list[str]:
    shared = _shared(facts)
    noun = f"{shared['method']} interval" if "method" in shared else "intervals"
    subject = f"{shared.get('level', '')} {noun} for {shared.get('estimand', 'several estimands')}"
    design = ", ".join(shared[name] for name in ("scheme", "n") if name in shared)
    draws = shared.get("draws", "exact")
    return [subject.strip(), design, shared.get("region", ""), "" if draws == "exact" else draws]


def _labels(facts: list[Facts]) -> list[str]:
    shared = _shared(facts)
    own = ([fact for name, fact in each.items() if name not in shared] for each in facts)
    return [canvas.literal(", ".join(each) or shared["method"]) for each in own]


def title(several: list[Evaluation]) -> list[str]:
    """What the evaluations have in common."""
    return _title(list(map(_facts, several)))


def labels(several: list[Evaluation]) -> list[str]:
    """What tells each from the others."""
    return _labels(list(map(_facts, several)))


def _profile(evaluation: Evaluation) -> tuple[str, Floats, Floats, bool]:
    """The name of the x axis, x, the coverage, and whether they make a curve."""
    (name, values), covered = _along(evaluation), np.ravel(evaluation.coverage)
    if len(canvas.varying(evaluation.at)) != 1:
        return name, values, covered, False
    source, region = evaluation._source, regions.extent(evaluation.at)
    found = source and jumps.profile(source, region, name, values, exclude=evaluation.conditional)
    x, y = found or (np.sort(values), covered[np.argsort(values)])
    return name, x, y, True


def _along(evaluation: Evaluation) -> tuple[str, Floats]:
    """What the x axis shows, and its value at each point."""
    varying = canvas.varying(evaluation.at)
    name, values = canvas.true_values(evaluation.estimand, evaluation.truth)
    one_true_value = len(varying) == 2 and np.ptp(values) < 1e-9
    if len(varying) == 1 or one_true_value:
        name, values = varying[-1], evaluation.at[varying[-1]]
    return name, np.ravel(values)
