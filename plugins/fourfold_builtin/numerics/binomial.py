"""Binomial probabilities, and where nearly all of them lie."""

import functools
import itertools

import numpy as np
import scipy

from fourfold_builtin.numerics.arrays import Floats, quiet

# Up to here the plain formula is good to about 1e-13 of itself, and ten times as fast as SciPy's.
_PLAIN = 400


@functools.lru_cache(maxsize=_PLAIN + 1)
def _coefficients(n: int) -> Floats:
    exact = itertools.accumulate(range(n), lambda c, k: c * (n - k) // (k + 1), initial=1)
    return np.array([float(each) for each in exact])


@quiet
def probability(n: int, x: Floats, p: Floats) -> Floats:
    """P(X = x), for whole x from 0 to n."""
    if n > _PLAIN:
        # SciPy overflows for a risk this small, which differs from 0 by nothing that it can hold.
        return scipy.stats.binom.pmf(x, n, np.where(p < 1e-290, 0, p))
    # A huge negative number stands in for log 0, which times a count of 0 would be NaN.
    log_p, log_q = np.maximum(np.log(p), -1e300), np.maximum(np.log1p(-p), -1e300)
    result = x * log_p
    result += (n - x) * log_q
    np.exp(result, out=result)
    result *= _coefficients(n)[x.astype(np.intp)]
    return result


def window(n: int, p: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Counts beyond which each side has probability at most `tail`, by Bernstein's inequality."""
    depth = -np.log(tail)
    reach = depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * n * p * (1 - p))
    return n * p - reach, n * p + reach
