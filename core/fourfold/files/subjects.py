"""read_subjects(): a file or a data frame with a row for each subject, event, cell or arm."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import checks, subjects
from fourfold.data.checks import Bools
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.files import columns, grouping, joining, layouts, merging, repeats, suspects, totals
from fourfold.files.categories import Coding, MissingCodes, as_chosen
from fourfold.files.grouping import Key
from fourfold.files.population import count as count_in_population
from fourfold.files.request import Request
from fourfold.files.rows import Rows, read_rows, sources, tally
from fourfold.files.sheet import Sheet, load
from fourfold.files.studies import Studies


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
    subject: str | None = None,
    population: Any = None,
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

    Rows with a missing value are left out, and a warning counts them.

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
    subject
        The column that identifies a subject. Each is counted once, as an event if any of the
        subject's rows is one.
    population
        With `subject`, a second file or frame with a row for each subject at risk. It gives the
        denominators, and the columns of `group` and `strata`. A column of `where` or `by` is taken
        from it if it has one. Without `outcome`, every row of `source` is an event.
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

    Returns
    -------
    Studies
        The counts, with a row for each value of `by` and an account of how the file was read. It
        serves as data for `interval`, `hypothesis_test` and `analyse`. Its `data` is the `Table`
        or the like.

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
    has_population = population is not None
    if subject is not None:
        _require_plain_outcome(marks, weight, columns)
    elif has_population:
        raise InputError("--population needs --subject, the column that is in both files")
    if subject is not None and not (outcome or has_population):
        raise InputError("--subject needs --outcome, or --population if every row is an event")
    request = attrs.evolve(
        Request.of(target, marks, group, versus, where, columns, rows_are_events=has_population),
        others_are_non_events=others_are_non_events,
        weight=None if weight is None else str(weight),
        by=grouping.as_names(by),
        strata=grouping.as_names(strata),
    )
    totals.require_strata(target.data, request.strata[0] if request.strata else None, needed=True)
    codes = MissingCodes.of(missing)
    if has_population:
        parts = joining.read(request, str(subject), (source, population), codes, encoding, sheet)
        return count_in_population(request, *parts)
    needed = request.needed if subject is None else [str(subject), *request.needed]
    is_header = functools.partial(layouts.has_all, needed)
    advice = functools.partial(layouts.lacking, needed)
    whole = load(source, is_header, advice, encoding, sheet, request.marked)
    _require_two_columns(request, whole)
    coding = Coding(codes, request.named)
    if subject is not None:
        return merging.count(request, str(subject), whole, coding)
    return _count(request, whole, coding, decimal)


def _require_two_columns(request: Request, sheet: Sheet) -> None:
    test, reference = request.marks.get("test"), request.marks.get("reference")
    if test and reference and sheet.place(test.column) == sheet.place(reference.column):
        raise InputError(f"the column {test.column!r} cannot be both the test and the reference")


def _require_plain_outcome(
    marks: Mapping[str, Any], weight: str | None, columns: Mapping[str, str] | None
) -> None:
    """Refuse what has no one meaning once a subject's rows are merged."""
    others = {
        "--weight": weight is not None,
        "--columns": columns,
        "--test and --reference": marks["test"] or marks["reference"],
        "two columns of --outcome": len(as_chosen("outcome", marks["outcome"])) > 1,
    }
    for flags, given in others.items():
        if given:
            raise InputError(
                f"--subject counts the subjects who had an event, so it does not go with {flags}. "
                "Rates, pairs and diagnostic tests need a file with one row for each subject"
            )


def _count(request: Request, whole: Sheet, coding: Coding, decimal: str | None) -> Studies:
    rows = read_rows(request, whole, coding, decimal)
    sheet = rows.sheet
    by, strata = Key.read(sheet, coding, request.by), Key.read(sheet, coding, request.strata)
    missing = rows.missing | by.missing() | strata.missing()
    unit = "subjects" if request.marks and request.weight is None else "rows"
    counted = ~subjects.warn_of_missing(missing, rows.advice, unit)
    fields = tally(request.kind, rows.given)
    if request.columns:
        columns.require_possible(request.kind, fields, sheet, {})
    fields = {name: each * rows.given.get("weight", 1) for name, each in fields.items()}
    groups = sources(request.kind, rows.given)
    found = grouping.add_up(request.kind, fields, counted, by, strata, sheet.lines, groups)

    suspects.warn_of_footers(sheet, counted)
    if request.marks:
        _warn_unless_rows_are_subjects(request, rows, by, counted)
    else:
        _warn_of_shared_arms(rows, by, strata, counted)
    total = totals.account(len(whole.lines), int(np.sum(~rows.kept)), int(np.sum(~counted)))
    account = [*rows.account, *coding.account, total]
    return attrs.evolve(
        found, columns=request.numeric, account=account, _group_names=rows.group_names
    )


def _warn_unless_rows_are_subjects(request: Request, rows: Rows, by: Key, counted: Bools) -> None:
    sheet, weighted = rows.sheet.take(counted), request.weight is not None
    if list(request.marks) == ["x"] and not request.numeric:
        repeats.warn_if_rows_are_events(sheet, bool(rows.given["x"][counted].all()))
    used = set(map(sheet.place, request.needed))
    repeats.warn_of_subjects(sheet, used, by.codes[counted], weighted)


def _warn_of_shared_arms(rows: Rows, by: Key, strata: Key, counted: Bools) -> None:
    arms = (by.codes * len(strata) + strata.codes) * 2 + rows.given.get("group", 0)
    _, place, count = np.unique(arms[counted], return_inverse=True, return_counts=True)
    if np.any(shared := count[place] > 1):
        checks.warn(
            f"rows of the same arm are added up ({rows.sheet.take(counted).where(shared)}); if "
            "they are different studies or outcomes, part them with --by or --where"
        )
