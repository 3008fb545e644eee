"""Poisson rates, as a plugin: events in an exposure, such as person-years.

Only `Rate` and `Rates` are public. The estimands, schemes and methods are reached by name.
"""

from fourfold_builtin import records
from fourfold_rates.data import Rate, Rates

__all__ = ["Rate", "Rates"]

globals().update(records.hooks(__name__))
