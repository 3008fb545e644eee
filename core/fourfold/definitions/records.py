"""What the records of a plugin have in common."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from fourfold.data import naming
from fourfold.errors import InputError


def _as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _as_name(estimand: "str | Record") -> str:
    return estimand.name if isinstance(estimand, Record) else estimand


@functools.lru_cache(maxsize=256)
def _signature(function: Callable[..., Any]) -> inspect.Signature:
    return inspect.signature(function)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    find = _signature if inspect.isfunction(function) else inspect.signature
    return find(function).parameters


def arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of a function's arguments, which say what it is to be given."""
    return tuple(_parameters(function))


def call_by_name(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a function with the values that its arguments name; with all, if it takes **keywords."""
    parameters = _parameters(function)
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return function(**values)
    return function(**{name: values[name] for name in parameters})


@attrs.frozen(eq=False, repr=False)
class Record:
    """What the four records share. The registry fills in `plugin`."""

    name: str
    aliases: tuple[str, ...] = attrs.field(default=(), converter=_as_names, kw_only=True)
    summary: str = attrs.field(default="", kw_only=True)
    plugin: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for name in (self.name, *self.aliases):
            if not isinstance(name, str) or not naming.key(name):
                raise InputError(f"a name must be some text, not {name!r}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


@attrs.frozen(eq=False, repr=False)
class Procedure(Record):
    """What a method and a test share: an estimand, a documented function and its credit."""

    estimand: str = attrs.field(converter=_as_name)
    function: Callable[..., Any]
    reference: str = attrs.field(default="", kw_only=True)
    elsewhere: tuple[str, ...] = attrs.field(default=(), converter=_as_names, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_as_names, kw_only=True)
    needs: str | None = attrs.field(default=None, kw_only=True)
    monotone_from: int | None = attrs.field(default=None, kw_only=True)
    scheme: str | None = attrs.field(default=None, kw_only=True)
    estimate: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not isinstance(self.estimand, str) or not callable(self.function):
            raise InputError(f"{self.name!r} needs the name of an estimand, and then a function")
        margin = self.monotone_from
        if margin is not None and (type(margin) is not int or margin < 0):
            raise InputError(f"monotone_from = {margin!r} must be a count, such as 0, or None")
        if not self.summary:
            object.__setattr__(self, "summary", self.description.partition("\n")[0])

    def _is_monotone_at(self, alpha: float) -> bool:
        """Whether it claims to be monotone. Such a claim is for the usual values of alpha."""
        return self.monotone_from is not None and 1e-9 <= alpha <= 0.3

    def _require_ready(self) -> None:
        """One that belongs to a scheme can be called only once it has that scheme's `n`."""
        if self.scheme is not None:
            raise InputError(
                f"{self.name!r} is only for {self.scheme} sampling; name that scheme, and give "
                "its n"
            )

    @property
    def description(self) -> str:
        """The function's docstring."""
        return inspect.cleandoc(self.function.__doc__ or "")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} for {self.estimand}>"
