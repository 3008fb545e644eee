"""Paired tables, as a plugin: the same subjects on two occasions, or matched pairs.

Only `Pairs` is public. The estimands, the scheme, the methods and the tests are reached by name.
"""

from fourfold_builtin import records
from fourfold_paired.data import Pairs

__all__ = ["Pairs"]

globals().update(records.hooks(__name__))
