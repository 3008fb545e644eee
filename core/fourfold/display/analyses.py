"""The report of `analyse`."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, contract, labelled, typed
from fourfold.display import intervals, numbers
from fourfold.display.intervals import Figures
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.inference import Analysis, AnalysisRow


def analysis(result: Analysis, digits: int = numbers.DIGITS) -> Report:
    title = f"{numbers.percent(result.level)} confidence intervals"
    if not result.rows:
        return Report(list, title=[title], notes=[*result._notes, "The data hold no outcomes."])
    figures = {
        name: Figures.of(
            name, [(r.lower, r.upper) for r in result.rows if r.estimand == name], digits
        )
        for name in {row.estimand for row in result.rows}
    }
    single = result.rows[0].label is None

    def shown() -> Iterator[Row]:
        for row in _in_order(result):
            written = figures.get(row.estimand) or Figures(digits, signed=True)
            estimate, lower, upper = written.texts(row.estimate, row.lower, row.upper)
            yield ({} if single else {"label": row.label}) | {
                "measure": row.estimand + written.per,
                "estimate": estimate,
                "lower": lower,
                "upper": upper,
                "p-value": numbers.pvalue(row.pvalue, digits),
                "method": row.method,
            }

    notes = []
    if any(not math.isnan(row.pvalue) for row in result.rows):
        notes.append("Each p-value is two-sided, for no effect, and matches its interval.")
    if result.risks:
        notes.append("The relative reduction is 1 − RR; for a vaccine, it is the efficacy.")
    if single and result.risks:
        notes += [_needed_to_treat(row) for row in result.rows if row.estimand == "RD"]
    return Report(
        rows=lambda: intervals.as_rows(result.to_dict()),
        shown=shown,
        title=[title, *intervals.data_line(result._data)],
        notes=[*result._notes, *notes, *(["", _for_a_paper(result, figures)] if single else [])],
        hints=_command(result) if single else [],
    )


def _in_order(result: Analysis) -> Iterator[AnalysisRow]:
    """For each outcome: the groups' risks, the estimands, and the relative reduction."""
    count = len({row.estimand for row in result.rows})
    for i in range(len(result.rows) // count):
        rows = result.rows[i * count : (i + 1) * count]
        yield from result.risks[2 * i : 2 * i + 2] + rows
        for row in rows:
            if result.risks and row.estimand == "RR":
                ends: dict[str, Any] = {
                    "estimate": 1 - row.estimate,
                    "lower": 1 - row.upper,
                    "upper": 1 - row.lower,
                }
                yield attrs.evolve(row, estimand="relative reduction", pvalue=math.nan, **ends)


def _needed_to_treat(row: AnalysisRow) -> str:
    def treated(difference: float) -> str:
        return numbers.number(1 / abs(difference), 3)

    lead = "Number needed to treat: "
    if math.isnan(row.estimate + row.lower):
        return lead + "none, as a group is empty."
    if row.estimate == 0:
        lead += "none, as the risks are equal"
    else:
        more = "more" if row.estimate > 0 else "fewer"
        lead += f"{treated(row.estimate)}, for one {more} event in group 1"
    if row.lower > 0 or row.upper < 0:
        fewest, most = sorted([row.lower, row.upper], key=abs, reverse=True)
        return f"{lead} ({treated(fewest)} to {treated(most)})."
    ends = [f"one fewer event for every {treated(row.lower)} treated"] if row.lower else []
    ends += ["no effect"] + ([f"one more for every {treated(row.upper)}"] if row.upper else [])
    return f"{lead}. The interval runs from {', through '.join(ends[:-1])}, to {ends[-1]}."


def _for_a_paper(result: Analysis, figures: dict[str, Figures]) -> str:
    parts = []
    for row in result.rows:
        written = figures[row.estimand]
        written = attrs.evolve(
            written, digits=3 if written.digits == numbers.DIGITS else written.digits
        )
        estimate, lower, upper = written.texts(row.estimate, row.lower, row.upper)
        interval = f"{numbers.percent(row.level)} CI {lower} to {upper}"
        if not math.isnan(row.pvalue):
            interval += (
                "; p < 0.001"
                if row.pvalue < 0.001
                else f"; p = {numbers.pvalue(row.pvalue, 2, (round(1 - row.level, 12),))}"
            )
        parts.append(f"{row.estimand} {estimate or 'undefined'}{written.per_unit} ({interval})")
    data, counts = labelled.bare(result._data), ""
    if not contract.declared(type(data)).stratified:
        words = typed.write(data)[0].split()
        known = [row.estimate for row in result.risks if not math.isnan(row.estimate)]
        risks = [f" ({numbers.share(risk)})" for risk in known]
        pairs = zip(words, risks if len(risks) == len(words) else [""] * len(words), strict=True)
        counts = " v ".join(word + risk for word, risk in pairs) + ": "
    *firsts, last = methods = [row.method for row in result.rows]
    if len(set(methods)) == 1:
        credit = f"the {last} method"
    else:
        credit = f"the {', '.join(firsts)} and {last} methods, in that order"
    return f"For a paper: {counts}{', '.join(parts)}; by {credit}."


def _command(result: Analysis) -> list[str]:
    """The comparison for the design that gave these data."""
    estimand, data = result.rows[0].estimand, labelled.bare(result._data)
    scheme = next(iter(registry.schemes(estimand)), None)
    if scheme is None or scheme.observed is None or batches.shape(data):
        return []
    n = np.atleast_2d(scheme.observed(data))
    if len(n) > 8:
        return []
    size = "/".join(",".join(f"{each:.12g}" for each in row) for row in n)
    level = "" if result.level == 0.95 else f" --level {result.level}"
    rest = _near(scheme.parameters, data)
    command = f"fourfold compare {estimand} {scheme.name} --n {size}{level}{rest}"
    return ["", "To see which interval suits this design:", f"  {command}"]


def _near(parameters: Any, data: Any) -> str:
    """A parameter with no upper end has no usual range, so one is taken from the data."""
    open_ended = [name for name, (_, high) in parameters.items() if high == math.inf]
    fields, exposures = batches.fields(data), contract.declared(type(data)).exposures
    counts = [value for name, value in fields.items() if name not in exposures]
    if not open_ended or not len(open_ended) == len(counts) == len(exposures):
        return ""
    rates = [(count + 0.5) / fields[name] for count, name in zip(counts, exposures, strict=True)]
    ranges = (f"{name}={r / 2:.2g}:{r * 2:.2g}" for name, r in zip(open_ended, rates, strict=True))
    return " --at " + " ".join(ranges)
