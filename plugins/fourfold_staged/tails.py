"""Tails of the stage-wise order, and the values of p at which they have a given probability.

An outcome's upper tail holds the higher outcomes, and its lower tail the lower ones. Each also has
a share `own` of the outcome itself: 1 in an exact tail, and ½ in a mid-p one. Turning a failure
into a response never lowers a trial's outcome, so an upper tail rises with p and a lower one falls.

Every tail is a sum of its own positive terms, and never 1 minus the rest, so a tiny one keeps its
digits.
"""

import math
from typing import Literal

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats
from fourfold_staged.paths import Ints, Outcomes

# The terms that are held at once. It affects only memory and time.
_TERMS_AT_ONCE = 2**18


@attrs.frozen(eq=False)
class Tail:
    """One kind of tail, for any of a design's outcomes."""

    outcomes: Outcomes
    side: Literal["lower", "upper"]
    own: float

    def probability(self, ranks: Ints, p: float) -> Floats:
        """The tails of the outcomes with these ranks. At one p they share a running sum."""
        terms = self.outcomes.probability(slice(None), np.asarray(p))
        inwards = slice(None, None, 1 if self.side == "lower" else -1)
        beyond = np.append(0, np.cumsum(terms[inwards])[:-1])[inwards]
        return np.minimum(beyond[ranks] + self.own * terms[ranks], 1)

    def solve(self, ranks: Ints, chance: float) -> Floats:
        """For each rank, the p at which its tail has this chance.

        The lowest outcome's upper tail gets 0, and the highest outcome's lower tail gets 1.
        """
        x, n = self.outcomes.x, self.outcomes.n
        log_paths = self.outcomes.log_share - np.log1p(n) - scipy.special.betaln(x + 1, n - x + 1)
        rising = 1 if self.side == "upper" else -1

        def excess(t: Floats, ranks: Ints) -> Floats:
            """The search is in t = ±logit p, with the sign that makes the tail rise."""
            return self._log_tails(log_paths, ranks, rising * t) - math.log(chance)

        distinct, which = np.unique(ranks, return_inverse=True)
        guess = (x[distinct] + 0.5) / (n[distinct] + 1)
        error = 1 / np.sqrt((n[distinct] + 1) * guess * (1 - guess))
        start = rising * scipy.special.logit(guess)
        is_whole = distinct == (0 if self.side == "upper" else len(x) - 1)
        t = ff.find_roots(excess, start, error, distinct, where=~is_whole)
        return scipy.special.expit(rising * t)[which]

    def _log_tails(self, log_paths: Floats, ranks: Ints, logit: Floats) -> Floats:
        """The log of each rank's tail, each at its own p."""
        x, n = self.outcomes.x, self.outcomes.n
        found = np.empty(len(ranks))
        step = max(_TERMS_AT_ONCE // len(x), 1)
        for start in range(0, len(ranks), step):
            rows = slice(start, start + step)
            rank, t = ranks[rows, None], logit[rows, None]
            if self.side == "upper":
                other = np.arange(rank.min(), len(x))
                beyond = other > rank
            else:
                other = np.arange(rank.max() + 1)
                beyond = other < rank
            terms = log_paths[other] + x[other] * scipy.special.log_expit(t)
            terms += (n[other] - x[other]) * scipy.special.log_expit(-t)
            terms += np.where(beyond, 0, np.where(other == rank, math.log(self.own), -np.inf))
            largest = terms.max(axis=1)
            found[rows] = largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
        return found
