"""The command line. Each command is a module with `configure(parser)` and `run(args)`.

A module's docstring is its help: a line on what it does, and then examples. A plugin's command
is a `Command`, which added.py runs.
"""

import argparse
import contextlib
import importlib
import io
import re
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

import fourfold
from fourfold.cli import messages, output
from fourfold.data import naming
from fourfold.definitions.commands import Command
from fourfold.display import tables
from fourfold.errors import FourfoldError, FourfoldWarning, InputError
from fourfold.registry.commands import BUILT_IN, SPELLINGS, added_by_plugins

_EXAMPLES = """examples:
  fourfold list --estimand OR
  fourfold analyse 7/34 1/34
  fourfold evaluate gart OR multinomial --n 20
  fourfold compare RD binomial --n 30 --at p1=0.01:0.2 p2=0.01:0.2

Each command has its own --help."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=layout, allow_abbrev=False, **settings)
        # argparse would take -1e-2 or -0.1:0.1 for a flag, and has no public setting for this.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _module(command: str) -> ModuleType:
    return importlib.import_module(f"fourfold.cli.{BUILT_IN[command]}")


def _parser(wanted: str | None, added: Sequence[Command] = ()) -> argparse.ArgumentParser:
    """The parser of the built-in command that is `wanted`; or one that only lists them all."""
    parser = _Parser(
        prog="fourfold",
        description="Confidence intervals for proportions and 2x2 tables, with exact coverage.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"fourfold {fourfold.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in [wanted] if wanted else BUILT_IN:
        module = _module(name)
        summary, _, examples = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(name, help=summary, description=summary, epilog=examples)
        if name == wanted:
            command.register("action", None, messages.Once)
            module.configure(command)
            output.configure(command)
    for each in added:
        commands.add_parser(each.name, help=tables.printable(each.summary).replace("%", "%%"))
    return parser


def _run_added(argv: list[str]) -> int:
    from fourfold.cli import added

    shelf = added_by_plugins()
    command = shelf.get(argv[0])
    if not isinstance(command, Command):
        raise naming.unknown("command", argv[0], [*BUILT_IN, *shelf.names()])
    examples = "\n  ".join(["examples:", *command.examples]) if command.examples else None
    parser = _Parser(prog=f"fourfold {command.name}", description=command.summary, epilog=examples)
    return added.run(command, parser, argv)


def _run(argv: list[str]) -> int:
    if argv and not argv[0].startswith("-"):
        argv[0] = SPELLINGS.get(argv[0], argv[0])
        if argv[0] not in BUILT_IN:
            return _run_added(argv)
        parser = _parser(argv[0])
    else:
        parser = _parser(None, () if argv == ["--version"] else added_by_plugins().records)
    args, rest = parser.parse_known_args(argv)
    # argparse leaves over optional words that follow a flag.
    if hasattr(args, "counts") and all(re.match(r"-?[\d.]|\w+=", each) for each in rest):
        args.counts = args.counts + rest
    elif len(rest) == 1 and not rest[0].startswith("-") and getattr(args, "scheme", "") is None:
        args.scheme = rest[0]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if args.command is None:
        parser.print_help()
        return 0
    args.words = argv
    with _methods_from_files(args):
        return _answer(args)


def _methods_from_files(args: argparse.Namespace) -> contextlib.AbstractContextManager[None]:
    if not getattr(args, "limits", None) and getattr(args, "limits_level", None) is None:
        return contextlib.nullcontext()
    from fourfold.cli import limits

    return limits.registered(args)


def _answer(args: argparse.Namespace) -> int:
    report = _module(args.command).run(args)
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
