"""The quick lower bound on coverage."""

import attrs
import numpy as np
import pytest

import fourfold as ff
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.summation import cells


@pytest.mark.parametrize(
    ("method", "estimand", "n", "names", "alternative"),
    [
        ("wald", "RD", (1500, 900), ("p1", "p2"), "two-sided"),
        ("katz", "RR", 1200, ("p1", "p2"), "less"),
        ("wald", "rate-difference", 1000, ("rate1", "rate2"), "two-sided"),
    ],
)
def test_the_bound_is_under_the_coverage_and_near_it(method, estimand, n, names, alternative):
    design = Design.of(estimand, None, n)
    points, _ = design.points(ff.points.grid(**{name: [0.002, 0.05, 0.3, 0.6] for name in names}))
    intervals = Intervals(ff.get_method(method, estimand), design, 0.95, alternative)
    margin = intervals.method.monotone_from
    bound = cells.least_chance_between(design, points, intervals.limits, margin)
    assert np.all(bound <= intervals.coverage(points))
    assert bound[np.minimum(*points.at.values()) > 0.1].min() > 0.85


def test_a_large_comparison_still_finds_a_collapse_outside_its_region():
    wald = ff.get_method("wald", "RD")

    def capped(table, alpha):
        return np.minimum(wald(table, alpha), 0.2)

    method = attrs.evolve(wald, name="capped", function=capped)
    within = {"p1": (0.1, 0.11), "p2": (0.1, 0.11)}
    result = ff.compare("RD", n=3000, within=within, methods=[method])
    assert "covers 0.0000" in result.passed_over["capped"]
    assert ff.compare("RD", n=3000, within=within, methods=[wald]).recommended == "wald"
