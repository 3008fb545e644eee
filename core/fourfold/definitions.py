"""The four records that plugins provide: Estimand, Scheme, Method and HypothesisTest."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Self

import attrs

from fourfold import _batches, _checks, _limits, _names
from fourfold._checks import Floats
from fourfold.errors import InputError
from fourfold.structure import Mixture, Product

__all__ = ["Estimand", "HypothesisTest", "Method", "Scheme", "method"]

SCALES = ("linear", "log", "bounded")


def _as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _as_name(estimand: "str | Estimand") -> str:
    return estimand.name if isinstance(estimand, Estimand) else estimand


@attrs.frozen(eq=False, repr=False)
class Record:
    """What the four records share. The registry fills in `plugin`."""

    name: str
    aliases: tuple[str, ...] = attrs.field(default=(), converter=_as_names, kw_only=True)
    summary: str = attrs.field(default="", kw_only=True)
    plugin: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for name in (self.name, *self.aliases):
            if not isinstance(name, str) or not _names.key(name):
                raise InputError(f"a name must be some text, not {name!r}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Estimand(Record):
    """A quantity to estimate.

    Parameters
    ----------
    name, aliases, summary
        What users call it, and one line for `fourfold list`.
    data
        The type of its data: `Count`, `Table`, or a plugin's own.
    range
        Its least and greatest values.
    truth
        Its true value. The arguments are named after the parameters of a scheme, and are arrays.
        It must be monotone in each of them for `worst_case` and `points.curve`.
    estimate
        Its sample value, from data.
    scale
        The default scale of widths: "linear", "log" or "bounded".
    null
        The value that means no effect, if there is one.
    mirror
        What a value turns into when the data are `swapped()`, for the symmetry check.
    default_method
        The method that a file of studies gets when the user names none.

    Examples
    --------
    >>> odds = ff.Estimand(
    ...     "odds", data=ff.Count, range=(0, np.inf), scale="log",
    ...     truth=lambda p: p / (1 - p), estimate=lambda count: count.x / (count.n - count.x),
    ... )
    >>> odds.parameters
    ('p',)
    """

    data: type
    range: tuple[float, float]
    truth: Callable[..., Floats]
    estimate: Callable[[Any], Floats]
    scale: Literal["linear", "log", "bounded"] = "linear"
    null: float | None = None
    mirror: Callable[[Floats], Floats] | None = None
    default_method: str | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _batches.field_names(self.data)
        _checks.require_choice("scale", self.scale, SCALES)

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that the true value depends on."""
        return tuple(inspect.signature(self.truth).parameters)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Scheme(Record):
    """A way of sampling. It serves each estimand that has its data type and uses its parameters.

    Parameters
    ----------
    name, aliases, summary
        What users call it, and one line for `fourfold list`. Schemes with different data types
        may share a name.
    data
        The type of its outcomes.
    parameters
        The range of each parameter, by name.
    outcomes
        ``n -> data``: every outcome of the design, once.
    probability
        ``(outcomes, **parameters) -> array``. The outcomes are a flat batch and each parameter
        is a column, so plain broadcasting gives a row per point.
    groups
        How many whole numbers `n` holds. With more than one, `n` arrives as a tuple.
    design
        ``n -> n``: checks an `n` of any other kind (exposure times, say), in place of `groups`.
    size
        ``n -> int``: the number of outcomes, so that too large a design is refused at once.
    default_points
        ``() -> at``. The default is a grid inside the ranges.
    structure
        ``n -> Product or Mixture``: the same outcomes and probabilities, in a form that is much
        faster to sum.

    Examples
    --------
    >>> coin = ff.Scheme(
    ...     "one-toss", data=ff.Count, parameters={"p": (0, 1)},
    ...     outcomes=lambda n: ff.Count([0, 1], 1),
    ...     probability=lambda count, p: np.where(count.x == 1, p, 1 - p),
    ... )
    >>> print(ff.evaluate("wilson", "proportion", coin, at={"p": 0.1}).coverage)
    0.9
    """

    data: type
    parameters: Mapping[str, tuple[float, float]]
    outcomes: Callable[[Any], Any]
    probability: Callable[..., Floats]
    groups: int = 1
    design: Callable[[Any], Any] | None = None
    size: Callable[[Any], int] | None = None
    default_points: Callable[[], Mapping[str, Any]] | None = None
    structure: Callable[[Any], Product | Mixture] | None = None

    def serves(self, estimand: Estimand) -> bool:
        """Whether methods for this estimand can be evaluated under this scheme."""
        return issubclass(self.data, estimand.data) and {*estimand.parameters} <= {*self.parameters}


