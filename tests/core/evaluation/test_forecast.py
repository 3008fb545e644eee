"""The forecast of a long job, on a clock that only the method moves."""

from types import SimpleNamespace

import numpy as np
import pytest

import fourfold as ff
from fourfold.evaluation import forecast
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals


@pytest.mark.parametrize(
    ("first_call", "each_call", "each_outcome"), [(5, 0, 1e-4), (0, 1, 1e-4), (2, 0.1, 0.5)]
)
def test_fixed_costs_are_not_charged_to_every_outcome(
    monkeypatch, first_call, each_call, each_outcome
):
    spent = []

    def method(table, level):
        spent.append(each_call + each_outcome * np.size(table.x1) + (0 if spent else first_call))
        return -np.ones_like(table.x1), np.ones_like(table.x1)

    monkeypatch.setattr(forecast, "time", SimpleNamespace(perf_counter=lambda: sum(spent)))
    design = Design.of("RD", "binomial", 100)
    intervals = Intervals(ff.get_method(method, "RD"), design, 0.95)
    whole = each_call + each_outcome * 101**2
    assert whole / 5 < forecast.duration(intervals, design.points()[0]) < whole * 5
