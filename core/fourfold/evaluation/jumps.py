"""Where coverage jumps: wherever the true value passes a limit."""

from collections.abc import Iterable

import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import Estimand, regions
from fourfold.definitions.regions import Region
from fourfold.evaluation.intervals import Intervals

# Limits this near, as a share of their size, count as one. Those that coincide in theory (one
# interval ends where another starts) differ by less, and the sliver between them is no real gap.
SAME = 1e-10
# With more outcomes than this, the jumps are too many and too small to see in a plot.
_MAX_TO_DRAW = 12_000


def rounding(values: Floats, estimand: Estimand) -> Floats:
    """How far rounding may have moved limits with these values; 0 for an infinite one.

    A limit near an end of the range is computed as its distance from that end, so that is its size.
    """
    low, high = estimand.range
    finite = np.isfinite(values)
    values = np.where(finite, values, 0)
    size = np.minimum(np.abs(values), np.minimum(np.abs(values - low), np.abs(high - values)))
    # A difference near 0 has an absolute rounding error.
    least = 1e-15 if low < 0 else 1e-300
    return finite * (SAME * size + 2 * np.spacing(np.abs(values)) + least)


def places(limits: Intervals, ends: Iterable[float] = ()) -> tuple[Floats, Floats]:
    """For the limits that are kept, the last true value before each jump and the first after it.

    Intervals that count as one make one jump, and the values between them are passed over. That is
    never done across one of the `ends`, as a user who asks about an end gets those very limits.
    """
    values = limits.cache.held_values()
    values = np.unique(values[np.isfinite(values)])
    if not len(values):
        return values, values
    reach = rounding(values, limits.design.estimand)
    apart = np.diff(values) > reach[:-1] + reach[1:]
    for end in ends:
        apart |= (values[:-1] <= end) & (end <= values[1:])
    first, last = values[np.append(True, apart)], values[np.append(apart, True)]
    return np.nextafter(first, -np.inf), np.nextafter(last, np.inf)


def profile(
    limits: Intervals, region: Region, name: str, values: Floats, *, exclude: bool
) -> tuple[Floats, Floats] | None:
    """Coverage along the one free parameter: at `values`, and on both sides of every jump."""
    design, estimand = limits.design, limits.design.estimand
    if limits.cache.hold(design.spanning(region), _MAX_TO_DRAW) > _MAX_TO_DRAW:
        return None
    fixed = {other: np.asarray(low) for other, (low, _) in region.items()}
    if name in estimand.parameters:
        before, after = places(limits)
        before, after = before - rounding(before, estimand), after + rounding(after, estimand)
        above = np.arange(2 * len(after)) >= len(after)
        beside, _ = regions.solve(
            estimand, np.append(before, after), name, region[name], fixed, above
        )
        values = np.append(values, beside)
    at = regions.usable(estimand, design.scheme, regions.flat(fixed | {name: np.unique(values)}))
    return at.at[name], limits.coverage(at, exclude=exclude)
