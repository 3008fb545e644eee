"""Which of the registered methods give the limits in a file."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import Estimand, Method, calling
from fourfold.errors import FourfoldError
from fourfold.files.recorded import RecordedLimits

# Programs print 15 digits of limits that their root finders place less finely. So digits beyond
# this relative precision are not compared.
_FINEST = 1e-8
# A slow method's work on an outcome grows about as the square of the sum of its fields. This much
# allows every table of two groups of 20.
_MOST_SLOW_WORK = 2e6
# The most outcomes that are kept to show where a method and the file part.
_PARTINGS = 8


@attrs.frozen(eq=False)
class Match:
    """One method beside the file. A difference is the greater of those of an outcome's limits.

    It is infinite where only one of the two has an interval, or an infinite limit.
    """

    method: str
    agree: int
    largest_difference: float
    median_difference: float
    # The outcomes that differ most, with the file's limits and the method's.
    partings: Any
    in_file: Floats
    computed: Floats


@attrs.frozen(eq=False)
class Identification:
    """`matches` has the nearest first; `failed` has each error by its method's name."""

    estimand: str
    recorded: RecordedLimits
    matches: list[Match]
    left_out: list[str]
    failed: dict[str, str]


def identify(
    recorded: RecordedLimits, estimand: Estimand, methods: Sequence[Method] | None = None
) -> Identification:
    """Run methods on the file's outcomes: by default, all that would not take long."""
    left_out = []
    if methods is None:
        known = registry.methods(estimand)
        methods = [each for each in known if _is_quick(each, recorded.outcomes)]
        left_out = [each.name for each in known if each not in methods]
    tolerance = _tolerance(recorded, estimand)
    matches, failed = [], {}
    for method in methods:
        try:
            limits = calling.bounds(
                method, recorded.outcomes, recorded.level, "two-sided", estimand.range
            )
        except FourfoldError as error:
            failed[method.label] = str(error)
        else:
            matches.append(_match(method.label, limits, recorded, tolerance))
    matches.sort(key=lambda each: (-each.agree, each.largest_difference, each.median_difference))
    return Identification(estimand.name, recorded, matches, left_out, failed)


def _is_quick(method: Method, outcomes: Any) -> bool:
    if method.slow:
        return bool(np.sum(batches.as_rows(outcomes).sum(axis=1) ** 2) <= _MOST_SLOW_WORK)
    return method.slow_above is None or batches.size(outcomes) <= method.slow_above


def _tolerance(recorded: RecordedLimits, estimand: Estimand) -> Floats:
    """How far a method's limit may be from each of the file's, and still agree with it."""
    finite = np.isfinite(recorded.limits)
    size = np.where(finite, np.abs(recorded.limits), 0)
    if estimand.scale == "linear" and finite.any():
        # A limit near 0 is a difference of numbers of the usual size, and has their error.
        size = np.maximum(size, np.median(size[finite]))
    return recorded.rounding() + _FINEST * size


def _match(name: str, limits: Floats, recorded: RecordedLimits, tolerance: Floats) -> Match:
    theirs = recorded.limits
    same: Bools = (limits == theirs) | (np.isnan(limits) & np.isnan(theirs))
    with np.errstate(invalid="ignore"):
        gaps = np.where(same, 0, np.abs(limits - theirs))
    gaps[np.isnan(gaps)] = np.inf
    differences, parted = gaps.max(axis=0), np.flatnonzero((gaps > tolerance).any(axis=0))
    shown = parted[np.argsort(-differences[parted], kind="stable")[:_PARTINGS]]
    return Match(
        method=name,
        agree=len(differences) - len(parted),
        largest_difference=float(differences.max()),
        median_difference=float(np.median(differences)),
        partings=batches.take(recorded.outcomes, shown),
        in_file=theirs[:, shown],
        computed=limits[:, shown],
    )
