"""The commands that a failed one may have meant.

Nothing here runs for a command that works. The words of one that fails are sorted by what they
are (sorting.py), and laid out as the command wants them (layout.py). If it has no place for one
of them, the first command that does is used.

A guess is run only if it is the only one and has no doubts. Words that are moved or respelt raise
none. Whatever is supplied or changed raises one, as it could change a number; the exception is an
estimand that is the only one to fit, or that makes no difference to the test.
"""

import argparse
import contextlib
import itertools
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal

import attrs

from fourfold import registry
from fourfold.cli import layout, parsing, sorting
from fourfold.cli.layout import Guess
from fourfold.cli.parsing import Parser
from fourfold.cli.sorting import Sorted
from fourfold.data import contract, naming, typed
from fourfold.errors import InputError
from fourfold.inference.hypotheses import Decision
from fourfold.registry.commands import BUILT_IN, SPELLINGS

# What a command is also called. A plugin's command of the same name goes first.
_SYNONYMS = {"ci": "interval", "coverage": "evaluate", "size": "plan"}
# The name of each of these describes another command too, which gets the words that it cannot take.
_TWINS = {"sample-size": "plan"}
# The flags whose values lie between 0 and 1.
_CHANCES = ("--level", "--alpha", "--power", "--dropout", "--floor", "--limits-level")
_COMPLEMENTS = {"--alpha": "--level", "--level": "--alpha"}
_USUAL_POWER = "0.8"
_MOST_OFFERED = 6
_PLAIN_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")


def command_called(word: str) -> str | None:
    """The built-in command that has this word for another name or spelling."""
    names = {name: name for name in BUILT_IN} | SPELLINGS | _SYNONYMS
    return {naming.key(other): name for other, name in names.items()}.get(naming.key(word))


def for_words(words: list[str]) -> list[Guess]:
    """What may have been meant, the likeliest first. It is never the command as it was typed."""
    parsers = {name: parsing.built_in(name) for name in BUILT_IN}
    known = {flag: action for each in parsers.values() for flag, action in each.flags.items()}
    with warnings.catch_warnings(action="ignore"):
        if words[0] not in parsers:
            given = sorting.sort(words, known, takes_file=True)
            return _without_command(given, parsers)[:_MOST_OFFERED]
        own = parsers[words[0]].flags
        given = sorting.sort(words[1:], known | own, takes_file="--file" in own)
        guesses = _with_command(words[0], given, parsers)
        if (as_typed := _parsed(words)) and any(_parsed(g.words) == as_typed for g in guesses):
            return []
    return guesses[:_MOST_OFFERED]


def _with_command(command: str, given: Sorted, parsers: dict[str, Parser]) -> list[Guess]:
    if _placed(given, parsers[command]):
        guesses = _for_command(command, parsers[command], given)
        if guesses or not given.is_a_file_alone:
            return guesses
    if (twin := _TWINS.get(command)) and (guesses := _for_command(twin, parsers[twin], given)):
        return guesses
    given.doubts.insert(0, f"{command} does not take these arguments")
    for name, parser in parsers.items():
        if guesses := _for_command(name, parser, given):
            return guesses
    _refuse_flags_of_others(command, given, parsers)
    return []


def _without_command(given: Sorted, parsers: dict[str, Parser]) -> list[Guess]:
    """Data alone go to the first command that takes them. A name could be for any command."""
    if given.names or given.estimand:
        given.doubts.insert(0, "name the command")
    guesses = []
    for name, parser in parsers.items():
        guesses += _for_command(name, parser, given)
        if guesses and not given.doubts:
            break
    return guesses


def _refuse_flags_of_others(command: str, given: Sorted, parsers: dict[str, Parser]) -> None:
    """If a flag belongs to another command, show an example of its use."""
    for flag, *_ in given.flags:
        examples = (each for parser in parsers.values() for each in parser.examples)
        example = next((each for each in examples if flag in each.split()), None)
        if example and flag not in parsers[command].flags:
            raise InputError(f"{command} has no {flag}. A command that has is: {example}")


