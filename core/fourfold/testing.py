"""The conformance kit: checks that any interval method should pass, on whole small sample spaces.

The checks, by name:

shapes      it runs, and returns two limits for each outcome
warnings    it gives no warning, from NumPy or otherwise
range       its limits are ordered, inside the estimand's range, and NaN together or not at all
repeatable  it gives the same answer twice, and singly as in a batch
nesting     the interval at a higher level holds the one at a lower level
symmetry    swapping the groups mirrors the interval
exact       if it claims to be exact, its coverage is never under the level
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import attrs

from fourfold import _names, registry
from fourfold._conformance import CHECKS, Trial
from fourfold.definitions import Estimand, Method
from fourfold.errors import InputError, PluginError

__all__ = ["CheckResult", "ConformanceError", "check_method", "parametrize_with_checks"]


@attrs.frozen
class CheckResult:
    """How one check came out. "departs" is a failure that the method declares.

    Examples
    --------
    >>> [(r.check, r.status) for r in ff.testing.check_method("r2-ac", "OR")][-2:]
    [('symmetry', 'departs'), ('exact', 'skipped')]
    """

    check: str
    status: Literal["passed", "failed", "departs", "skipped"]
    detail: str = ""


class ConformanceError(AssertionError):
    """A method failed a check. `results` has the outcome of every check that was run.

    Examples
    --------
    >>> ff.testing.check_method(lambda count, alpha: (count.x, count.x + 1), "proportion")
    Traceback (most recent call last):
    fourfold.testing.ConformanceError: ...range: Count(x=1, n=1) gives (1, 2)...
    """

    def __init__(self, message: str, results: Sequence[CheckResult] = ()) -> None:
        super().__init__(message)
        self.results = list(results)


def check_method(
    method: registry.MethodLike,
    estimand: str | Estimand | None = None,
    *,
    sizes: Iterable[Any] | None = None,
) -> list[CheckResult]:
    """Run every check, and raise `ConformanceError` with the smallest outcome of each failure.

    Parameters
    ----------
    method, estimand
        As for `interval`. A `Method` knows its estimand.
    sizes
        Values of `n`, tried under the schemes of the first plugin that has any for the estimand.
        The default is 1, 2, 3, 7 and 12; for a slow method, 1, 2, 3 and 6.

    Examples
    --------
    >>> {result.status for result in ff.testing.check_method("clopper-pearson", "proportion")}
    {'passed'}
    """
    return _require(_trial(method, estimand, sizes), list(CHECKS))


def parametrize_with_checks(
    methods: Iterable[Method], *, sizes: Iterable[Any] | None = None
) -> Any:
    """A pytest decorator that gives a test the argument `check`, once per method and check.

    Examples
    --------
    >>> @ff.testing.parametrize_with_checks([ff.get_method("gart", "RD")])
    ... def test_conformance(check):
    ...     check()
    """
    import pytest

    sizes = None if sizes is None else list(sizes)
    cases = [
        pytest.param(
            functools.partial(_require, trial, [name]),
            id=f"{trial.estimand.name}-{trial.method.label}-{name}",
        )
        for trial in (_trial(method, None, sizes) for method in methods)
        for name in CHECKS
    ]
    return pytest.mark.parametrize("check", cases)


def _trial(method: registry.MethodLike, estimand: Any, sizes: Iterable[Any] | None) -> Trial:
    if estimand is None:
        if not isinstance(method, Method):
            raise InputError(f"name the estimand that {method!r} is for")
        estimand = method.estimand
    method = registry.get_method(method, estimand)
    for name in method.departures:
        if name not in CHECKS:
            raise _names.unknown(f"check (in the departures of {method.name})", name, CHECKS)
    if sizes is None:
        sizes = (1, 2, 3, 6) if method.slow else (1, 2, 3, 7, 12)
    return Trial(method, registry.get_estimand(estimand), tuple(sizes))


def _run(trial: Trial, name: str) -> CheckResult:
    if reason := trial.reason_to_skip(name):
        return CheckResult(name, "skipped", reason)
    try:
        fault = CHECKS[name](trial)
    except PluginError as error:  # it runs on the whole batch, but not singly or swapped
        fault = str(error)
    if fault is None:
        return CheckResult(name, "passed")
    if declared := trial.method.departures.get(name):
        return CheckResult(name, "departs", f"{declared}: {fault}")
    return CheckResult(name, "failed", fault)


def _require(trial: Trial, names: list[str]) -> list[CheckResult]:
    results = [_run(trial, name) for name in names]
    if faults := [f"{r.check}: {r.detail}" for r in results if r.status == "failed"]:
        heading = f"the {trial.estimand.name} method {trial.method.label!r} fails"
        raise ConformanceError("\n  ".join([heading, *faults]), results)
    return results
