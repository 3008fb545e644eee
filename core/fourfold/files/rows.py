"""What each row of a file of subjects says, and what it adds to the counts."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches, contract
from fourfold.data.checks import Bools, Floats
from fourfold.files import columns, marking
from fourfold.files.categories import Coding
from fourfold.files.request import EVENT_ROLES, Request
from fourfold.files.sheet import Sheet


@attrs.frozen(eq=False)
class Rows:
    """The rows that a request keeps, and what each says.

    `kept` marks them in the whole file. `given` has the arguments of the data type's `tally`, and
    perhaps a weight. `missing` has, for each column's name, the rows that lack a value; `advice`
    goes with the warning about them.
    """

    sheet: Sheet
    kept: Bools
    given: dict[str, Any]
    missing: dict[str, Bools]
    advice: str
    account: list[str]
    group_names: tuple[str, ...]


def read_rows(request: Request, whole: Sheet, coding: Coding, decimal: str | None = None) -> Rows:
    kept = coding.selected(whole, request.where)
    sheet = whole.take(kept)
    given: dict[str, Any] = {}
    missing: dict[str, Bools] = {}
    said = [] if whole.name is None else [f"reading the sheet {whole.name!r}"]
    second: list[str] = []
    details: list[str] = []
    advice = ""
    names: tuple[str, ...] = ()
    for name, (value,) in request.group.items():
        groups = marking.groups(sheet, coding, name, value, request.versus)
        sheet, given["group"], missing[name] = sheet.take(groups.kept), groups.first, groups.missing
        kept = narrowed(kept, groups.kept)
        said.append(f"group 1 is {name} = {value!r}")
        second = [f"group 2 is {name} = {each!r}" for each in groups.second]
        details += groups.account
        names = (value, *groups.second) if len(groups.second) == 1 else ()
    for role, mark in request.marks.items():
        events = marking.events(sheet, coding, mark, request.others_are_non_events)
        given[role], missing[mark.column] = events.event.astype(float), events.missing
        said.append(mark.describe())
        details += events.account
        advice = advice or events.advice
    if "y" in request.marks:
        details.append(
            "the two outcomes are read as a pair; to judge a test against a reference, give "
            "--test and --reference in their place"
        )
    amounts = set(request.numeric) - {"weight", "n", "x", "y"}
    places = {role: sheet.place(name) for role, name in request.numeric.items()}
    for role, counts in columns.numbers(sheet, places, amounts, decimal, coding.missing).items():
        given[role], missing[request.numeric[role]] = counts, np.isnan(counts)
    account = [*filter(None, ["; ".join(said + second)]), *details]
    return Rows(sheet, kept, given, missing, advice, account, names)


def narrowed(kept: Bools, among_kept: Bools) -> Bools:
    """The rows that pass two filters, where the second saw only those that passed the first."""
    both = kept.copy()
    both[kept] = among_kept
    return both


def tally(kind: type, given: Mapping[str, Any]) -> dict[str, Floats]:
    """What each row adds to each field, before its weight."""
    function = contract.declared(kind).tally
    assert function
    arguments = {role: values for role, values in given.items() if role != "weight"}
    length = len(next(iter(arguments.values())))
    with batches.unchecked():
        return {name: np.broadcast_to(each, length) for name, each in function(**arguments).items()}


def sources(kind: type, given: Mapping[str, Any]) -> dict[str, Bools]:
    """For each field, the rows of the group that it describes.

    They are the rows that would add to it as one subject with half an event: such a subject adds
    to every count of its own group, whether of events or of non-events, and to none of the other.
    """
    ones = np.ones(len(next(iter(given.values()))))
    trial = {role: ones / 2 if role in EVENT_ROLES else ones for role in given}
    if "group" in trial:
        trial["group"] = given["group"]
    weight = given.get("weight", ones)
    return {name: each * weight != 0 for name, each in tally(kind, trial).items()}
