"""Counting events from data with one entry per subject."""

from typing import Any

import numpy as np

from fourfold import _checks
from fourfold._checks import Bools
from fourfold.errors import InputError

# A column's name, its values, and the value that the user singles out.
Column = tuple[str, Any, object]


def two_groups(group: Column, outcome: Column) -> tuple[int, int, int, int]:
    """x1, n1, x2 and n2."""
    first, event = _complete_subjects(group, outcome)
    if not first.any():
        raise InputError(f"no subject with a known {outcome[0]} has {group[0]} = {group[2]!r}")
    x1, n1 = int(np.sum(first & event)), int(first.sum())
    return x1, n1, int(event.sum()) - x1, len(first) - n1


def one_group(outcome: Column) -> tuple[int, int]:
    """x and n."""
    (event,) = _complete_subjects(outcome)
    return int(event.sum()), len(event)


def _complete_subjects(*columns: Column) -> list[Bools]:
    """For each column, which subjects have its chosen value, among those with nothing missing."""
    _checks.require_aligned({name: values for name, values, _ in columns})
    names = [name for name, _, _ in columns]
    chosen, missing = zip(*(_classify(*column) for column in columns), strict=True)
    if len({len(each) for each in chosen}) > 1:
        lengths = " and ".join(f"{n} has {len(c)}" for n, c in zip(names, chosen, strict=True))
        raise InputError(f"each subject needs one entry in each column, but {lengths}")
    incomplete = np.any(missing, axis=0)
    if incomplete.any():
        counts = ", ".join(f"{n} for {m.sum()}" for n, m in zip(names, missing, strict=True))
        _checks.warn(
            f"{incomplete.sum()} of {len(incomplete)} subjects are left out "
            f"for a missing value ({counts})"
        )
    return [each[~incomplete] for each in chosen]


def _classify(name: str, column: Any, chosen: object) -> tuple[Bools, Bools]:
    """Which entries are the chosen value, and which are missing."""
    if isinstance(column, str) or np.ndim(np.asarray(column, dtype=object)) != 1:
        raise InputError(f"{name} must be a column with one entry per subject")
    values = [None if _checks.is_missing(v) or v == "" else v for v in column]
    categories = [value for value in dict.fromkeys(values) if value is not None]
    found = ", ".join(map(_checks.show, categories[:8])) + (", …" if len(categories) > 8 else "")
    if len(categories) > 2:
        raise InputError(f"{name} has {len(categories)} categories ({found}); it may have only two")
    if chosen not in categories:
        absent = f"{chosen!r} does not occur in {name}, which holds {found or 'nothing'}"
        if len(categories) != 1:
            raise InputError(absent)
        _checks.warn(absent)  # a trial without events, or a misspelling
    return (
        np.array([value is not None and value == chosen for value in values], bool),
        np.array([value is None for value in values], bool),
    )
