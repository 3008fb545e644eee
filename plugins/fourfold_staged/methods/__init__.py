"""Intervals and tests that allow for the stops."""
