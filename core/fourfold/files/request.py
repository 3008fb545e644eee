"""What a user asks of a file of subjects."""

import inspect
from collections.abc import Mapping
from typing import Any

import attrs

from fourfold.data import contract
from fourfold.definitions import Estimand
from fourfold.errors import InputError
from fourfold.files.categories import Chosen, as_chosen, as_texts
from fourfold.files.marking import Mark

# For each option that marks events, the arguments of `tally` that its columns become, in order.
_ROLES = {"outcome": ("x", "y"), "test": ("test",), "reference": ("reference",)}
EVENT_ROLES = tuple(role for roles in _ROLES.values() for role in roles)


@attrs.frozen
class Request:
    """What the user asks for, checked against what the data type's `tally` takes.

    `marks` has the events of each argument of `tally` that is 0 or 1.
    """

    kind: type
    marks: dict[str, Mark]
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
    def marked(self) -> Chosen:
        return {mark.column: mark.values for mark in self.marks.values()}

    @property
    def needed(self) -> list[str]:
        """The name of every column that is used."""
        chosen = [*self.group, *self.marked, *self.where]
        return [*chosen, *self.numeric.values(), *self.by, *self.strata]

    @property
    def named(self) -> list[Chosen]:
        """Every value that the user names, with its column."""
        versus = {} if self.versus is None else {name: [self.versus] for name in self.group}
        return [self.group, versus, self.marked, self.where]

    @classmethod
    def of(
        cls,
        estimand: Estimand,
        marks: Mapping[str, Any],
        group: Any,
        versus: Any,
        where: Any,
        named: Any,
        *,
        rows_are_events: bool = False,
    ) -> "Request":
        """`marks` has what the user gives as outcome, test and reference.

        If `rows_are_events`, as beside a population, the outcome may be left out.
        """
        if (tally := contract.declared(estimand.data).tally) is None:
            raise InputError(f"{estimand.name} cannot be counted from a file of subjects")
        if len(second := [] if versus is None else as_texts(versus)) > 1:
            raise InputError(f"versus = {versus!r} must be one value, that of group 2")
        chosen = {option: as_chosen(option, each) for option, each in marks.items()}
        request = cls(
            kind=estimand.data,
            marks={
                role: Mark(option, name, values)
                for option, columns in chosen.items()
                for role, (name, values) in zip(_ROLES[option], columns.items(), strict=False)
            },
            group=as_chosen("group", group),
            versus=second[0] if second else None,
            where=as_chosen("where", where),
            columns={str(role): str(name) for role, name in dict(named or {}).items()},
        )
        takes = inspect.signature(tally).parameters
        marked = list(request.marks) or ["x"] * rows_are_events
        given = [*marked, *request.columns]
        given += ["group"] * sum(map(len, request.group.values()))
        # A row that is not one subject must say its size.
        needs = {n for n, p in takes.items() if p.default is p.empty or not marked}
        sound = len(set(given)) == len(given) and len(request.marks) == sum(
            map(len, chosen.values())
        )
        if not (sound and needs <= set(given) <= set(takes)) or (versus is not None and not group):
            raise InputError(f"{estimand.name} takes {_usage(takes)}")
        return request


def _usage(takes: Mapping[str, inspect.Parameter]) -> str:
    numeric = [name for name in takes if name not in ("group", *EVENT_ROLES)]
    needed = ",".join(f"{n}=COLUMN" for n in numeric if takes[n].default is takes[n].empty)
    group = "--group and " if "group" in takes else ""
    if "test" in takes and "reference" in takes:
        return f"{group}--test COLUMN=VALUE and --reference COLUMN=VALUE, one column for each"
    if "y" in takes:
        return f"{group}--outcome twice, once for each occasion's column"
    one = f"{group}--outcome" + (
        f", with --columns {needed}," if needed else "" if group else " alone"
    )
    arm = ",".join(f"{name}=COLUMN" for name in ["x", *numeric])
    return f"{one} if a row is a subject; or {group}--columns {arm} if a row is a whole arm"
