"""How a data type describes itself."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.errors import InputError


@attrs.frozen(eq=False)
class Form:
    """One set of numbers from which a data type can be typed, or read from a file.

    Parameters
    ----------
    roles
        The name of each number, with what it means.
    columns
        Other names that files give them: a string for each set, with commas between its names.
    fields
        Takes the numbers by name, and returns the fields by name. By default they are the fields.

    Examples
    --------
    >>> form = ff.Form({"yes": "events", "no": "others"}, fields=lambda yes, no: {"n": yes + no})
    >>> form.fields(yes=3, no=5)
    {'n': 8}
    """

    roles: Mapping[str, str]
    columns: tuple[str, ...] = ()
    fields: Callable[..., Mapping[str, Any]] = dict


class Data:
    """The optional base of a data type. A subclass is a dataclass or an attrs class.

    Its fields become float arrays of one shape, and are checked as counts. Everything below is
    optional too.

    Attributes
    ----------
    exposures
        The fields that are not counts: they are positive, and need not be whole.
    typed
        How the fields are typed on the command line, such as "x1/n1 x2/n2".
    written
        How a line for a paper gives the counts, such as "{x} of {n}". By default, as typed.
    forms
        The sets of numbers that can stand for the fields; see `Form`.
    stratified
        Whether the last axis runs over strata, which together are one outcome.
    tally
        A static method that says what each row of a file of subjects adds to each field. It gets
        the arguments that it names: `group`, true in group 1; `x`, which is 1 for an event; `y`,
        the same on a second occasion; `test` and `reference`, each 1 for a positive result; and any
        other name from the column that the user gives it.

    Examples
    --------
    >>> import dataclasses
    >>> @dataclasses.dataclass
    ... class Changes(ff.Data):
    ...     changed: float
    ...     n: float
    ...     def faults(self):
    ...         yield self.changed > self.n, "{changed} is more than {n}"
    >>> Changes(7, 3)
    Traceback (most recent call last):
    fourfold.errors.InputError: changed = 7 is more than n = 3
    """

    exposures: ClassVar[tuple[str, ...]] = ()
    typed: ClassVar[str] = ""
    written: ClassVar[str] = ""
    forms: ClassVar[tuple[Form, ...]] = ()
    stratified: ClassVar[bool] = False
    tally: ClassVar[Callable[..., Mapping[str, Any]] | None] = None

    def __init__(self, **given: ArrayLike) -> None:
        checking = batches.checking.get()
        if checking:
            checks.require_aligned(given)
            arrays = {name: as_field(type(self), name, value) for name, value in given.items()}
        else:
            arrays = {name: np.asarray(value, float) for name, value in given.items()}
        shape = checks.common_shape(arrays) or ((1,) if self.stratified else ())
        for name, array in arrays.items():
            # A method may alter the data that it is given, but nobody the user's own.
            full = np.broadcast_to(array, shape) if checking or array.shape != shape else array
            object.__setattr__(self, name, full[()])
        if checking and (fault := first_fault(self)):
            index, words = fault
            values = batches.fields(self)
            raise InputError(
                words.format(**{name: checks.element(name, values[name], index) for name in values})
            )

    def __post_init__(self) -> None:
        Data.__init__(
            self, **{name: getattr(self, name) for name in batches.field_names(type(self))}
        )

    __attrs_post_init__ = __post_init__

    def faults(self) -> Iterable[tuple[Any, str]]:
        """Each way of being impossible: where it holds, and words that name fields as {x}."""
        return ()

    def notes(self) -> Iterable[str]:
        """Sentences to print under any result from these data."""
        return ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch; () for a single outcome."""
        shape = np.shape(getattr(self, batches.field_names(type(self))[0]))
        return shape[:-1] if self.stratified else shape

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        mine, theirs = batches.fields(self), batches.fields(other)
        return all(np.array_equal(mine[name], theirs[name]) for name in mine)

    def __repr__(self) -> str:
        values = (
            f"{name}={column if column.ndim else checks.show(column)}"
            for name, column in batches.fields(self).items()
        )
        return f"{type(self).__name__}({', '.join(values)})"


def declared(kind: type) -> type[Data]:
    """What a type says of itself: the base's defaults, if it says nothing."""
    return kind if issubclass(kind, Data) else Data


def forms(kind: type) -> list[Form]:
    """A type's forms. Its own fields are always one, and the first."""
    names, given = batches.field_names(kind), declared(kind).forms
    own = [form for form in given if list(form.roles) == names]
    return (own or [Form(dict.fromkeys(names, ""))]) + [form for form in given if form not in own]


def as_field(kind: type, name: str, value: object) -> Floats:
    if name not in declared(kind).exposures:
        return checks.as_counts(name, value)
    values = checks.as_numbers(name, value)
    bad = ~np.isfinite(values) | (values <= 0)
    checks.refuse(bad, name, values, "must be a finite number above 0, as it is an exposure")
    return values


def first_fault(data: Any) -> tuple[tuple[int, ...], str] | None:
    """The place of the first impossible element, and the type's words for it."""
    for bad, words in data.faults() if isinstance(data, Data) else ():
        if np.any(bad):
            return checks.first_index(bad), words
    return None
