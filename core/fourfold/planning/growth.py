"""Growth: which design belongs to each step of a plan.

A plan tries the multiples of a *pattern*, which is any `n` of the scheme, with each size rounded
up. The pattern (1, 1.5) gives (1, 2), (2, 3), (3, 5) and so on. An exposure need not be whole, so
there the multiple itself rises by 1% at each step.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np

from fourfold.data import checks, contract
from fourfold.data.checks import Floats
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.summation import SampleSize

# Each exposure that is tried is this many times the one before.
EXPOSURE_RATIO = 1.01
_LEAST_SHARE, _GREATEST_SHARE = 1e-6, 1e6


@attrs.frozen(eq=False)
class Growth:
    """At step k, the pattern's multiple is k; or, for exposures, 1% more than at step k − 1."""

    estimand: str | Estimand
    scheme: Scheme
    pattern: Floats
    first_exposure: float = 1

    @classmethod
    def of(cls, estimand: str | Estimand, scheme: Scheme, ratio: object, pattern: object) -> Growth:
        """A `ratio` is the pattern (1, ratio)."""
        if scheme.takes_text:
            raise InputError(
                f"a plan tries multiples of a size, and the n of {scheme.name} sampling is a whole "
                "design, which has none; fourfold power judges one that you give"
            )
        ratio, why = checks.as_number("ratio", ratio), "must be a positive number, from 1e-6 to 1e6"
        if not _LEAST_SHARE <= ratio <= _GREATEST_SHARE:
            raise InputError(f"ratio = {ratio:g} {why}")
        if ratio != 1 and pattern is not None:
            raise InputError("give ratio or pattern, not both")
        if ratio != 1 and scheme.groups != 2:
            raise InputError(
                f"ratio is for two groups of fixed sizes, unlike {scheme.name} sampling"
            )
        if pattern is None:
            return cls(estimand, scheme, np.array([1, ratio] if scheme.groups == 2 else 1, float))
        shares = checks.as_numbers("pattern", pattern)
        checks.refuse((shares < _LEAST_SHARE) | (shares > _GREATEST_SHARE), "pattern", shares, why)
        if not shares.size:
            raise InputError("pattern holds no sizes")
        growth = cls(estimand, scheme, shares)
        try:
            growth.design(1)
        except InputError as error:
            raise InputError(f"pattern = {checks.show(shares)} must be an n: {error}") from None
        return growth

    @property
    def continuous(self) -> bool:
        """Whether a size is an exposure. A scheme with no `design` takes only whole numbers."""
        return bool(self.scheme.design and contract.declared(self.scheme.data).exposures)

    def multiple(self, k: int) -> float:
        """For exposures, it is scaled to be the first group's exposure."""
        return self.first_exposure * EXPOSURE_RATIO ** (k - 1) if self.continuous else k

    def step_beyond(self, k: int, factor: float) -> int:
        """The first step whose multiple is at least `factor` times that of step k."""
        if self.continuous:
            return k + math.ceil(math.log(factor, EXPOSURE_RATIO))
        return math.ceil(factor * k)

    def design(self, multiple: float) -> Design:
        sizes = [self._size(share, multiple) for share in self.pattern.flat]
        return Design.of(self.estimand, self.scheme, _shaped(sizes, self.pattern.shape))

    def first_size(self, multiple: float) -> float:
        """The size of the first group."""
        return self._size(self.pattern.flat[0], multiple)

    def _size(self, share: float, multiple: float) -> float:
        if not self.continuous:
            return math.ceil(_as_fraction(share) * int(multiple))
        relative = share / self.pattern.flat[0]
        return multiple if relative == 1 else float(f"{relative * multiple:.14g}")

    def roundings(self, multiple: float) -> Iterator[float]:
        """Forms of a multiple that are easier to write, the best first; and last itself.

        An exposure is made whole if that adds less than a step, and otherwise has four digits.
        """
        if self.continuous:
            if math.ceil(multiple) < EXPOSURE_RATIO * multiple:
                yield math.ceil(multiple)
            yield _up_to_four_digits(multiple)
        yield multiple

    def enrolment(self, n: SampleSize, dropout: float) -> SampleSize:
        """The sizes that leave `n` when this share of each group is lost."""
        if not dropout:
            return n
        sizes, staying = np.ravel(n).tolist(), 1 - _as_fraction(dropout)
        if self.continuous:
            enrol = [_up_to_four_digits(size / (1 - dropout)) for size in sizes]
        else:
            enrol = [math.ceil(size / staying) for size in sizes]
        return Design.of(self.estimand, self.scheme, _shaped(enrol, np.shape(n))).n


def _as_fraction(value: float) -> Fraction:
    """The simple fraction that a user meant. As floats, 1.1 × 10 would round up to 12."""
    return Fraction(value).limit_denominator(10**6)


def _up_to_four_digits(value: float) -> float:
    return float(decimal.Context(4, decimal.ROUND_CEILING).create_decimal(f"{value:.14g}"))


def _shaped(sizes: list[float], shape: tuple[int, ...]) -> object:
    """As a user would give `n`: a number, a tuple, or a list of tuples."""
    nested = np.array(sizes, object).reshape(shape).tolist()
    return nested if not shape else tuple(nested) if len(shape) == 1 else list(map(tuple, nested))
