"""Plots of results. They need the extra ``fourfold[plot]``.

Each function draws on `ax`, or on a new figure, and returns the axes. `title` is True for the
usual title, False for none, or text of your own. A simulated result always says that it is one.
"""

from fourfold.plot.bins import panels
from fourfold.plot.comparisons import comparison
from fourfold.plot.evaluations import coverage, heatmap
from fourfold.plot.intervals import forest
from fourfold.plot.planning import plan, power

__all__ = ["comparison", "coverage", "forest", "heatmap", "panels", "plan", "power"]
