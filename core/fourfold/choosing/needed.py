"""The outcomes on which a method's limits must be known, for it to be judged under a design."""

import math
from typing import Any

import numpy as np

from fourfold.choosing import requirements
from fourfold.data import batches, checks
from fourfold.definitions import regions
from fourfold.definitions.regions import Region
from fourfold.errors import TooLargeError
from fourfold.evaluation.design import Design
from fourfold.summation import blocks, cache
from fourfold.summation.space import outcomes_of

# A design with no more outcomes than this is given whole, whatever the region.
_FEW = 10_000
# The wider region is given up if it needs more outcomes than this, about what a file can hold.
_MANY = 1_200_000
# Far under the tail of a sum, for the sake of points between those tried here, and of the sums
# that are repeated with a finer tail.
_TAIL = 1e-22


def outcomes(design: Design, within: Any, limit: int) -> Any:
    """Every outcome; or those that the sums and the proof on a region need, and if they are not too
    many, those of the wider region that `compare` looks at. Over `limit` of them is an error."""
    region = design.region(within)
    whole = design.size <= _FEW or (within is None and design.size < math.inf)
    if whole or design.structure is None:
        _require_few(design, design.size, limit)
        return design.outcomes
    wider = requirements.wider(design.scheme, region, named=region)
    if (rectangles := _rectangles(design, [region, wider], _MANY)) is None:
        rectangles = _rectangles(design, [region], limit)
        _require_few(design, math.inf if rectangles is None else 0, limit)
        checks.warn(
            f"these outcomes serve {regions.describe(region)}, but not the wider region that "
            "compare checks before it recommends a method, which needs too many"
        )
    return batches.concatenate([outcomes_of(*each) for each in rectangles or ()])


def _rectangles(design: Design, some: list[Region], limit: int) -> list[cache.Rectangle] | None:
    """The rectangles of outcomes that enclose what the regions need; None if over the limit."""
    assert design.structure
    found: list[blocks.Block] = []
    for region in some:
        for points in design.spanning(region), design.points(within=region)[0]:
            tails = np.full(len(points), _TAIL)
            if blocks.exceeds(design.structure, points, tails, limit):
                return None
            found += blocks.cover(design.structure, points, tails)
    rectangles = [each for _, each in sorted(cache.enclosing(found).items())]
    area = sum(len(rows) * len(columns) for _, rows, columns in rectangles)
    return rectangles if area <= limit else None


def _require_few(design: Design, count: float, limit: int) -> None:
    if count > limit:
        raise TooLargeError(
            f"{design.size_words}, and this needs more of them than the {limit:,} rows of a file "
            "of limits; give a narrower region with --at"
        )
