"""The data of `interval`, `test` and `analyse`: typed, or from a file."""

import argparse
import contextlib
import re
from collections.abc import Iterable
from typing import Any

import fourfold as ff
from fourfold.cli import arguments, messages
from fourfold.data import contract, typed
from fourfold.files.request import Request

_FOR_ANY_FILE = ("columns", "where", "by", "strata", "missing", "decimal", "encoding", "sheet")
# The options that mark a column's values. That of --test is not `test`, an argument of a command.
_MARKS = {"outcome": "outcome", "test": "positive_test", "reference": "reference"}
_FOR_SUBJECTS = (
    "group",
    "versus",
    *_MARKS,
    "others_are_non_events",
    "weight",
    "subject",
    "population",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "counts",
        nargs="*",
        metavar="DATA",
        help="events/size for each group, as 7/34 1/34; or by field, as x1=7 n1=34 x2=1 n2=34",
    )
    parser.add_argument(
        "--digits",
        type=int,
        choices=range(1, 16),
        default=4,
        metavar="N",
        help="significant digits; default: 4",
    )
    files = parser.add_argument_group("files")
    add = files.add_argument
    pair: dict[str, Any] = {"type": arguments.assignment, "metavar": "COLUMN=VALUE"}
    add(
        "--file",
        metavar="PATH",
        help="text or .xlsx, by default a study a row; - for standard input",
    )
    add("--columns", type=_columns, metavar="x1=NAME,...", help="the column for each field")
    add("--where", **pair, action="append", help="keep only these rows; may be repeated")
    several: dict[str, Any] = {"metavar": "COLUMN", "action": "append"}
    add("--by", **several, help="give a result for each value; may be repeated")
    add("--strata", **several, help="the strata, for a stratified estimand; may be repeated")
    add(
        "--missing",
        metavar="VALUE",
        action="append",
        help="also a missing value, such as -99; may be repeated",
    )
    add("--decimal", metavar="MARK", help="the decimal mark, . or , if 1.000 is ambiguous")
    add("--encoding", help="if not UTF-8, UTF-16 or Windows-1252")
    add("--sheet", help="if several sheets of a workbook hold counts, or it is hidden")
    add = parser.add_argument_group("files with a row for each subject, cell or arm").add_argument
    add("--group", **pair, help="what marks group 1")
    add("--versus", metavar="VALUE", help="group 2, if that column has more than two values")
    add(
        "--outcome",
        **pair,
        action="append",
        help="what marks an event; repeat it for more values, or for pairs",
    )
    add(
        "--test",
        **pair,
        dest=_MARKS["test"],
        action="append",
        help="what marks a positive result of a test that is judged against --reference",
    )
    add("--reference", **pair, action="append", help="what marks a subject who has the disease")
    add(
        "--others-are-non-events",
        action="store_true",
        help="any other outcome, a blank too, is a non-event",
    )
    add("--weight", metavar="COLUMN", help="a row stands for this many subjects")
    add = parser.add_argument_group("files with a row for each event or visit").add_argument
    add("--subject", metavar="COLUMN", help="count each subject once, as an event if any row is")
    add("--population", metavar="PATH", help="with --subject: a file of the subjects at risk")


def _columns(text: str) -> list[tuple[str, str]]:
    """Split at each comma that starts an assignment, so that a column's name may hold one."""
    return [arguments.assignment(each) for each in re.split(r",(?=\s*\w+\s*=)", text)]


def data(args: argparse.Namespace, estimand: ff.Estimand | None) -> Any:
    found = _read(args, estimand)
    messages.tell(*(found.account if isinstance(found, ff.Studies) else ()))
    return found


def _read(args: argparse.Namespace, estimand: ff.Estimand | None) -> Any:
    given = [name for name in (*_FOR_ANY_FILE, *_FOR_SUBJECTS) if _option(args, name)]
    if args.file is None:
        if given:
            raise ff.InputError(f"--{given[0].replace('_', '-')} goes with --file")
        assert estimand
        return typed.parse(args.counts, estimand.data, estimand.name)
    if args.counts:
        raise ff.InputError("give counts or --file, not both")
    options = {name: _option(args, name) for name in given}
    for name in {"where", *_MARKS} & set(given):
        options[name] = _gathered(options[name])
    if args.columns:
        options["columns"] = arguments.as_mapping("--columns", args.columns)
    if set(given) & set(_FOR_SUBJECTS):
        assert estimand
        return ff.read_subjects(args.file, estimand, **options)
    return ff.read_tables(args.file, estimand=estimand, **options)


def _option(args: argparse.Namespace, name: str) -> Any:
    return getattr(args, _MARKS.get(name, name))


def _gathered(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        values.setdefault(name, []).append(value)
    return values


def any_data(args: argparse.Namespace) -> Any:
    """Data of the first type that fits what is given, where no estimand says which is meant."""
    if args.file and not any(_option(args, name) for name in (*_FOR_SUBJECTS, "strata")):
        return data(args, None)
    fitting = [each for each in ff.estimands() if each.default_method and _fits(args, each)]
    if fitting:
        return data(args, min(fitting, key=lambda each: _doubts(args.counts, each.data)))
    raise ff.InputError(
        "no data type fits what is given. Type counts as 8/21 or 7/34 1/34, or by field; "
        "for a file of subjects give --outcome, and --group for two groups, or else both --test "
        "and --reference; or name the type with --estimand"
    )


def _doubts(words: list[str], kind: type) -> tuple[bool, bool]:
    """What tells against a type that fits: 8/2214.5 can only be a count and an exposure."""
    return typed.differs_in_case(words, kind), typed.fractions(words, kind)


def _fits(args: argparse.Namespace, estimand: ff.Estimand) -> bool:
    declared = contract.declared(estimand.data)
    if args.file is None:
        return typed.fits(args.counts, estimand.data)
    if declared.stratified != bool(args.strata):
        return False
    marks = {name: _gathered(_option(args, name) or ()) for name in _MARKS}
    merged = bool(args.subject or args.population)
    if not (args.group or merged or any(marks.values())):
        return True
    with contextlib.suppress(ff.InputError):
        columns = dict(args.columns or ())
        request = Request.of(
            estimand, marks, args.group, args.versus, None, columns, rows_are_events=merged
        )
        return bool(request)
    return False
