"""The command line. Each command is a module with `configure(parser)` and `run(args)`.

A module's docstring is its help: a line on what it does, and then examples.
"""

import argparse
import contextlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import fourfold
from fourfold import _names, _render
from fourfold.cli import (
    arguments,
    check,
    compare,
    describe,
    evaluate,
    interval,
    listing,
    sample_size,
    test,
    worst_case,
)
from fourfold.errors import FourfoldError, FourfoldWarning, InputError

_COMMANDS = {
    "list": listing,
    "describe": describe,
    "interval": interval,
    "evaluate": evaluate,
    "compare": compare,
    "worst-case": worst_case,
    "test": test,
    "sample-size": sample_size,
    "check": check,
}

_EXAMPLES = """examples:
  fourfold list --estimand OR
  fourfold interval OR 10/50 15/150
  fourfold evaluate gart OR multinomial --n 20
  fourfold compare RD binomial --n 30 --at p1=0.01:0.2 p2=0.01:0.2

Each command has its own --help."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="fourfold",
        description="Confidence intervals for proportions and 2x2 tables, with exact coverage.",
        epilog=_EXAMPLES,
        formatter_class=layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fourfold {fourfold.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary, _, examples = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=examples,
            formatter_class=layout,
            allow_abbrev=False,
        )
        module.configure(command)
        command.add_argument(
            "--format", choices=_render.FORMATS, default="table", help="default: table"
        )
    return parser


def _run(argv: list[str]) -> int:
    if argv and not argv[0].startswith("-") and argv[0] not in _COMMANDS:
        raise _names.unknown("command", argv[0], _COMMANDS)
    parser = _parser()
    args, rest = parser.parse_known_args(argv)
    # argparse leaves over counts that follow an option or start with a minus sign.
    if hasattr(args, "counts") and all(re.match(r"-?[\d.]", each) for each in rest):
        args.counts += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if args.command is None:
        parser.print_help()
        return 0
    report = _COMMANDS[args.command].run(args)
    if args.format != "table":
        arguments.tell(*report.caveats)
    print(_render.render(report, args.format), flush=True)
    return report.status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8, so that no label loses a letter to the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        with warnings.catch_warnings(action="default", category=FourfoldWarning):
            warnings.showwarning = lambda message, *_, **__: arguments.tell(f"warning: {message}")
            return _run(list(sys.argv[1:] if argv is None else argv))
    except FourfoldError as error:
        arguments.tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        arguments.tell("interrupted")
        return 130
    except BrokenPipeError:
        # The reader has seen enough. Python flushes again on exit, so give that a place to go.
        with contextlib.suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
