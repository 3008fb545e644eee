"""The outcomes of a staged trial, with the share of response sequences that leads to each.

An outcome is a stop with x responses in n subjects. Of the C(n, x) orders in which they can come,
only a share w passes every earlier look, so the outcome's probability is w times the binomial one.
With a stop at 0 of 1 and a last look at 3, the outcome 2 of 3 is reached by 110 and 101 but not by
011, so w = 2/3.

Given x responses in n, the last subject is one of them with chance x/n, whatever p is. So

    w(n, x) = (x/n)·w(n − 1, x − 1) + (1 − x/n)·w(n − 1, x),

where a count that has stopped gives 0. This is Pascal's rule for the number of paths, divided by
C(n, x) so that nothing overflows. It has no subtraction, and in logs nothing underflows.

The unbiased estimate of least variance (Jung and Kim, 2004) is the share of an outcome's paths that
begin with a response, which in the example is all of them. It is the mean of its values at the same
two predecessors, weighted by the two terms above.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats

if TYPE_CHECKING:
    from fourfold_staged.stages import Stages

Ints = NDArray[np.intp]

# The work grows as the square of the size, and this many subjects take some seconds.
_MOST_SUBJECTS = 20_000


class Look(NamedTuple):
    """A look as the trial meets it: the counts that can occur there, and those that go on."""

    size: int
    possible: range
    going_on: range


def looks(design: Stages) -> Iterator[Look]:
    """Each look in turn. A stage of m subjects adds from 0 to m to a count that went on."""
    going_on, before = range(1), 0
    for size, futility, efficacy in zip(
        design.sizes, design.futility, design.efficacy, strict=True
    ):
        possible = range(going_on.start, going_on.stop + size - before)
        start = possible.start if futility is None else max(possible.start, futility + 1)
        stop = possible.stop if efficacy is None else min(possible.stop, efficacy)
        going_on, before = range(start, stop), size
        yield Look(size, possible, going_on)


@attrs.frozen(eq=False)
class Outcomes:
    """Every outcome of a design, in the stage-wise order. An outcome's index is its *rank*.

    From low to high come the stops for futility, earlier looks first, and then those for efficacy,
    later looks first. Within a look they go by x. The last look has both kinds, which meet.
    """

    x: Floats
    n: Floats
    rejects: NDArray[np.bool_]
    log_share: Floats
    estimate: Floats

    def probability(self, rank: Ints | slice, p: Floats) -> Floats:
        return np.exp(self.log_share[rank]) * scipy.stats.binom.pmf(self.x[rank], self.n[rank], p)

    def ranks(self, count: ff.Count) -> Ints:
        """The rank of each of a flat batch of data, or −1 where it is no outcome."""
        # With the size as the real part, complex numbers sort by size and then by count.
        own, wanted = self.n + 1j * self.x, count.n + 1j * count.x
        order = np.argsort(own)
        nearest = order[np.minimum(np.searchsorted(own, wanted, sorter=order), len(own) - 1)]
        return np.where(own[nearest] == wanted, nearest, -1)


@functools.lru_cache(maxsize=16)
def outcomes(design: Stages) -> Outcomes:
    if design.sizes[-1] > _MOST_SUBJECTS:
        raise ff.TooLargeError(
            f"the design has {design.sizes[-1]:,} subjects; the limit is {_MOST_SUBJECTS:,}"
        )
    futile, effective = [], []
    for (look, paths), futility, efficacy in zip(
        _paths_by_look(design), design.futility, design.efficacy, strict=True
    ):
        columns = np.array([*paths, np.full(len(paths.x), look.size)])
        if futility is not None:
            futile.append(columns[:, paths.x <= futility])
        if efficacy is not None:
            effective.append(columns[:, paths.x >= efficacy])
    x, log_share, estimate, n = np.hstack([*futile, *reversed(effective)])
    rejects = np.arange(len(x)) >= sum(each.shape[1] for each in futile)
    return Outcomes(x, n, rejects, log_share, estimate)


class _Paths(NamedTuple):
    """For consecutive counts x at one size: ln w, and the unbiased estimate."""

    x: Floats
    log_share: Floats
    estimate: Floats


def _paths_by_look(design: Stages) -> Iterator[tuple[Look, _Paths]]:
    size = design.sizes[0]
    x = np.arange(size + 1.0)
    paths = _Paths(x, np.zeros(size + 1), x / size)
    for look in looks(design):
        while size < look.size:
            size += 1
            paths = _one_subject_more(paths, size)
        yield look, paths
        going_on = (paths.x >= look.going_on.start) & (paths.x < look.going_on.stop)
        paths = _Paths(*(each[going_on] for each in paths))


def _one_subject_more(paths: _Paths, n: int) -> _Paths:
    """From n − 1 subjects to n. The new least and greatest counts have one predecessor each."""
    x = np.append(paths.x, paths.x[-1] + 1)
    by_response = np.append(-np.inf, paths.log_share + np.log(x[1:] / n))
    by_failure = np.append(paths.log_share + np.log((n - x[:-1]) / n), -np.inf)
    log_share = np.logaddexp(by_response, by_failure)
    if_response = np.append(paths.estimate[0], paths.estimate)
    if_failure = np.append(paths.estimate, paths.estimate[-1])
    weight = np.exp(by_response - log_share)
    return _Paths(x, log_share, if_failure + weight * (if_response - if_failure))
