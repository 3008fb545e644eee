"""Columns with one entry per subject: their categories, and who has which."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks
from fourfold.data.checks import Bools, Ints
from fourfold.errors import InputError

_MAX_LISTED = 8


@attrs.frozen(eq=False)
class Column:
    """Each subject's code: a place in `values`, where None stands for missing."""

    name: str
    values: list[Any]
    codes: Ints

    @classmethod
    def of(cls, name: str, entries: Iterable[Any]) -> "Column":
        places: dict[Any, int] = {}
        codes = np.fromiter((places.setdefault(each, len(places)) for each in entries), np.intp)
        return cls(name, list(places), codes)

    def merged(self, values: Iterable[Any]) -> "Column":
        """The column with a new value for each of its own. Those that are equal become one."""
        new = Column.of(self.name, values)
        return attrs.evolve(new, codes=new.codes[self.codes])

    def take(self, rows: Bools) -> "Column":
        """These rows, with only the values that they hold."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.name, [self.values[i] for i in used], codes)

    def among(self, chosen: Sequence[Any]) -> Bools:
        wanted = set(chosen)
        return np.array([value in wanted for value in self.values], bool)[self.codes]

    def other_than(self, chosen: Sequence[Any]) -> list[Any]:
        named = set(chosen)
        return [value for value in self.categories if value not in named]

    @property
    def categories(self) -> list[Any]:
        return [value for value in self.values if value is not None]

    def listing(self) -> str:
        return listed(list(map(checks.show, self.categories))) or "nothing"

    def require(self, chosen: Sequence[Any]) -> None:
        """Refuse values that do not occur, unless that may only mean that no one had an event."""
        known = set(self.categories)
        if absent := [value for value in chosen if value not in known]:
            words = f"{absent[0]!r} does not occur in {self.name}, which holds {self.listing()}"
            if len(absent) == len(chosen) and len(self.categories) != 1:
                raise InputError(words)
            checks.warn(words)

    def require_one_other(self, chosen: Sequence[Any], advice: str) -> None:
        if len(self.other_than(chosen)) > 1:
            self.require(chosen)
            count = len(self.categories)
            raise InputError(f"{self.name} has {count} categories ({self.listing()}); {advice}")


def listed(texts: Sequence[str]) -> str:
    return ", ".join(texts[:_MAX_LISTED]) + (", …" if len(texts) > _MAX_LISTED else "")


def two_groups(group: Any, first: object, outcome: Any, event: object) -> tuple[int, ...]:
    """x1, n1, x2 and n2, from the subjects who have nothing missing."""
    checks.require_aligned({"group": group, "outcome": outcome})
    groups, outcomes = _binary("group", group, first), _binary("outcome", outcome, event)
    if len(groups.codes) != len(outcomes.codes):
        raise InputError(
            "each subject needs one entry in each column, but group has "
            f"{len(groups.codes)} and outcome has {len(outcomes.codes)}"
        )
    missing = {column.name: column.among([None]) for column in (groups, outcomes)}
    known = ~warn_of_missing(missing)
    in_first, had_event = groups.among([first])[known], outcomes.among([event])[known]
    if not in_first.any():
        raise InputError(f"no subject with a known outcome has group = {first!r}")
    x1, n1 = int(np.sum(in_first & had_event)), int(in_first.sum())
    return x1, n1, int(had_event.sum()) - x1, len(in_first) - n1


def warn_of_missing(missing: dict[str, Bools], advice: str = "", unit: str = "subjects") -> Bools:
    """Which subjects lack a value in any of these columns."""
    incomplete: Bools = np.logical_or.reduce(list(missing.values()))
    if incomplete.any():
        counts = ", ".join(
            f"{name} for {rows.sum()}" for name, rows in missing.items() if rows.any()
        )
        checks.warn(
            f"{incomplete.sum()} of {len(incomplete)} {unit} are left out "
            f"for a missing value ({counts}){advice}"
        )
    return incomplete


def _binary(name: str, entries: Any, chosen: object) -> Column:
    if isinstance(entries, str) or np.ndim(np.asarray(entries, dtype=object)) != 1:
        raise InputError(f"{name} must be a column with one entry per subject")
    if not isinstance(chosen, Hashable):
        raise InputError(f"{name} takes one value, not {chosen!r}; read_subjects takes more")
    column = Column.of(name, (None if checks.is_missing(v) or v == "" else v for v in entries))
    column.require_one_other([chosen], "it may have only two, but read_subjects takes more")
    column.require([chosen])
    for other in column.other_than([chosen]):
        if isinstance(other, str) and other.strip().casefold() == str(chosen).strip().casefold():
            checks.warn(f"{name} holds {chosen!r} and {other!r}, which are taken as different")
    return column
