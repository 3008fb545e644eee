"""The forecast of a long job, against the time that the job takes."""

import time

from fourfold import registry
from fourfold.evaluation import forecast
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from timing import show

JOBS = [
    ("chan-zhang", "RD", 50),
    ("agresti-min", "RR", 30),
    ("santner-snell", "RD", 80),
    ("jeffreys-floored", "RD", 180),
    ("baptista-pike", "OR", 700),
    ("scas", "RD", 1200),
    ("mid-p", "stratified-OR", 20),
]


def forecasts(jobs=JOBS):
    rows = []
    for method, estimand, n in jobs:
        design = Design.of(estimand, None, n)
        points, _ = design.points()
        intervals = Intervals(registry.get_method(method, estimand), design, 0.95)
        expected = forecast.duration(intervals, points)
        start = time.perf_counter()
        intervals.coverage(points)
        taken = time.perf_counter() - start
        rows.append([f"{method}, {estimand}, n = {n}", expected, taken, expected / taken])
    show(rows, "job", "forecast (s)", "taken (s)", "ratio (goal: 0.2 to 5)", floatfmt=".3g")
