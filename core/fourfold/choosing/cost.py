"""Whether a comparison would end in seconds.

The answer must be the same on every machine, so the work is counted and not timed. It is in units
of about a microsecond. The prices are rough upper figures for the bundled methods. They affect only
which command `analyse` suggests, and never a result.
"""

import math
from collections.abc import Sequence

import numpy as np

from fourfold import summation
from fourfold.choosing import requirements
from fourfold.definitions import Method
from fourfold.definitions.regions import Region
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.summation.windows import WindowFinder, Windows

_BUDGET = 15e6
_DRAWS = (10_000, 5_000, 2_000)
# The points of a simulation, by the number of parameters that vary.
_POINTS, _MOST_POINTS = {0: 1, 1: 21, 2: 49}, 81
# One method's interval costs so much for each count in the outcome, and more for each likely value
# of that count. Exact methods and their mid-p forms sum over those values, and with more than two
# counts they convolve them.
_COUNT, _VALUE, _VALUE_SUMMED, _VALUE_CONVOLVED = 2.5, 0.001, 0.03, 0.003
# Summing one outcome at all the points and in the proof: for a product, and for any other design.
_SUM_OF_PRODUCT, _SUM_OF_OTHER = 2.0, 50.0
# With a lone count, the proof sums the likely values again for each outcome.
_VALUE_PROVED = 0.15
# The share of the methods that a recommendation tries on a wider region.
_SHARE_TRIED_WIDER = 1 / 3
# Each component of a mixture is summed apart.
_COMPONENT = 25_000
# Tabulating a count's distribution, to draw from it; and each of its values.
_TABLE, _TABLE_VALUE = 300, 0.1


def whole_region(design: Design, within: Region) -> Region:
    """The region, with the usual range of each parameter that it does not name."""
    within = dict(design.scheme.plausible) | within
    return within if len(within) == len(design.scheme.parameters) else design.span(within)


def can_be_summed(design: Design, methods: Sequence[Method], within: Region) -> bool:
    """Whether exact sums, with the checks of a recommendation, are within the budget."""
    region = whole_region(design, within)
    wider = requirements.wider(design.scheme, region, within)
    outcomes = _outcomes(design, region) + _SHARE_TRIED_WIDER * _outcomes(design, wider)
    widths = _widths(design, wider)
    summing = _SUM_OF_PRODUCT if isinstance(design.structure, Product) else _SUM_OF_OTHER
    if len(widths) == 1:
        summing += _VALUE_PROVED * widths[0]
    work = outcomes * (_interval_price(methods, widths) + summing)
    if isinstance(design.structure, Mixture):
        work += _COMPONENT * widths[0]
    return len(methods) * work < _BUDGET


def affordable_draws(design: Design, methods: Sequence[Method], within: Region) -> int | None:
    """The most draws within the budget, if any number is."""
    region = whole_region(design, within)
    widths = _widths(design, region)
    points = _POINTS.get(sum(low < high for low, high in region.values()), _MOST_POINTS)
    tables = sum(_TABLE + _TABLE_VALUE * width for width in widths)
    if isinstance(design.counts, Mixture):
        tables *= widths[0] / 3  # for each component that is drawn
    for draws in _DRAWS:
        # Draws that repeat get one interval. They fall on the middle half of the likely values.
        repeat = len(widths) <= 2
        distinct = min(draws, math.prod(width / 2 for width in widths)) if repeat else draws
        if points * len(methods) * (tables + distinct * _interval_price(methods, widths)) < _BUDGET:
            return draws
    return None


def _windows(design: Design, region: Region) -> list[Windows]:
    """Each count's likely values, at points that span a region. A mixture's choice comes first."""
    points = design.lattice(region, 3)
    if not len(points):
        raise InputError("no point of the region is possible")
    finder = WindowFinder(points, np.full(len(points), summation.TAIL))
    if not isinstance(design.counts, Mixture):
        return [finder.windows(each) for each in design.counts.factors] if design.counts else []
    choice = finder.windows(design.counts.choice)
    usual = design.counts.component(int(np.median(choice.first + choice.last) / 2))
    return [choice, *map(finder.windows, usual.factors)]


def _widths(design: Design, region: Region) -> list[float]:
    """How many likely values each count has, at the point where it has most."""
    return [float(np.max(each.last - each.first)) + 1 for each in _windows(design, region)] or [1]


def _outcomes(design: Design, region: Region) -> float:
    """About how many outcomes a sum over a region visits."""
    spans = [float(each.last.max() - each.first.min()) + 1 for each in _windows(design, region)]
    return min(design.size, math.prod(spans) if design.structure else _BUDGET)


def _interval_price(methods: Sequence[Method], widths: Sequence[float]) -> float:
    """The mean price of one interval."""
    if not any(method.exact for method in methods):
        return sum(_COUNT + _VALUE * width for width in widths)
    convolved = _VALUE_CONVOLVED if len(widths) > 3 else 0
    return sum(_COUNT + _VALUE_SUMMED * width + convolved * width**2 for width in widths)
