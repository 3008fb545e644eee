"""The report of `analyse`."""

import math
from collections.abc import Iterator

import attrs

from fourfold import registry
from fourfold.data import batches, contract, labelled, naming, typed
from fourfold.definitions import Estimand
from fourfold.definitions.derived import DerivedEstimand
from fourfold.display import credits, intervals, numbers, suggestion, words
from fourfold.display.intervals import Figures
from fourfold.display.render import Mention, Report
from fourfold.display.tables import Row
from fourfold.errors import PluginError
from fourfold.inference import Analysis, AnalysisRow
from fourfold.inference.analysis import rows_after

# Significant digits in a sentence, as against a table.
_PROSE_DIGITS = 3
# A reader can match so many methods to their estimands by order alone.
_MOST_IN_ORDER = 3


def analysis(result: Analysis, digits: int = numbers.DIGITS) -> Report:
    title = f"{numbers.percent(result.level)} confidence intervals"
    if not result.rows:
        return Report(list, title=[title], notes=[*result._notes, "The data hold no outcomes."])
    figures = _figures(result.rows, digits)
    single = result.rows[0].label is None
    after = rows_after(result)
    by_name = {naming.key(each.name): each for each in result._estimands}

    def shown() -> Iterator[Row]:
        every_figures = _figures([*result.risks, *after], digits) | figures
        for row, at_least in _in_order(result, after):
            written = every_figures[row.estimand]
            told = _right_way_up(row, by_name.get(naming.key(row.estimand)))
            estimate, lower, upper = written.texts(told.estimate, told.lower, told.upper)
            yield ({} if single else {"label": row.label}) | {
                "measure": told.estimand + written.per,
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
    for estimand in result._estimands:
        notes += _notes_on_estimand(estimand, after)
    if single:
        notes += _notes_on_rows(result, after)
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


def _when_negative(estimand: Estimand | None) -> tuple[str, str] | None:
    return estimand.when_negative if isinstance(estimand, DerivedEstimand) else None


def _right_way_up(row: AnalysisRow, estimand: Estimand | None) -> AnalysisRow:
    """A reduction of −0.02 (−0.05 to 0.01) becomes an increase of 0.02 (−0.01 to 0.05)."""
    if not ((opposite := _when_negative(estimand)) and row.estimate < 0):
        return row
    # Subtraction from 0 leaves a limit of 0 without a sign.
    return attrs.evolve(
        row, estimand=opposite[0], estimate=-row.estimate, lower=0 - row.upper, upper=0 - row.lower
    )


def _notes_on_estimand(estimand: Estimand, after: list[AnalysisRow]) -> list[str]:
    """Its fixed note. If its rows can go by two names, the note of each name that is printed."""
    own = [estimand.note] if isinstance(estimand.note, str) else []
    rows = [row for row in after if naming.key(row.estimand) == naming.key(estimand.name)]
    if not (rows and (opposite := _when_negative(estimand))):
        return own
    name, (other_name, other_note) = rows[0].estimand, opposite
    turned = [row for row in rows if row.estimate < 0]
    kept = [row for row in rows if not row.estimate < 0]
    notes = [*(own if kept else []), *([other_note] if turned else [])]
    if any(row.lower < 0 for row in kept):
        notes.append(f"A negative limit for the {name} is a {other_name}.")
    if any(row.upper > 0 for row in turned):
        notes.append(f"A negative limit for the {other_name} is a {name}.")
    return notes


def _notes_on_rows(result: Analysis, after: list[AnalysisRow]) -> list[str]:
    """The sentences that estimands make from their rows, for a single outcome."""
    writers = {naming.key(e.name): e.note for e in result._estimands if callable(e.note)}
    notes = []
    for row in [*result.risks, *result.rows, *after]:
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
    prose = {each.name: each.prose for each in result._estimands}
    parts = []
    for row, at_least in _with_least_pvalues(result):
        written, style = figures[row.estimand], prose.get(row.estimand, "full")
        estimate, lower, upper = _in_a_sentence(row, written, as_percent=style == "percent")
        interval = f"{numbers.percent(row.level)} CI {lower} to {upper}"
        if style == "full" and not math.isnan(row.pvalue):
            interval += f"; {_pvalue_for_a_paper(row, at_least)}"
        if estimate or style == "full":
            parts.append(f"{row.estimand} {estimate or 'undefined'}{written.per_unit} ({interval})")
        else:
            parts.append(f"{row.estimand} undefined")
    return f"For a paper: {_counts(result)}{', '.join(parts)}; by {_methods(result.rows)}."


def _in_a_sentence(row: AnalysisRow, written: Figures, *, as_percent: bool) -> list[str]:
    """An estimate and its limits. Percentages give way if they are too coarse."""
    values = row.estimate, row.lower, row.upper
    if written.digits != numbers.DIGITS:
        return written.texts(*values)
    if as_percent:
        estimate, lower, upper = map(_percentage, values)
        if lower != upper:
            return [estimate, lower, upper]
    return attrs.evolve(written, digits=_PROSE_DIGITS).texts(*values)


def _percentage(value: float) -> str:
    """To one place, or to more if it would pass for 0% or 100%."""
    text = "" if math.isnan(value) else f"{value:.1%}"
    return numbers.share(value) if text in ("0.0%", "100.0%") else text


def _counts(result: Analysis) -> str:
    data = labelled.bare(result._data)
    declared = contract.declared(type(data))
    if declared.stratified:
        return ""
    if declared.written:
        fields = {name: f"{value:.15g}" for name, value in batches.fields(data).items()}
        return declared.written.format(**fields) + ": "
    groups = typed.write(data)[0].split()
    risks = [f" ({numbers.share(row.estimate)})" for row in result.risks if _is_a_chance(row)]
    pairs = zip(groups, risks if len(risks) == len(groups) else [""] * len(groups), strict=True)
    return " v ".join(group + risk for group, risk in pairs) + ": "


def _methods(rows: list[AnalysisRow]) -> str:
    served: dict[str, list[str]] = {}
    for row in rows:
        served.setdefault(row.method, []).append(row.estimand)
    if len(served) == 1:
        return f"the {rows[0].method} method"
    if len(rows) <= _MOST_IN_ORDER:
        return f"the {words.joined([row.method for row in rows])} methods, in that order"
    return ", and ".join(f"the {m} method for {words.joined(names)}" for m, names in served.items())
