"""A design: an estimand, a scheme and a sample size; and the points and regions to judge it on."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fourfold import points, registry
from fourfold.data import checks
from fourfold.data.checks import Floats
from fourfold.definitions import Estimand, Scheme, regions, schemes
from fourfold.definitions.records import Procedure
from fourfold.definitions.regions import Points, Region
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import InputError
from fourfold.summation import space
from fourfold.summation.space import Space

# The most default points of a simulation, and the side of their grid by the parameters that vary.
_FEW_POINTS, _SIDES_OF_FEW = 81, {1: 21, 2: 7, 3: 4, 4: 3}


@attrs.frozen(eq=False, slots=False)
class Design(Space):
    """A sample space with an estimand, whose `truth` is a function of the scheme's parameters."""

    estimand: Estimand

    @classmethod
    def of(
        cls, estimand: str | Estimand, scheme: str | Scheme | None, n: object, given: object = None
    ) -> "Design":
        """`given` is the user's points or region, whose names help to choose the scheme."""
        scheme = registry.scheme_with(scheme, estimand, given)
        seen = schemes.seen_by(scheme, registry.get_estimand(estimand))
        return cls(scheme, space.sample_size(scheme, n), seen)

    def takes(self, procedure: Procedure) -> bool:
        """Whether the outcomes have all the data that a method or a test needs."""
        return self.scheme.gives in (None, procedure.needs)

    def for_procedure(self, procedure: Procedure) -> "Design":
        """The design with only the part of the data that a method or a test needs."""
        if not self.takes(procedure):
            raise InputError(
                f"{', '.join(self.scheme.parameters)} give only the {self.scheme.gives} part of "
                f"the data, and {procedure.name!r} needs more; give the other parameters that "
                f"fourfold describe {self.scheme.name} lists"
            )
        if procedure.needs is None or procedure.needs not in self.scheme.parts:
            return self
        structure = self.scheme.parts[procedure.needs]
        smaller = attrs.evolve(self.scheme, structure=structure, outcomes=None, probability=None)
        return attrs.evolve(self, scheme=smaller)

    def points(
        self, at: Any = None, within: Any = None, *, few: bool = False
    ) -> tuple[Points, tuple[int, ...]]:
        """A user's points, or else the default ones in a region; and the shape that they have.

        With `few`, the default ones are fewer, as suits a simulation, which shares no work.
        """
        if at is not None and within is not None:
            raise InputError("give at (the points) or within (a region), not both")
        if at is None:
            at = points.region(self.estimand, self.scheme, within)
            if few and math.prod(checks.common_shape(at)) > _FEW_POINTS:
                at = self._few_points(at)
        elif isinstance(at, Mapping):
            _warn_of_ranges(at)
        return regions.as_points(self.estimand, self.scheme, at)

    def _few_points(self, at: Mapping[str, Floats]) -> dict[str, Floats]:
        """A coarse grid over the same ranges; or if that would be large, every so many points."""
        region = regions.extent(at)
        side = _SIDES_OF_FEW.get(sum(low < high for low, high in region.values()))
        if side:
            grid = regions.usable(self.estimand, self.scheme, self.lattice(region, side).at)
            if len(grid):
                return grid.at
        flat = regions.flat(at)
        step = math.ceil(len(next(iter(flat.values()))) / _FEW_POINTS)
        return {name: values[::step] for name, values in flat.items()}

    def span(self, within: Any = None) -> Region:
        """The ranges that `within` gives, and for the other parameters the default points' span."""
        usual = regions.extent(points.region(self.estimand, self.scheme, within))
        region = usual | regions.as_ranges(self.scheme, within)
        return {name: region[name] for name in self.scheme.parameters}

    def region(self, within: Any = None) -> Region:
        """The same, but a parameter that is not named has its whole range, if that is finite."""
        named = regions.as_ranges(self.scheme, within)
        region = dict(self.scheme.parameters) | named
        for name, ends in region.items():
            if not np.isfinite(ends).all() and name not in named and self.scheme.default_points:
                region[name] = self.span()[name]
        regions.require_finite(self.scheme, region)
        return region

    def lattice(self, region: Region, side: int) -> Points:
        """The possible points of an even grid over a region, its ends included."""
        axes: dict[str, Any] = {
            name: np.unique(np.linspace(low, high, side)) if low < high else low
            for name, (low, high) in region.items()
        }
        at = regions.flat(points.grid(**axes))
        found = Points(at, regions.truth(self.estimand, at))
        return found.take(regions.possible(self.scheme, at))

    def spanning(self, region: Region) -> Points:
        """A few points whose likely outcomes span those of the whole region.

        Likely counts move with the parameters, so the ends matter most. The inner points serve
        mixtures, and regions that are partly impossible.
        """
        return self.lattice(region, 9 if len(region) < 5 else 3)


def _warn_of_ranges(at: Mapping[str, Any]) -> None:
    pairs = [name for name, value in at.items() if isinstance(value, tuple) and len(value) == 2]
    if pairs:
        checks.warn(
            f"at takes points, so {pairs[0]} = {at[pairs[0]]} is two values and not a range; for "
            "a range use within=, and for two values a list"
        )


def outcomes(
    estimand: str | Estimand, scheme: str | Scheme | None = None, *, n: Any = DEFAULT_N
) -> Any:
    """The whole sample space of a design, as one flat batch of the estimand's data type.

    Returns
    -------
    Data
        Such as a `Count` or a `Table`, whose fields have one value per outcome.

    Examples
    --------
    >>> ff.outcomes("proportion", "binomial", n=3)
    Count(x=[0. 1. 2. 3.], n=[3. 3. 3. 3.])
    >>> ff.outcomes("OR", "multinomial", n=20).shape
    (1771,)
    """
    return Design.of(estimand, scheme, n).outcomes
