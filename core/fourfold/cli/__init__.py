"""The command line. Each command is a module with `configure(parser)` and `run(args)`.

A module's docstring is its help: a line on what it does, and then examples. A plugin's command
is a `Command`, which added.py runs. If a command fails, guesses.py looks for what was meant.
"""

import argparse
import contextlib
import io
import shlex
import sys
import warnings
from collections.abc import Sequence

from fourfold.cli import arguments, messages, output, parsing
from fourfold.data import naming
from fourfold.definitions.commands import Command
from fourfold.errors import FourfoldError, FourfoldWarning, InputError
from fourfold.registry.commands import BUILT_IN, SPELLINGS, added_by_plugins


def _run(words: list[str]) -> int:
    if not words or words[0].startswith("-"):
        parser = parsing.overview(() if words == ["--version"] else added_by_plugins().records)
        parser.parse_args(words)
        parser.print_help()
        return 0
    words = [SPELLINGS.get(words[0], words[0]), *words[1:]]
    if words[0] in BUILT_IN:
        try:
            return _answer(parsing.parse(words), words)
        except InputError as error:
            return _run_what_was_meant(words, error)
    shelf = added_by_plugins()
    if isinstance(command := shelf.get(words[0]), Command):
        from fourfold.cli import added

        return added.run(command, parsing.for_added(command), words)
    commands = [*BUILT_IN, *shelf.names()]
    match words:
        case ["version"]:
            return _run(["--version"])
        case ["help"] | ["help", "help" | "--help" | "-h"]:
            return _run([])
        case ["help", topic, *_] if shelf.get(topic):
            return _run([SPELLINGS.get(topic, shelf.get(topic).name), "--help"])
        case ["help", *topic]:
            return _run(["describe", *topic])
    return _run_what_was_meant(words, naming.unknown("command", words[0], commands))


def _run_what_was_meant(words: list[str], error: InputError) -> int:
    """Run the one command that failed words must mean, or offer those that they may mean."""
    from fourfold.cli import guesses

    if words[0] not in BUILT_IN and (command := guesses.command_called(words[0])):
        return _run([command, *words[1:]])
    if not (found := guesses.for_words(words)):
        raise error
    first, lines = found[0], [shlex.join(["fourfold", *guess.words]) for guess in found]
    if len(found) == 1 and not first.doubts:
        args = parsing.parse(first.words)
        messages.tell(f"taken as: {lines[0]}")
        return _answer(args, first.words)
    which = "this" if len(found) == 1 else "one of these"
    messages.offer(f"error: {'; '.join(first.doubts) or error}. Did you mean {which}?", lines)
    return 2


def _methods_from_files(args: argparse.Namespace) -> contextlib.AbstractContextManager[None]:
    if not getattr(args, "limits", None) and getattr(args, "limits_level", None) is None:
        return contextlib.nullcontext()
    from fourfold.cli import limits

    return limits.registered(args)


def _answer(args: argparse.Namespace, words: list[str]) -> int:
    args.words = words
    arguments.refuse_unclear_null(args)
    with _methods_from_files(args):
        report = parsing.module(args.command).run(args)
        output.write(report, args)
    return report.status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8, so that no label loses a letter to the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        with warnings.catch_warnings(action="default", category=FourfoldWarning):
            warnings.showwarning = lambda message, *_, **__: messages.tell(f"warning: {message}")
            return _run(list(sys.argv[1:] if argv is None else argv))
    except FourfoldError as error:
        messages.tell(f"error: {error}")
        return 2
    except MemoryError:
        messages.tell("error: this needs more memory than there is")
        return 2
    except KeyboardInterrupt:
        messages.tell("interrupted")
        return 130
