"""Headers that are not one row with a name for each column."""

import collections
import re

from fourfold.files import layouts, splitting

# Quoted names, and below them a row that starts with a quote.
_R_START = re.compile(r'"[^"\r\n]*"(?:([ \t,;|])"[^"\r\n]*")+[\r\n]+"')


def with_row_names_headed(text: str) -> str:
    """R's write.table() gives its column of row names no heading. Give that an empty one.

    A row may have a cell too many for other reasons, and to shift its cells would misread them.
    So the names must be quoted as R quotes them, and each row must have exactly one cell more,
    and a name of its own.
    """
    if not (start := _R_START.match(text)):
        return text
    rows = (row for _, row in splitting.delimited(text, start[1]) if row)
    names: set[str] = set()
    last_is_used = False  # if not, the rows only end with a separator
    try:
        width = len(next(rows)) + 1
        for row in rows:
            if len(row) != width or row[0] in names:
                return text
            names.add(row[0])
            last_is_used |= bool(row[-1])
    except splitting.QuoteError:
        return text
    return f'""{start[1]}{text}' if last_is_used else text


def joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """One header from two rows, if the upper one tells apart names that repeat in the lower.

    A heading holds until the next one, and must span at least two columns:

               Drug            Control
        Study  Events  Total   Events   Total

    gives Study, Drug Events, Drug Total, Control Events and Control Total.
    """
    upper = (upper + [""] * len(lower))[: len(lower)]
    headings = upper[:1]
    for cell in upper[1:]:
        headings.append(cell or headings[-1])
    uses = collections.Counter(map(layouts.key, lower))
    repeated = [i for i, name in enumerate(lower) if name and uses[layouts.key(name)] > 1]
    spans = collections.Counter(headings[i] for i in repeated)
    if len(spans) < 2 or "" in spans or min(spans.values()) < 2:
        return None
    names = [name or above for name, above in zip(lower, upper, strict=True)]
    for i in repeated:
        names[i] = f"{headings[i]} {lower[i]}"
    return names if len({names[i] for i in repeated}) == len(repeated) else None
