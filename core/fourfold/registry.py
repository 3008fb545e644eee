"""Loading plugins on first use, and looking up what they provide."""

import threading
from collections.abc import Callable
from typing import Any

import attrs

from fourfold import _checks, _names, _plugins
from fourfold._catalogue import KINDS, Catalogue
from fourfold._plugins import Plugin
from fourfold.definitions import Estimand, HypothesisTest, Method, Procedure, Scheme
from fourfold.errors import InputError, PluginError

__all__ = [
    "estimands",
    "get_estimand",
    "get_method",
    "get_scheme",
    "hypothesis_tests",
    "methods",
    "register",
    "schemes",
    "unregister",
]

MethodLike = str | Method | Callable[..., Any]


class _Registry:
    """The plugins in load order. A plugin may look up earlier ones while it is being imported."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.catalogue = Catalogue([])
        self._waiting = _plugins.entry_points()
        self._loading = False
        self._reported: set[str] = set()

    def load(self) -> None:
        if self._loading or not self._waiting:
            return
        self._loading, skipped = True, []
        try:
            while self._waiting and (plugin := self._load(self._waiting[0])):
                del self._waiting[0]
                self.update([*self.plugins, plugin])
                if plugin.status.startswith("skipped"):
                    skipped.append(f"plugin {plugin.name!r} is {plugin.status}")
        finally:
            self._loading = False
        self.report(*skipped)

    def _load(self, entry: Any) -> Plugin | None:
        """Load one entry point; None if its module is half imported, and it must wait."""
        name = self.free_name(entry.name)
        if _plugins.is_disabled(entry.name) or _plugins.is_disabled(name):
            return Plugin(name, entry.value, "disabled")
        try:
            source = entry.load()
            if _plugins.is_importing(source):
                return None
            return Plugin(name, entry.value, source=source, records=_plugins.collect(source, name))
        except (Exception, SystemExit) as error:
            return Plugin(name, entry.value, f"skipped: {_plugins.cause(error)}")

    def free_name(self, wanted: str) -> str:
        """`wanted`, with a number after it if another plugin has that name."""
        taken = {_names.key(plugin.name) for plugin in self.plugins}
        candidates = [wanted, *(f"{wanted}-{i + 2}" for i in range(len(taken)))]
        return next(name for name in candidates if _names.key(name) not in taken)

    def update(self, plugins: list[Plugin]) -> None:
        self.catalogue = Catalogue(record for plugin in plugins for record in plugin.records)
        self.plugins = plugins

    def report(self, *problems: str) -> None:
        """Warn once of each problem that stands."""
        standing = [*problems, *self.catalogue.clashes]
        if not self._waiting:
            standing += self.catalogue.orphans
        new = [problem for problem in standing if problem not in self._reported]
        self._reported = set(standing)
        for problem in new:
            _checks.warn(problem)


_lock = threading.RLock()
_registry: _Registry | None = None


def _loaded() -> _Registry:
    global _registry
    with _lock:
        _registry = _registry or _Registry()
        _registry.load()
        return _registry


def register(plugin: object, name: str | None = None) -> str:
    """Add a plugin without packaging it, and return the name that it is given.

    `plugin` is a module or any object with hook implementations. If it is faulty, nothing of it
    is added and `PluginError` says why.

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
    with _lock:
        registry = _loaded()
        for known in registry.plugins:
            if plugin is not None and known.source is plugin:
                return known.name
        name = registry.free_name(name or str(getattr(plugin, "__name__", type(plugin).__name__)))
        try:
            records = _plugins.collect(plugin, name)
        except Exception as error:
            raise PluginError(f"plugin {name!r} is refused: {_plugins.cause(error)}") from error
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
    with _lock:
        registry = _loaded()
        rest = [each for each in registry.plugins if _names.key(each.name) != _names.key(name)]
        if len(rest) == len(registry.plugins):
            raise _names.unknown("plugin", name, (each.name for each in rest))
        registry.update(rest)
        registry.report()


def loaded_plugins() -> list[Plugin]:
    return list(_loaded().plugins)


def estimands() -> list[Estimand]:
    """Every registered estimand.

    Examples
    --------
    >>> [estimand.name for estimand in ff.estimands()][:4]
    ['proportion', 'RD', 'RR', 'OR']
    """
    return _loaded().catalogue.records(Estimand)


def schemes(estimand: str | Estimand | None = None) -> list[Scheme]:
    """The registered schemes: all, or those that serve one estimand.

    Examples
    --------
    >>> [scheme.name for scheme in ff.schemes("OR")]
    ['independent-binomial', 'multinomial']
    """
    found: list[Scheme] = _loaded().catalogue.records(Scheme)
    if estimand is None:
        return found
    target = get_estimand(estimand)
    return [scheme for scheme in found if scheme.serves(target)]


