"""A sample space: a scheme at one sample size, and the guarded calls of the scheme's functions."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.definitions import Scheme
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import FourfoldError, InputError, PluginError, TooLargeError

# A flat batch of a scheme's data, and its `n`. Only the scheme's plugin knows these two types.
Outcomes: TypeAlias = Any
SampleSize: TypeAlias = Any

# The most outcomes that are made all at once.
MAX_HELD_OUTCOMES = 20_000_000


class TooManyOutcomesError(TooLargeError):
    """The outcomes are too many to sum, though they might be simulated."""


@attrs.frozen(eq=False, slots=False)
class Space:
    """`n` is in the form that the scheme's functions take; see `sample_size`."""

    scheme: Scheme
    n: SampleSize

    def __str__(self) -> str:
        return describe(self.scheme.name, self.n)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), attrs.astuple(self, recurse=False)  # without the cached properties

    @functools.cached_property
    def counts(self) -> Product | Mixture | None:
        """The scheme's structure at this size, if it has one."""
        if self.scheme.structure is None:
            return None
        with self._blaming("structure"):
            return self.scheme.structure(self.n)

    @functools.cached_property
    def structure(self) -> Product | Mixture | None:
        """The same, if it can be summed block by block, which takes at most two factors."""
        if isinstance(self.counts, Product) and len(self.counts.factors) > 2:
            if not (self.scheme.outcomes and self.scheme.probability):
                raise TooManyOutcomesError(f"{self} has too many counts for an exact sum")
            return None
        return self.counts

    @functools.cached_property
    def size(self) -> float:
        """The number of outcomes, found without making them if the scheme allows."""
        if self.scheme.size:
            with self._blaming("size"):
                return int(self.scheme.size(self.n))
        if isinstance(self.counts, Mixture) and self.counts.choice.size is None:
            return math.inf
        if isinstance(self.counts, Product):
            return self.counts.size
        if self.structure:
            return sum(product.size for product in self.products)
        return batches.size(self.outcomes)

    @functools.cached_property
    def products(self) -> list[Product]:
        """The structure's one product, or every component of its mixture."""
        if isinstance(mixture := self.structure, Mixture):
            return [mixture.component(k) for k in range(mixture.choice.size or 0)]
        return [self.structure] if isinstance(self.structure, Product) else []

    @functools.cached_property
    def outcomes(self) -> Outcomes:
        """Every outcome."""
        self.require_holdable()
        if self.scheme.outcomes:
            with self._blaming("outcomes"):
                return batches.flatten(self.scheme.outcomes(self.n))
        whole = [
            outcomes_of(product, *(range(factor.size or 0) for factor in product.factors))
            for product in self.products
        ]
        return batches.concatenate(whole)

    def probability(self, outcomes: Outcomes, columns: Mapping[str, Floats]) -> Floats:
        """A row for each point and a column for each outcome. Each parameter comes as a column."""
        assert self.scheme.probability
        with self._blaming("probability"):
            chance = np.asarray(self.scheme.probability(outcomes, **columns), float)
        shape = len(next(iter(columns.values()))), batches.size(outcomes)
        if chance.shape != shape:
            raise PluginError(f"{self}: probability() has shape {chance.shape}, not {shape}")
        return chance

    def slack(self, name: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The `ratio` and the `extra` of `Scheme.slack`, for one parameter."""
        assert self.scheme.slack
        with self._blaming("slack"):
            return self.scheme.slack(self.n, name, low, high)

    def size_of(self, outcomes: Outcomes) -> SampleSize:
        """The `n` that each of these outcomes came from."""
        assert self.scheme.observed
        with self._blaming("observed"):
            return self.scheme.observed(outcomes)

    def require_possible(self, flat: Outcomes) -> None:
        """Refuse data that this design cannot give, as far as the scheme can tell."""
        if self.scheme.check:
            with self._blaming("check"):
                self.scheme.check(flat, self.n)
        elif self.scheme.observed:
            for i in range(batches.size(flat)):
                sizes = np.ravel(self.size_of(batches.take(flat, i)))
                if not np.array_equal(sizes, np.ravel(self.n)):
                    raise InputError(f"{self} cannot give {batches.describe(flat, i)}")

    def require_holdable(self) -> None:
        if (self.scheme.size or self.scheme.structure) and self.size > MAX_HELD_OUTCOMES:
            raise TooManyOutcomesError(f"{self.size_words}; the limit is {MAX_HELD_OUTCOMES:,}")

    @property
    def size_words(self) -> str:
        if self.size == math.inf:
            return f"{self} has infinitely many outcomes"
        if self.size > 1e18:
            return f"{self} has over 1e{math.log10(self.size) // 1:.0f} outcomes"
        return f"{self} has {self.size:,} outcomes"

    @contextlib.contextmanager
    def _blaming(self, function: str) -> Iterator[None]:
        """Turn a failure in one of the scheme's functions into an error that names both."""
        try:
            yield
        except FourfoldError:
            raise
        except MemoryError:
            raise TooLargeError(f"{self} has too many outcomes for this machine's memory") from None
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise PluginError(f"{self}: {function}() raised {cause}") from error


def describe(scheme: str, n: SampleSize) -> str:
    return f"{scheme} sampling, n = {n}"


def sample_size(scheme: Scheme, n: object) -> SampleSize:
    """A user's `n`, checked and in the form that the scheme's functions take."""
    if isinstance(n, str) and not scheme.takes_text:
        if not scheme.design and ("/" in n or ":" in n):
            raise InputError(
                f"n = {n} does not fit {scheme.name} sampling; if it is a design of another "
                "scheme, name that one (see fourfold list schemes)"
            )
        n = parse_size(n)
    if scheme.design:
        with Space(scheme, n)._blaming("design"):
            return scheme.design(n)
    sizes = checks.as_counts("n", n)
    if sizes.shape not in {(), (scheme.groups,)}:
        wanted = "one number" if scheme.groups == 1 else f"one number or {scheme.groups}"
        raise InputError(f"n = {checks.show(n)} does not fit {scheme.name}, which takes {wanted}")
    if not sizes.any():
        raise InputError(f"n = {checks.show(n)} has no subjects; it must be at least 1")
    whole = tuple(int(size) for size in np.broadcast_to(sizes, scheme.groups))
    return whole if scheme.groups > 1 else whole[0]


def parse_size(text: str) -> Any:
    """From 30, from 50,40 for two groups, or from 5,5/4,6 for two strata."""
    if "/" in text:
        return [parse_size(part) for part in text.split("/") if part]
    try:
        sizes = tuple(map(checks.parse_number, text.split(",")))
    except ValueError:
        raise InputError(f"the size {text!r} is not a number, or numbers such as 50,40") from None
    return sizes if len(sizes) > 1 else sizes[0]


def outcomes_of(product: Product, *counts: range) -> Outcomes:
    """The outcomes of a product over a range of each factor, with the last running fastest.

    A product of one factor takes the last range.
    """
    ranges = counts[-len(product.factors) :]
    axes = (np.arange(each.start, each.stop, dtype=float) for each in ranges)
    return outcomes_at(product, *(axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")))


def outcomes_at(product: Product, *counts: Floats) -> Outcomes:
    """The outcomes of a product, from an array of counts for each factor."""
    with batches.unchecked():
        data = product.outcomes(*counts)
    return batches.flatten(data)
