"""From data to an answer: interval(), hypothesis_test() and sample_size()."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold import _batches, _checks, _limits, _render, registry
from fourfold._checks import Floats
from fourfold.definitions import Estimand, HypothesisTest
from fourfold.errors import FourfoldError, InputError, PluginError
from fourfold.files.studies import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["HypothesisResult", "Interval", "hypothesis_test", "interval", "sample_size"]

ALTERNATIVES = ("two-sided", "less", "greater")


@attrs.frozen(eq=False)
class Interval(_render.Displayed):
    """What `interval` returns: floats for one outcome, arrays for many.

    Examples
    --------
    >>> print(ff.interval("wilson", "proportion", ff.Count(8, 21)))
    95% confidence interval for proportion
    <BLANKLINE>
    method      estimate    lower    upper
    --------  ----------  -------  -------
    wilson        0.3810   0.2075   0.5912
    """

    method: str
    estimand: str
    level: float
    alternative: str
    estimate: Any
    lower: Any
    upper: Any

    def plot(self, *, labels: Any = None, ax: Axes | None = None) -> Axes:
        """Draw a forest plot; see `fourfold.plot.forest`."""
        from fourfold import plot

        return plot.forest(self, labels=labels, ax=ax)

    def _triples(self) -> Iterator[tuple[float, float, float]]:
        columns = (np.ravel(each).tolist() for each in (self.estimate, self.lower, self.upper))
        return zip(*columns, strict=True)

    def _title(self) -> str:
        sides = "" if self.alternative == "two-sided" else f"one-sided ({self.alternative}) "
        return f"{_render.percent(self.level)} {sides}confidence interval for {self.estimand}"

    def _report(self) -> _render.Report:
        rows = [{"method": self.method} | _render.limit_cells(*each) for each in self._triples()]
        return _render.Report(rows, title=[self._title()])


@attrs.frozen(eq=False)
class HypothesisResult(_render.Displayed):
    """What `hypothesis_test` returns. `details` holds what else the test reports, by name.

    Examples
    --------
    >>> result = ff.hypothesis_test("cornfield", "OR", ff.Table(10, 50, 15, 150), null=5)
    >>> result.details["expected"].round(3)
    array([[ 14.088,  35.912],
           [ 10.912, 139.088]])
    """

    test: str
    estimand: str
    null: float
    alternative: str
    estimate: Any
    statistic: Any
    pvalue: Any
    details: Mapping[str, Any]

    def _report(self) -> _render.Report:
        shape = np.shape(self.pvalue)
        values = {"estimate": self.estimate, "statistic": self.statistic, "pvalue": self.pvalue}
        rows = [
            {name: np.asarray(v)[index].tolist() for name, v in {**values, **self.details}.items()}
            for index in np.ndindex(shape)
        ]
        shown = [row | {"statistic": _render.number(row["statistic"], 5)} for row in rows]
        setting = {
            name: getattr(self, name) for name in ("test", "estimand", "null", "alternative")
        }
        sign = {"two-sided": "≠", "less": "<", "greater": ">"}[self.alternative]
        null = _checks.show(self.null)
        title = (
            f"{self.test} test of {self.estimand} = {null} against {self.estimand} {sign} {null}"
        )
        return _render.Report([setting | row for row in rows], lambda: shown, [title])


def interval(
    method: registry.MethodLike,
    estimand: str | Estimand,
    data: Any,
    *,
    level: float = 0.95,
    alternative: str = "two-sided",
) -> Interval:
    """A confidence interval, for one outcome or for an array of them.

    Parameters
    ----------
    method
        A name, a `Method`, or a function ``(data, alpha) -> (lower, upper)``.
    estimand
        What to estimate.
    data
        Data of the estimand's type, such as a `Count` or a `Table`; or the result of
        `read_tables`, in which case rows with missing counts get NaN.
    level
        The confidence level.
    alternative
        "two-sided"; "greater", for a lower bound alone; or "less", for an upper bound alone.

    Examples
    --------
    >>> ci = ff.interval("cornfield", "OR", ff.Table(x1=10, n1=50, x2=15, n2=150))
    >>> ci.estimate, round(ci.lower, 4), round(ci.upper, 4)
    (2.25, 0.8598, 5.8394)
    """
    estimand = registry.get_estimand(estimand)
    method = registry.get_method(method, estimand)
    level = _checks.as_level(level)
    _checks.require_choice("alternative", alternative, ALTERNATIVES)
    alpha = 1 - level
    if alternative != "two-sided":
        if not method.central:
            raise InputError(
                f"method {method.label!r} is not two one-sided intervals, so it has no form for "
                f"alternative = {alternative!r}; use 'two-sided' or a central method"
            )
        if level <= 0.5:
            raise InputError(f"level = {level} must be above 0.5 for a one-sided interval")
        alpha *= 2

    flat = _flat_data(data, estimand)
    lower, upper = _limits.compute(method, flat, alpha, estimand.range)
    if np.any(undefined := np.isnan(lower)):
        others = f" and {undefined.sum() - 1:,} more" if undefined.sum() > 1 else ""
        culprit = _batches.describe(flat, int(np.argmax(undefined)))
        _checks.warn(f"method {method.label!r} has no interval for {culprit}{others}")
    if alternative == "greater":
        upper[~undefined] = estimand.range[1]
    if alternative == "less":
        lower[~undefined] = estimand.range[0]
    values = (_shaped_like(data, each) for each in (_estimate(estimand, flat), lower, upper))
    return Interval(method.label, estimand.name, level, alternative, *values)


def hypothesis_test(
    test: str | HypothesisTest,
    estimand: str | Estimand,
    data: Any,
    *,
    null: float | None = None,
    alternative: str = "two-sided",
) -> HypothesisResult:
    """Test that an estimand equals `null`, by default its value for no effect.

    `data` and `alternative` are as for `interval`.

    Examples
    --------
    >>> result = ff.hypothesis_test("cornfield", "OR", ff.Table(10, 50, 15, 150), null=5)
    >>> round(result.statistic, 4), round(result.pvalue, 4)
    (2.5442, 0.1107)
    """
    estimand = registry.get_estimand(estimand)
    record: HypothesisTest = registry.get_procedure(HypothesisTest, test, estimand)
    _checks.require_choice("alternative", alternative, ALTERNATIVES)
    if null is None and estimand.null is None:
        raise InputError(f"null is needed: {estimand.name} has no value that means no effect")
    null = _checks.as_number("null", estimand.null if null is None else null)
    _inside_range("null", null, estimand)
    flat = _flat_data(data, estimand)
    try:
        with _batches.unchecked():
            statistic, pvalue, details = record.function(flat, null, alternative)
        values = [_shaped_like(data, v) for v in (_estimate(estimand, flat), statistic, pvalue)]
        details = {name: _shaped_like(data, each) for name, each in details.items()}
    except FourfoldError:
        raise
    except Exception as error:
        raise PluginError(f"test {record.name!r} raised {type(error).__name__}: {error}") from error
    return HypothesisResult(record.name, estimand.name, null, alternative, *values, details)  # type: ignore[call-arg]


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
    The three arguments broadcast; scalars give an int.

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
            f"tests that do: {', '.join(able) or 'none'}"
        )
    given = {
        "null": _inside_range("null", null, estimand),
        "true": _inside_range("true", true, estimand),
        "evidence": _checks.as_numbers("evidence", evidence),
    }
    shape = _checks.common_shape(given)
    null, true, evidence = (np.broadcast_to(each, shape) for each in given.values())
    _checks.refuse(~np.isfinite(evidence) | (evidence <= 0), "evidence", evidence,
                   "must be a finite number above 0")  # fmt: skip
    with np.errstate(divide="ignore", over="ignore"):
        n = np.ceil((evidence / record.key(true, null)) ** 2)
    why = "is too near null: no sample size gives that evidence"
    _checks.refuse(~(n < _checks.COUNT_LIMIT), "true", true, why)
    return n.astype(np.int64) if shape else int(n)


def _inside_range(name: str, value: object, estimand: Estimand) -> Floats:
    values, (low, high) = _checks.as_numbers(name, value), estimand.range
    why = f"must lie strictly between {low:g} and {high:g} for {estimand.name}"
    _checks.refuse((values <= low) | (values >= high), name, values, why)
    return values


def _flat_data(data: Any, estimand: Estimand) -> Any:
    if isinstance(data, Studies):
        data = data.data
    if not isinstance(data, estimand.data):
        wanted = f"{estimand.data.__name__}({', '.join(_batches.field_names(estimand.data))})"
        raise InputError(
            f"data for {estimand.name} must be a {wanted}, not a {type(data).__name__}"
        )
    return _batches.flatten(data)


def _estimate(estimand: Estimand, flat: Any) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(estimand.estimate(flat), float)


def _shaped_like(data: Any, flat_values: Any) -> Any:
    """Values for a flat batch, arranged as the user's data were."""
    values = np.asarray(flat_values)
    if isinstance(data, Studies):
        blank = np.nan if values.dtype.kind == "f" else None
        spread = np.full((len(data), *values.shape[1:]), blank)
        spread[data.complete] = values
        return spread
    values = values.reshape(_batches.shape(data) + values.shape[1:])
    return values if values.ndim else values.item()
