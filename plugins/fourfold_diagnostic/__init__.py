"""Diagnostic accuracy, as a plugin: a test's results against those of a reference.

Only `Accuracy` is public. The estimands and the scheme are reached by name.
"""

from fourfold_builtin import records
from fourfold_diagnostic.data import Accuracy

__all__ = ["Accuracy"]

globals().update(records.hooks(__name__))
