"""What a report says of its sources: methods' and tests' definitions and notes, and versions."""

import re
from collections.abc import Iterable
from importlib import metadata

import attrs

import fourfold
from fourfold import registry
from fourfold.definitions import HypothesisTest, inheritance
from fourfold.definitions.records import Procedure
from fourfold.display.render import Mention
from fourfold.errors import InputError
from fourfold.registry import plugins

# The libraries that the numbers come from.
_LIBRARIES = ("numpy", "scipy")
_AS = re.compile(r"^As `([\w-]+)`")


@attrs.frozen
class Definition:
    heading: str
    paragraphs: tuple[str, ...]


def definitions(mentions: Iterable[Mention]) -> list[Definition]:
    """Each one once; and then those that they rest on, as in "As `mee`, with ..."."""
    found: list[Definition] = []
    waiting = list(mentions)
    while waiting:
        definition, rests_on = _definition(waiting.pop(0))
        if definition not in found:
            found.append(definition)
            waiting += rests_on
    return found


def notes(mentions: Iterable[Mention]) -> list[str]:
    """What these methods and tests ask to have printed under their results, each sentence once."""
    records = filter(None, map(_record, mentions))
    return list(dict.fromkeys(note for record in records for note in record.notes))


def _definition(mention: Mention) -> tuple[Definition, list[Mention]]:
    """A derived estimand's method is defined as its base's."""
    subject = f"The {mention.name} {mention.kind} for"
    if (record := _record(mention)) is None:
        return Definition(f"{subject} {mention.estimand}", ("No plugin defines it.",)), []
    while base := inheritance.source(record):
        record = base
    credit = [f"Credit: {record.reference}"] if record.reference else []
    texts = (*paragraphs(record), *credit) or ("Its plugin gives no definition.",)
    # Only "As `name`" is surely of the same estimand: "the groups' `wald` intervals" are not.
    named = [Mention(n, record.estimand, mention.kind) for n in _AS.findall(record.summary)]
    return Definition(f"{subject} {record.estimand}", texts), list(filter(_record, named))


def _record(mention: Mention) -> Procedure | None:
    try:
        estimand = registry.get_estimand(mention.estimand)
        if mention.kind == "test":
            return registry.get_procedure(HypothesisTest, mention.name, estimand)
        return registry.get_method(mention.name, estimand)
    except InputError:  # it need not be registered
        return None


def paragraphs(record: Procedure) -> list[str]:
    """The summary, and whatever the function's docstring adds to it."""
    described = [" ".join(each.split()) for each in record.description.split("\n\n")]
    return [each for each in dict.fromkeys([record.summary, *described]) if each]


def versions() -> list[str]:
    """A line for each distribution that a loaded plugin comes from, and one for the libraries."""
    own = f"fourfold {fourfold.__version__}"
    sources = {}
    for entry in plugins.entry_points()[0]:
        if dist := entry.dist:
            sources[entry.value] = own if dist.name == "fourfold" else f"{dist.name} {dist.version}"
    found: dict[str, list[str]] = {own: []}
    for plugin in registry.loaded_plugins():
        if plugin.status == "loaded":
            source = sources.get(plugin.origin, "Added for this command")
            found.setdefault(source, []).append(plugin.name)
    lines = [
        f"{source}, with the plugin{'s' if len(names) > 1 else ''} {', '.join(names)}"
        if names
        else source
        for source, names in found.items()
    ]
    return [*lines, ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)]
