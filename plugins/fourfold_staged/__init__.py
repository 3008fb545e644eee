"""Trials that may stop early, as a plugin.

The scheme, the methods and the tests are reached by name.
"""

from fourfold_builtin import records
from fourfold_staged.simon_designs import simon
from fourfold_staged.stages import Stages

__all__ = ["Stages", "simon"]

globals().update(records.hooks(__name__))
