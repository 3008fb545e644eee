"""The small designs on which the kit tries a method, a test or a scheme."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError, PluginError
from fourfold.evaluation.design import Design
from fourfold.summation import TAIL, blocks, cache, space
from fourfold.summation.space import Space, outcomes_of

SIZES, SIZES_IF_SLOW = (1, 2, 3, 7, 12), (1, 2, 3, 6)
MAX_OUTCOMES = 5000


@attrs.frozen(eq=False, slots=False)
class Sample:
    """With `only`, that is the one design. `bound` says that the record belongs to its scheme."""

    estimand: Estimand
    sizes: tuple[Any, ...]
    only: Design | None
    bound: bool = attrs.field(default=False, kw_only=True)

    @functools.cached_property
    def schemes(self) -> list[Scheme]:
        """Only the first plugin's, or a method would stop being exact on the day that someone
        installs a scheme for clustered data, or for trials that stop early."""
        serving = registry.schemes(self.estimand)
        return [scheme for scheme in serving if scheme.plugin == serving[0].plugin]

    @functools.cached_property
    def _usual(self) -> list[Scheme]:
        """The schemes in the estimand's own terms, if there are any."""
        return [scheme for scheme in self.schemes if scheme.truths is None] or self.schemes[:1]

    @functools.cached_property
    def designs(self) -> list[Design]:
        """Those of the sizes. Examples serve only if no scheme takes the sizes: beside a scheme of
        fixed size, one with another kind of `n` is not what an ordinary method's claims are about.
        """
        if self.only:
            return [self.only]
        wanted = [(s, n) for n, s in itertools.product(self.sizes, self._usual) if takes(s, n)]
        wanted = wanted or [(scheme, n) for scheme in self._usual for n in scheme.examples]
        found = [Design.of(self.estimand, scheme, n) for scheme, n in wanted]
        if small := [design for design in found if _is_small(design)]:
            return small
        raise InputError(
            f"no scheme gives {self.estimand.name} at most {MAX_OUTCOMES:,} outcomes with n in "
            f"{list(self.sizes)}; pass other sizes, or give the scheme examples"
        )

    def left_out(self) -> list[Scheme]:
        """The schemes that would have been tried, but for their own kind of `n`."""
        if self.only or not self.sizes:
            return []
        return [
            scheme
            for scheme in self._usual
            if not any(design.scheme is scheme for design in self.designs)
            and not any(takes(scheme, n) for n in self.sizes)
        ]

    @functools.cached_property
    def outcomes(self) -> Any:
        """The designs' distinct outcomes, the smallest first."""
        everything = batches.concatenate(list(map(_outcomes, self.designs)))
        rows = batches.as_rows(everything)
        _, first = np.unique(np.column_stack([rows.sum(axis=1), rows]), axis=0, return_index=True)
        return batches.take(everything, first)


def takes(scheme: Scheme, n: object) -> bool:
    """Whether this is its kind of `n`. A scheme's own `design` may fail in any way on another."""
    try:
        space.sample_size(scheme, n)
    except (InputError, PluginError):
        return False
    return True


def examples(scheme: Scheme, sizes: Iterable[Any] | None) -> list[Space]:
    """A scheme at the caller's sizes, or at its own examples, or else at the usual small sizes."""

    def at(values: Iterable[Any]) -> list[Space]:
        return [Space(scheme, space.sample_size(scheme, n)) for n in values]

    if sizes is None and not scheme.examples:
        usual = at(n for n in SIZES_IF_SLOW if takes(scheme, n))
        found = [each for each in usual if not _is_known_to_be_large(each)]
    else:
        found = at(scheme.examples if sizes is None else sizes)
    if not found:
        raise InputError(
            f"there is no small design of {scheme.name} to check; give the scheme examples of its "
            "n, or pass sizes"
        )
    return found


def _is_known_to_be_large(each: Space) -> bool:
    return each.scheme.size is not None and each.size > MAX_OUTCOMES


def _is_small(design: Design) -> bool:
    if design.size < np.inf:
        return design.size <= MAX_OUTCOMES
    return (
        sum(len(rows) * len(columns) for _, rows, columns in _likely(design).values())
        <= MAX_OUTCOMES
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
