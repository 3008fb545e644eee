"""An estimand that is another one, its base, of mapped data and on another scale.

Write m for the map of the data and g for the transform, which is strictly monotone. If the base is
θ, the derived estimand is g(θ). Where a method gives (L, U) for the data m(x), θ lies in (L, U)
just when g(θ) lies between g(L) and g(U), so that interval has the same coverage. Likewise g(θ)
equals a null value v just when θ = g⁻¹(v), so a test of the base tests it too. If g falls, the two
limits change places, and so do the alternatives "less" and "greater".

For g(θ) = 1 − θ, the interval (0.2, 0.6) becomes (0.4, 0.8), and g(θ) > 0.3 means θ < 0.7.

A plugin returns a `Declaration`, which only names the base. The registry finds the base, and
`derive` makes the `DerivedEstimand`. `inheritance.py` carries over the methods and the tests.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.definitions.estimands import PLACES, PROSE, SCALES, Estimand, Place, Scale, Transform
from fourfold.definitions.records import Record
from fourfold.errors import InputError, PluginError

_OPPOSITE = {"less": "greater", "greater": "less"}


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Declaration(Estimand):
    """What `Estimand.derived` returns. What depends on the base is None or unset."""

    base: str
    to_base: Callable[[Any], Any] | None
    transform: Transform | None
    inverse: Transform | None
    place: Place
    when_negative: tuple[str, str] | None = None
    data: type | None  # type: ignore[assignment]
    scale: Scale | None  # type: ignore[assignment]
    range: tuple[float, float] = attrs.field(init=False)
    truth: Callable[..., Floats] = attrs.field(init=False)
    estimate: Callable[[Any], Floats] = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        Record.__attrs_post_init__(self)
        if not isinstance(self.base, str):
            raise InputError(f"{self.name!r} needs the name of its base, not {self.base!r}")
        if (self.data is None) != (self.to_base is None):
            raise InputError(f"{self.name!r} needs both data and to_base, or neither")
        if (self.transform is None) != (self.inverse is None):
            raise InputError(f"{self.name!r} needs both transform and inverse, or neither")
        if self.data is not None:
            batches.field_names(self.data)
        checks.require_choice("scale", self.scale or "linear", SCALES)
        checks.require_choice("place", self.place, PLACES)
        checks.require_choice("prose", self.prose, PROSE)
        match self.place, self.when_negative:
            case (_, None) | ("after", (str(), str())):
                pass
            case _:
                raise InputError(
                    f"when_negative of {self.name!r} must be a name and a note, with place='after'"
                )


@attrs.frozen(eq=False, repr=False, kw_only=True)
class DerivedEstimand(Estimand):
    """A derived estimand whose base has been found.

    A scheme gives outcomes of the base's data type, so an evaluation uses a copy that does without
    the map. `unmapped` marks such a copy: its `data` is not the type that was declared.
    """

    base: Estimand
    to_base: Callable[[Any], Any] | None
    transform: Transform | None
    inverse: Transform | None
    falls: bool
    place: Place
    when_negative: tuple[str, str] | None = None
    unmapped: bool = False

    def base_data(self, data: Any) -> Any:
        if self.to_base is None:
            return data
        mapped = self.to_base(data)
        if not isinstance(mapped, self.base.data):
            raise PluginError(
                f"to_base of {self.name} returned a {type(mapped).__name__} in place of a "
                f"{self.base.data.__name__}"
            )
        return mapped

    def base_null(self, null: float) -> float:
        """No effect is matched exactly, as some tests refuse a null that is a rounding away."""
        if null == self.null and self.base.null is not None:
            return self.base.null
        return float(apply(self.inverse, null))

    def base_side(self, alternative: str) -> str:
        return _OPPOSITE.get(alternative, alternative) if self.falls else alternative

    def __repr__(self) -> str:
        return f"<Estimand {self.name}>"


def apply(transform: Transform | None, values: ArrayLike) -> Floats:
    """Transform some values, among which 0 and ∞ are ordinary ones."""
    values = np.asarray(values, float)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return values if transform is None else np.asarray(transform(values), float)


def derive(declared: Declaration, base: Estimand) -> DerivedEstimand:
    """Complete a declaration from its base. A transform that is seen to be wrong is refused."""
    transform = declared.transform
    try:
        first, last = apply(transform, base.range).tolist()
        null = None if base.null is None else float(apply(transform, base.null))
        fault = _fault(declared, base.range)
    except Exception as error:
        fault = f"raised {type(error).__name__} ({error})"
    if fault:
        raise PluginError(f"the transform of {declared.name} {fault}")
    return DerivedEstimand(
        declared.name,
        aliases=declared.aliases,
        summary=declared.summary,
        plugin=declared.plugin,
        data=declared.data or base.data,
        range=(min(first, last), max(first, last)),
        truth=_transformed(transform, base.truth),
        estimate=OfMappedData(declared.to_base, _transformed(transform, base.estimate)),
        scale=declared.scale or ("linear" if transform else base.scale),
        null=null,
        mirror=None if transform or declared.to_base else base.mirror,
        default_method=base.default_method,
        unit=None if transform else base.unit,
        note=declared.note,
        caveat=declared.caveat,
        prose=declared.prose,
        long_name=declared.long_name,
        base=base,
        to_base=declared.to_base,
        transform=transform,
        inverse=declared.inverse,
        falls=first > last,
        place=declared.place,
        when_negative=declared.when_negative,
    )


def _fault(declared: Declaration, ends: tuple[float, float]) -> str | None:
    """What is wrong with the transform, judged at the ends of the base's range and nine values."""
    low, high = ends
    start = low if np.isfinite(low) else min(high, 0) - 5
    stop = high if np.isfinite(high) else max(low, 0) + 5
    inside = np.linspace(start, stop, 11)[1:-1]
    values = apply(declared.transform, [low, *inside, high])
    if not (np.all(values[:-1] < values[1:]) or np.all(values[:-1] > values[1:])):
        return f"must rise or fall all the way from {low:g} to {high:g}, the ends included"
    if not np.allclose(apply(declared.inverse, values[1:-1]), inside, rtol=1e-6, atol=1e-9):
        return "is not undone by its inverse"
    return None


