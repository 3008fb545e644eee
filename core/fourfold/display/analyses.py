"""The report of `analyse`."""

import math
from collections.abc import Iterator

import attrs

from fourfold import registry
from fourfold.data import contract, labelled, naming, typed
from fourfold.definitions import Estimand
from fourfold.display import credits, intervals, numbers, suggestion, words
from fourfold.display.intervals import Figures
from fourfold.display.render import Mention, Report
from fourfold.display.tables import Row
from fourfold.errors import PluginError
from fourfold.inference import Analysis, AnalysisRow
from fourfold.inference.analysis import rows_after

# Significant digits in a sentence, as against a table.
_PROSE_DIGITS = 3


def analysis(result: Analysis, digits: int = numbers.DIGITS) -> Report:
    title = f"{numbers.percent(result.level)} confidence intervals"
    if not result.rows:
        return Report(list, title=[title], notes=[*result._notes, "The data hold no outcomes."])
    figures = _figures(result.rows, digits)
    single = result.rows[0].label is None

    def shown() -> Iterator[Row]:
        after = rows_after(result)
        every_figures = _figures([*result.risks, *after], digits) | figures
        for row, at_least in _in_order(result, after):
            written = every_figures[row.estimand]
            estimate, lower, upper = written.texts(row.estimate, row.lower, row.upper)
            yield ({} if single else {"label": row.label}) | {
                "measure": row.estimand + written.per,
                "estimate": estimate,
                "lower": lower,
                "upper": upper,
                "p-value": intervals.pvalue_text(at_least, row.pvalue, digits),
                "method": row.method,
            }

    mentions = [_mention(result, each) for each in result._estimands]
    notes = credits.notes(mentions)
    if any(not math.isnan(row.pvalue) for row in result.rows):
        notes.append("Each p-value is two-sided, for no effect, and matches its interval.")
    if any(least < row.pvalue for row, least in _with_least_pvalues(result)):
        notes.append("Where it has < or >, the method's intervals give only that bound.")
    notes += [each.note for each in result._estimands if isinstance(each.note, str)]
    if single:
        notes += _notes_on_rows(result)
    return Report(
        rows=lambda: intervals.as_rows(result.to_dict()),
        shown=shown,
        title=[title, *intervals.data_line(result._data)],
        notes=[*result._notes, *notes, *(["", _for_a_paper(result, figures)] if single else [])],
        hints=suggestion.lines(result) if single else [],
        mentions=mentions,
    )


def _mention(result: Analysis, estimand: Estimand) -> Mention:
    sampling = result._sampling.get(estimand.name)
    name = registry.default_method(estimand, sampling.scheme if sampling else None)
    return Mention(str(name), estimand.name)


def _figures(rows: list[AnalysisRow], digits: int) -> dict[str, Figures]:
    return {
        name: Figures.of(name, [(r.lower, r.upper) for r in rows if r.estimand == name], digits)
        for name in {row.estimand for row in rows}
    }


def _with_least_pvalues(result: Analysis) -> list[tuple[AnalysisRow, float]]:
    return list(zip(result.rows, result._pvalues_at_least, strict=True))


def _in_order(result: Analysis, after: list[AnalysisRow]) -> Iterator[tuple[AnalysisRow, float]]:
    """For each outcome, the rows before, the main ones and those after, each with its least p."""
    parts = [
        [(row, math.nan) for row in result.risks],
        _with_least_pvalues(result),
        [(row, math.nan) for row in after],
    ]
    outcomes = len(result.rows) // len({row.estimand for row in result.rows})
    for i in range(outcomes):
        for part in parts:
            count = len(part) // outcomes
            yield from part[i * count : (i + 1) * count]


def _notes_on_rows(result: Analysis) -> list[str]:
    """The sentences that estimands make from their rows, for a single outcome."""
    writers = {naming.key(e.name): e.note for e in result._estimands if callable(e.note)}
    notes = []
    for row in [*result.risks, *result.rows, *rows_after(result)]:
        if writer := writers.get(naming.key(row.estimand)):
            try:
                notes.append(str(writer(row, lambda value: numbers.number(value, _PROSE_DIGITS))))
            except Exception as error:
                raise PluginError(
                    f"the note of {row.estimand} raised {type(error).__name__}: {error}"
                ) from error
    return notes


def _pvalue_for_a_paper(row: AnalysisRow, at_least: float) -> str:
    if row.pvalue < 0.001:
        return "p < 0.001"
    if at_least < row.pvalue:
        bound = intervals.pvalue_text(at_least, row.pvalue, _PROSE_DIGITS)
        return f"p {bound[0]} {bound[1:].strip()}"
    return f"p = {numbers.pvalue(row.pvalue, 2, (round(1 - row.level, 12),))}"


def _is_a_chance(row: AnalysisRow) -> bool:
    estimand = words.registered(row.estimand)
    return estimand is not None and estimand.range == (0, 1) and not math.isnan(row.estimate)


def _for_a_paper(result: Analysis, figures: dict[str, Figures]) -> str:
    parts = []
    for row, at_least in _with_least_pvalues(result):
        written = figures[row.estimand]
        written = attrs.evolve(
            written, digits=_PROSE_DIGITS if written.digits == numbers.DIGITS else written.digits
        )
        estimate, lower, upper = written.texts(row.estimate, row.lower, row.upper)
        interval = f"{numbers.percent(row.level)} CI {lower} to {upper}"
        if not math.isnan(row.pvalue):
            interval += f"; {_pvalue_for_a_paper(row, at_least)}"
        parts.append(f"{row.estimand} {estimate or 'undefined'}{written.per_unit} ({interval})")
    data, counts = labelled.bare(result._data), ""
    if not contract.declared(type(data)).stratified:
        groups = typed.write(data)[0].split()
        known = [row.estimate for row in result.risks if _is_a_chance(row)]
        risks = [f" ({numbers.share(risk)})" for risk in known]
        pairs = zip(groups, risks if len(risks) == len(groups) else [""] * len(groups), strict=True)
        counts = " v ".join(group + risk for group, risk in pairs) + ": "
    *firsts, last = methods = [row.method for row in result.rows]
    if len(set(methods)) == 1:
        credit = f"the {last} method"
    else:
        credit = f"the {', '.join(firsts)} and {last} methods, in that order"
    return f"For a paper: {counts}{', '.join(parts)}; by {credit}."
