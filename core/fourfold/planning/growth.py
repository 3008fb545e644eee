"""Growth: which design belongs to each step of a plan."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterator
from fractions import Fraction

import attrs

from fourfold import registry
from fourfold.data import checks, contract
from fourfold.definitions import Estimand, Scheme
from fourfold.errors import InputError
from fourfold.evaluation.design import Design

# Each exposure that is tried is this many times the one before.
EXPOSURE_RATIO = 1.01


@attrs.frozen(eq=False)
class Growth:
    """At step k, the first group's size is k; or, for an exposure, 1% more than at step k − 1."""

    estimand: str | Estimand
    scheme: Scheme
    ratio: float
    first_exposure: float = 1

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
        return self.first_exposure * EXPOSURE_RATIO ** (k - 1) if self.continuous else k

    def step_beyond(self, k: int, factor: float) -> int:
        """The first step whose size is at least `factor` times that of step k."""
        if self.continuous:
            return k + math.ceil(math.log(factor, EXPOSURE_RATIO))
        return math.ceil(factor * k)

    def design(self, size: float) -> Design:
        if self.scheme.groups != 2:
            return Design.of(self.estimand, self.scheme, size)
        if self.continuous:
            second = size if self.ratio == 1 else float(f"{self.ratio * size:.14g}")
        else:  # as a fraction, or 1.1 × 10 would round up to 12
            second = math.ceil(Fraction(self.ratio).limit_denominator(10**6) * int(size))
        return Design.of(self.estimand, self.scheme, (size, second))

    def roundings(self, size: float) -> Iterator[float]:
        """Forms of a size that are easier to write, the best first; and last the size itself.

        An exposure is made whole if that adds less than a step, and otherwise has four digits.
        """
        if self.continuous:
            if math.ceil(size) < EXPOSURE_RATIO * size:
                yield math.ceil(size)
            yield float(decimal.Context(4, decimal.ROUND_CEILING).create_decimal(f"{size:.14g}"))
        yield size
