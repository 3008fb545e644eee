"""The report of each kind of result."""

from collections.abc import Callable
from typing import Any

import attrs

from fourfold.choosing.results import Comparison
from fourfold.display import analyses, comparisons, evaluations, intervals, planning, render
from fourfold.display.render import Mention, Report
from fourfold.evaluation.results import Evaluation, Summary
from fourfold.files.studies import Studies
from fourfold.inference import Analysis, HypothesisResult, Interval
from fourfold.planning.detectable import Detectable
from fourfold.planning.plan import Plan
from fourfold.planning.power import Power
from fourfold.proof.worst import WorstCase

_REPORTS: dict[type, Callable[[Any], Report]] = {
    Analysis: analyses.analysis,
    Comparison: comparisons.comparison,
    Detectable: planning.detectable,
    Evaluation: evaluations.evaluation,
    HypothesisResult: intervals.hypothesis_test,
    Interval: intervals.interval,
    Plan: planning.plan,
    Power: planning.power,
    Studies: intervals.studies,
    Summary: evaluations.summary,
    WorstCase: evaluations.worst_case,
}


def report(result: object) -> Report:
    made = next(make for kind, make in _REPORTS.items() if isinstance(result, kind))(result)
    return attrs.evolve(
        made,
        mentions=[*made.mentions, *_mentions(result)],
        plotted=result if hasattr(result, "plot") else made.plotted,
    )


def _mentions(result: object) -> list[Mention]:
    if isinstance(result, Comparison):
        names = [result.recommended, *result.equally_good, result.nearest]
        return [Mention(name, result.estimand) for name in names if name]
    if isinstance(result, Evaluation | Interval | WorstCase):
        return [Mention(result.method, result.estimand)]
    if isinstance(result, Detectable | Plan | Power):
        return [Mention(result.test, result.estimand, result.kind)]
    return []


def text(result: object, style: str) -> str:
    return "\n".join(render.lines(report(result), style))
