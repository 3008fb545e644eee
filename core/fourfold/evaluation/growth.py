"""Growth: which design belongs to each step of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

import attrs

from fourfold import registry
from fourfold.data import checks, contract
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError
from fourfold.evaluation.design import Design

# An exposure may grow by this share, so that it can be written with fewer decimals.
_ROUNDING = 0.005


@attrs.frozen(eq=False)
class Growth:
    """At step k, the first group's size is k times `step`, which is 1 unless it is an exposure."""

    estimand: str | Estimand
    scheme: Scheme
    ratio: float
    step: float = 1

    @classmethod
    def of(cls, estimand: str | Estimand, scheme: str | Scheme | None, ratio: object) -> Growth:
        scheme, value = registry.get_scheme(scheme, estimand), checks.as_number("ratio", ratio)
        if not 1e-6 <= value <= 1e6:
            raise InputError(f"ratio = {value:g} must be a positive number, from 1e-6 to 1e6")
        if scheme.groups != 2 and value != 1:
            raise InputError(
                f"ratio is for two groups of fixed sizes, unlike {scheme.name} sampling"
            )
        return cls(estimand, scheme, value)

    @property
    def continuous(self) -> bool:
        """Whether a size is an exposure. A scheme with no `design` takes only whole numbers."""
        return bool(self.scheme.design and contract.declared(self.scheme.data).exposures)

    def size(self, k: int) -> float:
        return k * self.step

    def design(self, size: float) -> Design:
        if self.scheme.groups != 2:
            return Design.of(self.estimand, self.scheme, size)
        if self.continuous:
            second = size if self.ratio == 1 else float(f"{self.ratio * size:.14g}")
        else:  # as a fraction, or 1.1 × 10 would round up to 12
            second = math.ceil(Fraction(self.ratio).limit_denominator(10**6) * int(size))
        return Design.of(self.estimand, self.scheme, (size, second))

    def roundings(self, size: float) -> Iterator[float]:
        """The size rounded up a little, with ever more decimals; and last the size itself."""
        if self.continuous:
            exact = Decimal(f"{size:.14g}")
            for decimals in range(max(1, 12 - exact.adjusted())):
                rounded = exact.scaleb(decimals).to_integral_value(ROUND_CEILING).scaleb(-decimals)
                if float(rounded) <= (1 + _ROUNDING) * size:
                    yield float(rounded) if decimals else int(rounded)
        yield size
