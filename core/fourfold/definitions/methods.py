"""The record of an interval method."""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypedDict, Unpack

import attrs
from numpy.typing import ArrayLike, NDArray

from fourfold.data import batches, naming
from fourfold.data.checks import Floats
from fourfold.definitions import calling
from fourfold.definitions.estimands import Estimand
from fourfold.definitions.records import Procedure

MethodFunction = Callable[..., tuple[ArrayLike, ArrayLike] | NDArray[Any]]


class Traits(TypedDict, total=False):
    """The keyword arguments of `Method`, for a type checker."""

    aliases: str | Iterable[str]
    summary: str
    reference: str
    elsewhere: str | Iterable[str]
    notes: str | Iterable[str]
    plugin: str | None
    needs: str | None
    monotone_from: int | None
    exact: bool
    central: bool
    slow: bool
    slow_above: int | None
    vectorized: bool
    batch: int | None
    estimate: Callable[..., ArrayLike] | None
    scheme: str | None
    departures: Mapping[str, str]
    objection: str | None
    options: Mapping[str, Any]


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Method(Procedure):
    """An interval method. The `method` decorator is the usual way to make one.

    Parameters
    ----------
    name, estimand
        What users call it, and what it estimates.
    function
        ``(data, alpha) -> (lower, upper)``. The fields of `data` are flat float arrays, and the
        limits have their shape. NaN means no interval. Keyword-only parameters are options.
    aliases, summary, reference
        Other names, one line (by default the docstring's first), and whom to credit.
    elsewhere
        Its names in other software. Such a name works if it fits only this method.
    notes
        Sentences to print under its intervals, such as what its estimate is.
    exact
        It guarantees its coverage.
    central
        Each limit is a one-sided bound at alpha/2. If not, it refuses one-sided use.
    slow
        It is left out where "all methods" are run.
    slow_above
        `compare` leaves it out, unless it is named, of a design with more outcomes than this.
    vectorized
        If False, `function` gets one outcome at a time.
    batch
        The most outcomes that `function` gets at once: by default 32,768, or 2,048 if it is slow.
    estimate
        ``data -> array``: its own point estimate, in place of the estimand's.
    scheme
        The name of the only scheme that it is for. `function` and `estimate` then get that
        scheme's `n` as a last positional argument.
    needs
        The only part of the data that it depends on, such as "discordant" for pairs. A scheme that
        has this among its `parts` then sums over fewer outcomes.
    monotone_from
        Both limits move with the estimate as a count changes, wherever every count is at least
        this far from the ends of its range; 0 means everywhere. Large studies are then quick to
        plan. The default makes no such claim.
    departures
        The checks of `fourfold.testing` that it is known to fail, each with the reason.
    objection
        Why `compare` should rank it but never recommend it, in words that follow its name.
    options
        The options that have been set; see `with_options`.

    Examples
    --------
    A method can be called as its function is, so one method can build on another:

    >>> wilson = ff.get_method("wilson", "proportion")
    >>> np.round(wilson(ff.Count(8, 21), 0.05), 4)
    array([0.2075, 0.5912])
    """

    exact: bool = False
    central: bool = True
    slow: bool = False
    slow_above: int | None = None
    vectorized: bool = True
    batch: int | None = None
    departures: Mapping[str, str] = attrs.field(factory=dict)
    objection: str | None = None
    options: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        """Every option, with its default value."""
        parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}

    @property
    def label(self) -> str:
        """The name with any options that were set, as results show it."""
        return naming.join_options(self.name, self.options)

    def with_options(self, /, **options: Any) -> Self:
        """A copy with these options set.

        Returns
        -------
        Method
            The copy, whose `label` shows the options.

        Examples
        --------
        >>> ff.get_method("lyles", "proportion").with_options(kappa=0.3).label
        'lyles:kappa=0.3'
        """
        for option in options:
            if option not in self.defaults:
                raise naming.unknown(f"{self.name} option", option, self.defaults)
        return attrs.evolve(self, options={**self.options, **options})

    def __call__(self, data: Any, alpha: float) -> tuple[Floats, Floats]:
        lower, upper = calling.compute(self, batches.flatten(data), alpha)
        return lower.reshape(batches.shape(data)), upper.reshape(batches.shape(data))

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle finds a function by its name, but the decorator has bound that name to a Method.
        fields = attrs.asdict(self, recurse=False)
        module, name = (getattr(self.function, each, "") for each in ("__module__", "__qualname__"))
        holder = getattr(sys.modules.get(module), name, None)
        if isinstance(holder, Method) and holder.function is self.function:
            del fields["function"]
            return _from_home, (module, name, fields)
        return functools.partial(type(self), **fields), ()


def _from_home(module: str, name: str, fields: dict[str, Any]) -> Method:
    return attrs.evolve(getattr(importlib.import_module(module), name), **fields)


def method(
    name: str, estimand: str | Estimand, **traits: Unpack[Traits]
) -> Callable[[MethodFunction], Method]:
    """Turn a function ``(data, alpha) -> (lower, upper)`` into a `Method`.

    `traits` are the keyword arguments of `Method`. The result is not registered until a plugin
    returns it from `fourfold_methods`.

    Returns
    -------
    decorator
        It replaces the function with a `Method`.

    Examples
    --------
    >>> @ff.method("hoeffding", "proportion", exact=True, reference="Hoeffding, 1963")
    ... def hoeffding(count, alpha):
    ...     '''The sample proportion plus or minus Hoeffding's bound.'''
    ...     p, half = count.x / count.n, np.sqrt(np.log(2 / alpha) / (2 * count.n))
    ...     return np.maximum(p - half, 0), np.minimum(p + half, 1)
    >>> round(ff.interval(hoeffding, "proportion", ff.Count(8, 21)).upper, 4)
    0.6773
    """
    return lambda function: Method(name, estimand, function, **traits)
