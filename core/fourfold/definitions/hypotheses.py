"""The record of a hypothesis test, and calling it under contract."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Bools, Floats
from fourfold.definitions.records import Procedure
from fourfold.errors import FourfoldError, PluginError

# A p-value that equals alpha in exact arithmetic rejects, however it is rounded.
_ROUNDING = 1e-10


@attrs.frozen(eq=False, repr=False, kw_only=True)
class HypothesisTest(Procedure):
    """A test of a value of an estimand.

    Parameters
    ----------
    name, estimand, aliases, summary, reference, elsewhere, notes, needs, estimate
        As for a `Method`.
    scheme
        As for a `Method`; `rejects` gets the scheme's `n` too.
    monotone_from
        As for a `Method`: if it rejects an outcome, it also rejects those that one count takes
        further the same way.
    function
        ``(data, null, alternative) -> (statistic, pvalue, details)``, on flat arrays. `details`
        maps names to further arrays, each with one entry per outcome on its first axis.
    key
        ``(true, null) -> K``, where n subjects give the expected evidence √n·K. A test needs
        it to serve `sample_size`.
    exact
        Its type I error is never above alpha.
    dual
        The interval method that excludes the values that it rejects, or one for each alternative.
    gaps
        That interval spans gaps in the accepted values, so it may hold a rejected one.
    no_effect_only
        It refuses any other null. This is the name of a test that takes one, or True.
    hypothesis
        What it tests, in words, if that is not a value of the estimand.
    rejects
        ``(data, null, alternative, alpha) -> bools``: where p ≤ alpha, if that is quicker to find
        than the p-values. `power` and `plan` use it.

    Examples
    --------
    >>> def sign(count, null, alternative):
    ...     '''Is every subject an event?'''
    ...     return count.x, np.where(count.x == count.n, null**count.n, 1), {}
    >>> test = ff.HypothesisTest("all-events", "proportion", sign)
    >>> ff.hypothesis_test(test, "proportion", ff.Count(3, 3), null=0.5).pvalue
    0.125
    """

    key: Callable[[Floats, Floats], Floats] | None = None
    exact: bool = False
    dual: str | Mapping[str, str] | None = None
    gaps: bool = False
    no_effect_only: bool | str = False
    hypothesis: str | None = None
    rejects: Callable[..., Bools] | None = None


def dual_name(test: HypothesisTest, alternative: str) -> str | None:
    return test.dual.get(alternative) if isinstance(test.dual, Mapping) else test.dual


def run(
    test: HypothesisTest, flat: Any, null: float, alternative: str
) -> tuple[Floats, Floats, dict[str, Any]]:
    """The statistic, the p-value and the details, with an entry for each outcome."""
    count = batches.size(flat)
    with _under_contract(test):
        statistic, pvalue, details = test.function(batches.take(flat), null, alternative)
        statistic, pvalue = (np.asarray(v, float).reshape(count) for v in (statistic, pvalue))
        details = {name: np.asarray(values) for name, values in details.items()}
        if any(len(values) != count for values in details.values()):
            raise ValueError("each of the details needs an entry for each outcome")
    return statistic, pvalue, details


def rejections(
    test: HypothesisTest, flat: Any, null: float, alternative: str, alpha: float
) -> Bools:
    alpha *= 1 + _ROUNDING
    if test.rejects is None:
        return run(test, flat, null, alternative)[1] <= alpha
    with _under_contract(test):
        found = test.rejects(batches.take(flat), null, alternative, alpha)
        return np.asarray(found, bool).reshape(batches.size(flat))


@contextlib.contextmanager
def _under_contract(test: HypothesisTest) -> Iterator[None]:
    test._require_ready()
    try:
        with batches.unchecked():
            yield
    except FourfoldError:
        raise
    except Exception as error:
        raise PluginError(f"test {test.name!r} raised {type(error).__name__}: {error}") from error
