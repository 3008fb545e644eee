"""Give confidence intervals for counts, for a file of studies, or for a file of subjects.

examples:
  fourfold interval OR 10/50 15/150
  fourfold interval proportion 8/21 --method wilson --method lyles:kappa=0.3 --level 0.9
  fourfold interval RR --file studies.csv --method koopman --plot forest.png
  fourfold interval RR --file trials.txt --columns x1=deaths,n1=treated,x2=lost,n2=controls
  fourfold interval RD --file patients.csv --group arm=drug --outcome died=yes
"""

import argparse
import re
from typing import Any

import attrs

import fourfold as ff
from fourfold import _batches, _checks
from fourfold._render import Report
from fourfold.cli import arguments, study_rows
from fourfold.files import reader

_FILE_OPTIONS = ("columns", "group", "outcome", "decimal", "encoding", "sheet")


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_estimand(parser)
    arguments.add_counts(parser)
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="repeat for several, or say all; default: all that are not slow, "
        "or with --file the estimand's default",
    )
    arguments.add_level(parser)
    arguments.add_plot(parser)
    files = parser.add_argument_group("files")
    pair: dict[str, Any] = {"type": arguments.assignment, "metavar": "COLUMN=VALUE"}
    files.add_argument(
        "--file", metavar="PATH", help="text or .xlsx, one study a row; - for standard input"
    )
    files.add_argument(
        "--columns",
        type=_columns,
        metavar="x1=NAME,...",
        help="the columns for x1,n1,x2,n2 or a,b,c,d or x,n",
    )
    files.add_argument("--group", **pair, help="with one subject a row: what marks group 1")
    files.add_argument("--outcome", **pair, help="with one subject a row: what marks an event")
    files.add_argument(
        "--decimal", metavar="MARK", help="the decimal mark, . or , if 1.000 is ambiguous"
    )
    files.add_argument("--encoding", help="if not UTF-8, UTF-16 or Windows-1252")
    files.add_argument("--sheet", help="if several sheets of a workbook hold counts")


def _columns(text: str) -> list[tuple[str, str]]:
    """Split at each comma that starts an assignment, so that a column's name may hold one."""
    return [arguments.assignment(each) for each in re.split(r",(?=\s*\w+\s*=)", text)]


def run(args: argparse.Namespace) -> Report:
    plot = arguments.plotter(args.plot)
    estimand = ff.get_estimand(args.estimand)
    _checks.as_level(args.level)
    methods, caveats = _methods(args, estimand)
    data = _data(args, estimand)
    if args.file and not args.method:
        arguments.tell(f"using {methods[0].name}, the default method for {estimand.name}")
    intervals = _intervals(methods, estimand, data, args)
    if isinstance(data, ff.Studies):
        plot(lambda: ff.plot.forest(intervals, labels=data.labels))
        report = study_rows.report(data, intervals, fit=args.format == "table")
    else:
        plot(lambda: ff.plot.forest(intervals))
        report = _single_report(data, intervals, with_counts=bool(args.file))
    return attrs.evolve(report, caveats=[*report.caveats, *caveats])


def _methods(args: argparse.Namespace, estimand: ff.Estimand) -> tuple[list[ff.Method], list[str]]:
    """The methods to run, and a sentence on each kind that is left out."""
    if args.file and not args.method:
        if estimand.default_method is None:
            raise ff.InputError(f"{estimand.name} has no default method; name one with --method")
        return [ff.get_method(estimand.default_method, estimand)], []
    methods = arguments.methods(args.method or ["all"], estimand)
    if args.method and "all" not in args.method:
        return methods, []
    unfit = {
        "slow (name them, or say --method all)": [m for m in methods if m.slow and not args.method],
        "two-sided only": [m for m in methods if not m.central and args.alternative != "two-sided"],
    }
    if not (fit := [m for m in methods if not any(m in each for each in unfit.values())]):
        raise ff.InputError(
            f"{estimand.name} has no method to run by default; name one with --method"
        )
    return fit, [
        f"Left out as {why}: {', '.join(m.name for m in each)}."
        for why, each in unfit.items()
        if each
    ]


def _data(args: argparse.Namespace, estimand: ff.Estimand) -> Any:
    given = [f"--{name}" for name in _FILE_OPTIONS if getattr(args, name) is not None]
    if args.file is None:
        if given:
            raise ff.InputError(f"{given[0]} goes with --file")
        return arguments.data(args.counts, estimand)
    if args.counts:
        raise ff.InputError("give counts or --file, not both")
    if args.group or args.outcome:
        return _subjects(args, estimand)
    studies = ff.read_tables(
        args.file,
        estimand=estimand,
        columns=arguments.as_mapping("--columns", args.columns),
        decimal=args.decimal,
        encoding=args.encoding,
        sheet=args.sheet,
    )
    taken = (f"{_ROLES[role]} ({role}) from {name!r}" for role, name in studies.columns.items())
    arguments.tell(f"taking {', '.join(taken)}")
    return studies


_ROLES = {
    "x": "events", "n": "size",
    "x1": "group 1 events", "n1": "size", "x2": "group 2 events", "n2": "size",
    "a": "group 1 events", "b": "non-events", "c": "group 2 events", "d": "non-events",
}  # fmt: skip


def _subjects(args: argparse.Namespace, estimand: ff.Estimand) -> Any:
    chosen = [each for each in (args.group, args.outcome) if each]
    groups = reader.group_count(estimand)
    if len(chosen) != groups or not args.outcome or args.columns:
        flags = "--group and --outcome" if groups == 2 else "--outcome alone"
        raise ff.InputError(
            f"with one subject a row, {estimand.name} takes {flags}, and no --columns"
        )
    data = reader.read_subjects(args.file, chosen, args.encoding, args.sheet)
    roles = zip(["group 1", "an event"][-groups:], chosen, strict=True)
    arguments.tell("; ".join(f"{role} is {name} = {value!r}" for role, (name, value) in roles))
    return data


def _intervals(
    methods: list[ff.Method], estimand: ff.Estimand, data: Any, args: argparse.Namespace
) -> list[ff.Interval]:
    """Each method's interval. Of methods that the user did not name, one may fail alone."""
    found, errors = [], []
    for method in methods:
        try:
            found.append(
                ff.interval(method, estimand, data, level=args.level, alternative=args.alternative)
            )
        except ff.FourfoldError as error:
            errors.append(error)
    if errors and (not found or (args.method and "all" not in args.method)):
        raise errors[0]
    for each in errors:
        _checks.warn(f"left out: {each}")
    return found


def _single_report(data: Any, intervals: list[ff.Interval], *, with_counts: bool) -> Report:
    counts = (
        {name: int(value) for name, value in _batches.fields(data).items()} if with_counts else {}
    )
    rows = [counts | row for each in intervals for row in study_rows.machine_rows(each)]
    shown = [row for each in intervals for row in each._report().rows]
    title = [intervals[0]._title(), f"Data: {_batches.describe(_batches.flatten(data), 0)}"]
    return Report(rows, lambda: shown, title)
