"""The product structure that a scheme may expose, which makes its summation fast."""

import math
from collections.abc import Callable
from typing import Any

import attrs

from fourfold._checks import Floats

__all__ = ["Factor", "Mixture", "Product"]


@attrs.frozen
class Factor:
    """A count from 0 to ``size − 1`` whose distribution depends on one parameter.

    Parameters
    ----------
    parameter
        The name of that parameter in the scheme.
    size
        The number of values that the count can take.
    probability
        ``(count, parameter) -> probability``, on arrays that broadcast.
    window
        ``(parameter, tail) -> (first, last)``, on arrays: counts below `first` have probability
        at most `tail`, and so do those above `last`. The default is every count.

    Examples
    --------
    >>> coin = ff.Factor("p", 2, lambda heads, p: heads * p + (1 - heads) * (1 - p))
    >>> coin.probability(1, 0.25)
    0.25
    """

    parameter: str
    size: int
    probability: Callable[[Floats, Floats], Floats]
    window: Callable[[Floats, Floats], tuple[Floats, Floats]] | None = None


@attrs.frozen
class Product:
    """A sample space made of one count, or of two independent counts.

    Parameters
    ----------
    factors
        One or two factors.
    outcomes
        Takes an array of counts for each factor, and returns the data that they stand for.

    Examples
    --------
    >>> coin = ff.Factor("p", 2, lambda heads, p: heads * p + (1 - heads) * (1 - p))
    >>> ff.Product((coin,), lambda heads: ff.Count(heads, 1)).size
    2
    """

    factors: tuple[Factor] | tuple[Factor, Factor]
    outcomes: Callable[..., Any]

    @property
    def size(self) -> int:
        """The number of outcomes."""
        return math.prod(factor.size for factor in self.factors)


@attrs.frozen
class Mixture:
    """A sample space in which one count is drawn first, and picks a `Product`.

    Parameters
    ----------
    choice
        The count drawn first.
    component
        Takes its value, and returns the product.

    Examples
    --------
    >>> mixture = ff.get_scheme("multinomial", "OR").structure(20)
    >>> mixture.choice.parameter, mixture.component(5).size
    ('share', 96)
    """

    choice: Factor
    component: Callable[[int], Product]
