"""The names of the commands: those that are built in, and those that plugins add.

The hook is called only when a command is wanted that is not built in, or all are to be listed.
So it costs other uses no time, and a fault in it leaves the plugin's other records alone.
"""

import attrs

from fourfold.data import checks
from fourfold.definitions.commands import Command
from fourfold.definitions.records import Record
from fourfold.registry import plugins
from fourfold.registry.catalogue import Shelf
from fourfold.registry.loading import loaded_plugins

# The module in cli/ of each, which is imported only when it is needed.
BUILT_IN = {
    "list": "listing",
    "describe": "describe",
    "analyse": "analyse",
    "interval": "interval",
    "evaluate": "evaluate",
    "compare": "compare",
    "worst-case": "worst_case",
    "test": "test",
    "power": "power",
    "plan": "plan",
    "detectable": "detectable",
    "sample-size": "sample_size",
    "check": "check",
    "outcomes": "outcomes",
    "identify": "identify",
}

SPELLINGS = {"analyze": "analyse"}


def added_by_plugins() -> Shelf:
    """Warn of each fault and clash. A built-in name finds a bare `Record`, which is not listed."""
    shelf = Shelf()
    for name in (*BUILT_IN, *SPELLINGS):
        shelf.add(Record(name, plugin="fourfold"), "command")
    shelf.records.clear()
    for plugin in loaded_plugins():
        commands, problems = _offered(plugin)
        for command in commands:
            problems += shelf.add(command, "command")
        for problem in problems:
            checks.warn(problem)
    return shelf


def _offered(plugin: plugins.Plugin) -> tuple[list[Command], list[str]]:
    """The sound commands of one plugin, and what is wrong with the rest."""
    if plugin.source is None:
        return [], []
    commands, faults = [], []
    try:
        manager = plugins.manager_of(plugin.source, plugin.name)
        for each in plugins.returned(manager, plugins.COMMANDS_HOOK):
            if isinstance(each, Command):
                commands.append(attrs.evolve(each, plugin=plugin.name))
            else:
                faults.append(f"{plugins.COMMANDS_HOOK} returned {each!r}, which is no Command")
    except (Exception, SystemExit) as error:
        faults.append(plugins.cause(error))
    return commands, [
        f"a command of plugin {plugin.name!r} is skipped: {why}" for why in faults[:1]
    ]
