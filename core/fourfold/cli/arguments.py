"""Arguments that several commands take, and what they turn into."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fourfold import _batches, _render, registry
from fourfold.definitions import Estimand, Method
from fourfold.errors import InputError
from fourfold.evaluation.design import DEFAULT_N
from fourfold.inference import ALTERNATIVES
from fourfold.plot import canvas

_PLOT_TYPES = (".png", ".svg", ".pdf")


def tell(*messages: str) -> None:
    """Say something on standard error, apart from the results."""
    for message in messages:
        print(f"fourfold: {_render.printable(message)}", file=sys.stderr)


def number(text: str) -> int | float:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


def _size(text: str) -> Any:
    sizes = tuple(map(number, text.split(",")))
    return sizes if len(sizes) > 1 else sizes[0]


def assignment(text: str) -> tuple[str, str]:
    name, sign, value = (part.strip() for part in text.partition("="))
    if not (name and sign and value):
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name, value


def _parameter(text: str) -> tuple[str, Any]:
    name, value = assignment(text)
    ends = tuple(map(number, value.split(":")))
    return name, ends if len(ends) > 1 else ends[0]


def _plot_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in _PLOT_TYPES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in {', '.join(_PLOT_TYPES)}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
    return path


def as_mapping(flag: str, pairs: list[tuple[str, Any]] | None) -> dict[str, Any] | None:
    if pairs is None:
        return None
    names = [name for name, _ in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{flag} gives {twice[0]} twice")
    return dict(pairs)


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", help="a name from fourfold list; options go as lyles:kappa=0.3")


def add_estimand(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("estimand", help="a name from fourfold list estimands")


def add_counts(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "counts", nargs="*", metavar="EVENTS/SIZE", help="one per group, group 1 first"
    )
    parser.add_argument(
        "--alternative", choices=ALTERNATIVES, default="two-sided", help="default: two-sided"
    )


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", type=number, default=0.95, help="default: 0.95")


def add_design(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    add_estimand(parser)
    parser.add_argument("scheme", help="a name from fourfold list schemes")
    parser.add_argument(
        "--n",
        type=_size,
        action="append" if several else "store",
        default=None if several else DEFAULT_N,
        help=f"the sample size (default: {DEFAULT_N}); 50,40 is two unequal groups"
        + "; repeat --n to compare several designs" * several,
    )
    parser.add_argument(
        "--at",
        "--within",
        type=_parameter,
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="a parameter's value, or its range as LOW:HIGH; one left out takes its whole range",
    )
    add_level(parser)


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=_plot_path, metavar="PATH", help="also draw to a PNG, SVG or PDF file"
    )


def plotter(path: Path | None) -> Callable[[Callable[[], Any]], None]:
    """A function that draws to `path`, if there is one. A missing extra is reported here, before
    any work is done."""
    if path is None:
        return lambda draw: None
    pyplot = canvas.pyplot()
    pyplot.switch_backend("agg")

    def save(draw: Callable[[], Any]) -> None:
        try:
            draw()
            pyplot.savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"cannot write {str(path)!r}: {error.strerror}") from None
        finally:
            pyplot.close()

    return save


def data(counts: list[str], estimand: Estimand) -> Any:
    """Fill the fields of the estimand's data type, in order, from ``10/50 15/150``."""
    names = _batches.field_names(estimand.data)
    parts = [count.split("/") for count in counts]
    paired = len(names) % 2 or all(len(each) == 2 for each in parts)
    if sum(map(len, parts)) != len(names) or not paired:
        form = " ".join("/".join(names[i : i + 2]) for i in range(0, len(names), 2))
        raise InputError(
            f"{estimand.name} takes counts as {form}, not {' '.join(counts) or 'none'}"
        )
    values = {}
    for name, text in zip(names, (text for each in parts for text in each), strict=True):
        try:
            values[name] = number(text)
        except argparse.ArgumentTypeError as error:
            raise InputError(f"{name} = {error}") from None
    return estimand.data(**values)


def methods(names: list[str], estimand: str | Estimand) -> list[Method]:
    """The methods named, each once. "all" stands for every one, the slow ones too."""
    groups = (
        registry.methods(estimand) if name == "all" else [registry.get_method(name, estimand)]
        for name in names
    )
    return list({method.label: method for group in groups for method in group}.values())
