"""The search for Simon's (1989) two-stage designs.

A design r1/n1, r/n goes on past n1 subjects if they have X₁ > r1 responses, and rejects the null
if all n have X > r. Here 0 ≤ r1 < n1 < n and r1 ≤ r < n. With X₂ the responses of the second stage,

    chance of rejecting = Σ over x > r1 of P(X₁ = x) · P(X₂ > r − x)
    EN = n1 + (n − n1) · P(X₁ > r1), at p0.

The sizes n are tried in turn, between two ends that are both proved.

**Where to start.** A design is a test on n subjects, so by the Neyman–Pearson lemma it has no more
power than the randomised binomial test of size α. No design has an n at which that falls short.

**Where to stop.** A trial must go on in order to reject, so at p1 a feasible design goes on with a
chance of at least the power. That caps r1 for each n1, whatever n is. Let c(n1) > 0 be the chance
at p0 of going on with r1 at its cap. Then EN ≥ n1 + (n − n1) · c(n1), which rises with n. Once this
is no less than the best EN so far for every n1 < n, no larger n can do better with those n1. Nor
can it with any other, as its EN is at least n1 ≥ n, which is above the best.

**Ties.** Rounding cannot decide what is feasible. In floating point 0.1 × 0.1 is above 0.01, and
0.8 × (1 − 0.2³⁰) is 0.8. So a chance that is very near its goal is worked out again in fractions,
with the user's numbers taken as the decimals that they print as.
"""

import bisect
import itertools
import math
from fractions import Fraction

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

# Rounding stays within this share of a figure. Expected sizes that are so near count as equal.
TIE = 1e-12

# A search is refused if it would start past either limit: on n, or on n times the responses that
# are expected at p1. One that runs on to twice that n is refused too, and gives no designs.
_MOST_SUBJECTS = 20_000
_MOST_CELLS = 1_000_000

# These two affect only the time: how many n1 are tried at once, and how much larger than the
# present n the tables are made.
_BLOCK = 64
_HEADROOM = 1.2


@attrs.frozen
class Goal:
    """Reject with chance at most `alpha` at `p0`, and at least `power` at `p1`."""

    p0: float
    p1: float
    alpha: float
    power: float

    @property
    def latest_start(self) -> int:
        return int(min(_MOST_SUBJECTS, math.sqrt(_MOST_CELLS / self.p1)))


@attrs.frozen
class Design:
    """A feasible design, with its real `alpha` and `power`."""

    r1: int
    n1: int
    r: int
    n: int
    expected_n: float
    early_stop: float
    alpha: float
    power: float


def improving_designs(goal: Goal) -> list[Design]:
    """The best design at each n where it has a lower EN than any at a smaller n.

    The first is therefore the minimax design, and the last the optimal one.
    """
    n = _first_size(goal)
    tables = _Tables(goal, n)
    found: list[Design] = []
    to_beat = math.inf
    first_bound, done = tables.least_expected(n).min(), 0.0
    with ff.progress(1, "searching for designs") as advance:
        while not found or tables.least_expected(n).min() < to_beat:
            if design := _best_at(tables, n, to_beat):
                found.append(design)
                to_beat = design.expected_n * (1 - TIE)
            n += 1
            if n > 2 * goal.latest_start:
                raise ff.TooLargeError(
                    f"the optimal design may have over {n - 1:,} subjects, which is too many to "
                    "search"
                )
            if n > tables.largest:
                tables = _Tables(goal, n)
            if first_bound < to_beat < math.inf:  # the search ends when the bound has risen to it
                share = (tables.least_expected(n).min() - first_bound) / (to_beat - first_bound)
                advance(share - done)
                done = share
    return found


def _first_size(goal: Goal) -> int:
    """The least n at which the most powerful test has the power, which rises with n."""

    def is_enough(n: int) -> bool:
        # Randomising joins the (size, power) of the tests X > r by straight lines.
        r = np.arange(n, -2, -1)
        power = np.interp(
            goal.alpha, scipy.special.bdtrc(r, n, goal.p0), scipy.special.bdtrc(r, n, goal.p1)
        )
        return bool(power >= goal.power - 1e-9)  # so that rounding can only start it too soon

    most = goal.latest_start
    if not is_enough(most):
        raise ff.TooLargeError(
            f"to tell p0 = {goal.p0:g} from p1 = {goal.p1:g}, any design needs over {most:,} "
            "subjects, which is too many to search; for a trial of one stage, use plan"
        )
    return bisect.bisect_left(range(most), True, lo=2, key=is_enough)


