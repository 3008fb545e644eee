"""A warning before work that would take hours."""

import contextlib
import time
from collections.abc import Sequence

import numpy as np

from fourfold import summation
from fourfold.data import batches, checks
from fourfold.definitions import Method
from fourfold.definitions.regions import Points
from fourfold.errors import FourfoldError
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.summation import blocks
from fourfold.summation.space import outcomes_of

LONG = 3600.0
# Up to this many outcomes, no method that is quick, or slow, is worth timing.
_FEW, _FEW_IF_SLOW = 2_000_000, 5_000
_SAMPLE, _SAMPLE_IF_SLOW = 2048, 4


def warn_if_long(
    methods: Sequence[Method], designs: Sequence[Design], points: Points, level: float
) -> None:
    """Time each method on a few of the outcomes that the points need, and scale that up."""
    seconds = dict.fromkeys((method.label for method in methods), 0.0)
    for design in designs:
        if design.scheme.structure is None and design.scheme.size is None:
            continue
        timed = [m for m in methods if design.size > (_FEW_IF_SLOW if _is_slow(m) else _FEW)]
        for method in timed:
            count = summation.outcomes_needed(design.for_procedure(method), points)
            if count > (_FEW_IF_SLOW if _is_slow(method) else _FEW):
                seconds[method.label] += count * _each(Intervals(method, design, level), points)
    if (total := sum(seconds.values())) > LONG:
        checks.warn(
            f"this may take about {total / 3600:,.0f} h, most of it for "
            f"{max(seconds, key=seconds.__getitem__)}. To shorten it, narrow the region with --at "
            "(in Python, within=), or share a comparison's methods out with --jobs (executor=)"
        )


def _is_slow(method: Method) -> bool:
    return method.slow or method.slow_above is not None or not method.vectorized


def _each(intervals: Intervals, points: Points) -> float:
    """Seconds for one outcome, from some that lie about the middle point."""
    structure = intervals.design.structure
    if structure is None:
        outcomes = intervals.design.outcomes
    else:
        middle = points.take([len(points) // 2])
        block = max(blocks.cover(structure, middle, np.array([1e-3])), key=lambda each: each.size)
        outcomes = outcomes_of(block.product, block.rows, block.columns)
    count = _SAMPLE_IF_SLOW if intervals.method.slow else _SAMPLE
    start = max(batches.size(outcomes) - count, 0) // 2
    sample, began = batches.take(outcomes, slice(start, start + count)), time.perf_counter()
    with contextlib.suppress(FourfoldError):  # the work itself will report it
        intervals.limits(sample)
    return (time.perf_counter() - began) / batches.size(sample)
