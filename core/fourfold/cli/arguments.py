"""Arguments that several commands take, and what they turn into."""

import argparse
import re
from decimal import Decimal
from typing import Any

from fourfold import registry
from fourfold.cli import messages
from fourfold.data import checks
from fourfold.definitions import Estimand, Method
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.errors import InputError

_AT = "a parameter's value, or its range as LOW:HIGH; one left out takes its whole range"


def number(text: str) -> float:
    """A number, or a percentage. 2.9% gives the very float that 0.029 does."""
    try:
        if text.endswith("%"):
            return float(Decimal(text.removesuffix("%")).scaleb(-2))
        return checks.parse_number(text)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def assignment(text: str) -> tuple[str, str]:
    name, sign, value = (part.strip() for part in text.partition("="))
    if not (name and sign and value):
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name, value


def _parameter(text: str) -> tuple[str, Any]:
    name, value = assignment(text)
    return name, _value_or_range(value)


def _value_or_range(text: str) -> Any:
    ends = tuple(map(number, text.split(":")))
    return ends if len(ends) > 1 else ends[0]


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


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", type=number, default=0.95, help="default: 0.95")


def add_scheme(parser: argparse.ArgumentParser, at: str = _AT) -> None:
    add_estimand(parser)
    parser.add_argument(
        "scheme",
        nargs="?",
        help="a name from fourfold list schemes; default: the first that has the parameters named",
    )
    parser.add_argument(
        "--at",
        "--within",
        type=_parameter,
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help=at,
    )


def add_design(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    add_scheme(parser)
    add_size(parser, several=several)
    add_limits(parser)


def add_size(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    repeat = "; repeat --n for several designs" if several else ""
    parser.add_argument(
        "--n",
        action="append" if several else messages.Once,
        default=None if several else DEFAULT_N,
        help=f"the sample size (default: {DEFAULT_N}); 50,40 is two unequal groups, and 5,5/4,6 "
        f"two strata of two groups{repeat}",
    )


def add_sampling(parser: argparse.ArgumentParser) -> None:
    """How the data were sampled."""
    parser.add_argument(
        "--scheme", help="how the data were sampled: a name from fourfold list schemes"
    )
    parser.add_argument("--n", help="the design's sample size, for a method that needs it")


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--limits",
        type=assignment,
        action="append",
        metavar="NAME=FILE",
        help="take a file of limits from other software as the method NAME; may be repeated",
    )
    parser.add_argument(
        "--limits-level",
        type=number,
        metavar="LEVEL",
        help="the level of those limits; default: the file's column level, or else 0.95",
    )


def add_simulation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--simulate",
        type=number,
        metavar="DRAWS",
        help="estimate from this many random outcomes at each point, in place of an exact sum",
    )
    parser.add_argument("--seed", type=number, help="of the draws; the default is fixed")


def add_sides(parser: argparse.ArgumentParser) -> None:
    """The level and the sides of an interval."""
    add_level(parser)
    parser.add_argument(
        "--alternative",
        choices=checks.ALTERNATIVES,
        default="two-sided",
        help="greater is a lower bound alone, and less an upper one; default: two-sided",
    )


def add_test(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", help="a name from fourfold list tests, or an interval method")


def add_hypothesis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--null",
        type=_value_or_range,
        help="default: the value for no effect; two margins go as --null -0.1:0.1",
    )
    parser.add_argument(
        "--alternative",
        choices=checks.ALTERNATIVES_OF_A_TEST,
        default="two-sided",
        help="default: two-sided",
    )


def refuse_unclear_null(args: argparse.Namespace) -> None:
    """For a ratio, 20% could mean 0.2, 0.8 or 1.2. Two margins, as 80%:125%, are clear."""
    given = re.search(r"--null[ =]([^\s:]+%)(\s|$)", " ".join(args.words))
    if given and (estimand := registry.get_estimand(args.estimand)).scale == "log":
        raise InputError(
            f"--null {given[1]} could be {estimand.name} itself or a change in it; give the ratio "
            "as a number, such as 1.2 for 20% more or 0.8 for 20% less"
        )


def within(args: argparse.Namespace) -> dict[str, Any] | None:
    return as_mapping("--at", args.at)


def methods(names: list[str], estimand: str | Estimand, scheme: str | None = None) -> list[Method]:
    """The methods named, each once. "all" stands for every one, the slow ones too."""
    groups = (
        registry.methods(estimand, scheme)
        if name == "all"
        else [registry.get_method(name, estimand)]
        for name in names
    )
    return list({method.label: method for group in groups for method in group}.values())