@attrs.frozen(eq=False, repr=False)
class Procedure(Record):
    """What a method and a test share: an estimand, a documented function and its credit."""

    estimand: str = attrs.field(converter=_as_name)
    function: Callable[..., Any]
    reference: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not isinstance(self.estimand, str) or not callable(self.function):
            raise InputError(f"{self.name!r} needs the name of an estimand, and then a function")
        if not self.summary:
            object.__setattr__(self, "summary", self.description.partition("\n")[0])

    @property
    def description(self) -> str:
        """The function's docstring."""
        return inspect.cleandoc(self.function.__doc__ or "")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} for {self.estimand}>"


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
    exact
        It guarantees its coverage.
    central
        Each limit is a one-sided bound at alpha/2. If not, it refuses one-sided use.
    slow
        It is left out where "all methods" are run.
    vectorized
        If False, `function` gets one outcome at a time.
    departures
        The checks of `fourfold.testing` that it is known to fail, each with the reason.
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
    vectorized: bool = True
    departures: Mapping[str, str] = attrs.field(factory=dict)
    options: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        """Every option, with its default value."""
        parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}

    @property
    def label(self) -> str:
        """The name with any options that were set, as results show it."""
        return _names.join_options(self.name, self.options)

    def with_options(self, /, **options: Any) -> Self:
        """A copy with these options set.

        Examples
        --------
        >>> ff.get_method("lyles", "proportion").with_options(kappa=0.3).label
        'lyles:kappa=0.3'
        """
        for option in options:
            if option not in self.defaults:
                raise _names.unknown(f"{self.name} option", option, self.defaults)
        return attrs.evolve(self, options={**self.options, **options})

    def __call__(self, data: Any, alpha: float) -> tuple[Floats, Floats]:
        lower, upper = _limits.compute(self, _batches.flatten(data), alpha)
        return lower.reshape(_batches.shape(data)), upper.reshape(_batches.shape(data))

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle finds a function by its name, but the decorator has bound that name to a Method.
        # Tell the function where it lives now, so that methods can travel to other processes.
        module = sys.modules.get(getattr(self.function, "__module__", ""))
        holder = getattr(module, getattr(self.function, "__qualname__", ""), None)
        if isinstance(holder, Method) and holder.function is self.function:
            self.function.__qualname__ += ".function"
        return functools.partial(type(self), **attrs.asdict(self, recurse=False)), ()


@attrs.frozen(eq=False, repr=False, kw_only=True)
class HypothesisTest(Procedure):
    """A test of a value of an estimand.

    Parameters
    ----------
    name, estimand, aliases, summary, reference
        As for a `Method`.
    function
        ``(data, null, alternative) -> (statistic, pvalue, details)``, on flat arrays. `details`
        maps names to further arrays, each with one entry per outcome on its first axis.
    key
        ``(true, null) -> K``, where n subjects give the expected evidence √n·K. A test needs
        it to serve `sample_size`.

    Examples
    --------
    >>> def sign(count, null, alternative):
    ...     '''Is every subject an event?'''
    ...     return count.x, np.where(count.x == count.n, null**count.n, 1), {}
    >>> test = ff.HypothesisTest("all-events", "proportion", sign)
    >>> ff.hypothesis_test(test, "proportion", ff.Count(3, 3), null=0.5).pvalue
    0.125
    """

    key: Callable[[Floats, Floats], Floats] | None = None


def method(
    name: str, estimand: str | Estimand, **traits: Any
) -> Callable[[Callable[..., Any]], Method]:
    """Turn a function ``(data, alpha) -> (lower, upper)`` into a `Method`.

    `traits` are the keyword arguments of `Method`. The result is not registered until a plugin
    returns it from `fourfold_methods`.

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
