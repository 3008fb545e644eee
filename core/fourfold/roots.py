"""Solving many equations f(t) = 0 at once, each for an increasing f. `find_roots` does it.

There are two stages. The first walks from a start, in strides that double, until f changes sign.
The last two places then bracket the root. The second narrows the bracket by the method of
Chandrupatla (1997): it interpolates where three places show that to be safe, and halves the
bracket otherwise. The root never leaves the bracket, so f need not be smooth.

Both stages measure a place by u, its number of steps from the start: t = start + u·step. Each
equation drops out as soon as it is solved.

For f(t) = t − 5, from 0 with a step of 1, the walk visits 0, 1, 3 and 7. The line through
(3, −2) and (7, 2) meets 0 at 5, where f is 0, and the search ends.

SciPy has this method too, but its bookkeeping and its evaluations of the bracket's ends took over
half of a large comparison.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fourfold.data.checks import Floats, Ints, common_shape, is_number, refuse, show
from fourfold.errors import InputError

# Roots are sought on log-like scales, where a root beyond ±REACH counts as infinite. This changes
# an answer only for a ratio or odds beyond e^±200, which is about 1e±87.
REACH = 200.0
# Halving alone would need about 60 rounds. To run out of them is an error, never an answer.
_MOST_ROUNDS = 200
# Values are capped at this size so that interpolation meets no infinity. Their signs are kept,
# so it affects only the time.
_LARGEST_VALUE = 1e100
# The first guess keeps this share of the bracket away from each end. It affects only the time.
_END_SHARE = 0.01
# About the relative spacing of floats. No root is sought more finely than that allows.
_ROUNDING = 2e-16

# Takes places u and the numbers of the equations that they belong to, and gives f there.
_InSteps = Callable[[Floats, Ints], Floats]


def find_roots(
    function: Callable[..., Floats],
    start: ArrayLike,
    step: ArrayLike,
    *args: ArrayLike,
    where: ArrayLike = True,
    floor: ArrayLike = -np.inf,
    tolerance: float = 1e-13,
) -> Floats:
    """For each element, the t at which an increasing ``function(t, *args)`` passes through 0.

    Use it to invert a test for all outcomes at once. Let t be a logit, a log or an inverse tanh:
    every real t is then a valid value, and ±∞ are the ends of the range. **Only t between −200
    and 200 is searched**, and a root further out counts as infinite.

    Parameters
    ----------
    function
        Takes a flat array of t and the matching elements of each of `args`, and returns one value
        for each. It must be negative below the root and positive above; negate one that falls.
        It is called on the unsolved elements only, so pass in `args` whatever differs by element.
    start
        A guess at the root, from `floor` to 200. A poor one costs only time.
    step
        The length of the first stride from `start`, such as a standard error.
    *args
        Arrays for `function`. They broadcast with `start`, `step`, `where` and `floor`.
    where
        False for the elements to skip, such as a zero count whose lower limit needs no search.
    floor
        The least t to try.
    tolerance
        The error allowed in a root, as a multiple of `step`.

    Returns
    -------
    ndarray
        The roots, in the broadcast shape. An element is `floor` if it is skipped or the function
        stays positive all the way down, and ∞ if the function stays negative all the way up.

    Raises
    ------
    InputError
        If an argument is unusable, or `function` returns the wrong shape.
    ArithmeticError
        If `function` returns NaN, or the search does not converge.

    Examples
    --------
    Wilson's lower limit is the risk at which the score statistic equals z. With t as the logit of
    the risk, the statistic falls as t grows, so z less the statistic rises.

    >>> import numpy as np
    >>> from scipy.special import expit
    >>> import fourfold as ff
    >>> def margin(t, x, n):
    ...     p, q = expit(t), expit(-t)
    ...     return 1.959964 - (x - n * p) / np.sqrt(n * p * q)
    >>> x = np.array([0, 1, 5, 10])
    >>> logits = ff.find_roots(margin, 0, 1, x, 10, where=x > 0)
    >>> expit(logits).round(4).tolist()
    [0.0, 0.0179, 0.2366, 0.7225]
    """
    if not callable(function):
        raise InputError(f"function = {show(function)} must be a function of t and the args")
    if not (is_number(tolerance) and 0 < tolerance < np.inf):
        raise InputError(f"tolerance = {show(tolerance)} must be a positive number")
    start, step, floor = _floats("start", start), _floats("step", step), _floats("floor", floor)
    named = {"start": start, "step": step, "where": where, "floor": floor}
    shape = common_shape(named | {f"args[{i}]": each for i, each in enumerate(args)})
    start, step, floor = (np.broadcast_to(each, shape) for each in (start, step, floor))
    wanted = np.broadcast_to(np.asarray(where, bool), shape)

    roots = floor.copy()
    if wanted.any():
        refuse(wanted & ~np.isfinite(start), "start", start, "must be finite")
        usable = np.isfinite(step) & (step > 0)
        refuse(wanted & ~usable, "step", step, "must be positive and finite")
        refuse(wanted & np.isnan(floor), "floor", floor, "is not a number")
        own = [np.broadcast_to(each, shape)[wanted] for each in args]
        roots[wanted] = _solve(function, start[wanted], step[wanted], own, floor[wanted], tolerance)
    return roots


def _floats(name: str, value: ArrayLike) -> Floats:
    """An argument as floats. NaN passes, since a skipped element may hold anything."""
    try:
        return np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {show(value)} is not a number or an array of numbers") from None


def _solve(
    function: Callable[..., Floats],
    start: Floats,
    step: Floats,
    args: list[np.ndarray],
    floor: Floats,
    tolerance: float,
) -> Floats:
    """`find_roots`, for flat arrays of one length that have passed its checks."""

    def in_steps(u: Floats, rows: Ints) -> Floats:
        chosen = slice(None) if len(rows) == len(start) else rows  # a slice copies nothing
        t = start[chosen] + u * step[chosen]
        return _checked(function(t, *(each[chosen] for each in args)), t)

    least, most = (np.maximum(floor, -REACH) - start) / step, (REACH - start) / step
    places, values = _bracket(in_steps, least, most)
    # These stand wherever the walk came to an end with no change of sign.
    roots = np.where(values[1] < 0, np.inf, floor)
    rows = np.flatnonzero((values[0] >= 0) != (values[1] >= 0))
    if len(rows):
        # The second term is the least change in u that would still change t.
        precision = tolerance + _ROUNDING * np.abs(start / step + places[1])[rows]
        u = _narrow(in_steps, rows, places[:, rows], values[:, rows], precision)
        roots[rows] = start[rows] + u * step[rows]
    return roots


def _checked(values: Floats, t: Floats) -> Floats:
    """What the function returned at t, capped in size."""
    if np.shape(values) != t.shape:
        raise InputError(
            f"function returned shape {np.shape(values)} for t of shape {t.shape}; it must return "
            "one value for each t, and take whatever differs by element from its args"
        )
    if (undefined := np.isnan(values)).any():
        raise ArithmeticError(
            f"the root search met a value that is not a number, at t = {t[undefined][0]:g}"
        )
    return np.minimum(np.maximum(values, -_LARGEST_VALUE), _LARGEST_VALUE)


def _bracket(f: _InSteps, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Walk 1, 3, 7, … steps towards each root, until f changes sign or u is `least` or `most`.

    Returns the places and the values of f. In both, row 1 is the last and row 0 the one before.
    """
    rows = np.arange(len(least))
    places, values = np.zeros((2, 2, len(rows)))
    values[1] = f(places[1], rows)
    downward = values[1] >= 0
    end = np.where(downward, least, most)
    distance = 1.0
    while len(rows):
        places[0, rows], values[0, rows] = places[1, rows], values[1, rows]
        ahead = np.clip(np.where(downward[rows], -distance, distance), least[rows], most[rows])
        places[1, rows], values[1, rows] = ahead, f(ahead, rows)
        same_sign = (values[1, rows] >= 0) == downward[rows]
        rows = rows[same_sign & (ahead != end[rows])]
        distance = 2 * distance + 1
    return places, values


