"""Where coverage jumps: wherever the true value passes a limit.

Between two neighbouring limits the same outcomes cover, so coverage changes smoothly. Limits that
are equal in theory can differ by rounding, as where one exact interval ends and another starts.
The sliver between them is no real gap, so such limits make one jump, and the sliver is passed over.
The limits 0.2, 0.5 and 0.5 + 1e-13 make two jumps, of which the second has a sliver.
"""

from collections.abc import Iterable

import attrs
import numpy as np

from fourfold.data.checks import Floats, Ints
from fourfold.definitions import Estimand, regions
from fourfold.definitions.regions import Region
from fourfold.evaluation.intervals import Intervals

# Rounding may move a limit by this share of its size. A proof takes this as given.
_RELATIVE_ROUNDING = 1e-10
# And by this much near 0: the first if it is a difference, and the second if it cannot be negative.
_ROUNDING_OF_A_DIFFERENCE, _ROUNDING_AT_ZERO = 1e-15, 1e-300
# With more outcomes than this, the jumps are too many and too small to see in a plot.
_MAX_TO_DRAW = 12_000


@attrs.frozen(eq=False)
class Jumps:
    """For each jump, in order: the last true value `before` it, and the first `after`."""

    before: Floats = attrs.Factory(lambda: np.zeros(0))
    after: Floats = attrs.Factory(lambda: np.zeros(0))

    @classmethod
    def of(cls, limits: Floats, estimand: Estimand, ends: Iterable[float] = ()) -> "Jumps":
        """Limits on two sides of one of a region's `ends` are never merged."""
        values = np.unique(limits[np.isfinite(limits)])
        if not len(values):
            return cls()
        reach = rounding(values, estimand)
        apart = np.diff(values) > reach[:-1] + reach[1:]
        for end in ends:
            apart |= (values[:-1] <= end) & (end <= values[1:])
        first, last = values[np.append(True, apart)], values[np.append(apart, True)]
        return cls(np.nextafter(first, -np.inf), np.nextafter(last, np.inf))

    def between(self, start: Floats, stop: Floats) -> tuple[Ints, Ints]:
        """For each range of true values, the index of its first jump, and how many it has.

        A range of one value has none, even if that value is a limit.
        """
        first = np.searchsorted(self.after, start, side="right")
        return first, np.where(start < stop, np.searchsorted(self.before, stop) - first, 0)


def rounding(values: Floats, estimand: Estimand) -> Floats:
    """How far rounding may have moved limits with these values; 0 for an infinite one.

    A limit near an end of the range is computed as its distance from that end, so that is its size.
    """
    low, high = estimand.range
    finite = np.isfinite(values)
    values = np.where(finite, values, 0)
    size = np.minimum(np.abs(values), np.minimum(np.abs(values - low), np.abs(high - values)))
    least = _ROUNDING_OF_A_DIFFERENCE if low < 0 else _ROUNDING_AT_ZERO
    return finite * (_RELATIVE_ROUNDING * size + 2 * np.spacing(np.abs(values)) + least)


def profile(
    intervals: Intervals, region: Region, name: str, values: Floats, *, exclude: bool
) -> tuple[Floats, Floats] | None:
    """Coverage along the one free parameter: at `values`, and on both sides of every jump.

    Return the parameter's values and the coverage at each, or None if there are too many jumps.
    With `exclude`, coverage is conditional on having an interval.
    """
    design, estimand = intervals.design, intervals.design.estimand
    if intervals.cache.hold(design.spanning(region), _MAX_TO_DRAW) > _MAX_TO_DRAW:
        return None
    fixed = {other: np.asarray(low) for other, (low, _) in region.items()}
    if name in estimand.parameters:
        jumps = Jumps.of(intervals.cache.held_values(), estimand)
        before = jumps.before - rounding(jumps.before, estimand)
        after = jumps.after + rounding(jumps.after, estimand)
        is_after = np.arange(2 * len(after)) >= len(after)
        beside, _ = regions.solve(
            estimand, np.append(before, after), name, region[name], fixed, is_after
        )
        values = np.append(values, beside)
    at = regions.usable(estimand, design.scheme, regions.flat(fixed | {name: np.unique(values)}))
    return at.at[name], intervals.coverage(at, exclude=exclude)
