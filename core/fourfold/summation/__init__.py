"""Probabilities summed over a sample space. Nothing here knows an interval or a test.

The rest of fourfold uses these names:

`Space`
    A scheme at one sample size.
`OutcomeCache(space, function)`
    The *values* that a function gives to each outcome, such as its two limits. The cache calls the
    function on the outcomes that a sum needs, and holds the values that will be needed again.
`Term(kind, values)`
    One thing to sum: the mean of some values, or the chance that they lie strictly above or
    below the truth. A *point* is a value for each parameter, with the estimand's *truth* there.
`total(cache, points, question)`
    The sums at each point. The *question* is a function from the cache's values to a list of terms.
`outcomes_needed(space, points)` and `fits(space, points, tail, limit)`
    How many outcomes such a sum would visit, and whether that is within a limit.

A sum leaves out the counts that are so far out that together they have probability under `TAIL`, so
for values of size 1 it is within `error_bound(TAIL)` of the full sum. This is the mean and the
upper tail of a count:

    cache = OutcomeCache(space, lambda count: np.array([count.x / count.n]))
    mean, above = total(cache, points, lambda v: [Term("mean", v[0]), Term("above", v[0])])

To read the code, start at `sums`. It sends a scheme with no structure to `plain`. For any other,
`windows` finds the counts that each point needs, `blocks` covers them with rectangles, and `terms`
sums each rectangle with the help of `kernels` and `stretches`.

Four modules serve studies that are too large for `total`. For a function that is known to be
monotone, `edges` and `thinned` are exact at one point, and `cells` gives a bound at many.
`simulation` estimates any sum.
"""

from fourfold.summation.cache import OutcomeCache
from fourfold.summation.space import Outcomes, SampleSize, Space
from fourfold.summation.sums import MAX_SUMMED_OUTCOMES, fits, outcomes_needed, total
from fourfold.summation.terms import Term
from fourfold.summation.windows import TAIL, error_bound

__all__ = [
    "MAX_SUMMED_OUTCOMES",
    "TAIL",
    "OutcomeCache",
    "Outcomes",
    "SampleSize",
    "Space",
    "Term",
    "error_bound",
    "fits",
    "outcomes_needed",
    "total",
]
