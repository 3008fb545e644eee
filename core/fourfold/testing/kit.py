"""Running the checks, and reporting how they came out."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import attrs

from fourfold import registry
from fourfold.choosing import calibration
from fourfold.data import naming
from fourfold.definitions import Estimand, HypothesisTest, Method, derived
from fourfold.errors import InputError, PluginError
from fourfold.files import recorded
from fourfold.testing.hypothesis_checks import HypothesisTrial
from fourfold.testing.method_checks import MethodTrial
from fourfold.testing.recorded_checks import RecordedTrial
from fourfold.testing.trial import Trial

_SIZES, _SIZES_IF_SLOW = (1, 2, 3, 7, 12), (1, 2, 3, 6)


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
    fourfold.testing.kit.ConformanceError: ...range: Count(x=1, n=1) gives (1, 2)...
    """

    def __init__(self, message: str, results: Sequence[CheckResult] = ()) -> None:
        super().__init__(message)
        self.results = list(results)


def check_method(
    method: registry.MethodLike | HypothesisTest,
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
        The default is 1, 2, 3, 7 and 12; for a slow method, 1, 2, 3 and 6. A method from
        `read_limits` is tried on its file's outcomes instead.

    Examples
    --------
    >>> {result.status for result in ff.testing.check_method("clopper-pearson", "proportion")}
    {'passed'}
    """
    trial = _trial(method, estimand, sizes)
    return _require(trial, list(trial.checks()))


def check_test(
    test: str | HypothesisTest,
    estimand: str | Estimand | None = None,
    *,
    sizes: Iterable[Any] | None = None,
) -> list[CheckResult]:
    """As `check_method`, for a hypothesis test.

    Examples
    --------
    >>> [(each.check, each.status) for each in ff.testing.check_test("score", "proportion")][-2:]
    [('dual', 'passed'), ('exact', 'skipped')]
    """
    target = _estimand(test, estimand)
    return check_method(registry.get_procedure(HypothesisTest, test, target), target, sizes=sizes)


def parametrize_with_checks(
    methods: Iterable[Method | HypothesisTest], *, sizes: Iterable[Any] | None = None
) -> Any:
    """A pytest decorator that gives a test the argument `check`, once per method (or test)
    and check.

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
            id=f"{trial.estimand.name}-{trial.name}-{name}",
        )
        for trial in (_trial(method, None, sizes) for method in methods)
        for name in trial.checks()
    ]
    return pytest.mark.parametrize("check", cases)


def _estimand(subject: object, estimand: str | Estimand | None) -> Estimand:
    if estimand is None:
        if not isinstance(subject, Method | HypothesisTest):
            raise InputError(f"name the estimand that {subject!r} is for")
        estimand = subject.estimand
    return derived.on_base_data(registry.get_estimand(estimand))


def _trial(
    subject: Any, estimand: str | Estimand | None, sizes: Iterable[Any] | None
) -> Trial[Any]:
    def sizes_for(slow: bool) -> tuple[Any, ...]:
        if sizes is not None:
            return tuple(sizes)
        return _SIZES_IF_SLOW if slow else _SIZES

    target = _estimand(subject, estimand)
    if isinstance(subject, HypothesisTest):
        test = registry.get_procedure(HypothesisTest, subject, target)
        return HypothesisTrial(target, sizes_for(slow=bool(test.rejects)), None, test)
    method = registry.get_method(subject, target)
    if read := recorded.behind(method):
        assert isinstance(read.function, recorded.RecordedLimits)
        return RecordedTrial(registry.get_estimand(read.estimand), (), None, read, read.function)
    trial = MethodTrial(target, sizes_for(method.slow), calibration.own_design(method), method)
    for name in trial.departures:
        if name not in trial.checks():
            where = f"check (in the departures of {method.name})"
            raise naming.unknown(where, name, trial.checks())
    return trial


def _run(trial: Trial[Any], name: str) -> CheckResult:
    if reason := trial.reason_to_skip(name):
        return CheckResult(name, "skipped", reason)
    try:
        fault = trial.checks()[name]()
    except PluginError as error:  # it runs on the whole batch, but not singly or swapped
        fault = str(error)
    if fault is None:
        return CheckResult(name, "passed")
    if declared := trial.departures.get(name):
        return CheckResult(name, "departs", f"{declared}: {fault}")
    return CheckResult(name, "failed", fault)


def _require(trial: Trial[Any], names: list[str]) -> list[CheckResult]:
    results = [_run(trial, name) for name in names]
    if faults := [f"{r.check}: {r.detail}" for r in results if r.status == "failed"]:
        heading = f"the {trial.estimand.name} {trial.noun} {trial.name!r} fails"
        raise ConformanceError("\n  ".join([heading, *faults]), results)
    return results
