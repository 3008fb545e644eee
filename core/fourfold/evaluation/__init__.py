"""Exact evaluation: scheme → outcomes → method → limits → summation → result."""
