"""The core's root search, under the names by which the methods call it."""

from fourfold.roots import REACH
from fourfold.roots import find_roots as solve

__all__ = ["REACH", "solve"]