def _placed(given: Sorted, parser: Parser) -> Sorted | None:
    """The words with the flags as this command spells them; None if it has no place for one."""
    placed = Sorted(given.estimand, list(given.names), [], [], list(given.doubts))
    takes_data = "counts" in parser.positionals
    flags, sizes = list(given.flags), {}
    for word in given.values:
        name, sign, value = word.partition("=")
        if sign and f"--{name}" in parser.flags and not (takes_data and name in sorting.fields()):
            flags.append([f"--{name}", value])
        elif re.fullmatch(r"n\d", name) and not takes_data:
            sizes[name] = value
        elif takes_data or (sign and "--at" in parser.flags):
            placed.values.append(word)
        else:
            return None
    if sizes:
        if sorted(sizes) != ["n1", "n2"]:
            return None
        flags.append(["--n", f"{sizes['n1']},{sizes['n2']}"])
    for flag, *values in flags:
        if flag in parser.flags:
            placed.flags.append([flag, *values])
        elif _COMPLEMENTS.get(flag) in parser.flags and (rest := _complement(values)):
            placed.flags.append([_COMPLEMENTS[flag], rest])
            placed.doubts.append(f"this takes {_COMPLEMENTS[flag]} in place of {flag}")
        else:
            return None
    has_place_for_names = {"method", "test", "name", "what"} & set(parser.positionals) or (
        "--method" in parser.flags
    )
    if placed.names and not has_place_for_names:
        return None
    return placed


def _complement(values: list[str]) -> str | None:
    if values and _PLAIN_NUMBER.fullmatch(values[0]) and float(values[0]) < 1:
        return str(1 - Decimal(values[0]))
    return None


def _for_command(command: str, parser: Parser, words: Sorted) -> list[Guess]:
    if (given := _placed(words, parser)) is None:
        return []
    if "counts" in parser.positionals and not (given.values or given.has("--file")):
        return []
    _mark_percentages(given)
    if "--power" in parser.flags and not given.has("--power", "--width"):
        if not given.values:
            return []
        given.flags.append(["--power", _USUAL_POWER])
        given.doubts.append("give the power that is wanted")
    guesses = []
    for variant in _with_choices(given, parser):
        for data in _with_fields(variant):
            guesses += layout.commands(command, parser, data)
    return [guess for guess in guesses if _is_usable(guess.words)]


def _mark_percentages(given: Sorted) -> None:
    """A chance of 95 is likely to be 95%."""

    def marked(name: str, text: str) -> str:
        ends = text.split(":")
        if not (all(map(_PLAIN_NUMBER.fullmatch, ends)) and 1 < max(map(float, ends)) < 100):
            return text
        given.doubts.append(f"{name} = {text} is not between 0 and 1")
        return ":".join(f"{end}%" for end in ends)

    for each in given.flags:
        if each[0] in _CHANCES and each[1:]:
            each[1] = marked(each[0].removeprefix("--"), each[1])
    ranges = sorting.parameters()
    for i, word in enumerate(given.values):
        name, _, text = word.partition("=")
        if ranges.get(name) == (0, 1):
            given.values[i] = f"{name}={marked(name, text)}"


def _with_choices(given: Sorted, parser: Parser) -> Iterator[Sorted]:
    """A flag's choice is respelt. A one-sided alternative is offered on each side."""
    options, doubts = [], list(given.doubts)
    for flag, *values in given.flags:
        if values and (choice := sorting.same_choice(values[0], parser.flags[flag])):
            options.append([[flag, choice]])
        elif flag == "--alternative" and values and naming.key(values[0]).startswith(("one", "1")):
            options.append([[flag, "greater"], [flag, "less"]])
            doubts.append("say which side the alternative is on")
        else:
            options.append([[flag, *values]])
    for flags in itertools.product(*options):
        yield attrs.evolve(given, flags=list(flags), doubts=doubts)


def _with_fields(given: Sorted) -> Iterator[Sorted]:
    """Bare numbers could be events and sizes, or cells. Each form of one type is offered."""
    if not (given.values and all(map(_PLAIN_NUMBER.fullmatch, given.values))):
        yield given
        return
    doubts = [*given.doubts, "say what each number is"]
    for estimand in [given.estimand] if given.estimand else registry.estimands():
        forms = [f for f in contract.forms(estimand.data) if len(f.roles) == len(given.values)]
        for form in forms:
            named = [f"{role}={text}" for role, text in zip(form.roles, given.values, strict=True)]
            with contextlib.suppress(InputError):
                typed.parse(named, estimand.data, estimand.name)
                yield attrs.evolve(given, values=named, doubts=doubts)
        if forms:
            return


def _parsed(words: list[str]) -> argparse.Namespace | None:
    """The settings that the words give, whichever alias names the estimand."""
    try:
        args = parsing.parse(words)
        if getattr(args, "estimand", None):
            args.estimand = registry.get_estimand(args.estimand).name
    except InputError:
        return None
    return args


def _is_usable(words: list[str]) -> bool:
    """Whether the command parses, and its test takes its null."""
    if {"--help", "-h"} & set(words) or (args := _parsed(words)) is None:
        return False
    if hasattr(args, "test") and hasattr(args, "alternative") and args.null is not None:
        try:
            Decision.of(
                args.test, registry.get_estimand(args.estimand), args.null, args.alternative
            )
        except InputError:
            return False
    return True
