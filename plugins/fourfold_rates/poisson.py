"""Probabilities of a Poisson count, and the two-sided p-values that do not double a tail.

Such a p-value is the chance of the counts that are as rare as the one observed. They make a lower
and an upper tail, and bisection finds where each ends. For example, at a mean of 2 the counts 0 to
4 have the probabilities 0.135, 0.271, 0.271, 0.180 and 0.090. Those no more probable than 0 are 0
itself and all from 4 on, so Sterne's p-value for 0 is 0.135 + 0.143.
"""

from collections.abc import Callable

import numpy as np
import scipy

from fourfold_builtin.numerics import family, saddle
from fourfold_builtin.numerics.arrays import TIE, Bools, Floats, quiet

# exp(−750) is 0 as a float, so a search need not go into a tail that is smaller.
_UNDERFLOW_DEPTH = 750


def log_probability(x: Floats, mean: Floats) -> Floats:
    excess = mean - x
    return saddle.log_ratio(x, mean, excess) - excess - saddle.log_factorial_rest(x)


def at_most(x: Floats, mean: Floats) -> Floats:
    return np.where(x >= 0, scipy.special.gammaincc(x + 1, mean), 0)


def at_least(x: Floats, mean: Floats) -> Floats:
    return np.where(x > 0, scipy.special.gammainc(x, mean), 1)


@quiet
def sterne_pvalue(x: Floats, mean: Floats) -> Floats:
    """The chance of the counts that are no more probable than x."""
    most, mode = log_probability(x, mean) + TIE, np.floor(mean)

    def rare(k: Floats) -> Bools:
        return log_probability(k, mean) <= most

    return _both_tails(mean, lambda k: (k <= mode) & rare(k), lambda k: (k >= mode) & rare(k))


@quiet
def blaker_pvalue(x: Floats, mean: Floats) -> Floats:
    """The smaller tail of x, plus the largest opposite one that is no greater."""
    most = np.minimum(at_most(x, mean), at_least(x, mean)) * (1 + TIE)
    return _both_tails(
        mean, lambda k: at_most(k, mean) <= most, lambda k: at_least(k, mean) <= most
    )


def _both_tails(
    mean: Floats, in_lower: Callable[[Floats], Bools], in_upper: Callable[[Floats], Bools]
) -> Floats:
    """The chance of two tails, each given by a test of its counts; 1 if they overlap."""
    under = np.full(len(mean), -1.0)
    # The 2 keeps this above a mean so large that the reach is lost in its rounding.
    over = np.ceil(2 * mean + family.tail_reach(_UNDERFLOW_DEPTH, np.sqrt(mean)))
    last, first = _innermost(in_lower, under, over), _innermost(in_upper, over, under)
    return np.where(first - last > 1, np.minimum(at_most(last, mean) + at_least(first, mean), 1), 1)


def _innermost(in_tail: Callable[[Floats], Bools], inside: Floats, outside: Floats) -> Floats:
    """The count at which a tail ends, by bisection from a count `inside` it and one `outside`."""
    while True:
        middle = np.floor(inside / 2 + outside / 2)
        between = (np.minimum(inside, outside) < middle) & (middle < np.maximum(inside, outside))
        if not between.any():
            return inside
        holds = in_tail(middle)
        inside = np.where(between & holds, middle, inside)
        outside = np.where(between & ~holds, middle, outside)
