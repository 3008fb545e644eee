"""A released home of `Comparison`, `ComparisonRow` and `compare`."""

from fourfold.choosing.comparison import Comparison, ComparisonRow, compare

__all__ = ["Comparison", "ComparisonRow", "compare"]
