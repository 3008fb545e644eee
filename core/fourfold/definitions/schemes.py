"""The record of a way of sampling."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from fourfold.data import naming
from fourfold.data.checks import Bools, Floats
from fourfold.definitions import derived
from fourfold.definitions.estimands import Estimand
from fourfold.definitions.records import Record
from fourfold.definitions.structure import Mixture, Product
from fourfold.errors import InputError

# The sample size where none is given.
DEFAULT_N = 20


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
    parameter_names
        What a plot calls each parameter, such as ``{"p1": "risk in group 1"}``. One that is left
        out goes by its own name.
    outcomes
        ``n -> data``: every outcome of the design, once. A scheme with a `structure` may leave
        this and `probability` out.
    probability
        ``(outcomes, **parameters) -> array``. The outcomes are a flat batch and each parameter
        is a column, so plain broadcasting gives a row per point.
    groups
        How many whole numbers `n` holds. With more than one, `n` arrives as a tuple.
    design
        ``n -> n``: checks an `n` of any other kind (exposure times, say), in place of `groups`.
    takes_text
        `design` reads the text of `--n` itself, and ``str(n)`` gives that text back.
    examples
        A few small values of `n`, on which the conformance kit checks the scheme and its methods.
    check
        ``(data, n) -> None``: raises `InputError` if the design cannot give a flat batch of data.
        Without it, data are checked against `observed`.
    default_method
        The method that takes the place of the estimand's default under this scheme.
    size
        ``n -> int``: the number of outcomes, so that too large a design is refused at once.
    default_points
        ``() -> at``. The default is a grid inside the ranges.
    plausible
        For a parameter that the default points hold fixed, the range over which `compare` judges
        it unless the user names one.
    structure
        ``n -> Product or Mixture``: the same outcomes and probabilities, in a form that is much
        faster to sum.
    truths
        By an estimand's name, its true value in this scheme's parameters. A scheme that has them
        serves only those estimands and their transforms. It does not serve one of mapped data, as
        the map need not keep the totals that the scheme fixes.
    possible
        ``(**parameters) -> bools``. Other points are left out of regions, and refused when named.
    other_form
        A function whose arguments name a second set of parameters, in which points may be given.
        It returns the scheme's own, by name.
    slack
        ``(n, name, low, high) -> (ratio, extra)``, on arrays, which lets a worst case be proved.
        While that parameter runs from `low` to `high`, no set of outcomes may be more probable
        than `ratio` times its greater probability at those two ends, plus `extra`.
    observed
        ``data -> n``: the design that gives some data, so that `analyse` can name it.
    near
        ``data -> within``: a range or a value for some parameters, plausible for one outcome. It is
        the region of the comparison that `analyse` suggests.
    group_names
        What each number in `n` counts, such as ("cases", "controls"), for the report of a plan.
    parts
        By the name of a part of the data, a smaller `structure` for the methods and tests whose
        `needs` is that part. The data type has a method of that name, which gives the outcome that
        stands for all those with the same part.
    gives
        The only part of the data that its parameters determine. It then takes only the methods
        and tests that need no more.
    adapt
        ``names -> Scheme or None``: a variant that has the parameters that the user names, where
        those differ from its own.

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
    outcomes: Callable[[Any], Any] | None = None
    probability: Callable[..., Floats] | None = None
    groups: int = 1
    design: Callable[[Any], Any] | None = None
    size: Callable[[Any], int] | None = None
    default_points: Callable[[], Mapping[str, Any]] | None = None
    structure: Callable[[Any], Product | Mixture] | None = None
    truths: Mapping[str, Callable[..., Floats]] | None = None
    possible: Callable[..., Bools] | None = None
    other_form: Callable[..., Mapping[str, Floats]] | None = None
    slack: Callable[[Any, str, Floats, Floats], tuple[Floats, Floats]] | None = None
    observed: Callable[[Any], Any] | None = None
    group_names: tuple[str, ...] = ()
    parts: Mapping[str, Callable[[Any], Product | Mixture]] = attrs.field(factory=dict)
    gives: str | None = None
    takes_text: bool = False
    examples: Sequence[Any] = ()
    check: Callable[[Any, Any], None] | None = None
    default_method: str | None = None
    plausible: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    adapt: "Callable[[frozenset[str]], Scheme | None] | None" = None
    near: Callable[[Any], Mapping[str, Any]] | None = None
    parameter_names: Mapping[str, str] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not (self.structure or (self.outcomes and self.probability)):
            raise InputError(f"{self.name!r} needs outcomes and probability, or a structure")

    def serves(self, estimand: Estimand) -> bool:
        """Whether methods for this estimand can be evaluated under this scheme.

        Returns
        -------
        bool
            True if they can.
        """
        named = any(_own_truth(self, each) for each in derived.of_same_data(estimand))
        if self.truths is not None and not named:
            return False
        seen = seen_by(self, estimand)
        return issubclass(self.data, seen.data) and {*seen.parameters} <= {*self.parameters}


def seen_by(scheme: Scheme, estimand: Estimand) -> Estimand:
    """The estimand, with its true value in the scheme's own terms.

    A derived estimand that the scheme does not name is seen through its base, whose data it takes.
    """
    if truth := _own_truth(scheme, estimand):
        return attrs.evolve(estimand, truth=truth)
    return derived.on_base_data(estimand, lambda base: seen_by(scheme, base))


def as_sampled(scheme: Scheme, estimand: Estimand, data: Any) -> Any:
    """An estimand's data, mapped to the type that the scheme gives."""
    for each in derived.lineage(estimand):
        if isinstance(each, derived.DerivedEstimand) and derived.is_unmapped(seen_by(scheme, each)):
            data = each.base_data(data)
    return data


def _own_truth(scheme: Scheme, estimand: Estimand) -> Callable[..., Floats] | None:
    names = set(map(naming.key, (estimand.name, *estimand.aliases)))
    truths = (scheme.truths or {}).items()
    return next((truth for name, truth in truths if naming.key(name) in names), None)
