"""A released home of `WorstCase` and `worst_case`."""

from fourfold.proof.worst import WorstCase, worst_case

__all__ = ["WorstCase", "worst_case"]
