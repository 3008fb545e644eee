"""The records of the loaded plugins, indexed by name, with the clashes among them."""

from collections.abc import Iterable
from typing import Any

import attrs

from fourfold.data import naming
from fourfold.definitions import Estimand, HypothesisTest, Method, Scheme, derived
from fourfold.definitions.derived import Declaration
from fourfold.definitions.records import Procedure, Record
from fourfold.errors import InputError, PluginError

KINDS: dict[type[Record], str] = {
    Estimand: "estimand",
    Scheme: "scheme",
    Method: "method",
    HypothesisTest: "test",
}


class Shelf:
    """Records among which a name must be unique. The first to claim a name keeps it."""

    def __init__(self) -> None:
        self.records: list[Any] = []
        self.by_key: dict[str, Any] = {}

    def add(self, record: Record, kind: str) -> list[str]:
        """Add a record, and describe each clash. One that loses its name is `plugin:name`."""
        names, clashes = (record.name, *record.aliases), []
        if naming.key(record.name) in self.by_key:
            record = attrs.evolve(record, name=f"{record.plugin}:{record.name}")
        for name in names:
            self.by_key.setdefault(naming.key(f"{record.plugin}:{name}"), record)
            holder = self.by_key.setdefault(naming.key(name), record)
            if holder is record:
                continue
            if holder.plugin == record.plugin:
                advice = "it is defined twice, and the first counts"
            else:
                advice = f"{holder.plugin!r} keeps it; use {record.plugin}:{name} for the other"
            clashes.append(f"plugin {record.plugin!r} claims the {kind} name {name!r}: {advice}")
        if self.by_key[naming.key(record.name)] is record:
            self.records.append(record)
        return clashes

    def get(self, name: object) -> Any:
        if not isinstance(name, str):
            raise InputError(f"expected a name, not {name!r}")
        return self.by_key.get(naming.key(name))

    def known_elsewhere_as(self, name: str) -> list[Any]:
        wanted = naming.key(name)
        return [each for each in self.records if wanted in map(naming.key, each.elsewhere)]

    def names(self) -> list[str]:
        return [name for record in self.records for name in (record.name, *record.aliases)]


def scheme_scope(scheme: Scheme) -> object:
    """Schemes may share a name if they differ in their data, or in the estimands that they name."""
    return scheme.data, frozenset(scheme.truths or ())


class Catalogue:
    """One shelf of estimands, one of schemes per scope, and two per estimand.

    Derived estimands come after all others. The shelves of one also hold its base's methods and
    tests, as they are: a record is the shelf's own if it names the shelf's estimand.
    """

    def __init__(self, records: Iterable[Record]) -> None:
        self._shelves: dict[tuple[type[Record], object], Shelf] = {}
        self._heirs: dict[str, list[str]] = {}
        self.clashes: list[str] = []
        self.orphans: list[str] = []
        records = list(records)
        for record in records:
            if isinstance(record, Estimand) and not isinstance(record, Declaration):
                self._add(record)
        self._add_derived([record for record in records if isinstance(record, Declaration)])
        for record in records:
            if not isinstance(record, Estimand):
                self._add(record)

    def shelf(self, kind: type[Record], scope: object = None) -> Shelf:
        return self._shelves.get((kind, scope), Shelf())

    def records(self, kind: type[Record]) -> list[Any]:
        shelves = (shelf for (each, _), shelf in self._shelves.items() if each is kind)
        return [record for shelf in shelves for record in shelf.records]

    def estimand_meant(self, name: str, plugin: str | None) -> Any:
        """The estimand that a plugin means by a name: its own if it has one; None if none has."""
        estimands = self.shelf(Estimand)
        return estimands.get(f"{plugin}:{name}") or estimands.get(name)

    def _add_derived(self, waiting: list[Declaration]) -> None:
        """Add each as soon as its base is there, which may itself be derived."""

        def skip(record: Declaration, why: object) -> None:
            self.orphans.append(
                f"the estimand {record.name!r} of plugin {record.plugin!r} is skipped: {why}"
            )

        while ready := [each for each in waiting if self.estimand_meant(each.base, each.plugin)]:
            record = ready[0]
            waiting.remove(record)
            try:
                self._add(derived.derive(record, self.estimand_meant(record.base, record.plugin)))
            except PluginError as error:
                skip(record, error)
        for record in waiting:
            skip(record, f"no plugin defines its base {record.base!r}")
        for estimand in self.records(Estimand):
            for base in derived.lineage(estimand)[1:]:
                self._heirs.setdefault(base.name, []).append(estimand.name)

    def _add(self, record: Record) -> None:
        kind = next(kind for kind in KINDS if isinstance(record, kind))
        noun = KINDS[kind]
        scope = scheme_scope(record) if isinstance(record, Scheme) else None
        if isinstance(record, Procedure):
            estimand = self.estimand_meant(record.estimand, record.plugin)
            if estimand is None:
                self.orphans.append(
                    f"the {noun} {record.name!r} of plugin {record.plugin!r} is skipped: "
                    f"no plugin defines its estimand {record.estimand!r}"
                )
                return
            if record.estimand != estimand.name:
                record = attrs.evolve(record, estimand=estimand.name)
            scope, noun = estimand.name, f"{estimand.name} {noun}"
            for heir in self._heirs.get(estimand.name, ()):
                self._shelves.setdefault((kind, heir), Shelf()).add(record, noun)
        self.clashes += self._shelves.setdefault((kind, scope), Shelf()).add(record, noun)
