"""The conformance kit: checks that any method, test or scheme should pass, on small designs.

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

One that belongs to a scheme is checked on each of that scheme's `examples`. Any other is checked
under the schemes of the first plugin that serves its estimand, so a new scheme cannot fail it.

The checks of a scheme:

outcomes       they are distinct, of its data type, and as many as `size` says
probabilities  they are not negative and sum to 1, at the ends of the ranges too
structure      it has the same outcomes and probabilities as `outcomes` and `probability`
windows        each factor has at most the tail on either side of its window
cumulative     each factor's distribution function is the sum of its probabilities
vectorized     a mixture's components are the same together as singly
parts          each has the probabilities of the whole, summed over the outcomes with that part
slack          no set of outcomes is found that rises further inside a range than it allows
accepts        `check` and `observed` accept the design's own outcomes
text           with `takes_text`, ``str(n)`` reads back as the same design
"""

from fourfold.testing.kit import (
    CheckResult,
    ConformanceError,
    check_method,
    check_scheme,
    check_test,
    parametrize_with_checks,
)

__all__ = [
    "CheckResult",
    "ConformanceError",
    "check_method",
    "check_scheme",
    "check_test",
    "parametrize_with_checks",
]
