"""Finding plugins, and collecting their records one plugin at a time."""

from __future__ import annotations

import os
from importlib import metadata

import attrs
import pluggy

from fourfold import _names, hookspecs
from fourfold.definitions import Estimand, HypothesisTest, Method, Record, Scheme
from fourfold.errors import PluginError

HOOKS: dict[str, type[Record]] = {
    "fourfold_estimands": Estimand,
    "fourfold_schemes": Scheme,
    "fourfold_methods": Method,
    "fourfold_tests": HypothesisTest,
}


@attrs.frozen
class Plugin:
    """What came of loading one plugin."""

    name: str
    origin: str
    status: str = "loaded"
    source: object = None
    records: tuple[Record, ...] = ()


def entry_points() -> list[metadata.EntryPoint]:
    """Those of fourfold's own distribution first, and then the others by name."""

    def order(entry: metadata.EntryPoint) -> tuple[bool, str, str]:
        own = entry.dist is not None and entry.dist.name == "fourfold"
        return not own, _names.key(entry.name), entry.value

    return sorted(metadata.entry_points(group="fourfold"), key=order)


def is_disabled(name: str) -> bool:
    return _names.key(name) in map(_names.key, os.environ.get("FOURFOLD_DISABLE", "").split(","))


def is_importing(source: object) -> bool:
    """Whether a module's own import, still under way, is what set off the loading."""
    return getattr(getattr(source, "__spec__", None), "_initializing", False)


def collect(source: object, name: str) -> tuple[Record, ...]:
    """All the records of one plugin, or an exception.

    Each plugin gets a manager of its own, as one implementation that raises would abort a hook
    call for all, and a hook's results do not say which plugin gave them.
    """
    manager = pluggy.PluginManager("fourfold")
    manager.add_hookspecs(hookspecs)
    manager.register(source, name)
    try:
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(f"{error}; the hooks are {', '.join(HOOKS)}") from None
    if not manager.get_hookcallers(source):
        raise PluginError(f"it marks none of {', '.join(HOOKS)} with @fourfold.hookimpl")
    records = []
    for hook, kind in HOOKS.items():
        for result in getattr(manager.hook, hook)():
            for record in [result] if isinstance(result, Record) else result:
                if not isinstance(record, kind):
                    raise PluginError(f"{hook} returned {record!r}, which is no {kind.__name__}")
                records.append(attrs.evolve(record, plugin=name))
    return tuple(records)


def cause(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
