"""Confidence intervals for a proportion and a 2×2 table, and the exact coverage of any method.

The public names are those in ``__all__`` here and in `fourfold.points`, `fourfold.plot` and
`fourfold.testing`. Everything else, the paths of the other modules too, is private.
"""

from fourfold import plot, points, testing
from fourfold.data import Count, Table
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme, method
from fourfold.errors import (
    FourfoldError,
    FourfoldWarning,
    InputError,
    MissingExtraError,
    PluginError,
    TooLargeError,
    UnknownNameError,
)
from fourfold.evaluation.calibration import CalibratedMethod, calibrate
from fourfold.evaluation.comparison import Comparison, ComparisonRow, compare
from fourfold.evaluation.design import outcomes
from fourfold.evaluation.evaluate import evaluate
from fourfold.evaluation.results import Bin, Evaluation, Summary
from fourfold.evaluation.worst import WorstCase, worst_case
from fourfold.files.reader import read_tables
from fourfold.files.studies import Studies
from fourfold.hookspecs import hookimpl
from fourfold.inference import HypothesisResult, Interval, hypothesis_test, interval, sample_size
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
from fourfold.structure import Factor, Mixture, Product

__version__ = "0.1.0"

__all__ = [
    "Bin", "CalibratedMethod", "Comparison", "ComparisonRow", "Count", "Estimand", "Evaluation",
    "Factor", "FourfoldError", "FourfoldWarning", "HypothesisResult", "HypothesisTest",
    "InputError", "Interval", "Method", "MissingExtraError", "Mixture", "PluginError", "Product",
    "Scheme", "Studies", "Summary", "Table", "TooLargeError", "UnknownNameError", "WorstCase",
    "calibrate", "compare", "estimands", "evaluate", "get_estimand", "get_method", "get_scheme",
    "hookimpl", "hypothesis_test", "hypothesis_tests", "interval", "method", "methods", "outcomes",
    "plot", "points", "read_tables", "register", "sample_size", "schemes", "testing", "unregister",
    "worst_case",
]  # fmt: skip
