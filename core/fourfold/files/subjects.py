"""read_subjects(): a file or a data frame with a row for each subject, cell or arm."""

import functools
import inspect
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
from fourfold.files.categories import Chosen, Coding, MissingCodes, as_chosen, as_texts
from fourfold.files.grouping import Key
from fourfold.files.sheet import Sheet, load
from fourfold.files.studies import Studies

_OUTCOMES = ("x", "y")


def read_subjects(
    source: Any,
    estimand: str | Estimand,
    *,
    outcome: Mapping[str, Any] | None = None,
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
    request = attrs.evolve(
        Request.of(target, outcome, group, versus, where, columns),
        others_are_non_events=others_are_non_events,
        weight=None if weight is None else str(weight),
        by=grouping.as_names(by),
        strata=grouping.as_names(strata),
    )
    totals.require_strata(target.data, request.strata[0] if request.strata else None, needed=True)
    needed = request.needed
    is_header = functools.partial(layouts.has_all, needed)
    advice = functools.partial(layouts.lacking, needed)
    whole = load(source, is_header, advice, encoding, sheet, request.outcome)
    coding = Coding(MissingCodes.of(missing), request.named)
    return _count(request, whole, coding, decimal)


@attrs.frozen
class Request:
    """What the user asks for, checked against what the data type's `tally` takes."""

    kind: type
    outcome: Chosen
    group: Chosen
    versus: str | None
    where: Chosen
    columns: dict[str, str]
    others_are_non_events: bool = False
    weight: str | None = None
    by: list[str] = attrs.Factory(list)
    strata: list[str] = attrs.Factory(list)

    @property
    def numeric(self) -> dict[str, str]:
        """The column of numbers for each role."""
        return self.columns | ({} if self.weight is None else {"weight": self.weight})

    @property
    def needed(self) -> list[str]:
        """The name of every column that is used."""
        chosen = [*self.group, *self.outcome, *self.where]
        return [*chosen, *self.numeric.values(), *self.by, *self.strata]

    @property
    def named(self) -> list[Chosen]:
        """Every value that the user names, with its column."""
        versus = {} if self.versus is None else {name: [self.versus] for name in self.group}
        return [self.group, versus, self.outcome, self.where]

    @classmethod
    def of(
        cls, estimand: Estimand, outcome: Any, group: Any, versus: Any, where: Any, named: Any
    ) -> "Request":
        if (tally := contract.declared(estimand.data).tally) is None:
            raise InputError(f"{estimand.name} cannot be counted from a file of subjects")
        if len(second := [] if versus is None else as_texts(versus)) > 1:
            raise InputError(f"versus = {versus!r} must be one value, that of group 2")
        request = cls(
            kind=estimand.data,
            outcome=as_chosen("outcome", outcome),
            group=as_chosen("group", group),
            versus=second[0] if second else None,
            where=as_chosen("where", where),
            columns={str(role): str(name) for role, name in dict(named or {}).items()},
        )
        takes = inspect.signature(tally).parameters
        given = [*_OUTCOMES[: len(request.outcome)], *request.columns]
        given += ["group"] * sum(map(len, request.group.values()))
        # A row that is not one subject must say its size.
        needs = {n for n, p in takes.items() if p.default is p.empty or not request.outcome}
        sound = len(set(given)) == len(given) and len(request.outcome) <= len(_OUTCOMES)
        if not (sound and needs <= set(given) <= set(takes)) or (versus is not None and not group):
            raise InputError(f"{estimand.name} takes {_usage(takes)}")
        return request


def _usage(takes: Mapping[str, inspect.Parameter]) -> str:
    numeric = [name for name in takes if name not in ("group", *_OUTCOMES)]
    needed = ",".join(f"{n}=COLUMN" for n in numeric if takes[n].default is takes[n].empty)
    group = "--group and " if "group" in takes else ""
    if "y" in takes:
        return f"{group}--outcome twice, once for each occasion's column"
    one = f"{group}--outcome" + (
        f", with --columns {needed}," if needed else "" if group else " alone"
    )
    arm = ",".join(f"{name}=COLUMN" for name in ["x", *numeric])
    return f"{one} if a row is a subject; or {group}--columns {arm} if a row is a whole arm"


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


def _read(request: Request, whole: Sheet, coding: Coding, decimal: str | None) -> _Rows:
    sheet = whole.take(coding.selected(whole, request.where))
    given: dict[str, Any] = {}
    missing: dict[str, Bools] = {}
    said = [] if whole.name is None else [f"reading the sheet {whole.name!r}"]
    second: list[str] = []
    details: list[str] = []
    advice = ""
    for name, (value,) in request.group.items():
        groups = marking.groups(sheet, coding, name, value, request.versus)
        sheet, given["group"], missing[name] = sheet.take(groups.kept), groups.first, groups.missing
        said.append(f"group 1 is {name} = {value!r}")
        second = [f"group 2 is {name} = {each!r}" for each in groups.second]
        details += groups.account
    for role, (name, values) in zip(_OUTCOMES, request.outcome.items(), strict=False):
        events = marking.events(sheet, coding, name, values, request.others_are_non_events)
        given[role], missing[name] = events.event.astype(float), events.missing
        said.append(f"an event is {name} = {' or '.join(map(repr, values))}")
        details += events.account
        advice = advice or events.advice
    amounts = set(request.numeric) - {"weight", "n", *_OUTCOMES}
    places = {role: sheet.place(name) for role, name in request.numeric.items()}
    for role, counts in columns.numbers(sheet, places, amounts, decimal, coding.missing).items():
        given[role], missing[request.numeric[role]] = counts, np.isnan(counts)
    account = [*filter(None, ["; ".join(said + second)]), *details]
    return _Rows(sheet, given, missing, advice, account)


def _count(request: Request, whole: Sheet, coding: Coding, decimal: str | None) -> Studies:
    rows = _read(request, whole, coding, decimal)
    sheet, length = rows.sheet, len(rows.sheet.lines)
    by, strata = (
        Key.of([coding.key(sheet, name) for name in names], length)
        for names in (request.by, request.strata)
    )
    missing = rows.missing | {c.name: c.among([None]) for c in (*by.columns, *strata.columns)}
    unit = "subjects" if request.outcome and request.weight is None else "rows"
    counted = ~subjects.warn_of_missing(missing, rows.advice, unit)
    fields = _fields(request, rows)
    sources = _sources(request.kind, rows)
    found = grouping.add_up(request.kind, fields, counted, by, strata, sheet.lines, sources)

    suspects.warn_of_footers(sheet, counted)
    if request.outcome:
        used, weighted = set(map(sheet.place, request.needed)), request.weight is not None
        repeats.warn_of_subjects(sheet.take(counted), used, by.codes[counted], weighted)
    else:
        _warn_of_shared_arms(rows, by, strata, counted)
    total = totals.account(len(whole.lines), len(whole.lines) - length, int(np.sum(~counted)))
    account = [*rows.account, *coding.account, total]
    return attrs.evolve(found, columns=request.numeric, account=account)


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
    trial = {role: ones / 2 if role in _OUTCOMES else ones for role in rows.given}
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
