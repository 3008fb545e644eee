"""Plots of results. They need the extra ``fourfold[plot]``.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from fourfold.plot.comparisons import comparison
from fourfold.plot.evaluations import coverage, heatmap, panels
from fourfold.plot.intervals import forest

__all__ = ["comparison", "coverage", "forest", "heatmap", "panels"]
