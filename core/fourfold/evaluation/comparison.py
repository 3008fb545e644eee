"""A released home of `Comparison`, `ComparisonRow` and `compare`."""

from fourfold.choosing.comparison import compare
from fourfold.choosing.results import Comparison, ComparisonRow

__all__ = ["Comparison", "ComparisonRow", "compare"]
