"""The second stage of the search: walk each observed outcome up to its least accepted value.

Here t is the value under test. The *tail* is the outcomes that are at least as extreme as the
observed one, and t is *accepted* if the tail's greatest chance is above the size of the test.

A walker stands at a t below which nothing is accepted, and tries a cell [near, far] that starts
there. The outcomes that are in the tail anywhere in the cell make a set that holds every tail in
it. If that set cannot have a chance above the size, the cell passes and the walker moves to far.
If it can, far becomes the walker's *barrier*. The next cell is:

- with no barrier, one of the full width;
- with a barrier, half of the way to it, which is a bisection;
- all of the way to it, if only a sliver is left, or if the barrier is doubtful and the last cell
  passed.

A barrier may be a false alarm, as when one outcome leaves the tail before another enters and the
set holds both. It is *doubtful* if it is not itself accepted. A walker that reaches its barrier
drops it and goes on. One that fails a sliver has found its limit.

For example, with a width of 1 and values accepted from 1.3, a walker at 0 passes [0, 1], fails
[1, 2] and [1, 1.5], passes [1, 1.25], fails [1.25, 1.375], and so closes in on 1.3 from below.
"""

import attrs
import numpy as np

from fourfold_builtin.numerics.arrays import Bools, Floats
from fourfold_builtin.numerics.unconditional import membership
from fourfold_builtin.numerics.unconditional.inversion import Indices, Inversion, SearchPlan

# A cell under this width is a sliver. It sets how far below the true limit a walk may end.
_SLIVER = 4e-7
# An end this little below 0 is a 0 that was rounded.
_ROUNDING = 1e-14
# A barrier is checked for doubt only after a cell of over this share of the full width. Bisection
# alone also gets past a false alarm, so this moves no limit by more than a sliver.
_WORTH_DOUBTING = 1 / 32


@attrs.frozen
class _Cells:
    """The cells that some walkers try next. `fresh` marks those that have no barrier."""

    walkers: Indices
    near: Floats
    far: Floats
    fresh: Bools
    sliver: Bools


