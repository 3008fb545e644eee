"""Sorting the words of a command that failed by what they are, wherever they stand.

In ``evaluate RD wald --p1 0.6 --json``, RD is an estimand, wald is some other name, ``--p1 0.6``
is the assignment p1=0.6, and ``--json`` is ``--format json``. guesses.py puts them together again.
"""

import argparse
import difflib
import os
import re
from collections.abc import Mapping

import attrs

from fourfold import registry
from fourfold.data import contract, naming, typed
from fourfold.definitions import Estimand
from fourfold.definitions.records import arguments
from fourfold.errors import UnknownNameError

_FLAG = re.compile(r"--?[A-Za-z]")
_DATA = re.compile(r"[-.]?\d|\w+=")
_FILE_NAME = re.compile(r"[^=]+\.[A-Za-z]\w{1,7}")
# How like a known flag an unknown one must be to be taken for a slip, as difflib measures it.
_LIKENESS = 0.8


@attrs.define
class Sorted:
    """`names` are of methods, tests or schemes. `values` are counts and NAME=VALUE words.

    Each of the `doubts` says why a command that is made of these words might not be the one meant.
    """

    estimand: Estimand | None = None
    names: list[str] = attrs.Factory(list)
    values: list[str] = attrs.Factory(list)
    flags: list[list[str]] = attrs.Factory(list)
    doubts: list[str] = attrs.Factory(list)

    def has(self, *flags: str) -> bool:
        return any(flag in flags for flag, *_ in self.flags)

    @property
    def is_a_file_alone(self) -> bool:
        """Then nothing says which estimands would fit, short of reading the file."""
        return self.has("--file") and not (self.estimand or self.names)


def sort(words: list[str], known: Mapping[str, argparse.Action], *, takes_file: bool) -> Sorted:
    """`known` has the flags of every command. Those that are still unknown are kept as typed."""
    found, left = Sorted(), list(words)
    while left:
        word = left.pop(0)
        if _FLAG.match(word):
            _take_flag(word, left, known, found)
        elif found.estimand is None and (estimand := _estimand(word)):
            found.estimand = estimand
        elif _FILE_NAME.fullmatch(word) and (takes_file or os.path.isfile(word)):
            found.flags.append(["--file", word])
        elif _DATA.match(word) or word.casefold() in typed.SEPARATORS:
            found.values.append(word)
        else:
            found.names.append(word)
    found.values = typed.without_separators(found.values)
    return found


def _estimand(word: str) -> Estimand | None:
    try:
        return registry.get_estimand(word)
    except UnknownNameError:
        return None


def _take_flag(
    word: str, left: list[str], known: Mapping[str, argparse.Action], found: Sorted
) -> None:
    """Sort a flag, and take its values from the start of the words that are `left`."""
    name, sign, attached = word.lstrip("-").partition("=")
    flag = "--" + name.lower().replace("_", "-")
    if sign:
        left.insert(0, attached)
    if flag not in known:
        if left and (name in parameters() or name in fields()):
            found.values.append(f"{name}={left.pop(0)}")
            return
        if owners := [each for each, action in known.items() if name in (action.choices or ())]:
            found.flags.append([owners[0], name])
            return
        if near := _nearest(flag, known):
            found.doubts.append(f"there is no flag {word}")
            flag = near
    if flag not in known or known[flag].nargs == 0 or not left:
        found.flags.append([flag])
    elif known[flag].dest == "at":
        return  # its values are assignments, and are sorted as any others
    elif flag == "--estimand" and found.estimand is None and (estimand := _estimand(left[0])):
        found.estimand = estimand
        del left[0]
    elif flag in ("--method", "--test") and not re.match(r"[^:]*=", left[0]):
        found.names.append(left.pop(0))
    elif flag == "--n":
        sizes = [left.pop(0)]
        while left and left[0].isdigit():
            sizes.append(left.pop(0))
        if len(set(sizes)) > 1:
            found.doubts.append("the sizes of a design's groups are joined by commas")
        found.flags.append([flag, ",".join(sizes)])
    else:
        found.flags.append([flag, left.pop(0)])


def _nearest(flag: str, known: Mapping[str, argparse.Action]) -> str | None:
    """The flag that this one misspells, or cuts short (--alt), or ends in (--conf-level)."""
    near = difflib.get_close_matches(flag, known, 1, _LIKENESS)
    near += [each for each in known if each.startswith(flag) and len(flag) > len("--x")]
    near += [each for each in known if each == "--" + re.split(r"[-.]", flag)[-1]]
    return near[0] if near else None


def parameters() -> dict[str, tuple[float, float] | None]:
    """Every name that --at may take, with its range if a scheme gives one."""
    found: dict[str, tuple[float, float] | None] = {}
    for scheme in reversed(registry.schemes()):
        other_form = arguments(scheme.other_form) if scheme.other_form else ()
        found = dict.fromkeys(other_form) | found | dict(scheme.parameters)
    return found


def fields() -> set[str]:
    """Every name by which data may be typed."""
    kinds = {estimand.data for estimand in registry.estimands()}
    return {role for kind in kinds for form in contract.forms(kind) for role in form.roles}


def same_choice(word: str, action: argparse.Action) -> str | None:
    """The choice that a word spells in another way: two.sided, JSON, or test for tests."""

    def plain(text: str) -> str:
        return naming.key(text).replace(".", "").removesuffix("s")

    return next((str(c) for c in action.choices or () if plain(str(c)) == plain(word)), None)
