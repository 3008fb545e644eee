"""Confidence intervals for a proportion and a 2×2 table, and the exact coverage of any method.

The public names are those in ``__all__`` here and in `fourfold.points`, `fourfold.plot` and
`fourfold.testing`. Everything else, the paths of the other modules too, is private.
"""

import importlib
from typing import TYPE_CHECKING

from fourfold.data import Count, Data, Form, Table
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme, method
from fourfold.definitions.progress import progress
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.errors import (
    FourfoldError,
    FourfoldWarning,
    InputError,
    MissingExtraError,
    PluginError,
    TooLargeError,
    UnknownNameError,
)
from fourfold.hookspecs import hookimpl
from fourfold.registry import (
    estimands,
    get_estimand,
    get_method,
    get_scheme,
    hypothesis_tests,
    methods,
    register,
    schemes,
    unregister,
)

if TYPE_CHECKING:
    from fourfold import plot, points, testing
    from fourfold.choosing.calibration import CalibratedMethod, calibrate
    from fourfold.choosing.comparison import Comparison, ComparisonRow, compare
    from fourfold.evaluation.design import outcomes
    from fourfold.evaluation.evaluate import evaluate
    from fourfold.evaluation.results import Bin, Evaluation, Summary
    from fourfold.files.reader import read_tables
    from fourfold.files.studies import Studies
    from fourfold.files.subjects import read_subjects
    from fourfold.inference import (
        Analysis,
        AnalysisRow,
        HypothesisResult,
        Interval,
        analyse,
        hypothesis_test,
        interval,
        sample_size,
    )
    from fourfold.planning.plan import Plan, plan
    from fourfold.planning.power import Power, power
    from fourfold.proof.worst import WorstCase, worst_case

__version__ = "0.2.0"

__all__ = [
    "Analysis",
    "AnalysisRow",
    "Bin",
    "CalibratedMethod",
    "Comparison",
    "ComparisonRow",
    "Count",
    "Data",
    "Estimand",
    "Evaluation",
    "Factor",
    "Form",
    "FourfoldError",
    "FourfoldWarning",
    "HypothesisResult",
    "HypothesisTest",
    "InputError",
    "Interval",
    "Method",
    "MissingExtraError",
    "Mixture",
    "Plan",
    "PluginError",
    "Power",
    "Product",
    "Scheme",
    "Studies",
    "Summary",
    "Table",
    "TooLargeError",
    "UnknownNameError",
    "WorstCase",
    "analyse",
    "calibrate",
    "compare",
    "estimands",
    "evaluate",
    "get_estimand",
    "get_method",
    "get_scheme",
    "hookimpl",
    "hypothesis_test",
    "hypothesis_tests",
    "interval",
    "method",
    "methods",
    "outcomes",
    "plan",
    "plot",
    "points",
    "power",
    "progress",
    "read_subjects",
    "read_tables",
    "register",
    "sample_size",
    "schemes",
    "testing",
    "unregister",
    "worst_case",
]

# The calculations are imported on first use, so that a plugin or `fourfold list` starts quickly.
_SUBMODULES = "inference", "plot", "points", "structure", "testing"
_HOMES = {
    "choosing.calibration": ("CalibratedMethod", "calibrate"),
    "choosing.comparison": ("Comparison", "ComparisonRow", "compare"),
    "evaluation.design": ("outcomes",),
    "evaluation.evaluate": ("evaluate",),
    "planning.plan": ("Plan", "plan"),
    "planning.power": ("Power", "power"),
    "evaluation.results": ("Bin", "Evaluation", "Summary"),
    "proof.worst": ("WorstCase", "worst_case"),
    "files.reader": ("read_tables",),
    "files.studies": ("Studies",),
    "files.subjects": ("read_subjects",),
    "inference": (
        "Analysis",
        "AnalysisRow",
        "HypothesisResult",
        "Interval",
        "analyse",
        "hypothesis_test",
        "interval",
        "sample_size",
    ),
}

if not TYPE_CHECKING:  # or a checker would accept any name

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return importlib.import_module(f"fourfold.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"fourfold.{home}"), name)
        raise AttributeError(f"module 'fourfold' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