def on_base_data(
    estimand: Estimand, view: Callable[[Estimand], Estimand] | None = None
) -> Estimand:
    """The estimand without its map, so that it takes its base's data. `view` adapts the base."""
    if not isinstance(estimand, DerivedEstimand):
        return estimand
    base = (view or on_base_data)(estimand.base)
    return attrs.evolve(
        estimand,
        base=base,
        to_base=None,
        data=base.data,
        truth=_transformed(estimand.transform, base.truth),
        estimate=_transformed(estimand.transform, base.estimate),
        mirror=None if estimand.transform else base.mirror,
        caveat=None if estimand.to_base else estimand.caveat,
        unmapped=estimand.unmapped or bool(estimand.to_base) or is_unmapped(base),
    )


def is_unmapped(estimand: Estimand) -> bool:
    return isinstance(estimand, DerivedEstimand) and estimand.unmapped


def lineage(estimand: Estimand) -> list[Estimand]:
    """The estimand, its base, the base of that, and so on."""
    if isinstance(estimand, DerivedEstimand):
        return [estimand, *lineage(estimand.base)]
    return [estimand]


def of_same_data(estimand: Estimand) -> list[Estimand]:
    """The lineage, as far as it goes without a map of the data."""
    if isinstance(estimand, DerivedEstimand) and estimand.to_base is None:
        return [estimand, *of_same_data(estimand.base)]
    return [estimand]


def counts_used(estimand: Estimand, data: Any) -> Any:
    """The data as the last base gets them."""
    for each in lineage(estimand):
        if isinstance(each, DerivedEstimand):
            data = each.base_data(data)
    return data


def _transformed(transform: Transform | None, function: Callable[..., Any]) -> Callable[..., Any]:
    return function if transform is None else Transformed(transform, function)


# These are classes because a closure cannot be pickled for another process.


@attrs.frozen(eq=False)
class Transformed:
    """A function with its result transformed. It keeps the names of its arguments."""

    transform: Transform | None
    function: Callable[..., Any]

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return self.function

    def __call__(self, *args: Any, **kwargs: Any) -> Floats:
        return apply(self.transform, self.function(*args, **kwargs))


@attrs.frozen(eq=False)
class OfMappedData:
    """A function of the base's data, as one of the derived estimand's."""

    to_base: Callable[[Any], Any] | None
    function: Callable[[Any], Any]

    def __call__(self, data: Any) -> Any:
        return self.function(self.to_base(data) if self.to_base else data)
