"""Running a command that a plugin adds, so that any fault of its own is one line with its name."""

import argparse
import contextlib
from collections.abc import Iterator

from fourfold.cli import messages, output
from fourfold.definitions.commands import Command
from fourfold.display import public, render
from fourfold.errors import FourfoldError, PluginError
from fourfold.registry import plugins

# What a sound command may raise at work. `main` reports these as it does for a built-in one.
_NO_FAULT = FourfoldError, MemoryError


def run(command: Command, parser: argparse.ArgumentParser, words: list[str]) -> int:
    """`parser` has no arguments yet, and `words` begin with the command's name."""
    with _blamed_on(command):
        parser.register("action", None, messages.Once)
        command.configure(parser)
        output.configure(parser)
    with _blamed_on(command, but=(*_NO_FAULT, SystemExit)):  # --help exits
        args = parser.parse_args(words[1:])
    with _blamed_on(command, but=_NO_FAULT):
        if (style := args.format) not in render.FORMATS:
            raise PluginError("it has an argument named 'format', which --format needs")
        report = command.run(args)
        if not isinstance(report, public.Report):
            raise PluginError(f"run returned a {type(report).__name__}, not a fourfold.Report")
        output.write(public.for_rendering(report), argparse.Namespace(format=style, words=words))
    return report.status


@contextlib.contextmanager
def _blamed_on(command: Command, but: tuple[type[BaseException], ...] = ()) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, but) and not isinstance(error, PluginError):
            raise
        raise PluginError(
            f"the command {command.name!r} of plugin {command.plugin!r} failed: "
            f"{plugins.cause(error)}"
        ) from error
