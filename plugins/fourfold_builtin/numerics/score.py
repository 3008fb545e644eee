"""Confidence limits by inverting a score test.

A `Score` measures how far the data lie above a trial value of the estimand. It holds the excess S,
with the variance V and third central moment μ3 that S would have if that value were true. The
lower limit is the least value that the test accepts, which is the least with S/√V ≤ z. This is
Wilson's (1927) interval for a proportion, and Miettinen and Nurminen's (1985) for two groups. The
correction for skewness is Gart and Nam's (1988), in the form of Laud (2017).

With 4 events in 4 trials and z = 2, the value p = ½ has S = 1 − ½ and V = ½·½/4. So S/√V = 2, and
½ is the lower limit.

Every search runs over a variable t that rises with the estimand and may be any real number: a
logit, a log, or the variable that `_difference_lower` derives. Its start and its step are rough
guesses at the limit and at a fraction of the standard error. For the plain test they affect only
the time; for the corrected one they also place the grid of `scan`.

Only lower limits are solved for. `by_symmetry` gets the upper ones from the swapped data. The
cells a and b are the events and non-events of group 1, and c and d are those of group 2.
"""

from collections.abc import Callable

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import restricted, scan, wald
from fourfold_builtin.numerics.arrays import (
    Bools,
    Floats,
    Limits,
    from_log,
    has_empty_group,
    normal_quantile,
    quiet,
)
from fourfold_builtin.numerics.restricted import Cells, Score
from fourfold_builtin.numerics.sharing import by_symmetry

# A search's first stride, as a share of the standard error of t.
STEP = 0.25
# The corrected test has one root if every cell holds this many, plus 2z²; see `Test.lower`. A
# larger value would cost only time.
_AMPLE_CELL = 8


@attrs.frozen
class Test:
    """A form of the score test, with alpha/2 in each tail.

    `inflated` multiplies the variance by N/(N − 1), where N is the number of subjects. `skewed`
    takes the bias, if there is one, from S, and (z² − 1)·μ3/(6·V^1.5) from S/√V. That term is the
    Cornish–Fisher estimate of how far skewness moves the statistic's quantile away from z.
    """

    alpha: float
    inflated: bool = False
    skewed: bool = False

    @property
    def z(self) -> float:
        return normal_quantile(self.alpha)

    @quiet
    def margin(self, score: Score, total: Floats) -> Floats:
        """z less the statistic: negative where the value is too low for the data. `total` is N."""
        variance = score.variance * total / (total - 1) if self.inflated else score.variance
        excess = score.value
        if self.skewed:
            excess = excess - score.bias - (self.z**2 - 1) / 6 * score.third / variance
        # With no variance the correction is undefined, and the sign of S alone decides.
        statistic = np.where(variance > 0, excess, score.value) / np.sqrt(variance)
        return self.z - np.where(excess == 0, 0, statistic)

    def lower(
        self,
        score: Callable[..., Score],
        start: Floats,
        step: Floats | float,
        total: Floats,
        *args: np.ndarray,
        where: Bools | bool = True,
        least_cell: Floats | float = 0,
    ) -> Floats:
        """The least t at which ``score(t, *args)`` is accepted; −∞ outside `where`.

        The plain statistic falls as t grows, so its margin has one root. The corrected one need
        not fall, so `scan` looks for its least root, starting from the plain limit.

        A table needs no scan if its `least_cell` is ample. Measured in counts, the correction is
        never much over (z² + 1)/6. Near the estimate it changes by about that much as S changes by
        a whole cell, which is too slow to turn the statistic round. Further out, S is a large part
        of a cell, and the correction cannot bring the statistic back to z.
        """

        def margin(t: Floats, total: Floats, *args: np.ndarray) -> Floats:
            found = self.margin(score(t, *args), total)
            # A corrected statistic of 0/0 counts as 0, which is accepted.
            return np.where(np.isnan(found), self.z, found) if self.skewed else found

        if not self.skewed:
            return ff.find_roots(margin, start, step, total, *args, where=where)
        ample = np.asarray(least_cell >= _AMPLE_CELL + 2 * self.z**2)
        only_root = ff.find_roots(margin, start, step, total, *args, where=where & ample)
        scanned = where & ~ample
        if not scanned.any():
            return only_root
        uncorrected = attrs.evolve(self, skewed=False)
        plain = uncorrected.lower(score, start, step, total, *args, where=scanned)
        start = np.where(np.isfinite(plain), plain, start)
        least_root = scan.least_accepted(
            margin, lambda t: score(t, *args), start, step, (total, *args), scanned
        )
        return np.where(ample, only_root, least_root)


@quiet
def logit_limits(
    count: ff.Count, test: Test, score: Callable[..., Score] = restricted.proportion
) -> Limits:
    """The logits of a proportion's limits. `score` takes p, 1 − p, x and n."""

    def at(t: Floats, x: Floats, n: Floats) -> Score:
        return score(scipy.special.expit(t), scipy.special.expit(-t), x, n)

    def lower(count: ff.Count) -> Floats:
        x, n = count.x, count.n
        start, step = logit_guess(x, n, test.z)
        return test.lower(at, start, step, n, x, n, where=x > 0)

    return by_symmetry(lower, count)


