"""The discordant counts (b, c) of n pairs: Tango's score, and the sample space that it orders.

`DiscordantSpace` is a `ScoredSpace`, as `numerics.unconditional.inversion` defines it, and t is the
difference. The counts are trinomial. Of the two kinds of discordant pair, the *rarer* has a chance
q and the *commoner* q + |t|, which leaves 1 − 2q − |t| for a concordant pair. The nuisance q runs
from 0 to (1 − |t|)/2.

The search needs a tail's greatest chance not to fall as t grows. A score rises if a pair of c turns
concordant, or a concordant pair joins b, so neither move leaves a tail. And from any chances, those
two moves lead to chances with any greater t.

For example, b = n is alone in its tail. Its chance is greatest with no concordant pairs, where it
is ((1 + t)/2)ⁿ. So for five pairs the lower 95% limit is 2·0.025^(1/5) − 1 = −0.0436.
"""

import functools

import attrs
import numpy as np
import scipy

from fourfold_builtin.numerics import peaks
from fourfold_builtin.numerics.arrays import Bools, Floats, larger_root, quiet
from fourfold_builtin.numerics.restricted import Score
from fourfold_builtin.numerics.unconditional import supremum
from fourfold_builtin.numerics.unconditional.inversion import GreatestChance, Indices

# `greatest_chance` multiplies coefficients of up to 2ⁿ by terms that are never under 1e-304. Up to
# this many pairs, that floor adds less than 1e-70 to a chance.
MAX_PAIRS = 750


def tango_score(theta: Floats, b: Floats, c: Floats, n: Floats | int) -> Score:
    """The score b − c − n·θ at the difference θ.

    q is the likeliest chance of the rarer kind of discordant pair, from Tango's (1998) quadratic,
    whose discriminant is then a sum of positive terms. A pair adds 1, −1 or 0 to b − c. That term
    and its cube have mean θ, and its square has the chance of a discordant pair, 2q + |θ|, as its
    mean. The central moments follow from those three.
    """
    gap, rarer = np.abs(theta), np.where(theta < 0, b, c)
    spread = gap * (1 - gap)
    q = larger_root(2 * n, 2 * n * gap - (b - c) * theta - (b + c), -rarer * spread)
    third = n * theta * (1 - 3 * (2 * q + gap) + 2 * theta**2)
    return Score(b - c - n * theta, n * (2 * q + spread), third)


def outcome_number(b: Floats, c: Floats) -> Indices:
    """Outcomes are numbered by b + c and then by c: (0, 0), (1, 0), (0, 1), (2, 0) and so on."""
    return ((b + c) * (b + c + 1) // 2 + c).astype(np.intp)


@attrs.frozen(slots=False)
class DiscordantSpace:
    """All the discordant counts that n pairs can have."""

    n: int

    def __len__(self) -> int:
        return (self.n + 1) * (self.n + 2) // 2

    @functools.cached_property
    def nuisance(self) -> Floats:
        """The grid of u, where q is sin²(πu/2) of its greatest value.

        The information on u is at most π²·n, as it is for n subjects in two groups, so the same
        grid resolves every peak.
        """
        return supremum.nuisance_grid(self.n)

    def scores(self, t: Floats) -> Floats:
        """Every outcome's score, with a row for each of the values t."""
        return tango_score(t[:, None], *self._counts, self.n).standardised()

    def scores_of(self, t: Floats, outcomes: Indices) -> Floats:
        """The scores of some outcomes, whose numbers are broadcast against t."""
        b, c = self._counts
        return tango_score(t, b[outcomes], c[outcomes], self.n).standardised()

    @quiet
    def greatest_chance(self, t: Floats) -> GreatestChance:
        """The function from sets of outcomes to their greatest chance over q.

        The chance of m discordant pairs, of which j are of the rarer kind, has three factors:

            C(n, m)·commoner^m·concordant^(n − m)  ×  C(m, j)  ×  (rarer/commoner)^j.

        Call the first f and the last g, and let S be the matrix that holds C(m, j) for the
        outcomes in a set, and 0 for the rest. The set's chance at one q is then fᵀSg.
        """
        gap, share = np.abs(t)[:, None], np.sin(np.pi / 2 * self.nuisance) ** 2
        rarer, concordant = (1 - gap) * share / 2, (1 - gap) * (1 - share)
        commoner = rarer + gap
        f = supremum.binomial_terms(self.n, np.log(commoner), np.log(concordant))
        g = supremum.powers(self.n, np.log(np.where(rarer > 0, rarer / commoner, 0)))

        def greatest(sets: Bools) -> Floats:
            by_rarer = np.where(t[:, None] < 0, sets[:, self._swapped], sets)
            matrices = by_rarer[:, self._numbers] * self._coefficients
            return peaks.greatest(np.einsum("...mu,...mu->...u", f, matrices @ g))

        return greatest

    @functools.cached_property
    def _counts(self) -> tuple[Floats, Floats]:
        """b and c of every outcome."""
        m, c = np.array(np.tril_indices(self.n + 1), float)
        return m - c, c

    @functools.cached_property
    def _swapped(self) -> Indices:
        """For each outcome (b, c), the number of (c, b)."""
        b, c = self._counts
        return outcome_number(c, b)

    @functools.cached_property
    def _numbers(self) -> Indices:
        """The outcomes' numbers by b + c and c. Where c > b + c there is none, and 0 stands in."""
        m, c = np.indices((self.n + 1, self.n + 1), float)
        return np.tril(outcome_number(m - c, c))

    @functools.cached_property
    def _coefficients(self) -> Floats:
        """C(m, j) by m and j, which is 0 where j > m."""
        counts = np.arange(self.n + 1)
        return scipy.special.comb(counts[:, None], counts)
