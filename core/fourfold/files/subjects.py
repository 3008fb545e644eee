"""read_subjects(): a file or a data frame with a row for each subject, cell or arm."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks, contract, subjects
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.files import columns, grouping, layouts, marking, repeats, suspects, totals
from fourfold.files.categories import Coding, MissingCodes
from fourfold.files.grouping import Key
from fourfold.files.request import EVENT_ROLES, Request
from fourfold.files.sheet import Sheet, load
from fourfold.files.studies import Studies

# What the account calls the values that each option marks.
_MARKED = {
    "outcome": "an event",
    "test": "a positive test",
    "reference": "a positive reference (the disease)",
}


def read_subjects(
    source: Any,
    estimand: str | Estimand,
    *,
    outcome: Mapping[str, Any] | None = None,
    test: Mapping[str, Any] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Mapping[str, Any] | None = None,
    versus: object = None,
    where: Mapping[str, Any] | None = None,
    others_are_non_events: bool = False,
    weight: str | None = None,
    by: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    missing: object = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Studies:
    """Count the data of an estimand from a file, or a pandas or polars frame, of subjects.

    Rows with a missing value are left out, and a warning counts them. The result serves as data
    for `interval`, `hypothesis_test` and `analyse`; its `data` is the `Table` or the like.

    Parameters
    ----------
    source, decimal, encoding, sheet
        As for `read_tables`.
    estimand
        It says which data type to count.
    outcome
        The column and the value, or list of values, that are events. Pairs take two columns.
    test, reference
        In place of `outcome`, for a test that is judged against a reference: the column and the
        values of a positive test, and those that show the disease.
    group, versus
        The column and the value of group 1; and that of group 2, if the column has more.
    where
        Keep only the rows that have this value, or one of these, in each column.
    others_are_non_events
        Every other value of the outcome, a blank too, is a non-event.
    weight
        The column that says how many subjects a row stands for.
    by
        A column, or a list of them. Each combination of their values gets a result.
    strata
        A column, or a list of them, for a stratified estimand. Each combination is a stratum.
    missing
        A value, or a list of them, that also marks a missing value in any column, such as -99.
        Such an outcome is missing even with `others_are_non_events`.
    columns
        Columns of numbers to add up: "t" for a subject's exposure; or "x" and "n", in place of
        `outcome`, where a row is a whole arm.

    Examples
    --------
    >>> import io
    >>> text = "arm,response\\nA,CR\\nA,PD\\nA,PR\\nB,SD\\nB,PR\\nC,CR"
    >>> ff.read_subjects(
    ...     io.StringIO(text), "RD", group={"arm": "A"}, versus="B",
    ...     outcome={"response": ["CR", "PR"]}, others_are_non_events=True,
    ... ).data
    Table(x1=2, n1=3, x2=1, n2=2)
    """
    target = registry.get_estimand(estimand)
    marks = {"outcome": outcome, "test": test, "reference": reference}
    request = attrs.evolve(
        Request.of(target, marks, group, versus, where, columns),
        others_are_non_events=others_are_non_events,
        weight=None if weight is None else str(weight),
        by=grouping.as_names(by),
        strata=grouping.as_names(strata),
    )
    totals.require_strata(target.data, request.strata[0] if request.strata else None, needed=True)
    needed = request.needed
    is_header = functools.partial(layouts.has_all, needed)
    advice = functools.partial(layouts.lacking, needed)
    whole = load(source, is_header, advice, encoding, sheet, request.marked)
    _require_two_columns(request, whole)
    coding = Coding(MissingCodes.of(missing), request.named)
    return _count(request, whole, coding, decimal)


def _require_two_columns(request: Request, sheet: Sheet) -> None:
    test, reference = request.marks.get("test"), request.marks.get("reference")
    if test and reference and sheet.place(test.column) == sheet.place(reference.column):
        raise InputError(f"the column {test.column!r} cannot be both the test and the reference")


@attrs.frozen(eq=False)
class _Rows:
    """The rows that the request keeps, and what each says.

    `given` has the arguments of the data type's `tally`, and perhaps a weight. `missing` has, for
    each column's name, the rows that lack a value; `advice` goes with the warning about them.
    """

    sheet: Sheet
    given: dict[str, Any]
    missing: dict[str, Bools]
    advice: str
    account: list[str]
    group_names: tuple[str, ...]


def _read(request: Request, whole: Sheet, coding: Coding, decimal: str | None) -> _Rows:
    sheet = whole.take(coding.selected(whole, request.where))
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
        said.append(f"group 1 is {name} = {value!r}")
        second = [f"group 2 is {name} = {each!r}" for each in groups.second]
        details += groups.account
        names = (value, *groups.second) if len(groups.second) == 1 else ()
    for role, mark in request.marks.items():
        events = marking.events(sheet, coding, mark, request.others_are_non_events)
        given[role], missing[mark.column] = events.event.astype(float), events.missing
        values = " or ".join(map(repr, mark.values))
        said.append(f"{_MARKED[mark.option]} is {mark.column} = {values}")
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
    return _Rows(sheet, given, missing, advice, account, names)


def _count(request: Request, whole: Sheet, coding: Coding, decimal: str | None) -> Studies:
    rows = _read(request, whole, coding, decimal)
    sheet, length = rows.sheet, len(rows.sheet.lines)
    by, strata = (
        Key.of([coding.key(sheet, name) for name in names], length)
        for names in (request.by, request.strata)
    )
    missing = rows.missing | {c.name: c.among([None]) for c in (*by.columns, *strata.columns)}
    unit = "subjects" if request.marks and request.weight is None else "rows"
    counted = ~subjects.warn_of_missing(missing, rows.advice, unit)
    fields = _fields(request, rows)
    sources = _sources(request.kind, rows)
    found = grouping.add_up(request.kind, fields, counted, by, strata, sheet.lines, sources)

    suspects.warn_of_footers(sheet, counted)
    if request.marks:
        used, weighted = set(map(sheet.place, request.needed)), request.weight is not None
        repeats.warn_of_subjects(sheet.take(counted), used, by.codes[counted], weighted)
    else:
        _warn_of_shared_arms(rows, by, strata, counted)
    total = totals.account(len(whole.lines), len(whole.lines) - length, int(np.sum(~counted)))
    account = [*rows.account, *coding.account, total]
    return attrs.evolve(
        found, columns=request.numeric, account=account, _group_names=rows.group_names
    )


def _tally(kind: type, given: Mapping[str, Any]) -> Mapping[str, Any]:
    tally = contract.declared(kind).tally
    assert tally
    with batches.unchecked():
        return tally(**{role: values for role, values in given.items() if role != "weight"})


def _fields(request: Request, rows: _Rows) -> dict[str, Floats]:
    """What each row adds to each field."""
    fields = {
        name: np.broadcast_to(each, len(rows.sheet.lines))
        for name, each in _tally(request.kind, rows.given).items()
    }
    if request.columns:
        columns.require_possible(request.kind, fields, rows.sheet, {})
    return {name: each * rows.given.get("weight", 1) for name, each in fields.items()}


def _sources(kind: type, rows: _Rows) -> dict[str, Bools]:
    """For each field, the rows of the group that it describes.

    They are the rows that would add to it as one subject with half an event: such a subject adds
    to every count of its own group, whether of events or of non-events, and to none of the other.
    """
    ones = np.ones(len(rows.sheet.lines))
    trial = {role: ones / 2 if role in EVENT_ROLES else ones for role in rows.given}
    if "group" in trial:
        trial["group"] = rows.given["group"]
    weight = rows.given.get("weight", ones)
    return {name: each * weight != 0 for name, each in _tally(kind, trial).items()}


def _warn_of_shared_arms(rows: _Rows, by: Key, strata: Key, counted: Bools) -> None:
    arms = (by.codes * len(strata) + strata.codes) * 2 + rows.given.get("group", 0)
    _, place, count = np.unique(arms[counted], return_inverse=True, return_counts=True)
    if np.any(shared := count[place] > 1):
        checks.warn(
            f"rows of the same arm are added up ({rows.sheet.take(counted).where(shared)}); if "
            "they are different studies or outcomes, part them with --by or --where"
        )
