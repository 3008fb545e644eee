"""The parsers of the commands, and what they make of a command's words."""

import argparse
import importlib
import re
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

import fourfold
from fourfold.cli import arguments, messages, output
from fourfold.data import typed
from fourfold.definitions.commands import Command
from fourfold.display import tables
from fourfold.errors import InputError
from fourfold.registry.commands import BUILT_IN

_EXAMPLES = """examples:
  fourfold list --estimand OR
  fourfold analyse 7/34 1/34
  fourfold evaluate gart OR multinomial --n 20
  fourfold compare RD binomial --n 30 --at p1=0.01:0.2 p2=0.01:0.2

For a command's flags and examples, type fourfold help COMMAND."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=layout, allow_abbrev=False, **settings)
        # argparse would take -1e-2 or -0.1:0.1 for a flag, and has no public setting for this.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)
        # This lets a plugin's command take 10% wherever it says type=float.
        self.register("type", float, lambda text: float(arguments.number(text)))

    def error(self, message: str) -> NoReturn:
        message += f" (see {self.prog} --help)"
        if self.examples and "are required" in message:
            message += f". For example: {self.examples[0]}"
        raise InputError(message)

    @property
    def examples(self) -> list[str]:
        return [line.strip() for line in (self.epilog or "").splitlines() if line.startswith(" ")]

    @property
    def flags(self) -> dict[str, argparse.Action]:
        return {flag: action for action in self._actions for flag in action.option_strings}

    @property
    def positionals(self) -> dict[str, argparse.Action]:
        return {action.dest: action for action in self._actions if not action.option_strings}


def module(command: str) -> ModuleType:
    return importlib.import_module(f"fourfold.cli.{BUILT_IN[command]}")


def _summary_and_examples(command: str) -> tuple[str, str]:
    summary, _, examples = (module(command).__doc__ or "").partition("\n\n")
    return summary, examples


def overview(added: Sequence[Command]) -> Parser:
    """A parser that only lists the commands, and gives the version."""
    parser = Parser(
        prog="fourfold",
        description="Confidence intervals for proportions and 2x2 tables, with exact coverage.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"fourfold {fourfold.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in BUILT_IN:
        commands.add_parser(name, help=_summary_and_examples(name)[0])
    for each in added:
        commands.add_parser(each.name, help=tables.printable(each.summary).replace("%", "%%"))
    return parser


def built_in(command: str) -> Parser:
    summary, examples = _summary_and_examples(command)
    parser = Parser(prog=f"fourfold {command}", description=summary, epilog=examples)
    parser.register("action", None, messages.Once)
    module(command).configure(parser)
    output.configure(parser)
    return parser


def for_added(command: Command) -> Parser:
    """It has no arguments yet."""
    examples = "\n  ".join(["examples:", *command.examples]) if command.examples else None
    return Parser(prog=f"fourfold {command.name}", description=command.summary, epilog=examples)


def parse(words: list[str]) -> argparse.Namespace:
    """`words` begin with the name of a built-in command."""
    parser = built_in(words[0])
    args, rest = parser.parse_known_args(words[1:], argparse.Namespace(command=words[0]))
    # argparse leaves over optional words that follow a flag.
    if hasattr(args, "counts") and all(re.match(r"-?[\d.]|\w+=", each) for each in rest):
        args.counts = typed.without_separators(args.counts + rest)
    elif len(rest) == 1 and not rest[0].startswith("-") and getattr(args, "scheme", "") is None:
        args.scheme = rest[0]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args
