"""A warning before work that would take hours.

A method's time is far from proportional to its outcomes. Its first call may import a library or
prepare a design, each call has a fixed cost, and neighbouring outcomes often share work. So after
a call that is not timed, it is timed on ever larger patches of neighbours. The last two times give
a cost for each call and a cost for each outcome, and these are scaled to the whole job.
"""

import contextlib
import math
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
from fourfold.summation import Outcomes, blocks
from fourfold.summation.blocks import Block
from fourfold.summation.space import outcomes_of

LONG = 3600.0
# Up to this many outcomes, no method that is quick, or slow, is worth timing.
_FEW, _FEW_IF_SLOW = 2_000_000, 5_000
# Each patch has so many times the outcomes of the last.
_GROWTH = 4
# Timing ends once a patch takes this many seconds, and this share of the forecast or the most.
_LEAST_SECONDS, _SHARE, _MOST_SECONDS = 0.2, 0.02, 3.0
# It must also take so many times as long as the last, or the cost of a call hides the rest.
_RISE = 1.5
# Timing also ends once the job is seen to be under this share of a long one.
_NEGLIGIBLE = 0.02


def warn_if_long(
    methods: Sequence[Method], designs: Sequence[Design], points: Points, level: float
) -> None:
    """Forecast the time of each method on the outcomes that the points need, and add them up."""
    seconds = dict.fromkeys((method.label for method in methods), 0.0)
    for design in designs:
        if design.scheme.structure is None and design.scheme.size is None:
            continue
        for method in methods:
            few = _FEW_IF_SLOW if _is_slow(method) else _FEW
            if design.size <= few:
                continue
            intervals = Intervals(method, design, level)
            if summation.outcomes_needed(intervals.space, points) > few:
                seconds[method.label] += duration(intervals, points, _NEGLIGIBLE * LONG)
    if (total := sum(seconds.values())) > LONG:
        checks.warn(
            f"this may take about {total / 3600:,.0f} h, most of it for "
            f"{max(seconds, key=seconds.__getitem__)}. To shorten it, narrow the region with --at "
            "(in Python, within=), or share a comparison's methods out with --jobs (executor=)"
        )


def _is_slow(method: Method) -> bool:
    return method.slow or method.slow_above is not None or not method.vectorized


def duration(intervals: Intervals, points: Points, negligible: float = 0) -> float:
    """Seconds to find the intervals that the points need. Below `negligible` it may be too high."""
    space = intervals.space
    largest, count, calls = None, int(space.size) if space.structure is None else 0, 0
    if space.structure is not None:
        for block in blocks.cover(space.structure, points, np.full(len(points), summation.TAIL)):
            count, calls = count + block.size, calls + 1
            if largest is None or block.size > largest.size:
                largest = block

    def timed(wanted: int) -> tuple[int, float]:
        patch = _patch(space, largest, wanted)
        began = time.perf_counter()
        with contextlib.suppress(FourfoldError):  # the work itself will report it
            intervals.limits(patch)
        return batches.size(patch), time.perf_counter() - began

    timed(1)
    wanted, (size, seconds) = 1, timed(1)
    forecast = count * seconds
    while forecast > negligible:
        wanted *= _GROWTH
        smaller, before = size, seconds
        size, seconds = timed(wanted)
        if size == smaller:
            break
        # Noise can hide the slope, so a tenth of the time at least is put down to the outcomes.
        each = max((seconds - before) / (size - smaller), seconds / size / 10)
        forecast = count * each + max(calls, 1) * max(seconds - size * each, 0)
        enough = np.clip(_SHARE * forecast, _LEAST_SECONDS, _MOST_SECONDS)
        if seconds > max(enough, _RISE * before):
            break
        if seconds < _LEAST_SECONDS:  # too short for its slope to be trusted
            forecast = count * seconds / size
    return forecast


def _patch(space: Design, block: Block | None, size: int) -> Outcomes:
    """About so many neighbouring outcomes, from the middle of a block or else of the space."""
    if block is None:
        middle = _middle(range(int(space.size)), size)
        return batches.take(space.outcomes, slice(middle.start, middle.stop))
    # Strips may lie along a curve, so the patch is centred on one of them.
    columns = block.strips[len(block.strips) // 2].columns
    rows = _middle(block.rows, max(math.isqrt(size), size // len(columns)))
    return outcomes_of(block.product, rows, _middle(columns, size // len(rows)))


def _middle(whole: range, length: int) -> range:
    start = max(len(whole) - length, 0) // 2
    return whole[start : start + length]
