"""Giving a scheme's `n` to a method or a test that belongs to the scheme.

The result is an ordinary record, whose functions take the usual arguments. So nothing that calls a
method or a test needs to know of schemes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs

from fourfold.data import naming
from fourfold.definitions import inheritance
from fourfold.definitions.records import Procedure
from fourfold.definitions.schemes import Scheme
from fourfold.errors import InputError

_Procedure = TypeVar("_Procedure", bound=Procedure)
_FUNCTIONS = ("function", "estimate", "rejects")


def suits(procedure: Procedure, scheme: Scheme | None) -> bool:
    """Whether it belongs to this scheme, or to none."""
    names = () if scheme is None else (scheme.name, *scheme.aliases)
    return procedure.scheme is None or naming.key(procedure.scheme) in map(naming.key, names)


def bound(procedure: _Procedure, scheme: Scheme | None, n: object) -> _Procedure:
    """The record, ready to be called. It is refused if it needs another scheme, or a missing n."""
    if procedure.scheme is None or not suits(procedure, scheme):
        procedure._require_ready()
        return procedure
    if n is None:
        raise InputError(
            f"{procedure.name!r} is only for {procedure.scheme} sampling, and needs the design: "
            "give --n (in Python, n=)"
        )
    if source := inheritance.source(procedure):
        estimand = procedure.function.estimand  # type: ignore[attr-defined]
        return inheritance.inherit(bound(source, scheme, n), estimand)
    changes = {f: _WithN(procedure, f, n) for f in _FUNCTIONS if getattr(procedure, f, None)}
    return attrs.evolve(procedure, scheme=None, **changes)  # type: ignore[arg-type]


class _WithN:
    """One of a record's functions. It holds the record, which can be pickled where that cannot."""

    def __init__(self, record: Procedure, field: str, n: object) -> None:
        self.record, self.field, self.n = record, field, n
        self.__doc__ = self.__wrapped__.__doc__

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return getattr(self.record, self.field)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, self.n, **options)
