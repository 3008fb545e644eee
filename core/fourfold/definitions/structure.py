"""The product structure that a scheme may expose, which makes its summation fast."""

import math
from collections.abc import Callable
from typing import Any

import attrs

from fourfold.data.checks import Floats
from fourfold.errors import InputError

__all__ = ["Factor", "Mixture", "Product"]


@attrs.frozen
class Factor:
    """A count from 0 to ``size − 1`` whose distribution depends on one parameter.

    Parameters
    ----------
    parameter
        The name of that parameter in the scheme; or a function that derives it, whose arguments
        are named after the scheme's parameters. One with ``**keywords`` gets them all.
    size
        The number of values that the count can take. None means no upper end, and needs `window`.
    probability
        ``(count, parameter) -> probability``, on arrays that broadcast.
    window
        ``(parameter, tail) -> (first, last)``, on arrays: counts below `first` have probability
        at most `tail`, and so do those above `last`. The default is every count.
    cumulative
        ``(count, parameter) -> P(X ≤ count)``. It speeds up the worst case of one large count.

    Examples
    --------
    >>> coin = ff.Factor("p", 2, lambda heads, p: heads * p + (1 - heads) * (1 - p))
    >>> coin.probability(1, 0.25)
    0.25
    """

    parameter: str | Callable[..., Floats]
    size: int | None
    probability: Callable[[Floats, Floats], Floats]
    window: Callable[[Floats, Floats], tuple[Floats, Floats]] | None = None
    cumulative: Callable[[Floats, Floats], Floats] | None = None

    def __attrs_post_init__(self) -> None:
        if self.size is None and self.window is None:
            raise InputError("a factor with no upper end needs a window")


@attrs.frozen
class Product:
    """A sample space made of independent counts.

    Parameters
    ----------
    factors
        With one or two, it is summed quickly. With more it can be simulated, and an exact sum needs
        the scheme's `outcomes` and `probability`.
    outcomes
        Takes an array of counts for each factor, and returns the data that they stand for.
    ordered
        Each count moves the estimate one way, and is one of the data's own counts. Methods and
        tests that declare `monotone_from` then get their quick sums.

    Examples
    --------
    >>> coin = ff.Factor("p", 2, lambda heads, p: heads * p + (1 - heads) * (1 - p))
    >>> ff.Product((coin,), lambda heads: ff.Count(heads, 1)).size
    2
    """

    factors: tuple[Factor, ...]
    outcomes: Callable[..., Any]
    ordered: bool = attrs.field(default=False, kw_only=True)

    @property
    def size(self) -> float:
        """The number of outcomes: a whole number, or infinity."""
        return math.prod(math.inf if each.size is None else each.size for each in self.factors)


@attrs.frozen
class Mixture:
    """A sample space in which one count is drawn first, and picks a `Product`.

    Parameters
    ----------
    choice
        The count drawn first.
    component
        Takes its value, and returns the product, which has one or two factors.
    vectorized
        `component` also takes an array of values. It then returns a product of one factor, whose
        `size`, `window`, `cumulative` and outcomes have an entry for each value.

    Examples
    --------
    >>> mixture = ff.get_scheme("multinomial", "OR").structure(20)
    >>> mixture.choice.parameter, mixture.component(5).size
    ('share', 96)
    """

    choice: Factor
    component: Callable[[Any], Product]
    vectorized: bool = attrs.field(default=False, kw_only=True)
