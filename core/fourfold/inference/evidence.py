"""sample_size(): the size that is expected to give some strength of evidence."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourfold import registry
from fourfold.data import checks
from fourfold.definitions import Estimand, HypothesisTest
from fourfold.errors import InputError
from fourfold.inference.inputs import inside_range


def sample_size(
    test: str | HypothesisTest,
    estimand: str | Estimand,
    *,
    null: ArrayLike,
    true: ArrayLike,
    evidence: ArrayLike,
) -> Any:
    """The least n at which a test's expected evidence against `null` reaches `evidence`.

    That is (evidence / K)², rounded up, where K is the test's key function at the `true` value.
    The three arguments broadcast.

    Returns
    -------
    int or ndarray
        The size, or an array of sizes if any of the three is an array.

    Examples
    --------
    >>> ff.sample_size("arcsine", "proportion", null=0.10, true=0.11, evidence=5)
    23482
    """
    estimand = registry.get_estimand(estimand)
    record: HypothesisTest = registry.get_procedure(HypothesisTest, test, estimand)
    if record.key is None:
        able = [f"{t.name} ({t.estimand})" for t in registry.hypothesis_tests() if t.key]
        raise InputError(
            f"the test {record.name!r} has no key function, so it gives no sample size; "
            f"tests that do: {', '.join(able) or 'none'}. For a power, use plan"
        )
    given = {
        "null": inside_range("null", null, estimand),
        "true": inside_range("true", true, estimand),
        "evidence": checks.as_numbers("evidence", evidence),
    }
    shape = checks.common_shape(given)
    null, true, evidence = (np.broadcast_to(each, shape) for each in given.values())
    bad = ~np.isfinite(evidence) | (evidence <= 0)
    checks.refuse(bad, "evidence", evidence, "must be a finite number above 0")
    if np.any(evidence < 1):
        checks.warn(
            "evidence is an expected z statistic, and under 1 it is negligible; for a power, "
            "such as 0.8, use plan"
        )
    with np.errstate(divide="ignore", over="ignore"):
        n = np.ceil((evidence / record.key(true, null)) ** 2)
    why = "is too near null: no sample size gives that evidence"
    checks.refuse(~(n < checks.COUNT_LIMIT), "true", true, why)
    return n.astype(np.int64) if shape else int(n)
