"""The small designs on which the kit tries a method or a test."""

import contextlib
import functools
import itertools
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.summation import TAIL, blocks, cache
from fourfold.summation.space import outcomes_of

_MAX_OUTCOMES = 5000


@attrs.frozen(eq=False, slots=False)
class Sample:
    estimand: Estimand
    sizes: tuple[Any, ...]
    only: Design | None

    @functools.cached_property
    def schemes(self) -> list[Scheme]:
        """Only the first plugin's, or a method would stop being exact on the day that someone
        installs a scheme for clustered data."""
        serving = registry.schemes(self.estimand)
        return [scheme for scheme in serving if scheme.plugin == serving[0].plugin]

    @functools.cached_property
    def designs(self) -> list[Design]:
        if self.only:
            return [self.only]
        # The schemes in the estimand's own terms, if there are any.
        usual = [scheme for scheme in self.schemes if scheme.truths is None] or self.schemes[:1]
        found = []
        for n, scheme in itertools.product(self.sizes, usual):
            with contextlib.suppress(InputError):  # this scheme takes another kind of n
                found.append(Design.of(self.estimand, scheme, n))
        if small := [design for design in found if _is_small(design)]:
            return small
        raise InputError(
            f"no scheme gives {self.estimand.name} at most {_MAX_OUTCOMES:,} outcomes with n in "
            f"{list(self.sizes)}; pass other sizes"
        )

    @functools.cached_property
    def outcomes(self) -> Any:
        """The designs' distinct outcomes, the smallest first."""
        everything = batches.concatenate(list(map(_outcomes, self.designs)))
        rows = batches.as_rows(everything)
        _, first = np.unique(np.column_stack([rows.sum(axis=1), rows]), axis=0, return_index=True)
        return batches.take(everything, first)


def _is_small(design: Design) -> bool:
    if design.size < np.inf:
        return design.size <= _MAX_OUTCOMES
    return (
        sum(len(rows) * len(columns) for _, rows, columns in _likely(design).values())
        <= _MAX_OUTCOMES
    )


def _outcomes(design: Design) -> Any:
    if design.size < np.inf:
        return design.outcomes
    return batches.concatenate([outcomes_of(*each) for each in _likely(design).values()])


def _likely(design: Design) -> dict[int, cache.Rectangle]:
    """Of infinitely many outcomes, those that the default region needs."""
    assert design.structure
    points = design.lattice(design.region(), 3)
    return cache.enclosing(blocks.cover(design.structure, points, np.full(len(points), TAIL)))
