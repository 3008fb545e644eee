"""Evaluating a method: a design, the intervals on its outcomes, and what they sum to."""
