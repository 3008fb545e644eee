"""The `compare` command that `analyse` suggests for the design that gave some data.

It should end in seconds, and be the same on every machine. So its work is counted and not timed,
and the first of these that is within the budget is taken:

1. exact sums, on a region about the data;
2. a simulation on that region, or else at its centre;
3. the same, for the estimand's default method alone.

Work is in units of about a microsecond. The prices are rough upper figures for the bundled methods.
"""

import contextlib
import math
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from fourfold import registry, summation
from fourfold.choosing import requirements
from fourfold.data import batches, labelled
from fourfold.definitions import Method, regions, schemes
from fourfold.definitions.regions import Region
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import InputError, PluginError, TooLargeError
from fourfold.evaluation.design import Design
from fourfold.inference import Analysis
from fourfold.inference.sampling import Sampling
from fourfold.summation.windows import WindowFinder, Windows

_BUDGET = 15e6
_DRAWS = (10_000, 5_000, 2_000)
# The points of a simulation, by the number of parameters that vary.
_POINTS, _MOST_POINTS = {0: 1, 1: 21, 2: 49}, 81
# More strata than this make a command too long to read.
_MOST_STRATA = 20
# A scheme with neither a size nor a structure is counted by making its outcomes; up to this n.
_MOST_UNCOUNTED = 200
# A scheme with its own kind of n gets a plain comparison, if it has no more outcomes than this.
_FEW_OUTCOMES = 1000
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


def lines(result: Analysis) -> list[str]:
    """The suggestion for a single outcome; or nothing, where no command would serve."""
    name, data = result.rows[0].estimand, labelled.bare(result._data)
    sampling = result._sampling.get(name, Sampling(None, None))
    scheme = sampling.scheme or next(iter(registry.schemes(name)), None)
    if scheme is None or batches.shape(data):
        return []
    level = "" if result.level == 0.95 else f" --level {result.level}"
    if scheme.takes_text and sampling.n is not None:
        is_small = Design.of(name, scheme, sampling.n).size <= _FEW_OUTCOMES
        command = f"fourfold compare {name} {scheme.name} --n {shlex.quote(str(sampling.n))}{level}"
        return ["", "To see which interval suits this design:", f"  {command}"] if is_small else []
    if scheme.observed is None:
        return []
    data = schemes.as_sampled(scheme, registry.get_estimand(name), data)
    n = np.asarray(scheme.observed(data))
    rows = np.atleast_2d(n)
    if len(rows) > _MOST_STRATA:
        return []
    if not (scheme.size or scheme.structure) and n.sum() > _MOST_UNCOUNTED:
        return []
    try:
        near = dict(scheme.near(data)) if scheme.near else {}
    except Exception as error:
        raise PluginError(
            f"{scheme.name} sampling: near() raised {type(error).__name__}: {error}"
        ) from error
    # The design may be one that compare refuses, such as one with no subjects.
    with contextlib.suppress(InputError, TooLargeError):
        if found := _choose(Design.of(name, scheme, n.tolist(), near), near):
            purpose, options = found
            size = "/".join(",".join(f"{each:.15g}" for each in row) for row in rows)
            command = f"fourfold compare {name} {scheme.name} --n {size}{level}{options}"
            return ["", f"To see {purpose} this design:", f"  {command}"]
    return []


def _choose(design: Design, near: dict[str, Any]) -> tuple[str, str] | None:
    """What the command shows, and its options."""
    methods = [m for m in registry.methods(design.estimand.name) if not m.slow and design.takes(m)]
    if not methods:
        return None
    region, centre = _rounded(design, regions.as_ranges(design.scheme, near))
    with contextlib.suppress(TooLargeError):  # a design that can only be simulated
        if _can_be_summed(design, methods, region):
            return "which interval suits", _at(region)
    if design.counts is None:
        return None
    choices = [("which interval suits", methods, "")] + [
        (f"whether {m.name} suits", [m], f" --method {m.name}")
        for m in methods
        if m.name == design.estimand.default_method
    ]
    for purpose, chosen, option in choices:
        for within in (region, centre, _held_still(design, centre)):
            if draws := _affordable_draws(design, chosen, within):
                return purpose, f"{_at(within)}{option} --simulate {draws}"
    return None


def _rounded(design: Design, ranges: Region) -> tuple[Region, Region]:
    """A region and its centre, in just enough digits to keep its ends apart and off the bounds."""

    def short(name: str, value: float) -> float:
        (low, high), (least, most) = ranges[name], design.scheme.parameters[name]
        gaps = [gap for gap in (high - low, value - least, most - value) if 0 < gap < math.inf]
        gap = min(gaps, default=abs(value) or 1)
        return round(float(value), 1 - math.floor(math.log10(gap)))

    region = {name: (short(name, low), short(name, high)) for name, (low, high) in ranges.items()}
    middles = {name: short(name, (low + high) / 2) for name, (low, high) in ranges.items()}
    return region, {name: (middle, middle) for name, middle in middles.items()}


def _at(within: Region) -> str:
    words = [
        f"{name}={low:.15g}" + (f":{high:.15g}" if low < high else "")
        for name, (low, high) in within.items()
    ]
    return " --at " + " ".join(words) if words else ""


def _whole(design: Design, within: Region) -> Region:
    """The region, with the usual range of each parameter that it does not name."""
    within = dict(design.scheme.plausible) | within
    return within if len(within) == len(design.scheme.parameters) else design.span(within)


def _held_still(design: Design, centre: Region) -> Region:
    """The centre, with a value too for each other parameter that would vary."""
    varying = {name: ends for name, ends in _whole(design, centre).items() if ends[0] < ends[1]}
    return centre | _rounded(design, varying)[1]


def _can_be_summed(design: Design, methods: Sequence[Method], within: Region) -> bool:
    region = _whole(design, within)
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


def _affordable_draws(design: Design, methods: Sequence[Method], within: Region) -> int | None:
    """The most draws within the budget, if any number is."""
    region = _whole(design, within)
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
