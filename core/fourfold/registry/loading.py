"""The plugins of this process: loaded on first use, or added by hand."""

import threading
from importlib import metadata

from fourfold.data import checks, naming
from fourfold.errors import PluginError
from fourfold.registry import plugins
from fourfold.registry.catalogue import Catalogue
from fourfold.registry.plugins import Plugin

# It is never held while a plugin's code runs. That code may wait for an import in another thread,
# which may be waiting to look up a method.
_lock = threading.RLock()


class Registry:
    """The plugins in load order. A plugin may look up earlier ones while it is being imported."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.catalogue = Catalogue([])
        self._waiting, self._problems = plugins.entry_points()
        self._loaders: set[int] = set()
        self._reported: set[str] = set()

    def load(self) -> None:
        """Load what is waiting. Threads may race to load a plugin, and the first result counts."""
        if (thread := threading.get_ident()) in self._loaders or not self._waiting:
            return
        self._loaders.add(thread)
        try:
            while (waiting := self._waiting) and (plugin := self._load(waiting[0])):
                with _lock:
                    if self._waiting is waiting:
                        self.update([*self.plugins, plugin])
                        self._waiting = waiting[1:]
                        if plugin.status.startswith("skipped"):
                            self._problems.append(f"plugin {plugin.name!r} is {plugin.status}")
        finally:
            self._loaders.remove(thread)
        self.report()

    def _load(self, entry: metadata.EntryPoint) -> Plugin | None:
        """Load one entry point; None if its module is half imported, and it must wait."""
        name = self.free_name(entry.name)
        if plugins.is_disabled(entry.name) or plugins.is_disabled(name):
            return Plugin(name, entry.value, "disabled")
        try:
            source = entry.load()
            if plugins.is_importing(source):
                return None
            return Plugin(name, entry.value, source=source, records=plugins.collect(source, name))
        except (Exception, SystemExit) as error:
            return Plugin(name, entry.value, f"skipped: {plugins.cause(error)}")

    def free_name(self, wanted: str) -> str:
        """`wanted`, with a number after it if another plugin has that name."""
        taken = {naming.key(plugin.name) for plugin in self.plugins}
        candidates = [wanted, *(f"{wanted}-{i + 2}" for i in range(len(taken)))]
        return next(name for name in candidates if naming.key(name) not in taken)

    def update(self, all_plugins: list[Plugin]) -> None:
        self.catalogue = Catalogue(record for plugin in all_plugins for record in plugin.records)
        self.plugins = all_plugins

    def report(self) -> None:
        """Warn once of each problem that stands."""
        with _lock:
            standing = [*self._problems, *self.catalogue.clashes]
            if not self._waiting:
                standing += self.catalogue.orphans
            new = [each for each in dict.fromkeys(standing) if each not in self._reported]
            self._reported = set(standing)
        for problem in new:
            checks.warn(problem)


_registry: Registry | None = None


def loaded() -> Registry:
    global _registry
    with _lock:
        registry = _registry = _registry or Registry()
    registry.load()
    return registry


def register(plugin: object, name: str | None = None) -> str:
    """Add a plugin without packaging it.

    `plugin` is a module or any object with hook implementations. If it is faulty, nothing of it
    is added and `PluginError` says why.

    Returns
    -------
    str
        The name to give to `unregister`. It ends in a number if another plugin has that name.

    Examples
    --------
    >>> class Notebook:
    ...     @ff.hookimpl
    ...     def fourfold_methods(self):
    ...         return [ff.Method("anything", "proportion", lambda count, alpha: (0, 1))]
    >>> ff.register(Notebook())
    'Notebook'
    >>> ff.get_method("anything", "proportion").plugin
    'Notebook'
    >>> ff.unregister("Notebook")
    """
    registry = loaded()
    for known in registry.plugins:
        if plugin is not None and known.source is plugin:
            return known.name
    name = registry.free_name(name or str(getattr(plugin, "__name__", type(plugin).__name__)))
    try:
        records = plugins.collect(plugin, name)
    except Exception as error:
        raise PluginError(f"plugin {name!r} is refused: {plugins.cause(error)}") from error
    with _lock:
        registry.update([*registry.plugins, Plugin(name, "register()", "loaded", plugin, records)])
    registry.report()
    return name


def unregister(name: str) -> None:
    """Remove a plugin by name, for instance to register a corrected version.

    Examples
    --------
    >>> ff.unregister("nothing")
    Traceback (most recent call last):
    fourfold.errors.UnknownNameError: unknown plugin 'nothing'; ...
    """
    registry = loaded()
    with _lock:
        rest = [each for each in registry.plugins if naming.key(each.name) != naming.key(name)]
        if len(rest) == len(registry.plugins):
            raise naming.unknown("plugin", name, (each.name for each in rest))
        registry.update(rest)
    registry.report()


def loaded_plugins() -> list[Plugin]:
    return list(loaded().plugins)