@np.errstate(all="ignore")
def _narrow(f: _InSteps, rows: Ints, places: Floats, values: Floats, precision: Floats) -> Floats:
    """Shrink the brackets from `_bracket` until each root is known to `precision`.

    The root lies between a, the newest place, and b; c is the place that was dropped last, and
    fa, fb and fc are the values of f. The next place to try is a + share·(b − a).
    """
    (b, a), (fb, fa) = places, values
    roots, unsolved = np.empty(len(rows)), np.arange(len(rows))
    share = np.clip(fa / (fa - fb), _END_SHARE, 1 - _END_SHARE)  # two places give only a line
    for _ in range(_MOST_ROUNDS):
        # The new place replaces the end at which f has the same sign.
        new = a + share * (b - a)
        f_new = f(new, rows[unsolved])
        crossed = (f_new >= 0) != (fa >= 0)
        c, fc = np.where(crossed, b, a), np.where(crossed, fb, fa)
        b, fb = np.where(crossed, a, b), np.where(crossed, fa, fb)
        a, fa = new, f_new
        share = _next_share(a, b, c, fa, fb, fc)

        # A root is found once the next move, or half of the bracket, is within the precision.
        least_share = (precision + 2 * _ROUNDING * np.abs(a)) / np.abs(b - a)
        done = (share <= least_share) | (least_share >= 0.5)
        roots[unsolved[done]] = (a + share * (b - a))[done]
        if done.all():
            return roots
        share = np.minimum(share, 1 - least_share)  # to try b again would tell nothing
        if done.any():
            going = np.flatnonzero(~done)
            unsolved, share, precision = unsolved[going], share[going], precision[going]
            a, b, fa, fb = a[going], b[going], fa[going], fb[going]
    raise ArithmeticError("the root search did not converge")


def _next_share(a: Floats, b: Floats, c: Floats, fa: Floats, fb: Floats, fc: Floats) -> Floats:
    """How far from a towards b to look next, as a share of the bracket.

    Take the parabola that gives the place as a function of f through the three points. If it is
    monotone between them, which is Chandrupatla's condition, use its place at f = 0. Else halve.
    """
    along, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
    monotone = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
    interpolated = fa / (fb - fc) * (fc / (fb - fa) - (c - a) / (b - a) * fb / (fc - fa))
    return np.where(fa == 0, 0, np.where(monotone, interpolated, 0.5))
