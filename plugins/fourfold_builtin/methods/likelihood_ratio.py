"""The likelihood-ratio interval for a proportion."""

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import roots, score
from fourfold_builtin.numerics.arrays import (
    Floats,
    Limits,
    by_symmetry,
    from_logit,
    normal_quantile,
    quiet,
)


@ff.method("likelihood-ratio", "proportion")
@quiet
def likelihood_ratio(count: ff.Count, alpha: float) -> Limits:
    """The p whose deviance is at most z².

    Zero cells: lower 0 at x = 0, and upper 1 at x = n.
    """
    z, special = normal_quantile(alpha), scipy.special

    def margin(t: Floats, x: Floats, n: Floats) -> Floats:
        p, q = special.expit(t), special.expit(-t)
        excess = x * q - (n - x) * p  # x − np, with nothing lost near 0 or 1
        events = special.xlog1py(x, np.maximum(excess / (n * p), -1))
        others = special.xlog1py(n - x, np.maximum(-excess / (n * q), -1))
        return z - np.sign(excess) * np.sqrt(np.abs(2 * (events + others)))

    def lower(count: ff.Count) -> Floats:
        x, n = count.x, count.n
        return roots.solve(margin, *score.logit_guess(x, n, z), x, n, where=x > 0)

    return from_logit(by_symmetry(lower, count))
