"""Which columns hold the counts. A layout maps each role to a column's name."""

import functools
import re
from collections.abc import Mapping

from fourfold.errors import InputError

Layout = dict[str, str]

SIZES = ("x1", "n1", "x2", "n2")
CELLS = ("a", "b", "c", "d")
ONE_GROUP = ("x", "n")

_KNOWN: dict[tuple[str, ...], list[str]] = {
    SIZES: [
        "x1, n1, x2, n2",
        "ai, n1i, ci, n2i",
        "xt, nt, xc, nc",
        "x1i, n1i, x2i, n2i",
        "event.e, n.e, event.c, n.c",
        "Events 1, Total 1, Events 2, Total 2",
        "Experimental cases, Experimental N, Control cases, Control N",
    ],
    CELLS: ["a, b, c, d", "ai, bi, ci, di", "tpos, tneg, cpos, cneg"],
    ONE_GROUP: ["x, n", "xi, ni", "event, n"],
}


@functools.lru_cache(maxsize=1024)
def key(name: str) -> str:
    """The form in which column names are compared: letters and digits, in any case."""
    return re.sub(r"[\W_]", "", name).casefold() or name.strip()


def candidates(groups: int | None, columns: Mapping[str, str] | None) -> list[Layout]:
    """The layouts to look for: the user's, or else the known ones for that many groups."""
    role_sets = [roles for roles in _KNOWN if groups is None or len(roles) == 2 * groups]
    if columns is None:
        return [
            dict(zip(roles, names.split(", "), strict=True))
            for roles in role_sets
            for names in _KNOWN[roles]
        ]
    if isinstance(columns, Mapping) and columns:
        given = {key(str(role)): str(name) for role, name in columns.items()}
        for roles in role_sets:
            if set(given) <= set(roles):
                return [{role: given.get(role, role) for role in roles}]
    choices = " or ".join(", ".join(roles) for roles in role_sets)
    raise InputError(f"columns = {columns!r} must name the columns for {choices}")


def fitting(layouts: list[Layout], header: list[str]) -> list[Layout]:
    """The layouts whose columns are all there. One for two groups outranks one for a single."""
    present = set(map(key, header))
    found = [layout for layout in layouts if set(map(key, layout.values())) <= present]
    return [layout for layout in found if len(layout) == max(map(len, found))]


def position(name: str, header: list[str]) -> int:
    """Where a column is. A name that matches to the letter outranks a loose match."""
    matches = [i for i, each in enumerate(header) if key(each) == key(name)]
    exact = [i for i in matches if header[i] == name]
    if len(matches) > 1 and len(exact) != 1:
        twins = " and ".join(f"{header[i]!r} (column {i + 1})" for i in matches)
        raise InputError(f"the name {name!r} fits both {twins}; rename one of them")
    return (exact or matches)[0]


def advice(layouts: list[Layout], named: bool) -> str:
    if named:
        return f"Not all of {', '.join(map(repr, layouts[0].values()))} are among them."
    example = "x=deaths,n=total" if len(layouts[0]) == 2 else "x1=deaths,n1=treated,x2=…,n2=…"
    return (
        "No known set of count columns is among them. Which hold the counts? "
        f"Name them as in --columns {example} (in Python, columns=)."
    )
