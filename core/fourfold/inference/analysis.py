"""analyse(): each estimand's default interval, with the p-value that matches it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks, labelled
from fourfold.data.result import Fields, Result
from fourfold.definitions import Estimand, Method, Scheme
from fourfold.definitions.derived import DerivedEstimand
from fourfold.definitions.estimands import Place
from fourfold.errors import InputError, UnknownNameError
from fourfold.inference import inputs
from fourfold.inference.hypotheses import hypothesis_test
from fourfold.inference.intervals import interval
from fourfold.inference.sampling import Sampling


@attrs.frozen(eq=False)
class AnalysisRow(Fields):
    """One estimand for one outcome. It is also a mapping.

    `pvalue` is two-sided, for no effect, and NaN if the estimand has no such value. `label` is
    None unless there are several outcomes.

    Examples
    --------
    >>> row = ff.analyse(ff.Count(8, 21)).rows[0]
    >>> row.estimand, row["method"], round(row.upper, 4)
    ('proportion', 'wilson', 0.5912)
    """

    estimand: str
    method: str
    estimate: float
    lower: float
    upper: float
    pvalue: float
    level: float
    label: str | None = None


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Analysis(Result):
    """What `analyse` returns.

    Attributes
    ----------
    rows
        An `AnalysisRow` for each outcome and estimand.
    risks
        For tables, a row for each group's risk: the derived estimands that are placed "before".

    Examples
    --------
    >>> [row.estimand for row in ff.analyse(ff.Table(7, 34, 1, 34)).risks]
    ['risk in group 1', 'risk in group 2']
    """

    level: float
    rows: list[AnalysisRow]
    risks: list[AnalysisRow]
    _data: Any
    _notes: list[str]
    _estimands: list[Estimand] = attrs.Factory(list)
    # By the name of each estimand that the user's scheme serves.
    _sampling: dict[str, Sampling] = attrs.Factory(dict)
    # For each of the rows, the least that its p-value can be; see `HypothesisResult`.
    _pvalues_at_least: list[float] = attrs.Factory(
        lambda self: [row.pvalue for row in self.rows], takes_self=True
    )

    def to_dict(self) -> dict[str, Any]:
        """The rows as columns, ready for a data frame."""
        names = attrs.fields_dict(AnalysisRow)
        columns = {name: [row[name] for row in self.rows] for name in names}
        labels = columns.pop("label")
        return inputs.label_column(labels if labels and labels[0] is not None else None) | columns

    def __repr__(self) -> str:
        estimands = ", ".join(dict.fromkeys(row.estimand for row in self.rows))
        return f"<Analysis of {estimands or 'no outcomes'}>"


def analyse(
    data: Any, *, level: float = 0.95, scheme: str | Scheme | None = None, n: Any = None
) -> Analysis:
    """For each estimand of the data's type, its default interval and the matching p-value.

    The p-value is under 1 − `level` when the interval leaves out no effect. Printed, the result
    adds what follows from the rows, such as the number needed to treat, and a line for a paper.

    `scheme` and `n` say how the data were sampled, as for `interval`. Only the estimands that the
    scheme serves are then given, and by the scheme's default method if it has one.

    Returns
    -------
    Analysis
        Its `rows` hold the estimate, the limits and the p-value of each estimand, for each
        outcome. For a table, its `risks` hold each group's risk with an interval.

    Examples
    --------
    >>> for row in ff.analyse(ff.Table(7, 34, 1, 34)).rows:
    ...     print(row.estimand, f"{row.lower:.3f} {row.upper:.3f} {row.pvalue:.4f}")
    RD 0.027 0.345 0.0250
    RR 1.209 43.033 0.0250
    OR 1.247 56.462 0.0250
    """
    level, bare = checks.as_level(level), labelled.bare(data)
    estimands = [e for e in registry.estimands() if isinstance(bare, e.data) and e.default_method]
    if not (main := _placed(estimands, "rows")):
        raise InputError(f"no estimand with a default method takes {type(bare).__name__} data")
    sampling = _sampling_of(main, scheme, n)
    if len(sampling) < len(main):  # a scheme that serves them all leaves the other rows valid too
        sampling = _sampling_of(estimands, scheme, n)
        estimands = [each for each in estimands if each.name in sampling]
        main = _placed(estimands, "rows")
    elif scheme is not None:
        sampling |= _sampling_of(_placed(estimands, "after"), scheme, n)
    pvalues = [_pvalues(estimand, data, sampling[estimand.name]) for estimand in main]
    return Analysis(
        level=level,
        rows=_by_outcome(
            _rows(estimand, estimand.name, data, level, most, sampling)
            for estimand, (_, most) in zip(main, pvalues, strict=True)
        ),
        risks=_side_rows(_placed(estimands, "before"), data, level, sampling),
        data=data,
        notes=[*sampling[main[0].name].notes, *inputs.notes(data, *estimands)],
        estimands=estimands,
        sampling=sampling,
        pvalues_at_least=_by_outcome(least for least, _ in pvalues),
    )


def rows_after(result: Analysis) -> list[AnalysisRow]:
    """The rows that are only printed, and so are computed only then."""
    after = _placed(result._estimands, "after")
    return _side_rows(after, result._data, result.level, result._sampling)


def _sampling_of(
    estimands: list[Estimand], scheme: str | Scheme | None, n: object
) -> dict[str, Sampling]:
    """By name, for those of the estimands that the scheme serves. A main one must be among them."""
    served, refusals = {}, []
    for estimand in estimands:
        try:
            named = scheme and registry.get_scheme(scheme, estimand)
        except UnknownNameError:
            raise
        except InputError as refusal:
            refusals.append(refusal)
        else:
            served[estimand.name] = Sampling.of(estimand, named, n)
    if _placed(estimands, "rows") and not any(e.name in served for e in _placed(estimands, "rows")):
        raise refusals[0]
    return served


def _placed(estimands: list[Estimand], place: Place) -> list[Estimand]:
    return [
        e for e in estimands if place == (e.place if isinstance(e, DerivedEstimand) else "rows")
    ]


def _by_outcome(by_estimand: Iterable[Iterable[Any]]) -> list[Any]:
    return [each for outcome in zip(*by_estimand, strict=True) for each in outcome]


def _pvalues(estimand: Estimand, data: Any, sampling: Sampling) -> tuple[list[float], list[float]]:
    """The least and the most that each outcome's p-value can be; NaN if there is no null."""
    if estimand.null is None:
        count = len(data) if labelled.has_rows(data) else batches.size(labelled.bare(data))
        return [math.nan] * count, [math.nan] * count
    method = _default_method(estimand, sampling)
    found = hypothesis_test(method, estimand, data, scheme=sampling.scheme, n=sampling.n)
    return np.ravel(found.pvalue_at_least).tolist(), np.ravel(found.pvalue).tolist()


def _default_method(estimand: Estimand, sampling: Sampling) -> Method:
    name = registry.default_method(estimand, sampling.scheme)
    assert name
    return registry.get_method(name, estimand)


def _side_rows(
    estimands: list[Estimand], data: Any, level: float, sampling: dict[str, Sampling]
) -> list[AnalysisRow]:
    return _by_outcome(
        _rows(each, each.name.replace("-", " "), data, level, math.nan, sampling)
        for each in estimands
    )


def _rows(
    estimand: Estimand,
    name: str,
    data: Any,
    level: float,
    pvalues: float | list[float],
    sampling: dict[str, Sampling],
) -> Iterator[AnalysisRow]:
    own = sampling.get(estimand.name, Sampling(None, None))
    method = _default_method(estimand, own)
    found = interval(method, estimand, data, level=level, scheme=own.scheme, n=own.n)
    columns = np.broadcast_arrays(
        *map(np.ravel, (found.estimate, found.lower, found.upper, pvalues))
    )
    for i, (estimate, lower, upper, p) in enumerate(np.transpose(columns).tolist()):
        label = found.labels[i] if found.labels else str(i + 1) if np.ndim(found.lower) else None
        yield AnalysisRow(name, found.method, estimate, lower, upper, p, found.level, label)
