"""Putting sorted words in the places that a command has for them, and finding their estimand."""

import contextlib
import itertools

import attrs

from fourfold import registry
from fourfold.cli import sorting
from fourfold.cli.parsing import Parser
from fourfold.cli.sorting import Sorted
from fourfold.data import contract, typed
from fourfold.definitions import Estimand, HypothesisTest
from fourfold.definitions.derived import DerivedEstimand
from fourfold.definitions.records import arguments
from fourfold.errors import InputError, UnknownNameError


@attrs.frozen
class Guess:
    """A whole command. It may be run unasked only if there are no doubts."""

    words: list[str]
    doubts: list[str]


def commands(command: str, parser: Parser, given: Sorted) -> list[Guess]:
    """The command for the estimand that is named; or for each that fits, if it needs one."""
    if given.estimand or "estimand" not in parser.positionals:
        guess = _laid_out(command, parser, given, given.estimand)
        return [guess] if guess else []
    if given.is_a_file_alone or not (given.names or given.values) or given.has("--kind"):
        return []
    fitting = {e: g for e in registry.estimands() if (g := _laid_out(command, parser, given, e))}
    for flag, *values in given.flags:
        if flag == "--scheme" and values:
            fitting = {e: g for e, g in fitting.items() if _serves(values[0], e)}
    # A derived estimand has whatever its base has, so it counts only where no base fits.
    fitting = {e: g for e, g in fitting.items() if not isinstance(e, DerivedEstimand)} or fitting
    tests_no_effect = "test" in parser.positionals and not given.has("--null", "--width")
    if fitting and tests_no_effect and (estimand := _any_will_do(given.names, list(fitting))):
        return [fitting[estimand]]
    doubts = ["name the estimand"] if len(fitting) > 1 else []
    return [Guess(guess.words, guess.doubts + doubts) for guess in fitting.values()]


def _any_will_do(names: list[str], estimands: list[Estimand]) -> Estimand | None:
    """If one function tests no effect for them all, the estimand that it is most at home with."""
    try:
        tests = {e: registry.get_procedure(HypothesisTest, names[0], e) for e in estimands}
    except (IndexError, UnknownNameError):
        return None
    if len({(test.function, estimand.data) for estimand, test in tests.items()}) > 1:
        return None
    return min(estimands, key=lambda estimand: bool(tests[estimand].no_effect_only))


def _laid_out(
    command: str, parser: Parser, given: Sorted, estimand: Estimand | None
) -> Guess | None:
    """Each word in its place; or None, if one of them does not go with this estimand."""
    slots: dict[str, list[str]] = {dest: [] for dest in parser.positionals}
    flags, doubts = list(given.flags), list(given.doubts)
    procedure = next((dest for dest in ("method", "test", "name") if dest in slots), None)
    for name in given.names:
        if "what" in slots and (choice := sorting.same_choice(name, parser.positionals["what"])):
            slots["what"].append(choice)
        elif estimand is None:
            return None
        elif procedure and not slots[procedure] and _has(estimand, name, procedure):
            slots[procedure].append(name)
        elif "--method" in parser.flags and (name == "all" or _has(estimand, name, "method")):
            flags.insert(len(flags) - len(given.flags), ["--method", name])
        elif "scheme" in slots and _serves(name, estimand):
            slots["scheme"].append(name)
        else:
            return None
    if procedure and not slots[procedure]:
        if procedure == "name" or not (estimand and estimand.default_method):
            return None
        slots[procedure].append(estimand.default_method)
        doubts.append(f"name the {procedure}")
    if "counts" in slots:
        if given.values and not _takes_counts(estimand, given.values):
            return None
        slots["counts"] = given.values
    elif given.values:
        if not (estimand and _takes_parameters(command, estimand, given.values)):
            return None
        flags.insert(0, ["--at", *given.values])
    if estimand and "estimand" in slots:
        slots["estimand"].append(estimand.name)
    elif estimand:
        flags.append(["--estimand", estimand.name])
    return Guess([command, *itertools.chain(*slots.values(), *flags)], doubts)


def _has(estimand: Estimand, name: str, slot: str) -> bool:
    """Whether it has a method of this name, or a test if the slot is not for methods alone."""
    if slot != "method":
        with contextlib.suppress(UnknownNameError):
            return bool(registry.get_procedure(HypothesisTest, name, estimand))
    try:
        return bool(registry.get_method(name, estimand))
    except InputError as error:
        # A name that it has twice over, or with a wrong option, must not pass to another estimand.
        return not getattr(error, "_kind", "")


def _serves(scheme: str, estimand: Estimand) -> bool:
    try:
        return bool(registry.get_scheme(scheme, estimand))
    except InputError:
        return False


def _takes_counts(estimand: Estimand | None, words: list[str]) -> bool:
    if estimand is None:
        return any(_takes_counts(each, words) for each in registry.estimands())
    kind = estimand.data
    if not typed.fits(words, kind) or typed.fractions(words, kind):
        return False
    if contract.declared(kind).stratified:  # a lone stratum is a table
        return len(words) > len(typed.pattern(kind).split()) and (
            "=" not in words[0] or "," in words[0]
        )
    return True


def _takes_parameters(command: str, estimand: Estimand, words: list[str]) -> bool:
    names = dict.fromkeys(word.partition("=")[0] for word in words)
    try:
        scheme = registry.scheme_with(None, estimand, names)
    except InputError:
        return False
    if command == "detectable":  # it solves for the one that is left out
        return names.keys() < scheme.parameters.keys()
    other_form = arguments(scheme.other_form) if scheme.other_form else ()
    return names.keys() <= {*scheme.parameters, *other_form}
