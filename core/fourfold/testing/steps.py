"""The outcomes on which the kit tries a claim to be monotone.

A line is the outcomes of an ordered product as its last count runs, with any other count fixed.
The lines come from the kit's small designs, and from some large enough for the declared margin.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fourfold.data import batches
from fourfold.definitions.records import Procedure
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.evaluation.design import Design
from fourfold.testing.samples import Sample, takes

# The least and the greatest alpha that the claim covers, and the usual one.
ALPHAS = (1e-9, 0.05, 0.3)
# A large design leaves at least this many counts between the margins.
_ROOM = 40
# How many times larger one group is than the other, in an unequal design.
_IMBALANCE = 10
# How many counts are taken at each end of a range, and how many are spread over it.
_ALONG, _ACROSS = (12, 40), (1, 5)


@attrs.frozen(eq=False)
class Steps:
    """Lines laid end to end. From each index in `starts` to the next, the estimate goes up."""

    outcomes: Any
    starts: NDArray[np.intp]

    @classmethod
    def of(cls, sample: Sample, procedure: Procedure) -> "Steps | None":
        """None if no design has an ordered product."""
        margin = procedure.monotone_from or 0
        lines = []
        for design in _designs(sample, margin):
            if design.takes(procedure):
                counts = design.for_procedure(procedure).counts
                lines += _rising(list(_lines(counts, margin)), design)
        if not lines:
            return None
        ends = np.cumsum([batches.size(line) for line in lines])
        return cls(batches.concatenate(lines), np.delete(np.arange(ends[-1]), ends - 1))


def _designs(sample: Sample, margin: int) -> list[Design]:
    found = list(sample.designs)
    if sample.only:
        return found
    n = 4 * margin + _ROOM  # a mixture may share these between two counts
    for scheme in sample.schemes:
        unequal = [(n, _IMBALANCE * n), (_IMBALANCE * n, n)] if scheme.groups == 2 else []
        for size in [n, *unequal]:
            if takes(scheme, size):
                found.append(Design.of(sample.estimand, scheme, size))
    return found


def _lines(structure: Product | Mixture | None, margin: int) -> Iterator[Any]:
    if isinstance(structure, Mixture):
        for choice in _some_counts(structure.choice, margin, *_ACROSS):
            yield from _lines(structure.component(int(choice)), margin)
    elif structure and structure.ordered:
        *others, last = structure.factors
        along = _some_counts(last, margin, *_ALONG)
        if len(along) < 2:
            return
        for fixed in itertools.product(*(_some_counts(each, margin, *_ACROSS) for each in others)):
            with batches.unchecked():
                line = structure.outcomes(*(np.full_like(along, count) for count in fixed), along)
            yield batches.flatten(line)


def _some_counts(factor: Factor, margin: int, at_ends: int, spread: int) -> NDArray[np.float64]:
    """Counts inside the margins, in order. Claims most often fail at the ends."""
    low = margin
    high = _IMBALANCE * (margin + _ROOM) if factor.size is None else factor.size - 1 - margin
    inward = np.arange(at_ends)
    counts = np.unique(np.r_[low + inward, np.linspace(low, high, spread).round(), high - inward])
    return counts[(low <= counts) & (counts <= high)]


def _rising(lines: list[Any], design: Design) -> list[Any]:
    """A design's lines, turned if the estimate falls. On some it is flat, so all have a say."""
    with np.errstate(all="ignore"):
        trend = sum(np.nansum(np.sign(np.diff(design.estimand.estimate(line)))) for line in lines)
    if trend == 0:  # as for an odds ratio with one subject in each group
        return []
    return lines if trend > 0 else [batches.take(line, slice(None, None, -1)) for line in lines]
