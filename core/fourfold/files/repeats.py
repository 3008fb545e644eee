"""Signs that a row is not one subject: a column of frequencies, or an identifier that repeats."""

import math
import re
from collections.abc import Collection, Iterable

import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Ints
from fourfold.data.subjects import Column
from fourfold.files import hints, layouts, numerals
from fourfold.files.grouping import Key
from fourfold.files.sheet import Sheet

_PERSON = r"(u?subj|subject|patient|pat|participant|person|respondent|individual|animal|child)"
_NUMBER = r"(id|identifier|no|nr|num|number|code|key)"
_SUBJECT_ID = re.compile(
    rf"(unique|study)?{_PERSON}{_NUMBER}?|{_NUMBER}{_PERSON}|[ps]id|pin|mrn|seqn"
    rf"|(pt|sub|ppt|medicalrecord|nhs|rand|randomi[sz]ation|screening){_NUMBER}"
)
# These may number the rows and not the subjects, so they serve only if there is none of the above.
_OTHER_ID = re.compile(rf"u{{0,2}}id|identifier|(id|record|rec|case|unique|study){_NUMBER}")
_FREQUENCIES = {"freq", "frequency", "count", "counts", "n", "number"}
_WEIGHTS = {"weight", "wt", "w"}
_WHOLE = re.compile(r"\d+([.,]0+)?|\d{1,3}([,. ]\d{3})+")
_OCCASION = re.compile(r"visit|week|month|time|period|occasion|wave|param|eventname")
# The columns of an adverse-event file, as CDISC and MedDRA name them.
_EVENT_TERM = re.compile(r"ae(term|decod|seq)|(meddra)?preferredterm")
_PLACE = re.compile(r"site|cent(er|re)|clinic|hospital|study|trial|country")


def warn_of_subjects(sheet: Sheet, used: Collection[int], by: Ints, weighted: bool) -> None:
    """Of the rows that are counted as one subject each: are they really?"""
    keys = {i: layouts.key(name) for i, name in enumerate(sheet.header) if i not in used}
    ids = _identifiers(sheet, used)
    for i in keys:
        if not weighted and _holds_frequencies(sheet, i, used, ids):
            checks.warn(
                f"each row is counted as one subject; if the column {sheet.header[i]!r} says how "
                f"many it stands for, give {hints.flag('weight', sheet.header[i])}"
            )
    subjects = [_subjects(sheet, i, by) for i in ids]
    repeats = [int(np.sum(each.codes >= 0)) - len(each) for each in subjects]
    if ids and all(repeats):
        others = (i for i in keys if i not in ids)
        example = _one_row_each(sheet, others, subjects[0]) or ", or mend the file"
        checks.warn(
            f"{sheet.header[ids[0]]} repeats in {repeats[0]:,} rows, so subjects are counted more "
            f"than once. Count each once with {hints.flag('subject', sheet.header[ids[0]])}, "
            "adding --population FILE if subjects with no event have no row; or keep one row for "
            f"each with --where or --by{example}"
        )


def warn_if_rows_are_events(sheet: Sheet, all_are_events: bool) -> None:
    """Of a file that is read with no `subject`. If every row is an event, an id must repeat too."""
    ids = _identifiers(sheet, ())
    repeated = all_are_events and any(len(set(sheet.column(i))) < len(sheet.lines) for i in ids[:1])
    subject = hints.flag("subject", sheet.header[ids[0]] if ids else "COLUMN")
    warn_of_events(sheet, repeated, f"{subject} and --population FILE")


def warn_of_events(sheet: Sheet, all_are_events: bool, flags: str) -> bool:
    """Warn if the file seems to omit the subjects who had no event. Tells whether it warned."""
    likely = all_are_events or any(_EVENT_TERM.fullmatch(layouts.key(n)) for n in sheet.header)
    if likely:
        checks.warn(
            "this looks like a file of events; if a subject with no event has no row, the "
            f"denominators are wrong. Give {flags}, where FILE lists the subjects at risk"
        )
    return likely


def _identifiers(sheet: Sheet, used: Collection[int]) -> list[int]:
    """The unused columns that seem, by their names, to identify the subjects."""
    keys = {i: layouts.key(name) for i, name in enumerate(sheet.header) if i not in used}
    return [i for i, key in keys.items() if _SUBJECT_ID.fullmatch(key)] or [
        i for i, key in keys.items() if _OTHER_ID.fullmatch(key) and not _names_studies(sheet, i)
    ]


def _names_studies(sheet: Sheet, i: int) -> bool:
    """A "study ID" is a subject's number in one trial, but names the trial in pooled data."""
    if not layouts.key(sheet.header[i]).startswith("study"):
        return False
    return 2 * len(set(sheet.column(i))) < len(sheet.lines)


def _holds_frequencies(sheet: Sheet, i: int, used: Collection[int], ids: list[int]) -> bool:
    key = layouts.key(sheet.header[i])
    if key not in _FREQUENCIES and (key not in _WEIGHTS or ids):
        return False
    texts = sheet.column(i)
    values = set(texts) - {""}
    if not values - {"1"} or not all(map(_WHOLE.fullmatch, values)):
        return False
    if all(text == str(row) for row, text in enumerate(texts, 1)):  # it numbers the rows
        return False
    # A weight, or a count beside an identifier, is more likely a measurement of the subject.
    if key in _WEIGHTS or ids:
        return _is_cross_table(sheet, used, {i, *ids})
    return True


def _is_cross_table(sheet: Sheet, used: Collection[int], ignored: Collection[int]) -> bool:
    """Whether the rows are cells: each combination of categories once, and most of them there."""
    length = len(sheet.lines)
    places = [i for i, name in enumerate(sheet.header) if name and i not in ignored]
    columns = {i: Column.of("", sheet.column(i)) for i in places}
    if any(len(column.values) == length for i, column in columns.items() if i not in used):
        return False
    possible = math.prod(len(column.values) for column in columns.values())
    return len(Key.of(list(columns.values()), length)) == length and 2 * length > possible


def _subjects(sheet: Sheet, i: int, by: Ints) -> Key:
    """Each row's subject, who may appear once under each value of `by`."""
    column = Column.of("", sheet.column(i))
    column = column.merged(
        None if text.casefold() in numerals.MISSING else text for text in column.values
    )
    return Key.of([Column("", list(range(by.max() + 1)), by), column], len(by))


def _one_row_each(sheet: Sheet, candidates: Iterable[int], subjects: Key) -> str:
    """An example of --where that keeps one row for each subject, if there is a sound one.

    Its value must be one that every subject has, unless the column names occasions, which some
    may have missed. A site will not do: there it is different people who share a number.
    """
    known = subjects.codes >= 0
    for i in candidates:
        key, column = layouts.key(sheet.header[i]), Column.of("", sheet.column(i)).take(known)
        pairs = subjects.codes[known] * len(column.values) + column.codes
        if not key or _PLACE.match(key) or len(np.unique(pairs)) < len(pairs):
            continue
        counts = np.bincount(column.codes)
        share = counts.max() / len(subjects)
        if share == 1 or (share > 0.5 and _OCCASION.search(key)):
            value = column.values[int(counts.argmax())]
            return f", as in {hints.assignment('where', sheet.header[i], value)}"
    return ""