class _Binomial:
    """`exactly[m, x]` is P(X = x) among m subjects, and `above[m, x]` is P(X > x).

    Each row comes from the one before, as in Pascal's triangle. Nothing is subtracted, so even the
    smallest chances keep their relative accuracy.
    """

    def __init__(self, p: float, largest: int, most_responses: int) -> None:
        self.p = p
        self.exactly = np.zeros((largest + 1, most_responses + 1))
        self.above = np.zeros_like(self.exactly)
        self.exactly[0, 0] = 1
        for m in range(largest):
            self.exactly[m + 1] = (1 - p) * self.exactly[m]
            self.exactly[m + 1, 1:] += p * self.exactly[m, :-1]
            self.above[m + 1] = self.above[m] + p * self.exactly[m]

    def against(
        self, goal: float, asked: NDArray[np.bool_], n1: Integers, r1: Integers, r: int, n: int
    ) -> tuple[Floats, Floats]:
        """The chances of rejecting, and the sign of each less `goal`: exact wherever `asked`."""
        chance = self._rejection(n1, r1, r, n)
        sign = np.sign(chance - goal)
        for i, j in np.argwhere(asked & (abs(chance - goal) <= TIE * goal)):
            excess = self._exact_rejection(int(n1[i]), int(r1[j]), r, n) - _decimal(goal)
            sign[i, j] = (excess > 0) - (excess < 0)
        return chance, sign

    def _rejection(self, n1: Integers, r1: Integers, r: int, n: int) -> Floats:
        """The chance of rejecting for each n1 (rows), and each of a run of r1 ≤ r (columns)."""
        last = min(r, int(n1.max()))  # with X₁ above this, rejection is certain
        x = np.arange(r1[0] + 1, last + 1)
        terms = self.exactly[n1, r1[0] + 1 : last + 1] * self.above[np.ix_(n - n1, r - x)]
        terms = np.column_stack([terms, self.above[n1, last]])
        return np.cumsum(terms[:, ::-1], axis=1)[:, ::-1][:, : len(r1)]

    def _exact_rejection(self, n1: int, r1: int, r: int, n: int) -> Fraction:
        """The same for one design, in whole numbers over a common denominator."""
        yes, whole = _decimal(self.p).as_integer_ratio()

        def weights(m: int) -> list[int]:
            return [math.comb(m, x) * yes**x * (whole - yes) ** (m - x) for x in range(m + 1)]

        first = weights(n1)
        at_least = list(itertools.accumulate(reversed(weights(n - n1))))[::-1]
        in_reach = range(max(r1 + 1, r + 1 - (n - n1)), n1 + 1)
        return Fraction(sum(first[x] * at_least[max(r + 1 - x, 0)] for x in in_reach), whole**n)


def _decimal(value: float) -> Fraction:
    return Fraction(f"{value:.15g}")


class _Tables:
    """What the search needs for every size up to `largest`, which is somewhat above `n`.

    `cap[m]` is the largest r for which X > r among m subjects has the power, or −1 if none has. It
    bounds r1 where m is n1, and r where m is n. In a near tie it errs upwards, which is safe.
    """

    def __init__(self, goal: Goal, n: int) -> None:
        self.goal = goal
        self.largest = math.ceil(n * _HEADROOM)
        tails = scipy.special.bdtrc(np.arange(self.largest + 1), self.largest, goal.p1)
        past_every_cap = int(np.sum(tails >= goal.power)) + 1
        self.null = _Binomial(goal.p0, self.largest, past_every_cap)
        self.alternative = _Binomial(goal.p1, self.largest, past_every_cap)
        self.cap = np.sum(self.alternative.above >= goal.power * (1 - TIE), axis=1) - 1

    def least_expected(self, n: int) -> Floats:
        """A lower bound on EN for each n1 from 0 to n − 1; infinite if no r1 has the power."""
        n1, cap = np.arange(n), self.cap[:n]
        return np.where(cap < 0, np.inf, n1 + (n - n1) * self.null.above[n1, cap])


def _best_at(tables: _Tables, n: int, to_beat: float) -> Design | None:
    """The feasible design of size n with the least EN, if that is under `to_beat`."""
    hopeful = np.flatnonzero(tables.least_expected(n) < to_beat)
    best = None
    for start in range(0, len(hopeful), _BLOCK):
        for design in _feasible(tables, hopeful[start : start + _BLOCK], n, to_beat):
            if design.expected_n < to_beat:  # so a tie goes to the smaller n1
                best, to_beat = design, design.expected_n * (1 - TIE)
    return best


def _feasible(tables: _Tables, n1: Integers, n: int, to_beat: float) -> list[Design]:
    """For each n1 in turn, the feasible design with the largest r1, if its EN is under `to_beat`.

    Lowering r raises both the power and the type I error. So r goes down from its cap, and a first
    stage (n1, r1) is settled as soon as it has the power or is over alpha.
    """
    goal = tables.goal
    r1 = np.arange(tables.cap[n1].max() + 1)
    going_on = tables.null.above[n1, : len(r1)]
    expected = n1[:, None] + (n - n1[:, None]) * going_on
    unsettled = (r1 <= tables.cap[n1, None]) & (expected < to_beat)
    best: dict[int, Design] = {}
    for r in range(tables.cap[n], -1, -1):
        unsettled[:, r + 1 :] = False
        if not unsettled.any():
            break
        # Only the smallest block of (n1, r1) that holds every unsettled first stage is summed.
        rows, columns = np.flatnonzero(unsettled.any(axis=1)), np.flatnonzero(unsettled.any(axis=0))
        run = r1[columns[0] : columns[-1] + 1]
        asked = unsettled[np.ix_(rows, run)]
        alpha, excess = tables.null.against(goal.alpha, asked, n1[rows], run, r, n)
        valid = asked & (excess <= 0)
        power, excess = tables.alternative.against(goal.power, valid, n1[rows], run, r, n)
        feasible = valid & (excess >= 0)
        unsettled[np.ix_(rows, run)] = valid & ~feasible
        for i in np.flatnonzero(feasible.any(axis=1)):
            j = np.flatnonzero(feasible[i])[-1]
            row, bound = int(rows[i]), int(run[j])
            unsettled[row, :bound] = False  # these have a higher EN
            best[row] = Design(
                r1=bound,
                n1=int(n1[row]),
                r=r,
                n=n,
                expected_n=float(expected[row, bound]),
                early_stop=float(tables.null.exactly[n1[row], : bound + 1].sum()),
                alpha=min(float(alpha[i, j]), goal.alpha),  # rounding may have put it above
                power=max(float(power[i, j]), goal.power),
            )
    return [best[row] for row in sorted(best)]