class Walk:
    """One walker for each observed outcome. They step together, but none affects another."""

    def __init__(
        self, test: Inversion, plan: SearchPlan, observed: Indices, starts: Floats
    ) -> None:
        self._test, self._plan, self._observed = test, plan, observed
        count = len(observed)
        self._position = starts.copy()
        self._barrier = np.full(count, np.inf)
        self._doubtful = np.zeros(count, bool)
        self._just_passed = np.zeros(count, bool)
        # By walker and outcome: in the tail all the way to the barrier, or perhaps for part of it.
        self._sure = np.zeros((count, len(test.space)), bool)
        self._unsure = np.zeros_like(self._sure)
        # All scores at the far ends of the latest fresh cells, where the next ones mostly start.
        self._known_scores: dict[float, Floats] = {}

    def run(self) -> Floats:
        """For each observed outcome, its least accepted t, or the end of the range."""
        walkers = np.flatnonzero(self._position < self._plan.end)
        while len(walkers):
            walkers = self._step(walkers)
        # A walk that ends within a sliver of no effect was stopped by the ties there.
        return np.where(self._barrier == 0, 0, self._position)

    def _step(self, walkers: Indices) -> Indices:
        """Let each walker try one cell, and return those that must go on."""
        cells = self._next_cells(walkers)
        self._sort_fresh_outcomes(cells)
        sampled = membership.by_samples(
            self._test, cells.near, cells.far, self._observed[walkers], self._unsure[walkers]
        )
        passed = self._passes(cells, sampled)
        self._move(cells, passed)
        self._set_barriers(cells, sampled, ~passed)
        self._settle_outcomes(cells, sampled, ~passed)
        return walkers[np.where(passed, cells.far < self._plan.end, ~cells.sliver)]

    def _next_cells(self, walkers: Indices) -> _Cells:
        """Choose each cell by the three rules at the head of this module."""
        near, barrier = self._position[walkers], self._barrier[walkers]
        gap = barrier - near
        fresh, sliver = np.isinf(barrier), gap < _SLIVER
        retry = ~fresh & self._doubtful[walkers] & self._just_passed[walkers]
        part_way = np.minimum(near + np.minimum(gap / 2, self._plan.width), self._plan.end)
        far = np.where(sliver | retry, barrier, part_way)
        # No cell straddles no effect, where many outcomes tie and a limit often lies.
        far = np.where((near < 0) & (far > -_ROUNDING), 0, far)
        return _Cells(walkers, near, far, fresh, sliver)

    def _sort_fresh_outcomes(self, cells: _Cells) -> None:
        """Find the sure and unsure outcomes of fresh cells. Other cells lie within a sorted one."""
        if not cells.fresh.any():
            return
        walkers = cells.walkers[cells.fresh]
        at_near, at_far = self._scores_at_ends(cells.near[cells.fresh], cells.far[cells.fresh])
        self._sure[walkers], self._unsure[walkers] = membership.by_ends(
            at_near, at_far, self._observed[walkers], two_sided=self._test.two_sided
        )

    def _scores_at_ends(self, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """All scores at both ends of some cells, computed only where they are not yet known."""
        known = self._known_scores
        if missing := [t for t in np.unique([near, far]) if t not in known]:
            known.update(zip(missing, self._test.space.scores(np.array(missing)), strict=True))
        at_near, at_far = np.array([known[t] for t in near]), np.array([known[t] for t in far])
        self._known_scores = dict(zip(far, at_far, strict=True))
        return at_near, at_far

    def _tails(self, cells: _Cells, sampled: membership.Sampled, included: Bools) -> Bools:
        """For each cell, its sure outcomes together with the sampled ones that are `included`."""
        tails = self._sure[cells.walkers]
        tails[sampled.row, sampled.outcome] = included
        return tails

    def _passes(self, cells: _Cells, sampled: membership.Sampled) -> Bools:
        """Whether the outcomes that are ever in a cell's tail stay within the size.

        A fixed set's chance is taken to be greatest at an end of the cell, so only ends are tried.
        """
        tails = self._tails(cells, sampled, sampled.ever)
        passed = np.ones(len(tails), bool)
        for t in self._test.likeliest_ends(cells.near, cells.far):
            if passed.any():
                passed[passed] = ~self._test.exceeds(tails[passed], t[passed])
        return passed

    def _move(self, cells: _Cells, passed: Bools) -> None:
        """Move the walkers whose cells passed, and drop the barriers that they reach."""
        self._just_passed[cells.walkers] = passed
        moved, far = cells.walkers[passed], cells.far[passed]
        self._position[moved] = far
        self._barrier[moved[far >= self._barrier[moved]]] = np.inf

    def _set_barriers(self, cells: _Cells, sampled: membership.Sampled, failed: Bools) -> None:
        """Put a barrier at the far end of each failed cell, and doubt it if it is not accepted."""
        self._barrier[cells.walkers[failed]] = cells.far[failed]
        self._doubtful[cells.walkers[failed]] = False
        checked = failed & (cells.far - cells.near > _WORTH_DOUBTING * self._plan.width)
        if checked.any():
            tails = self._tails(cells, sampled, sampled.at_far)[checked]
            self._doubtful[cells.walkers[checked]] = ~self._test.exceeds(tails, cells.far[checked])

    def _settle_outcomes(self, cells: _Cells, sampled: membership.Sampled, failed: Bools) -> None:
        """Keep what the samples showed of failed cells, as the next cells lie within them."""
        kept = failed[sampled.row]
        places = cells.walkers[sampled.row[kept]], sampled.outcome[kept]
        self._sure[places] = sampled.always[kept]
        self._unsure[places] = (sampled.ever & ~sampled.always)[kept]
