"""Running the checks, and reporting how they came out."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import attrs

from fourfold import registry
from fourfold.choosing import calibration
from fourfold.data import naming
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme, binding, derived
from fourfold.definitions.schemes import seen_by
from fourfold.errors import InputError, PluginError
from fourfold.evaluation.design import Design
from fourfold.files import recorded
from fourfold.testing import samples
from fourfold.testing.hypothesis_checks import HypothesisTrial
from fourfold.testing.method_checks import MethodTrial
from fourfold.testing.recorded_checks import RecordedTrial
from fourfold.testing.scheme_checks import SchemeTrial
from fourfold.testing.trial import Trial

# Of a check's results on several designs, the one that comes first here is reported.
_WORST_FIRST = ("failed", "departs", "passed", "skipped")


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
    """A check failed. `results` has the outcome of every check that was run.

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
        `read_limits` is tried on its file's outcomes instead. One that belongs to a scheme is
        tried under that scheme alone, by default on its `examples`.

    Returns
    -------
    list of CheckResult
        One for each check, if none failed.

    Examples
    --------
    >>> {result.status for result in ff.testing.check_method("clopper-pearson", "proportion")}
    {'passed'}
    """
    trials = _trials(method, estimand, sizes)
    left_out = [
        CheckResult("scheme", "skipped", f"{scheme.name} takes another kind of n")
        for scheme in trials[0].left_out()
    ]
    return _require(trials, list(trials[0].checks()), left_out)


def check_test(
    test: str | HypothesisTest,
    estimand: str | Estimand | None = None,
    *,
    sizes: Iterable[Any] | None = None,
) -> list[CheckResult]:
    """As `check_method`, for a hypothesis test.

    Returns
    -------
    list of CheckResult
        One for each check, if none failed.

    Examples
    --------
    >>> [(each.check, each.status) for each in ff.testing.check_test("score", "proportion")][-2:]
    [('dual', 'passed'), ('exact', 'skipped')]
    """
    target = _estimand(test, estimand)
    return check_method(registry.get_procedure(HypothesisTest, test, target), target, sizes=sizes)


def check_scheme(
    scheme: str | Scheme,
    estimand: str | Estimand | None = None,
    *,
    sizes: Iterable[Any] | None = None,
) -> list[CheckResult]:
    """Check a way of sampling, and raise `ConformanceError` with the first fault of each check.

    Parameters
    ----------
    scheme, estimand
        As for `get_scheme`. Without an estimand, every scheme of that name is checked.
    sizes
        Values of `n`. The default is the scheme's `examples`; or if it has none, 1, 2, 3 and 6.

    Returns
    -------
    list of CheckResult
        One for each check, if none failed.

    Examples
    --------
    >>> [r.check for r in ff.testing.check_scheme("binomial", "proportion") if r.status == "passed"]
    ['outcomes', 'probabilities', 'structure', 'windows', 'cumulative', 'slack', 'accepts']
    """
    sizes = None if sizes is None else list(sizes)
    trials = [
        SchemeTrial(space)
        for each in find_schemes(scheme, estimand)
        for space in samples.examples(each, sizes)
    ]
    return _require(trials, list(trials[0].checks()))


def find_schemes(scheme: str | Scheme, estimand: str | Estimand | None) -> list[Scheme]:
    """The one that serves the estimand; or with no estimand, all of that name."""
    if estimand is not None:
        return [registry.get_scheme(scheme, estimand)]
    if isinstance(scheme, Scheme):
        return [scheme]
    known = [(name, each) for each in registry.schemes() for name in (each.name, *each.aliases)]
    if found := [each for name, each in known if naming.key(name) == naming.key(str(scheme))]:
        return found
    raise naming.unknown("scheme", scheme, dict.fromkeys(each.name for _, each in known))


def parametrize_with_checks(
    methods: Iterable[Method | HypothesisTest], *, sizes: Iterable[Any] | None = None
) -> Any:
    """A pytest decorator that gives a test the argument `check`, once per method (or test)
    and check.

    Returns
    -------
    decorator
        Calling `check()` in the test raises `ConformanceError` if that check fails.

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
            functools.partial(_require, trials, [name]),
            id=f"{trials[0].estimand.name}-{trials[0].name}-{name}",
        )
        for trials in (_trials(method, None, sizes) for method in methods)
        for name in trials[0].checks()
    ]
    return pytest.mark.parametrize("check", cases)


def _estimand(subject: object, estimand: str | Estimand | None) -> Estimand:
    if estimand is None:
        if not isinstance(subject, Method | HypothesisTest):
            raise InputError(f"name the estimand that {subject!r} is for")
        estimand = subject.estimand
    return derived.on_base_data(registry.get_estimand(estimand))


def _trials(
    subject: Any, estimand: str | Estimand | None, sizes: Iterable[Any] | None
) -> list[Trial[Any]]:
    target = _estimand(subject, estimand)
    if isinstance(subject, HypothesisTest):
        test = registry.get_procedure(HypothesisTest, subject, target)
        return _of_record(HypothesisTrial, test, target, sizes, slow=bool(test.rejects))
    method = registry.get_method(subject, target)
    if read := recorded.behind(method):
        assert isinstance(read.function, recorded.RecordedLimits)
        return [RecordedTrial(registry.get_estimand(read.estimand), (), None, read, read.function)]
    trials = _of_record(MethodTrial, method, target, sizes, slow=method.slow)
    for name in method.departures:
        if name not in trials[0].checks():
            where = f"check (in the departures of {method.name})"
            raise naming.unknown(where, name, trials[0].checks())
    return trials


def _of_record(
    kind: type[MethodTrial | HypothesisTrial],
    record: Any,
    estimand: Estimand,
    sizes: Iterable[Any] | None,
    *,
    slow: bool,
) -> list[Trial[Any]]:
    """One trial over all the designs. But a record that belongs to a scheme is another function
    of the data at each `n`, so it gets a trial for each."""
    if record.scheme is None:
        if sizes is None:
            sizes = samples.SIZES_IF_SLOW if slow else samples.SIZES
        only = calibration.own_design(record) if isinstance(record, Method) else None
        return [kind(estimand, tuple(sizes), only, record)]
    scheme = registry.get_scheme(record.scheme, estimand)
    seen = seen_by(scheme, estimand)
    designs = [Design(scheme, each.n, seen) for each in samples.examples(scheme, sizes)]
    return [
        kind(estimand, (), design, binding.bound(record, scheme, design.n), bound=True)
        for design in designs
    ]


def _run(trial: Trial[Any] | SchemeTrial, name: str) -> CheckResult:
    if reason := trial.reason_to_skip(name):
        return CheckResult(name, "skipped", reason)
    try:
        fault = trial.checks()[name]()
    except PluginError as error:  # it runs on the whole batch, but not singly or swapped
        fault = str(error)
    if fault is None:
        return CheckResult(name, "passed")
    if trial.own_design and str(trial.own_design) not in fault:
        fault = f"under {trial.own_design}: {fault}"
    if declared := trial.departures.get(name):
        return CheckResult(name, "departs", f"{declared}: {fault}")
    return CheckResult(name, "failed", fault)


def _require(
    trials: Sequence[Trial[Any] | SchemeTrial], names: list[str], notes: Sequence[CheckResult] = ()
) -> list[CheckResult]:
    results = [
        min((_run(trial, name) for trial in trials), key=lambda r: _WORST_FIRST.index(r.status))
        for name in names
    ]
    results += notes
    if faults := [f"{r.check}: {r.detail}" for r in results if r.status == "failed"]:
        raise ConformanceError("\n  ".join([f"{trials[0].title} fails", *faults]), results)
    return results
