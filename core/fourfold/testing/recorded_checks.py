"""The checks of a method that was read from a file, on the file's own outcomes and level."""

import functools
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats, Ints
from fourfold.files.recorded import RecordedLimits
from fourfold.testing.method_checks import MethodTrial


@attrs.frozen(eq=False, slots=False)
class RecordedTrial(MethodTrial):
    recorded: RecordedLimits

    @property
    def levels(self) -> tuple[float, ...]:
        return (self.recorded.level,)

    @property
    def usual(self) -> float:
        return self.recorded.level

    @functools.cached_property
    def outcomes(self) -> Any:
        return self.recorded.outcomes

    def reason_to_skip(self, check: str) -> str | None:
        if reason := super().reason_to_skip(check):
            return reason
        if check in ("warnings", "repeatable"):
            return "the limits are read, not computed"
        if check in ("nesting", "exact"):
            return "the file has one level"
        if check == "symmetry" and np.all(self._swapped_rows < 0):
            return "the file has no outcome together with its mirror image"
        return None

    def mirrored(self) -> Floats:
        """Where the two agree but for the rounding in the file, an outcome's own limits.

        So too where the swapped outcome is not in the file. Only the others can fail.
        """
        assert self.estimand.mirror
        own, rounding, rows = self.recorded.limits, self.recorded.rounding(), self._swapped_rows
        swapped, slack = own[::-1, rows], rounding[::-1, rows]
        # Below 0 a ratio's mirror image would jump to the other end.
        least = np.where(swapped >= 0, 0, -np.inf) if self.estimand.scale == "log" else -np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            written = self.estimand.mirror(swapped + 0.0)
            ends = self.estimand.mirror(np.maximum([swapped - slack, swapped + slack], least) + 0.0)
        fits = (ends.min(axis=0) <= own + rounding) & (own - rounding <= ends.max(axis=0))
        return np.where(fits | (rows < 0), own, written)

    @functools.cached_property
    def _swapped_rows(self) -> Ints:
        return self.recorded.rows_of(batches.flatten(self.outcomes.swapped()))
