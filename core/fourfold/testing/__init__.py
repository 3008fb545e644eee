"""The conformance kit: checks that any method or test should pass, on whole small sample spaces.

The checks of an interval method, by name:

shapes      it runs, and returns two limits for each outcome
warnings    it gives no warning, from NumPy or otherwise
range       its limits are ordered, inside the estimand's range, and NaN together or not at all
repeatable  it gives the same answer twice, and singly as in a batch
nesting     the interval at a higher level holds the one at a lower level
symmetry    swapping the groups mirrors the interval
exact       if it claims to be exact, its coverage is never under the level

A hypothesis test gets `shapes` and `warnings` too, and:

range       its p-values lie from 0 to 1
dual        it rejects a value when the interval that it declares leaves that value out
exact       if it claims to be exact, its type I error is never above alpha

Either kind gets these as well, if it declares the trait:

needs       its answers depend only on the part of the data that it names
monotone    its limits or rejections move with the estimate, from `monotone_from` counts inward
"""

from fourfold.testing.kit import (
    CheckResult,
    ConformanceError,
    check_method,
    check_test,
    parametrize_with_checks,
)

__all__ = [
    "CheckResult",
    "ConformanceError",
    "check_method",
    "check_test",
    "parametrize_with_checks",
]
