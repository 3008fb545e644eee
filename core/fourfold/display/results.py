"""The report of each kind of result."""

from collections.abc import Callable
from typing import Any

from fourfold.choosing.comparison import Comparison
from fourfold.display import analyses, comparisons, evaluations, intervals, planning, render
from fourfold.display.render import Report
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
    return next(make for kind, make in _REPORTS.items() if isinstance(result, kind))(result)


def text(result: object, style: str) -> str:
    return "\n".join(render.lines(report(result), style))
