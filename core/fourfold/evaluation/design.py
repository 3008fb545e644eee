"""A design (an estimand, a scheme and a sample size), and a method's limits on its outcomes."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fourfold import _batches, _checks, _limits, registry
from fourfold._checks import Floats
from fourfold.definitions import Estimand, Method, Scheme
from fourfold.errors import FourfoldError, InputError, PluginError, TooLargeError
from fourfold.structure import Mixture, Product

__all__ = ["outcomes"]

DEFAULT_N = 20
MAX_HELD_OUTCOMES = 20_000_000


@attrs.frozen(eq=False, slots=False)
class Design:
    estimand: Estimand
    scheme: Scheme
    n: Any

    @classmethod
    def of(cls, estimand: str | Estimand, scheme: str | Scheme, n: Any) -> "Design":
        scheme = registry.get_scheme(scheme, estimand)
        n = scheme.design(n) if scheme.design else _group_sizes(n, scheme)
        return cls(registry.get_estimand(estimand), scheme, n)

    def __str__(self) -> str:
        return describe(self.scheme.name, self.n)

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.estimand, self.scheme, self.n)  # without what is cached

    def ask(self, part: str, *arguments: Any, **keywords: Any) -> Any:
        """Call one of the scheme's functions, and name the scheme if it fails."""
        try:
            return getattr(self.scheme, part)(*arguments, **keywords)
        except FourfoldError:
            raise
        except MemoryError:
            raise TooLargeError(f"{self} has too many outcomes for this machine's memory") from None
        except Exception as error:
            raise PluginError(f"{self}: {part}() raised {type(error).__name__}: {error}") from error

    @functools.cached_property
    def structure(self) -> Product | Mixture | None:
        return self.ask("structure", self.n) if self.scheme.structure else None

    @functools.cached_property
    def size(self) -> int:
        """The number of outcomes, found without making them if the scheme allows."""
        if self.scheme.size:
            return int(self.ask("size", self.n))
        if self.structure:
            return sum(product.size for product in self.products)
        return _batches.size(self.space)

    @functools.cached_property
    def products(self) -> list[Product]:
        if isinstance(mixture := self.structure, Mixture):
            return [mixture.component(k) for k in range(mixture.choice.size)]
        return [self.structure] if isinstance(self.structure, Product) else []

    @functools.cached_property
    def offsets(self) -> list[int]:
        """Where each product starts in `space`."""
        return [0, *itertools.accumulate(product.size for product in self.products)]

    @functools.cached_property
    def space(self) -> Any:
        """Every outcome as a flat batch: product by product and row by row, if it has any."""
        self.require_holdable()
        if self.structure is None:
            return _batches.flatten(self.ask("outcomes", self.n))
        return _batches.concatenate([
            rectangle(product, *(range(factor.size) for factor in product.factors))
            for product in self.products
        ])  # fmt: skip

    def require_holdable(self) -> None:
        if (self.scheme.size or self.scheme.structure) and self.size > MAX_HELD_OUTCOMES:
            raise TooLargeError(
                f"{self} has {self.size:,} outcomes; the limit is {MAX_HELD_OUTCOMES:,}"
            )


def describe(scheme: str, n: Any) -> str:
    return f"{scheme} sampling, n = {n}"


def rectangle(product: Product, *counts: range) -> Any:
    """The outcomes of a product over a range of each factor, as a flat batch."""
    axes = (np.arange(each.start, each.stop, dtype=float) for each in counts)
    with _batches.unchecked():
        data = product.outcomes(*(axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")))
    return _batches.flatten(data)


def _group_sizes(n: Any, scheme: Scheme) -> Any:
    sizes = _checks.as_counts("n", n)
    if sizes.shape not in {(), (scheme.groups,)}:
        wanted = "one number" if scheme.groups == 1 else f"one number or {scheme.groups}"
        raise InputError(f"n = {_checks.show(n)} does not fit {scheme.name}, which takes {wanted}")
    if not sizes.any():
        raise InputError(f"n = {_checks.show(n)} has no subjects; it must be at least 1")
    whole = tuple(int(size) for size in np.broadcast_to(sizes, scheme.groups))
    return whole if scheme.groups > 1 else whole[0]


@attrs.define(eq=False)
class Limits:
    """One method's limits on a design's outcomes, NaN for those that fail `only`."""

    method: Method
    design: Design
    alpha: float
    only: Callable[[Any], Any] | None = None
    stored: Floats | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickled, this becomes None, so that a result can be stored whatever its method is.
        return type(None), ()

    def of(self, flat: Any) -> Floats:
        """A row of lower and a row of upper limits."""
        ends = self.design.estimand.range
        if self.only is None:
            return np.array(_limits.compute(self.method, flat, self.alpha, ends))
        kept = self._kept(self.only, flat)
        limits = np.full((2, len(kept)), np.nan)
        limits[:, kept] = _limits.compute(self.method, _batches.take(flat, kept), self.alpha, ends)
        return limits

    def of_space(self) -> Floats:
        """The limits of the whole sample space, which are then kept for later sums."""
        if self.stored is None:
            self.stored = self.of(self.design.space)
        return self.stored

    @staticmethod
    def _kept(only: Callable[[Any], Any], flat: Any) -> _checks.Bools:
        try:
            kept = np.asarray(only(_batches.take(flat, slice(None))))
        except Exception as error:
            raise InputError(f"only raised {type(error).__name__}: {error}") from error
        if kept.dtype != bool or kept.shape not in {(), (_batches.size(flat),)}:
            raise InputError(
                f"only must return True or False for each outcome, not {kept.dtype} of shape "
                f"{kept.shape}"
            )
        return np.broadcast_to(kept, _batches.size(flat))


def outcomes(estimand: str | Estimand, scheme: str | Scheme, *, n: Any = DEFAULT_N) -> Any:
    """The whole sample space of a design, as one flat batch of the estimand's data type.

    Examples
    --------
    >>> ff.outcomes("proportion", "binomial", n=3)
    Count(x=[0. 1. 2. 3.], n=[3. 3. 3. 3.])
    >>> ff.outcomes("OR", "multinomial", n=20).shape
    (1771,)
    """
    design = Design.of(estimand, scheme, n)
    design.require_holdable()
    return _batches.flatten(design.ask("outcomes", design.n))
