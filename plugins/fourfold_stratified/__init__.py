"""Stratified tables with a common effect, as a plugin.

Only `Strata` is public. The estimands, the scheme, the methods and the tests are reached by name.
"""

from fourfold_builtin import records
from fourfold_stratified.data import Strata

__all__ = ["Strata"]

globals().update(records.hooks(__name__))