def logit_guess(x: Floats, n: Floats, z: float) -> tuple[Floats, Floats]:
    """Roughly where a proportion's lower limit lies on the logit scale, and a step to search by."""
    spread = np.sqrt(1 / (x + 0.5) + 1 / (n - x + 0.5))
    return np.log((x + 0.5) / (n - x + 0.5)) - z * spread, STEP * spread


@quiet
def difference(table: ff.Table, test: Test) -> Limits:
    """The limits of p1 − p2."""
    return by_symmetry(lambda each: _difference_lower(each, test), table, reversible=True)


def _difference_lower(table: ff.Table, test: Test) -> Floats:
    """The lower limit of δ = p1 − p2, by a search over t, where λ = base − sinh(t).

    Why λ. The likeliest risks at a given δ solve a cubic, which loses digits near a double root.
    But at those risks the groups' log-likelihoods have slopes λ and −λ, for a Lagrange multiplier
    λ. Given λ, each risk solves only a quadratic, δ follows, and the statistic is λ·√V; see
    `restricted.tilted_difference`. So we search for λ, and find δ last.

    Why −sinh(t). λ is 0 at the estimate, and δ falls as λ grows, so the minus makes δ rise with t.
    At the limit λ = z/√V, which may be of any size. sinh is linear near 0 and exponential further
    out, so short strides in t reach every size, of either sign, with the same relative precision.

    Why base. If b = 0, group 1's slope is n1/p1. So p1 stays at 1 until λ passes n1, and is n1/λ
    from there on. The group then adds λ²·p1·(1 − p1)/n1 = λ − n1 to the squared statistic. A limit
    beyond n1 therefore has λ − n1 ≤ z², and in a huge group a float λ would round that small
    excess away. With base = n1 the search holds the excess itself, as −sinh(t). The same goes for
    c = 0 and n2. Otherwise base is 0.

    For 1/1 against 0/1, each group adds λ − 1. With z = 2 that gives λ = 3, so base = 1 and
    −sinh(t) = 2. The risks are ⅓ and ⅔, and the limit is −⅓.
    """

    def score(t: Floats, base: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Score:
        return restricted.tilted_difference(base, -np.sinh(t), (a, b, c, d))[1]

    a, b, c, d = cells = table.cells
    base = _base(cells, test.z)
    rough_variance = sum((x + 0.5) * (y + 0.5) / (x + y + 1) ** 3 for x, y in [(a, b), (c, d)])
    start = -np.arcsinh(np.where(base > 0, test.z**2, test.z / np.sqrt(rough_variance)))
    live = ~has_empty_group(table) & (a + d > 0)  # with a = d = 0, the estimate itself is −1
    total, least = table.n1 + table.n2, np.min(cells, axis=0)
    t = test.lower(score, start, STEP, total, base, *cells, where=live, least_cell=least)
    delta, _ = restricted.tilted_difference(base, -np.sinh(t), cells)
    return np.where(np.isinf(t), np.sign(t), delta)


def _base(cells: Cells, z: float) -> Floats:
    """The larger of n1 (if b = 0) and n2 (if c = 0) that λ passes before the plain limit, or 0."""
    a, b, c, d = cells
    base = np.zeros(np.shape(a))
    for size, cell in (a + b, b), (c + d, c):
        _, at_size = restricted.tilted_difference(size, np.zeros_like(size), cells)
        passed = (cell == 0) & (at_size.standardised() < z)
        base = np.where(passed, np.maximum(base, size), base)
    return base


def _log_lower(
    table: ff.Table,
    test: Test,
    score: Callable[..., Score],
    moments: Callable[[ff.Table], tuple[Floats, Floats]],
    live: Bools,
) -> Floats:
    """The log of a ratio's lower limit; −∞ outside `live`, and where a group is empty.

    The search starts from Wald's limit with ½ added to each cell, for which `moments` gives the
    estimate and the variance of its log.
    """
    estimate, variance = moments(table.plus(0.5, 0.5, 0.5, 0.5))
    start, step = np.log(estimate) - test.z * np.sqrt(variance), STEP * np.sqrt(variance)

    def at(t: Floats, *cells: Floats) -> Score:
        return score(np.exp(t), cells)

    live = live & ~has_empty_group(table)
    total, least = table.n1 + table.n2, np.min(table.cells, axis=0)
    return test.lower(at, start, step, total, *table.cells, where=live, least_cell=least)


@quiet
def risk_ratio(
    table: ff.Table, test: Test, score: Callable[..., Score] = restricted.risk_ratio
) -> Limits:
    """The limits of p1/p2. `score` takes a ratio and the cells."""

    def lower(table: ff.Table) -> Floats:
        return _log_lower(table, test, score, wald.risk_ratio_moments, table.x1 > 0)

    return from_log(by_symmetry(lower, table))


@quiet
def odds_ratio(
    table: ff.Table,
    test: Test,
    score: Callable[..., Score] = restricted.odds_ratio,
    correction: float = 0,
) -> Limits:
    """The limits of the odds ratio. `score` takes a ratio and the cells.

    `correction` is for continuity: it moves the table towards each limit, keeping its margins.
    """

    def lower(table: ff.Table) -> Floats:
        live = (table.x1 > 0) & (table.x2 < table.n2)
        shift = correction * live
        moved = table.plus(-shift, shift, shift, -shift)
        return _log_lower(moved, test, score, wald.odds_ratio_moments, live)

    return from_log(by_symmetry(lower, table, reversible=True))
