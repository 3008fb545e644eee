"""The plot of a comparison."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from fourfold import _render
from fourfold.evaluation.comparison import Comparison
from fourfold.evaluation.results import SCALE_WORDS
from fourfold.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Minimum coverage against mean width. The best methods lie above the floor, to the left.

    Methods are numbered by rank, at the first size if there are several. One whose coverage is
    far under the floor sits at the bottom edge as a triangle; the key gives every figure.

    Examples
    --------
    >>> ff.plot.comparison(ff.compare("proportion", "binomial")).get_ylabel()
    'minimum coverage'
    """
    names = list(dict.fromkeys(row.method for row in result.rows))
    ax = canvas.axes(ax, (9.5, max(5.2, 1.3 + 0.19 * len(names))))
    alpha = 1 - result.level
    least, most = (extreme(row.min_coverage for row in result.rows) for extreme in (min, max))
    bottom = min(most, max(min(least, result.floor), result.floor - 3 * alpha))
    handles, keys = [], []
    for rank, name in enumerate(names, 1):
        rows = [row for row in result.rows if row.method == name]
        places = [(row.mean_width, max(row.min_coverage, bottom)) for row in rows]
        ax.plot(*zip(*places, strict=True), color="0.85", linewidth=0.8, zorder=1)
        for row, place in zip(rows, places, strict=True):
            colour = canvas.COLOURS[0 if row.reaches_floor else 1]
            marker = (
                "*" if name == result.recommended else "v" if row.min_coverage < bottom else "o"
            )
            (dot,) = ax.plot(
                *place,
                marker,
                color=colour,
                markersize=13 if marker == "*" else 6,
                markerfacecolor=colour if row.reaches_floor else "white",
            )
            if not math.isnan(place[0]):
                # Neighbours in rank are often neighbours here, so their numbers take turns.
                offset = [(0, 8), (9, 0), (0, -9), (-9, 0)][rank % 4]
                ax.annotate(
                    str(rank),
                    place,
                    offset,
                    textcoords="offset points",
                    size=8,
                    ha="center",
                    va="center",
                )
            if row is rows[0]:
                handles.append(dot)
        figures = ", ".join(f"{row.min_coverage:.3f}" for row in rows)
        keys.append(canvas.literal(f"{rank}  {name} ({figures})"))
    handles += [
        ax.axhline(result.level, color="0.4", linewidth=0.9),
        ax.axhline(result.floor, **canvas.GUIDE),
    ]
    keys += [f"level ({result.level:.10g})", f"floor ({result.floor:.10g})"]
    ax.legend(
        handles, keys, title="rank, method (minimum coverage)", title_fontsize=8, fontsize=8,
        loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, alignment="left",
    )  # fmt: skip
    title = (
        f"{_render.percent(result.level)} intervals for {result.estimand}; "
        f"recommended: {result.recommended or 'none'}",
        f"{result.scheme} sampling, n = {' and '.join(map(str, result.sizes))}",
    )
    ax.set(
        xlabel=f"mean width on {SCALE_WORDS[result.scale]}",
        ylabel="minimum coverage",
        title="\n".join(map(canvas.literal, title)),
    )
    ax.margins(0.07)
    return ax
