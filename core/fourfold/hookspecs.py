"""The hooks that a plugin may implement. Each returns records."""

from collections.abc import Iterable

import pluggy

from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme
from fourfold.definitions.commands import Command

__all__ = ["hookimpl"]

_hookspec = pluggy.HookspecMarker("fourfold")

hookimpl = pluggy.HookimplMarker("fourfold")
"""Mark a function as a plugin's implementation of the hook with its name.

Examples
--------
>>> @ff.hookimpl
... def fourfold_methods():
...     return [ff.Method("anything", "proportion", lambda count, alpha: (0, 1))]
"""


@_hookspec
def fourfold_estimands() -> Iterable[Estimand] | None:
    """The quantities that the plugin adds."""


@_hookspec
def fourfold_schemes() -> Iterable[Scheme] | None:
    """The sampling schemes that the plugin adds."""


@_hookspec
def fourfold_methods() -> Iterable[Method] | None:
    """The interval methods that the plugin adds."""


@_hookspec
def fourfold_tests() -> Iterable[HypothesisTest] | None:
    """The hypothesis tests that the plugin adds."""


@_hookspec
def fourfold_commands() -> Iterable[Command] | None:
    """The commands that the plugin adds to the command line."""
