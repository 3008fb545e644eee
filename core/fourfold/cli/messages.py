"""What any command may say on standard error."""

import argparse
import contextlib
import sys
from typing import Any

from fourfold.data import checks
from fourfold.display import tables

# What the current command has said, which its HTML page repeats.
_told: list[str] = []


class Once(argparse.Action):
    """Store a flag's value, and warn if that replaces another."""

    def __call__(self, parser: Any, args: Any, value: Any, flag: str | None = None) -> None:
        given = vars(args).setdefault("_given", set())
        if flag and self.dest in given:
            checks.warn(f"{flag} takes one value and is given twice; only the last one counts")
        given.add(self.dest)
        setattr(args, self.dest, value)


def tell(*messages: str) -> None:
    """Say something on standard error, apart from the results."""
    _told.extend(messages)
    for message in messages:
        with contextlib.suppress(OSError):
            print(f"fourfold: {tables.printable(message)}", file=sys.stderr)


def offer(message: str, commands: list[str]) -> None:
    """Say something, and then give commands on lines of their own, ready to paste."""
    tell(message)
    for command in commands:
        with contextlib.suppress(OSError):
            print(f"  {tables.printable(command)}", file=sys.stderr)


def told() -> list[str]:
    return list(_told)


def forget() -> None:
    _told.clear()
