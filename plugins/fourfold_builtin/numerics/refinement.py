"""Casella's (1986) refinement of the Clopper–Pearson intervals, after Blyth and Still (1983).

Let L(x) and U(x) be the limits for x events in n trials. For x = n, n − 1, …, 1, L(x) is raised,
and U(n − x) = 1 − L(x) is lowered with it. Raising L(x) past a risk p leaves p to the other
outcomes that cover it, which are a run of counts that ends at x − 1. So L(x) stops at the first p
where that run holds no more than 1 − alpha, or on meeting L(x + 1). The run loses its first count
each time p passes an upper limit. Between two such limits its probability rises and then falls, so
it drops to 1 − alpha at most once.

For example, with n = 1 and alpha = 0.05, L(1) starts at 0.025. The run is the count 0 alone, which
holds 1 − p, so L(1) stops at 0.05.

A lower limit often stops on another outcome's upper limit, and a gap of one rounding between the
two would be covered by neither. So the work is done in logits, where U(n − x) is exactly −L(x).
"""

import bisect
import functools

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import beta, rules
from fourfold_builtin.numerics.arrays import Floats, Limits

# A larger n is refused. This bounds the time, and changes no answer.
MAX_TRIALS = 1_000_000
# A run holds just 1 − alpha if what it leaves out is this near alpha, relatively. This settles
# ties, as at a risk of ½, so it can change an answer.
_LEVEL_WITH_ALPHA = 1e-13
# Above this logit a risk is so near 1 that a tail is found from 1 − p, which is slower.
_NEAR_ONE = 5
# The error allowed in a root, which is well under the move by `rules.OUTWARD`.
_ROOT_ERROR = 1e-14
# At a tiny alpha a bracket is hundreds of logits wide, and needs more steps than SciPy's default.
_MOST_STEPS = 1000
# The passes of this many pairs of n and alpha are kept. It affects only the time and the memory.
_PASSES_KEPT = 16


def logit_limits(count: ff.Count, alpha: float) -> Limits:
    """The refined limits for the logit of a risk."""
    if (most := int(count.n.max(initial=0))) > MAX_TRIALS:
        raise ff.TooLargeError(
            f"blyth-still-casella takes n up to {MAX_TRIALS:,}, not {most:,}; "
            "blaker and sterne are exact too, and take a larger n"
        )
    lower, upper = np.empty((2, len(count.x)))
    for n in np.unique(count.n).astype(int).tolist():
        rows = count.n == n
        x, limits = count.x[rows].astype(np.intp), _lower_limits(n, float(alpha))
        lower[rows], upper[rows] = limits[x], -limits[n - x]
    return lower, upper


@functools.lru_cache(maxsize=_PASSES_KEPT)
def _lower_limits(n: int, alpha: float) -> Floats:
    """The logits of L(0) to L(n)."""
    lower = [-np.inf, *_clopper_pearson(n, alpha).tolist()]
    with ff.progress(n) as advance:
        for x in range(n, 0, -1):
            _raise_limit(lower, x, alpha)
            advance(1)
    return np.array(lower)


def _clopper_pearson(n: int, alpha: float) -> Floats:
    """The logits from which L(1) to L(n) start, all finite."""
    x = np.arange(1.0, n + 1)
    found = beta.logit_quantile(x, n - x + 1, alpha / 2)
    # At a risk too small for that search, the tail is C(n, x)·pˣ to every digit.
    tiny = (np.log(alpha / 2) + np.log(x) + scipy.special.betaln(x, n - x + 1)) / x
    return rules.exact_at_zero(np.where(np.isfinite(found), found, tiny))


def _raise_limit(lower: list[float], x: int, alpha: float) -> None:
    """Raise ``lower[x]`` as far as it may go. The list is in order, and stays so."""
    n = len(lower) - 1
    ceiling = lower[x + 1] if x < n else np.inf
    while (t := lower[x]) < ceiling:
        # The run starts at the least count whose upper limit, −lower[n − count], is above t.
        mirror = bisect.bisect_left(lower, -t) - 1
        run = (n - mirror, x - 1, n, alpha)
        if n - mirror >= x or _excess(t, *run) >= -_LEVEL_WITH_ALPHA:
            return
        # U(n − x) falls as L(x) rises, so those two meet at a risk of ½.
        end = min(0.0 if mirror == x else -lower[mirror], ceiling)
        if _excess(end, *run) > _LEVEL_WITH_ALPHA:
            root = scipy.optimize.brentq(_excess, t, end, run, _ROOT_ERROR, maxiter=_MOST_STEPS)
            lower[x] = max(t, root - rules.OUTWARD)
            return
        lower[x] = end


def _excess(t: float, first: int, last: int, n: int, alpha: float) -> float:
    """How far the chance of a count outside `first` to `last` exceeds alpha, relatively."""
    below = _at_least(n - first + 1, n, -t) if first > 0 else 0
    return (below + _at_least(last + 1, n, t)) / alpha - 1


def _at_least(k: int, n: int, t: float) -> float:
    """P(X ≥ k) at the logit t. On one number, this is many times quicker than `beta.logit_cdf`."""
    special = scipy.special
    if t > _NEAR_ONE:
        return float(special.betaincc(n - k + 1.0, float(k), special.expit(-t)))
    return float(special.betainc(float(k), n - k + 1.0, special.expit(t)))
