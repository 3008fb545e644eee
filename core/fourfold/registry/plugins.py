"""Finding plugins, and collecting their records one plugin at a time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from importlib import metadata

import attrs
import pluggy

from fourfold import hookspecs
from fourfold.data import naming
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme
from fourfold.definitions.records import Record
from fourfold.errors import PluginError

HOOKS: dict[str, type[Record]] = {
    "fourfold_estimands": Estimand,
    "fourfold_schemes": Scheme,
    "fourfold_methods": Method,
    "fourfold_tests": HypothesisTest,
}
COMMANDS_HOOK = "fourfold_commands"  # which commands.py calls, and only on demand


@attrs.frozen
class Plugin:
    """What came of loading one plugin."""

    name: str
    origin: str
    status: str = "loaded"
    source: object = None
    records: tuple[Record, ...] = ()


def entry_points() -> tuple[list[metadata.EntryPoint], list[str]]:
    """Those of fourfold's own distribution and then the others by name; and any problems.

    Each distribution is read alone, as one malformed file would stop a search of them all.
    """
    found: dict[str, list[metadata.EntryPoint]] = {}
    problems = []
    for distribution in metadata.distributions():
        try:
            if "[fourfold]" in (distribution.read_text("entry_points.txt") or ""):
                entries = list(distribution.entry_points.select(group="fourfold"))
                found.setdefault(naming.key(distribution.name or ""), entries)
        except Exception as error:
            problems.append(
                f"the package {distribution.name!r} is skipped: its entry_points.txt is "
                f"malformed ({cause(error)})"
            )

    def by_name(entries: Iterable[metadata.EntryPoint]) -> list[metadata.EntryPoint]:
        return sorted(entries, key=lambda entry: (naming.key(entry.name), entry.value))

    own = by_name(found.pop("fourfold", []))
    return own + by_name(entry for entries in found.values() for entry in entries), problems


def is_disabled(name: str) -> bool:
    return naming.key(name) in map(naming.key, os.environ.get("FOURFOLD_DISABLE", "").split(","))


def is_importing(source: object) -> bool:
    """Whether a module's own import, still under way, is what set off the loading."""
    return getattr(getattr(source, "__spec__", None), "_initializing", False)


def collect(source: object, name: str) -> tuple[Record, ...]:
    """All the records of one plugin but its commands, or an exception."""
    manager = manager_of(source, name)
    records = []
    for hook, kind in HOOKS.items():
        for record in returned(manager, hook):
            if not isinstance(record, kind):
                raise PluginError(f"{hook} returned {record!r}, which is no {kind.__name__}")
            records.append(attrs.evolve(record, plugin=name))
    return tuple(records)


def manager_of(source: object, name: str) -> pluggy.PluginManager:
    """A manager with this plugin alone.

    One implementation that raises would abort a hook call for all, and a hook's results do not say
    which plugin gave them.
    """
    manager = pluggy.PluginManager("fourfold")
    manager.add_hookspecs(hookspecs)
    manager.register(source, name)
    hooks = ", ".join([*HOOKS, COMMANDS_HOOK])
    try:
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(f"{error}; the hooks are {hooks}") from None
    if not manager.get_hookcallers(source):
        raise PluginError(f"it marks none of {hooks} with @fourfold.hookimpl")
    return manager


def returned(manager: pluggy.PluginManager, hook: str) -> Iterator[object]:
    """What a hook gives, be it one record or several."""
    for result in getattr(manager.hook, hook)():
        yield from [result] if isinstance(result, Record) else result


def cause(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
