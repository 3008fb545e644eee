"""Where a comparison judges methods: at some points, and if it can, on the region about them."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from fourfold.choosing import requirements
from fourfold.definitions import regions
from fourfold.definitions.regions import Points, Region
from fourfold.evaluation.design import Design
from fourfold.summation.simulation import Simulation

# The points of a grid that has an axis more than the scheme's default points.
_GRID_POINTS = 5_000


@attrs.frozen(eq=False)
class Scope:
    """The points of a comparison, and the regions that go with them.

    Attributes
    ----------
    points
        Where every method is evaluated, and so ranked.
    ranges
        The user's ranges, and any that the scheme calls plausible. None if points were given.
    region
        The same, with the usual span of every other parameter.
    searched
        The region again, if it is to be searched between the points. A simulation cannot do that.
    wider, wider_points
        Where coverage must not collapse, in case the searched region is a poor guess.
    """

    points: Points
    ranges: Region | None = None
    region: Region | None = None
    searched: Region | None = None
    wider: Region | None = None
    wider_points: Points | None = None

    @classmethod
    def of(
        cls,
        design: Design,
        at: Mapping[str, Any] | None,
        within: Mapping[str, Any] | None,
        draws: Simulation | None,
    ) -> "Scope":
        """From the user's points `at`, or region `within`, or neither."""
        named = regions.as_ranges(design.scheme, within)
        if at is not None:
            return cls(design.points(at, within)[0])
        ranges = dict(design.scheme.plausible) | named
        points, region = _points_in(design, ranges, draws), design.span(ranges)
        if draws:
            return cls(points, ranges, region)
        wider = requirements.wider(design.scheme, region, named)
        wider_points = _points_in(design, wider)
        return cls(points, ranges, region, searched=region, wider=wider, wider_points=wider_points)

    def region_for_the_null(self, design: Design) -> Region:
        """Where to seek the type I error. A parameter that is not named has its whole range."""
        return regions.extent(self.points.at) if self.ranges is None else design.region(self.ranges)


def _points_in(design: Design, ranges: Region, draws: Simulation | None = None) -> Points:
    """The scheme's default points in a region; or, if a parameter that they hold fixed is to vary,
    a grid with about as many."""
    varies = any(ranges[name][0] < ranges[name][1] for name in design.scheme.plausible)
    if draws or not varies:
        return design.points(within=ranges or None, few=draws is not None)[0]
    region = design.span(ranges)
    side = math.ceil(_GRID_POINTS ** (1 / sum(low < high for low, high in region.values())))
    return regions.usable(design.estimand, design.scheme, design.lattice(region, side).at)
