"""The reports of intervals, tests and the studies of a file."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches, contract, labelled
from fourfold.display import credits, numbers, tables, words
from fourfold.display.render import Mention, Report
from fourfold.display.tables import Row
from fourfold.files import reader
from fourfold.files import studies as files
from fourfold.files.studies import Studies
from fourfold.inference import HypothesisResult, Interval


@attrs.frozen
class Figures:
    """How the values of one estimand are written: small rates per 1,000, or the like."""

    digits: int
    signed: bool
    factor: int = 1
    unit: str = ""

    @classmethod
    def of(cls, estimand: str, values: Any, digits: int = numbers.DIGITS) -> "Figures":
        known = words.registered(estimand)
        signed = known is not None and known.range[0] < 0
        if known is None or known.unit is None:
            return cls(digits, signed)
        sizes = np.abs(np.ravel(values))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        factor = numbers.per(float(np.median(sizes)) if sizes.size else 1)
        return cls(digits, signed, factor, known.unit)

    @classmethod
    def of_intervals(cls, several: Sequence[Interval], digits: int = numbers.DIGITS) -> "Figures":
        return cls.of(several[0].estimand, [several[0].lower, several[0].upper], digits)

    @property
    def per(self) -> str:
        return "" if self.factor == 1 else f" per {self.factor:,}"

    @property
    def per_unit(self) -> str:
        return self.per and f"{self.per} {self.unit}"

    def texts(self, *values: float) -> list[str]:
        """An estimate and its two limits."""
        estimate, lower, upper = (value * self.factor for value in values)
        cells = numbers.limit_cells(estimate, lower, upper, self.digits, signed=self.signed)
        return list(cells.values())

    def cells(self, *values: float) -> dict[str, str]:
        return dict(
            zip((f"estimate{self.per}", "lower", "upper"), self.texts(*values), strict=True)
        )


def title(result: Interval) -> str:
    level = words.level(result.level, result.alternative)
    return f"{level} confidence interval for {result.estimand}"


def as_rows(columns: Mapping[str, Iterable[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def triples(result: Interval) -> Iterator[tuple[float, ...]]:
    figures = (map(float, np.ravel(v)) for v in (result.estimate, result.lower, result.upper))
    return zip(*figures, strict=True)


def data_line(data: Any) -> list[str]:
    """The data of a single outcome. Strata may be too many to list, and describe themselves."""
    data = labelled.bare(data)
    if batches.shape(data) or contract.declared(type(data)).stratified:
        return []
    return [f"Data: {batches.describe(batches.flatten(data), 0)}"]


def _machine_rows(result: Interval) -> Iterator[Row]:
    columns = attrs.evolve(result, labels=None).to_dict()
    return as_rows(
        {n: map(float, c) if isinstance(c, np.ndarray) else c for n, c in columns.items()}
    )


def _caveats(several: Sequence[Interval]) -> list[str]:
    mentions = (Mention(each.method, each.estimand) for each in several)
    return [*several[0]._notes, *credits.notes(mentions)]


def interval(result: Interval) -> Report:
    figures = Figures.of_intervals([result])

    def shown() -> Iterator[Row]:
        for i, triple in enumerate(triples(result)):
            label = {"label": result.labels[i]} if result.labels else {}
            yield label | {"method": result.method} | figures.cells(*triple)

    heading = title(result) + figures.per_unit
    return Report(lambda: _machine_rows(result), shown, [heading], caveats=_caveats([result]))


def methods(several: Sequence[Interval], data: Any, digits: int, default: str | None) -> Report:
    """Several methods for one outcome. `default` is marked, if it is one among others."""
    figures = Figures.of_intervals(several, digits)
    counts = next(as_rows(count_columns(data))) if _is_one_row(data) else {}
    shown: list[Row] = [
        {"method": each.method} | figures.cells(*next(triples(each))) for each in several
    ]
    if default and len(several) > 1:
        shown = [{**row, "note": "default" if row["method"] == default else ""} for row in shown]
    return Report(
        rows=lambda: (counts | dict(row) for each in several for row in _machine_rows(each)),
        shown=lambda: shown,
        title=[title(several[0]) + figures.per_unit, *data_line(data)],
        caveats=_caveats(several),
    )


def _is_one_row(data: Any) -> bool:
    return isinstance(data, Studies) and not contract.declared(type(data.data)).stratified


def count_columns(found: Studies) -> dict[str, Iterator[float | None]]:
    def plain(value: float) -> float | None:
        return None if value != value else int(value) if value.is_integer() else value

    return {name: map(plain, map(float, column)) for name, column in found.counts.items()}


def beside(
    found: Studies, results: Iterable[Iterable[Row]], other: dict[str, list[str]]
) -> Iterator[Row]:
    """For each study, its other columns and its counts, before its row of each result."""
    left = as_rows(other | count_columns(found))
    for study, rows in zip(left, zip(*results, strict=True), strict=True):
        yield from ({**study, **row} for row in rows)


def by_study(several: Sequence[Interval], found: Studies, digits: int, *, fit: bool) -> Report:
    """With `fit`, the table for people leaves out other columns that would make it too wide."""
    ours = {"method", "estimand", "level", "alternative", "estimate", "lower", "upper"}
    other = files.renamed(found.other, {*found.counts, *ours})
    figures = Figures.of_intervals(several, digits)

    def cells(each: Interval) -> Iterator[Row]:
        method = {"method": each.method} if len(several) > 1 else {}
        return (method | figures.cells(*triple) for triple in triples(each))

    taken = 3 * tables.column_width("estimate", []) + len(figures.per)
    if len(several) > 1:
        taken += tables.column_width("method", (each.method for each in several))
    kept, hints = fitting(found, other, taken) if fit else (other, [])
    method = f", by {several[0].method}" if len(several) == 1 else ""
    return Report(
        rows=lambda: beside(found, map(_machine_rows, several), other),
        shown=lambda: _exact_amounts(beside(found, map(cells, several), kept)),
        title=[title(several[0]) + figures.per_unit + method, *_groups_line(found)],
        caveats=_caveats(several),
        hints=hints,
    )


def _groups_line(found: Studies) -> list[str]:
    named = [f"Group {i + 1}: {name}" for i, name in enumerate(found._group_names)]
    return ["; ".join(named)] if len(named) > 1 else []


def _exact_amounts(rows: Iterable[Row]) -> Iterator[Row]:
    """Exposures are data, so they are not rounded."""
    return ({n: f"{v:.12g}" if isinstance(v, float) else v for n, v in row.items()} for row in rows)


def fitting(
    found: Studies, other: dict[str, list[str]], taken: int
) -> tuple[dict[str, list[str]], list[str]]:
    """The label and as many other columns as there is room for; and a word on the rest."""
    if found._added_up:
        return other, []
    room = tables.WIDTH - taken
    for name, column in found.counts.items():
        room -= tables.column_width(name, [f"{np.fmax.reduce(column):.12g}"])
    label, kept = reader.label_column(other), set()
    for name in sorted(other, key=lambda name: name != label):
        room -= tables.column_width(name, other[name])
        if room < 0 and name != label:
            break
        kept.add(name)
    hidden = ", ".join(name for name in other if name not in kept)
    hints = [f"For want of room, these columns are only in the other formats: {hidden}."]
    return {name: other[name] for name in other if name in kept}, hints if hidden else []


def studies(found: Studies) -> Report:
    return Report(
        lambda: _exact_amounts(as_rows({"study": found.labels} | count_columns(found))),
        notes=found.account,
    )


def pvalue_text(least: float, most: float, digits: int) -> str:
    """A p-value, or the bound on it if that is all that is known."""
    if not least < most:
        return numbers.pvalue(most, digits)
    if most < 1:
        return f"< {numbers.pvalue(most, digits)}"
    return "> 0.5" if least == 0.5 else f"> {numbers.pvalue(least, digits)}"


def hypothesis_test(
    result: HypothesisResult, data: Any = None, digits: int = numbers.DIGITS
) -> Report:
    """With `data` from a file, each row also has its study's other columns and its counts."""
    columns = attrs.evolve(result, labels=None).to_dict()
    columns = {n: c.tolist() if isinstance(c, np.ndarray) else c for n, c in columns.items()}
    figures = Figures.of(result.estimand, result.estimate, digits)

    def cells(row: Row) -> Row:
        found = {f"estimate{figures.per}": numbers.number(row["estimate"] * figures.factor, digits)}
        if result.kind == "test":
            found["statistic"] = numbers.number(row["statistic"], digits + 1)
        found["pvalue"] = pvalue_text(row["pvalue_at_least"], row["pvalue"], digits)
        return found | {name: tables.cell_text(row[name]) for name in result.details}

    def labelled_rows(rows: Iterable[Row], *, fit: bool) -> Iterable[Row]:
        if _is_one_row(data) or labelled.has_rows(data):
            other = files.renamed(data.other, {*data.counts, *columns})
            return beside(data, [rows], fitting(data, other, 60)[0] if fit else other)
        labels = result.labels or itertools.repeat(None)
        return ({"label": n, **row} if n else row for n, row in zip(labels, rows, strict=False))

    hypothesis = result._hypothesis or words.hypothesis(
        result.estimand, result.null, result.alternative
    )
    mentions = [Mention(result.test, result.estimand, result.kind)]
    notes = ["The p-value is the least alpha at which the interval leaves the null out."]
    if np.any(result.pvalue_at_least < result.pvalue):
        notes.append("Where it has < or >, the method's intervals give only that bound.")
    return Report(
        rows=lambda: labelled_rows(as_rows(columns), fit=False),
        shown=lambda: _exact_amounts(labelled_rows(map(cells, as_rows(columns)), fit=True)),
        title=[f"{words.procedure(result.test, result.kind)} of {hypothesis}"],
        notes=notes if result.kind == "interval" else [],
        caveats=[*result._notes, *credits.notes(mentions)],
        mentions=mentions,
    )
