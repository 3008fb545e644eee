"""read_limits(): a file of another program's limits, as a method."""

import contextlib
import os
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from fourfold import registry
from fourfold.data import Data, batches, checks, contract
from fourfold.data.checks import Floats, Ints
from fourfold.definitions import Estimand, Method
from fourfold.definitions.derived import DerivedEstimand
from fourfold.errors import InputError
from fourfold.files import columns, decimals, layouts
from fourfold.files.categories import MissingCodes
from fourfold.files.recorded import Index, RecordedLimits
from fourfold.files.sheet import Sheet, load

_LIMITS = ("lower", "upper")
_USUAL_LEVEL = 0.95


def read_limits(
    source: Any, estimand: str | Estimand, name: str | None = None, level: float | None = None
) -> Method:
    """Read the limits that other software gave to some outcomes, as a method.

    The method looks each outcome up. An outcome that the file lacks, or another level, is an error.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file, or a pandas or polars frame. It has a column
        for each field of the data, as `outcomes` gives them, and the two-sided limits in `lower`
        and `upper`. Rows may come in any order, and NA means no interval.
    estimand
        What the limits are for.
    name
        What results call the method. The default is the file's name, without its ending.
    level
        The level of the limits: by default that in the column `level`, or with no such column 0.95.
        If that column has several levels, this chooses the rows.

    Returns
    -------
    Method
        It can be given to `evaluate`, `compare`, `worst_case` or `power`, like any other.

    Examples
    --------
    >>> import io
    >>> text = "x,n,lower,upper\\n0,1,0,0.8\\n1,1,0.2,1"
    >>> theirs = ff.read_limits(io.StringIO(text), "proportion", name="theirs")
    >>> print(ff.evaluate(theirs, "proportion", n=1, at={"p": 0.1}).coverage.round(4))
    0.9
    """
    target = registry.get_estimand(estimand)
    require_columns(target)
    level = None if level is None else checks.as_level(level)
    is_path = isinstance(source, str | os.PathLike) and source != "-"
    origin = f"the file {os.fspath(source)!r}" if is_path else "the table"
    try:
        owner, recorded = _read(source, target, level, origin)
    except InputError as error:
        if not is_path or str(error).startswith("cannot read"):
            raise
        raise InputError(f"in {os.fspath(source)!r}, {error}") from None
    if name is None:
        name = Path(source).stem if is_path else "limits"
    summary = f"Limits from other software, read from {origin}."
    return Method(name, owner.name, recorded, summary=summary)


def require_columns(estimand: Estimand) -> None:
    """Refuse an estimand whose outcomes do not fit in a row each."""
    if contract.declared(estimand.data).stratified:
        raise InputError(
            f"a file of limits has one outcome a row, so it cannot hold the strata of "
            f"{estimand.name}; write the method as a plugin"
        )


def _read(
    source: Any, target: Estimand, level: float | None, origin: str
) -> tuple[Estimand, RecordedLimits]:
    wanted = " or ".join(", ".join(_headings(each)) for each in _owners(target))
    advice = f"Limits for {target.name} need the columns {wanted}"
    sheet = load(source, lambda row: bool(_fitting(target, row)), lambda _: advice, None, None)
    owner = _fitting(target, sheet.header)[0]
    _require_two_sided(sheet)
    sheet, level = _at_one_level(sheet, level)

    places = [sheet.place(name) for name in _LIMITS]
    mark = decimals.decimal_mark(sheet, places)
    limits = np.array([_limits(source, sheet, place, mark) for place in places])
    digits = decimals.digits(list(zip(map(sheet.column, places), limits, strict=True)), mark)
    _require_intervals(sheet, limits, owner)

    outcomes = _outcomes(sheet, owner.data)
    index, numbers = Index.of(batches.as_rows(outcomes))
    first_rows = np.unique(numbers, return_index=True)[1]
    _require_agreement(sheet, outcomes, limits, first_rows[numbers])
    return owner, RecordedLimits(
        origin=origin,
        level=level,
        outcomes=batches.take(outcomes, first_rows),
        limits=limits[:, first_rows],
        digits=digits,
        index=index,
        command=f"fourfold outcomes {shlex.quote(target.name)} --format csv, with the design's "
        "scheme, --n and --at (in Python, outcomes())",
    )


def _owners(estimand: Estimand) -> list[Estimand]:
    """The estimand; and if it is only another one of mapped data, that one, whose data a scheme
    gives. Limits for sensitivity may thus be those of a proportion."""
    if isinstance(estimand, DerivedEstimand) and estimand.to_base and not estimand.transform:
        return [estimand, *_owners(estimand.base)]
    return [estimand]


def _headings(estimand: Estimand) -> list[str]:
    return [*batches.field_names(estimand.data), *_LIMITS]


def _has(header: list[str], name: str) -> bool:
    return layouts.key(name) in map(layouts.key, header)


