"""Diagnostic accuracy, as a plugin."""

from fourfold_builtin import records

__all__: list[str] = []

globals().update(records.hooks(__name__))
