"""A command that a plugin adds to the command line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import attrs

from fourfold.definitions.records import Record
from fourfold.errors import InputError

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

    from fourfold.display.public import Report


def _as_lines(text: str | Iterable[str]) -> tuple[str, ...]:
    return tuple(text.splitlines() if isinstance(text, str) else text)


@attrs.frozen(eq=False, repr=False)
class Command(Record):
    """A command, `fourfold NAME`, for the hook `fourfold_commands` to return.

    Attributes
    ----------
    configure
        Adds the command's arguments to an `argparse` parser. `--format` is added for it.
    run
        Takes the parsed arguments and returns a `Report`. For bad input it raises `InputError`.
    summary, examples
        A line for `fourfold --help`, and whole command lines for the command's own help.

    Examples
    --------
    >>> ff.Command(
    ...     "odds",
    ...     configure=lambda parser: parser.add_argument("p", type=float),
    ...     run=lambda args: ff.Report([{"odds": args.p / (1 - args.p)}]),
    ...     summary="Turn a risk into odds.",
    ...     examples=["fourfold odds 0.2"],
    ... )
    <Command odds>
    """

    configure: Callable[[ArgumentParser], object]
    run: Callable[[Namespace], Report]
    examples: tuple[str, ...] = attrs.field(default=(), converter=_as_lines, kw_only=True)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name in (self.name, *self.aliases):
            if not re.fullmatch(r"[^\s-]\S*", name) or not name.isprintable():
                raise InputError(f"a command's name is one word, and no flag; {name!r} is not")
        if not callable(self.configure) or not callable(self.run):
            raise InputError(f"the command {self.name!r} needs two functions, configure and run")
        if not all(isinstance(text, str) for text in (self.summary, *self.examples)):
            raise InputError(f"the summary and the examples of {self.name!r} must be text")