def _fitting(estimand: Estimand, header: list[str]) -> list[Estimand]:
    return [
        each for each in _owners(estimand) if all(_has(header, name) for name in _headings(each))
    ]


def _require_two_sided(sheet: Sheet) -> None:
    if _has(sheet.header, "alternative"):
        sides = {text.casefold() for text in sheet.column(sheet.place("alternative"))}
        if sides & {"less", "greater"}:
            raise InputError(
                "the column 'alternative' says that the limits are one-sided; give two-sided ones, "
                "whose ends at level 0.95 are the one-sided bounds at 0.975"
            )


def _at_one_level(sheet: Sheet, stated: float | None) -> tuple[Sheet, float]:
    """The rows to read, and their level."""
    heading = next((name for name in ("level", "conf.level") if _has(sheet.header, name)), None)
    if heading is None:
        return sheet, stated or _USUAL_LEVEL
    place = sheet.place(heading)
    levels = decimals.numbers(sheet, place, decimals.decimal_mark(sheet, [place])).round(12)
    if np.any(bad := ~((levels > 0) & (levels < 1))):
        row = int(np.argmax(bad))
        raise InputError(
            f"{sheet.unit} {sheet.lines[row]}, column {sheet.header[place]!r}: "
            f"{sheet.column(place)[row]!r} is not a level between 0 and 1, such as 0.95"
        )
    found = np.unique(levels).tolist()
    holds = f"the column {sheet.header[place]!r} has {' and '.join(map(str, found[:8]))}"
    if stated is None and len(found) > 1:
        raise InputError(
            f"{holds}; choose one with --limits-level (for identify, --level; in Python, level=)"
        )
    level = found[0] if stated is None else round(stated, 12)
    if level not in found:
        raise InputError(f"{holds}, but the limits are said to be at level {level}")
    return sheet.take(levels == level), level


def _limits(source: Any, sheet: Sheet, place: int, mark: str) -> Floats:
    values = decimals.numbers(sheet, place, mark)
    # A frame's cells come as text with 15 digits, but the last bit may decide a tie with the truth.
    if hasattr(source, "columns"):
        with contextlib.suppress(LookupError):
            if (own := np.asarray(source[sheet.header[place]])).dtype == float and own.ndim == 1:
                return own[sheet.lines]
    return values


def _require_intervals(sheet: Sheet, limits: Floats, estimand: Estimand) -> None:
    lower, upper = limits
    if np.any(reversed_ := lower > upper):
        row = int(np.argmax(reversed_))
        raise InputError(
            f"{sheet.unit} {sheet.lines[row]}: lower = {checks.show(lower[row])} is above "
            f"upper = {checks.show(upper[row])}"
        )
    if np.any(half := np.isnan(lower) != np.isnan(upper)):
        checks.warn(
            f"one limit is missing on {sheet.where(half)}, which counts as no interval; write Inf "
            "or -Inf for a limit that is infinite"
        )
        limits[:, half] = np.nan
    low, high = estimand.range
    far_out = np.isfinite(limits) & ((limits < low - (high - low)) | (limits > high + (high - low)))
    if far_out.any():
        checks.warn(
            f"{estimand.name} runs from {low:g} to {high:g}, but a limit is "
            f"{checks.show(limits[far_out][0])}; if the limits are percentages, divide them by 100"
        )


def _outcomes(sheet: Sheet, kind: type) -> Any:
    places = {name: sheet.place(name) for name in batches.field_names(kind)}
    # A type that is no `Data` does not say which of its fields are counts.
    amounts = kind.exposures if issubclass(kind, Data) else tuple(places)
    counts = {name: place for name, place in places.items() if name not in amounts}
    fields = columns.numbers(sheet, counts, (), None, MissingCodes.of(None))
    mark = decimals.decimal_mark(sheet, [places[name] for name in amounts])
    fields |= {name: decimals.numbers(sheet, places[name], mark) for name in amounts}
    for name, values in fields.items():
        if np.any(absent := ~np.isfinite(values)):
            raise InputError(f"{name} is missing on {sheet.where(absent)}; only a limit may be")
    if issubclass(kind, Data):
        columns.require_possible(kind, fields, sheet, places)
    with batches.unchecked():
        return kind(**fields)


def _require_agreement(sheet: Sheet, outcomes: Any, limits: Floats, firsts: Ints) -> None:
    """`firsts` has, for each row, the first row with the same outcome."""
    earlier = limits[:, firsts]
    same = ((limits == earlier) | (np.isnan(limits) & np.isnan(earlier))).all(axis=0)
    if not same.all():
        row = int(np.argmin(same))
        raise InputError(
            f"{sheet.unit}s {sheet.lines[firsts[row]]} and {sheet.lines[row]} disagree: they give "
            f"{batches.describe(outcomes, row)} the limits {checks.show(earlier[:, row])} and "
            f"{checks.show(limits[:, row])}"
        )