def methods(estimand: str | Estimand | None = None) -> list[Method]:
    """The registered methods, by estimand and then by name: all, or those of one estimand.

    Examples
    --------
    >>> [method.name for method in ff.methods("proportion") if method.exact]
    ['blaker', 'clopper-pearson']
    """
    return _procedures(Method, estimand)


def hypothesis_tests(estimand: str | Estimand | None = None) -> list[HypothesisTest]:
    """The registered hypothesis tests: all, or those of one estimand.

    Examples
    --------
    >>> [test.name for test in ff.hypothesis_tests("OR")]
    ['cornfield', 'gart']
    """
    return _procedures(HypothesisTest, estimand)


def _procedures(kind: type[Procedure], estimand: str | Estimand | None) -> list[Any]:
    catalogue = _loaded().catalogue
    return [
        record
        for each in (estimands() if estimand is None else [get_estimand(estimand)])
        for record in sorted(catalogue.shelf(kind, each.name).records, key=lambda r: r.name)
    ]


def get_estimand(estimand: str | Estimand) -> Estimand:
    """Look up an estimand by name or alias.

    Examples
    --------
    >>> ff.get_estimand("odds ratio")
    <Estimand OR>
    """
    if isinstance(estimand, Estimand):
        return estimand
    shelf = _loaded().catalogue.shelf(Estimand)
    if (found := shelf.get(estimand)) is None:
        raise _names.unknown("estimand", estimand, shelf.names())
    return found


def get_scheme(scheme: str | Scheme, estimand: str | Estimand) -> Scheme:
    """Look up the scheme of this name that serves an estimand.

    Examples
    --------
    >>> list(ff.get_scheme("binomial", "RR").parameters)
    ['p1', 'p2']
    """
    target = get_estimand(estimand)
    if isinstance(scheme, Scheme):
        named = [scheme]
    else:
        catalogue = _loaded().catalogue
        shelves = [catalogue.shelf(Scheme, each.data) for each in schemes()]
        named = [found for shelf in shelves if (found := shelf.get(scheme))]
        if not named:
            raise _names.unknown("scheme", scheme, (n for each in shelves for n in each.names()))
    for candidate in named:
        if candidate.serves(target):
            return candidate
    usable = ", ".join(each.name for each in schemes(target)) or "none"
    raise InputError(
        f"the scheme {named[0].name!r} cannot serve the estimand {target.name!r}, which needs "
        f"{target.data.__name__} data and the parameters {', '.join(target.parameters)}; "
        f"schemes that can: {usable}"
    )


def get_method(method: MethodLike, estimand: str | Estimand) -> Method:
    """Look up a method as ``name``, ``plugin:name`` or ``name:option=value``.

    A `Method` is returned as it is, and a bare function is wrapped in one.

    Examples
    --------
    >>> ff.get_method("R2Wald", "OR")
    <Method r2-wald for OR>
    >>> ff.get_method("lyles:kappa=0.3", "proportion").options
    {'kappa': 0.3}
    """
    target = get_estimand(estimand)
    if isinstance(method, str):
        name, options = _names.split_options(method)
        found: Method = get_procedure(Method, name, target)
        return found.with_options(**options) if options else found
    if callable(method) and not isinstance(method, Method):
        return Method(getattr(method, "__name__", type(method).__name__), target.name, method)
    return get_procedure(Method, method, target)


def get_procedure(kind: type[Procedure], wanted: Any, estimand: Estimand) -> Any:
    """The method or test for an estimand, from its name or from the record itself."""
    noun, catalogue = KINDS[kind], _loaded().catalogue
    if isinstance(wanted, kind):
        own = catalogue.shelf(Estimand).get(wanted.estimand)
        own_name = own.name if own else wanted.estimand
        if _names.key(own_name) not in map(_names.key, (estimand.name, *estimand.aliases)):
            raise InputError(f"the {noun} {wanted.name!r} is for {own_name}, not {estimand.name}")
        if wanted.estimand == estimand.name:
            return wanted
        return attrs.evolve(wanted, estimand=estimand.name)
    shelf = catalogue.shelf(kind, estimand.name)
    if (found := shelf.get(wanted)) is None:
        others = [each.name for each in estimands() if catalogue.shelf(kind, each.name).get(wanted)]
        note = f"(There is one of that name for {', '.join(others)}.)" if others else ""
        raise _names.unknown(f"{estimand.name} {noun}", wanted, shelf.names(), note)
    return found
