"""analyse(): each estimand's default interval, with the p-value that matches it."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import Count, Table, checks, labelled
from fourfold.data.result import Fields, Result
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.inference import inputs
from fourfold.inference.hypotheses import hypothesis_test
from fourfold.inference.intervals import Interval, interval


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
        For tables, a row for each group's risk.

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

    def to_dict(self) -> dict[str, Any]:
        """The rows as columns, ready for a data frame."""
        names = attrs.fields_dict(AnalysisRow)
        columns = {name: [row[name] for row in self.rows] for name in names}
        labels = columns.pop("label")
        return inputs.label_column(labels if labels and labels[0] is not None else None) | columns

    def __repr__(self) -> str:
        estimands = ", ".join(dict.fromkeys(row.estimand for row in self.rows))
        return f"<Analysis of {estimands or 'no outcomes'}>"


def analyse(data: Any, *, level: float = 0.95) -> Analysis:
    """For each estimand of the data's type, its default interval and the matching p-value.

    The p-value is under 1 − `level` when the interval leaves out no effect. Printed, the result
    adds what follows from the rows, such as the number needed to treat, and a line for a paper.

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
    if not estimands:
        raise InputError(f"no estimand with a default method takes {type(bare).__name__} data")
    by_estimand = [list(_rows(estimand, data, level)) for estimand in estimands]
    return Analysis(
        level=level,
        rows=[row for rows in zip(*by_estimand, strict=True) for row in rows],
        risks=_risks(data, level) if isinstance(bare, Table) else [],
        data=data,
        notes=inputs.notes(data),
    )


def _rows(estimand: Estimand, data: Any, level: float) -> Iterator[AnalysisRow]:
    assert estimand.default_method
    method = registry.get_method(estimand.default_method, estimand)
    pvalue: Any = math.nan
    if estimand.null is not None:
        pvalue = hypothesis_test(method, estimand, data).pvalue
    return _as_rows(estimand.name, interval(method, estimand, data, level=level), pvalue)


def _risks(data: Any, level: float) -> list[AnalysisRow]:
    table, estimand = labelled.bare(data), registry.get_estimand("proportion")
    assert estimand.default_method
    by_group = []
    for group, count in enumerate([Count(table.x1, table.n1), Count(table.x2, table.n2)], 1):
        counts = attrs.evolve(data, data=count) if labelled.has_rows(data) else count
        found = interval(estimand.default_method, estimand, counts, level=level)
        by_group.append(_as_rows(f"risk in group {group}", found, math.nan))
    return [row for rows in zip(*by_group, strict=True) for row in rows]


def _as_rows(name: str, found: Interval, pvalue: Any) -> Iterator[AnalysisRow]:
    columns = np.broadcast_arrays(found.estimate, found.lower, found.upper, pvalue)
    for i, figures in enumerate(np.reshape(columns, (4, -1)).T.tolist()):
        estimate, lower, upper, p = figures
        label = found.labels[i] if found.labels else str(i + 1) if np.ndim(found.lower) else None
        yield AnalysisRow(name, found.method, estimate, lower, upper, p, found.level, label)
