"""The --format flag, and writing a report in that format."""

import argparse
import contextlib
import itertools
import os
import sys
from collections.abc import Iterator

import attrs

from fourfold.cli import messages
from fourfold.display import render
from fourfold.display.render import Report
from fourfold.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """This comes before a command's words are read, so its messages are counted from here."""
    messages.forget()
    parser.add_argument("--format", choices=render.FORMATS, default="table", help="default: table")


def write(report: Report, args: argparse.Namespace) -> None:
    """`args.words` is the command as it was typed."""
    if args.format == "html":
        _print(_page(report, args))
        return
    if args.format != "table":
        messages.tell(*report.caveats)
    _print(
        render.lines(attrs.evolve(report, caveats=[*report.caveats, *report.hints]), args.format)
    )


def _page(report: Report, args: argparse.Namespace) -> Iterator[str]:
    # These are slow to import, and no other format needs them.
    from fourfold.cli import plots
    from fourfold.display import page

    pictures = []
    if report.plotted is not None:
        try:
            pictures = plots.svgs(report.plotted, args)
        except Exception as error:  # whatever stops the plot, the answer must not be lost
            messages.tell(f"the page has no plot: {error}")
    return page.lines(report, args.words, messages.told(), pictures)


def _print(lines: Iterator[str]) -> None:
    try:
        while some := list(itertools.islice(lines, 4096)):
            print("\n".join(some), flush=True)
    except OSError as error:
        # Python flushes again on exit, so give that a place to go.
        with contextlib.suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # which means that the reader has seen enough
            raise InputError(f"cannot write the output: {error.strerror or error}") from None
