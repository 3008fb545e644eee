"""Rows and columns that are probably not what they would be taken for."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools, Floats, Ints
from fourfold.data.subjects import Column, listed
from fourfold.files import layouts
from fourfold.files.sheet import Sheet

_BINARY = ("", "DIC", "DICH", "DICHOTOMOUS")
_DEVIATIONS = {"experimentalsd", "controlsd", "sd1", "sd2"}
_EVENTS = {"experimentalcases", "controlcases", "events1", "events2"}
_NOTE = re.compile(
    r"(data )?(sources?|(foot)?notes?|abbreviations?|key|legend)\s*:|n\s*=|[*†‡©]"
    r"|(generated|exported|created|printed|downloaded) |\(?\d+ (rows?|records?)\b",
    re.IGNORECASE,
)
# A footer is sought among this many rows at the end of a file.
_MAX_FOOTER = 30
_NOT_ZERO = re.compile(r"[1-9]")


def review_rows(sheet: Sheet) -> tuple[Bools, Bools]:
    """In the export of a systematic review: the rows that are not binary, and those that are sums.

    Under a continuous outcome such a file writes 0 for the events. Rows that give their data type
    stand for a whole outcome, and any below them that give none are its studies.
    """
    keys = list(map(layouts.key, sheet.header))
    continuous, summed = np.zeros((2, len(sheet.lines)), bool)
    if not _EVENTS & set(keys):
        return continuous, summed

    def any_filled(names: Collection[str]) -> Bools:
        columns = [sheet.column(i) for i, key in enumerate(keys) if key in names]
        return np.any([[bool(_NOT_ZERO.search(cell)) for cell in c] for c in columns], axis=0)

    continuous |= any_filled(_DEVIATIONS) & ~any_filled(_EVENTS)
    if "datatype" in keys:
        kinds = np.array([cell.upper()[:20] for cell in sheet.column(keys.index("datatype"))])
        inherited = kinds[np.maximum.accumulate(np.arange(len(kinds)) * (kinds != ""))]
        continuous |= ~np.isin(inherited, _BINARY)
        if "" in kinds or not {"study", "studyid"} & set(keys):
            summed = (kinds != "") & ~continuous
    return continuous, summed


def warn_of_totals(
    sheet: Sheet, counts: Mapping[str, Floats], labels: list[str], summed: Bools
) -> None:
    complete = ~np.isnan(sum(counts.values()))
    if summed.any():
        checks.warn(
            f"totals over an outcome's studies are on {sheet.where(summed)}; an interval "
            "from summed counts is not a meta-analysis"
        )
    named = {label for label in set(labels) if len(label) < 40 and layouts.is_total(label)}
    total = np.array([label in named for label in labels]) & complete & ~summed
    for _ in range(2):  # a grand total is a sum once the subtotals are set aside
        rows = np.flatnonzero(complete & ~total & ~summed)
        total[rows[_equal_to_sums([each[rows] for each in counts.values()])]] = True
    if total.any():
        first = labels[int(np.argmax(total))]
        checks.warn(
            f"{sheet.where(total)} ({first!r}) may hold a total of other rows, to judge by "
            "the label "
            "or the sums, but is taken as a study; delete it, or choose the rows with --where"
        )


def _equal_to_sums(columns: list[Floats]) -> Bools:
    """The rows that equal the sum of a run of two or more, just above or just below them."""
    # In whole thousandths, sums are exact even if an exposure has decimals.
    rows = np.rint(np.column_stack(columns) * 1000).astype(np.int64)
    filled = rows.any(axis=1)  # a row of zeros is no total, and does not lengthen a run
    found = np.zeros(len(rows), bool)
    found[filled] = _sums_run_above(rows[filled]) | _sums_run_above(rows[filled][::-1])[::-1]
    return found


def _sums_run_above(rows: Ints) -> Bools:
    """Whether each row is the sum of two or more rows just above it.

    Let above[i] be the sum of the rows before row i. Row i is the sum of rows j to i − 1 when
    above[j] = above[i] − rows[i]. No entry is negative and no row is all zeros, so the total of
    above[j] rises with j, and a binary search on it finds the only j that can fit. With one column
    5, 1, 2, 3, `above` is 0, 5, 6, 8. The last row wants 8 − 3 = 5, so its run starts at j = 1.
    """
    above = np.cumsum(rows, axis=0) - rows
    wanted = above - rows
    start = np.searchsorted(above.sum(axis=1), wanted.sum(axis=1)).clip(max=len(rows) - 1)
    length = np.arange(len(rows)) - start
    return (above[start] == wanted).all(axis=1) & (length >= 2)


def footers(sheet: Sheet) -> Bools:
    """In a file of subjects, the rows that look like a total or a note, by their first cell.

    A total may stand anywhere. Notes are a run of rows at the end: each opens as notes do, or is
    alone in its row and unlike the identifiers above it.
    """
    first = Column.of("", sheet.column(0))
    # A value that is common in its column, or one of two, is a category such as a type of surgery.
    rare = (np.bincount(first.codes) <= 2) & (len(first.values) > 2)
    found = rare[first.codes] & first.among(
        [text for text in first.values if "total" in text.casefold() and layouts.is_total(text)]
    )
    start = max(1, len(found) - _MAX_FOOTER)
    worded = any(_is_prose(first.values[code]) for code in first.codes[start:])
    rest = [sheet.column(i)[start:] for i in range(1, len(sheet.header))] if worded else []
    numbered = all(re.search(r"\d", first.values[code]) for code in first.codes[:2])
    for row in reversed(range(start, len(found))):
        text = first.values[first.codes[row]]
        alone = bool(rest) and not any(column[row - start] for column in rest)
        unlike = numbered and _is_prose(text) and not _is_prose(first.values[first.codes[0]])
        if (
            (rare[first.codes[row]] and layouts.is_total(text))
            or _NOTE.match(text)
            or (alone and unlike)
        ):
            found[row] = True
        elif text:
            break
    return found


def _is_prose(text: str) -> bool:
    """Whether the text has words, and is no identifier such as P-017 or Case 4."""
    words = len(re.findall(r"[^\W\d]{3,}", text))
    return words > 1 or (words == 1 and not re.search(r"\d", text))


def describe_footers(sheet: Sheet, rows: Bools) -> str:
    texts = listed(list(map(repr, sheet.take(rows).column(0))))
    return f"{sheet.where(rows)} ({texts}) may hold a total or a note"


def warn_of_footers(sheet: Sheet, counted: Bools) -> None:
    if (rows := footers(sheet) & counted).any():
        checks.warn(
            f"{describe_footers(sheet, rows)}, but each row is counted; delete any that is not data"
        )
