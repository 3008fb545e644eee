"""Binomial probabilities, and where nearly all of them lie.

P(X = x) is C(n, x)·pˣ·(1 − p)ⁿ⁻ˣ; for example, 1 event in 3 trials at p = ¼ has the probability
3·¼·(¾)² = 27/64. For a small n that is computed as it stands, with exact coefficients. For a large
n its factors overflow and their logs cancel, so Loader's (2000) form takes over (see `saddle`).
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, saddle
from fourfold_builtin.numerics.arrays import Floats, quiet

# Up to this n the plain formula is good to about 1e-13 of itself, and the quickest. A larger value
# would cost digits.
_MOST_PLAIN = 400
# This stands in for log 0, which times a count of 0 would be NaN.
_LOG_ZERO = -1e300


@functools.lru_cache(maxsize=_MOST_PLAIN + 1)
def _coefficients(n: int) -> Floats:
    """C(n, 0) to C(n, n), found in whole numbers and rounded once."""
    exact = itertools.accumulate(range(n), lambda c, k: c * (n - k) // (k + 1), initial=1)
    return np.array([float(each) for each in exact])


@quiet
def probability(n: int, x: Floats, p: Floats) -> Floats:
    """P(X = x), for whole x from 0 to n."""
    if n > _MOST_PLAIN:
        return _by_saddle_point(n, x, p)
    is_column = x.ndim == 2 and x.size == len(x) > 1
    if is_column and p.ndim == 1 and np.all(np.diff(x[:, 0]) == 1):
        return _by_powers(n, int(x[0, 0]), int(x[-1, 0]), p)
    return _by_logs(n, x, p)


def _by_logs(n: int, x: Floats, p: Floats) -> Floats:
    result = x * np.maximum(np.log(p), _LOG_ZERO)
    result += (n - x) * np.maximum(np.log1p(-p), _LOG_ZERO)
    np.exp(result, out=result)
    result *= _coefficients(n)[x.astype(np.intp)]
    return result


def _by_powers(n: int, first: int, last: int, p: Floats) -> Floats:
    """A row for each count from `first` to `last`, and a column for each p.

    A run of counts needs no exponential for each, only successive powers of p and of 1 − p.
    """
    count = last - first + 1
    result = _powers(p, first, count)
    result *= _powers(1 - p, n - last, count)[::-1]
    result *= _coefficients(n)[first : last + 1, None]
    return result


def _powers(base: Floats, first: int, count: int) -> Floats:
    """A row for each power from `first` on. Each pass doubles the rows that are done."""
    powers, done = np.empty((count, len(base))), 1
    powers[0] = base**first
    while done < count:
        more = min(done, count - done)
        np.multiply(powers[:more], base, out=powers[done : done + more])
        base, done = base * base, done + more
    return powers


def _by_saddle_point(n: int, x: Floats, p: Floats) -> Floats:
    """With y = n − x, and each ln k! written as k·ln k − k + rest(k), the log of the probability
    is x·ln(np/x) + y·ln(n(1 − p)/y) + rest(n) − rest(x) − rest(y)."""
    y, events, others = n - x, n * p, n * (1 - p)
    # Both differences are np − x. The one between the smaller numbers has more digits.
    excess = np.where(p > 0.5, y - others, events - x)
    rest = saddle.log_factorial_rest
    result = saddle.log_ratio(x, events, excess)
    result += saddle.log_ratio(y, others, -excess)
    result += rest(np.asarray(float(n))) - rest(x) - rest(y)
    return np.exp(result, out=result)


def cumulative(n: int, x: Floats, p: Floats) -> Floats:
    """P(X ≤ x), for whole x under n."""
    return 1 - beta.cdf(x + 1, n - x, p, 1 - p)


def window(n: int, p: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Counts beyond which each side has probability at most `tail`."""
    return saddle.window(n * p, n * p * (1 - p), tail)


@quiet
def slack(n: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """How far the probability of any set of counts can rise between the risks `low` and `high`.

    See `saddle.slack`. The natural parameter is the logit, and the variance is greatest at the
    risk that is nearest to ½.
    """
    middle, distance = np.clip(0.5, low, high), scipy.special.logit(high) - scipy.special.logit(low)
    return saddle.slack(n * middle * (1 - middle) * distance**2, n * (high - low))


def factor(parameter: str | Callable[..., Floats], n: int) -> ff.Factor:
    """A binomial count of n trials as a factor of a scheme, with `parameter` as its risk."""
    partial = functools.partial
    return ff.Factor(
        parameter, n + 1, partial(probability, n), partial(window, n), partial(cumulative, n)
    )
