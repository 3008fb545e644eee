"""A scheme's parameters: checking points and regions, and the estimand's value on them."""

import decimal
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.data import checks, naming
from fourfold.data.checks import Bools, Floats
from fourfold.definitions.estimands import Estimand
from fourfold.definitions.records import arguments, call_by_name
from fourfold.definitions.schemes import Scheme
from fourfold.errors import InputError, TooLargeError

MAX_POINTS = 4_000_000

Region = dict[str, tuple[float, float]]


@attrs.frozen(eq=False)
class Points:
    """Flat arrays of parameter values, with the estimand's true value at each point."""

    at: dict[str, Floats]
    truth: Floats

    def __len__(self) -> int:
        return len(self.truth)

    def take(self, index: Any) -> "Points":
        return Points({name: values[index] for name, values in self.at.items()}, self.truth[index])

    def single(self, i: int) -> "Points":
        """The i-th point alone, still as arrays."""
        return self.take(slice(i, i + 1))


def truth(estimand: Estimand, at: Mapping[str, Any]) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(estimand.truth(**{name: at[name] for name in estimand.parameters}), float)


def possible(scheme: Scheme, at: Mapping[str, Any]) -> Bools:
    shape = checks.common_shape(at)
    if scheme.possible is None:
        return np.ones(shape, bool)
    with np.errstate(all="ignore"):
        found = call_by_name(scheme.possible, at)
    return np.broadcast_to(found, shape)


def usable(estimand: Estimand, scheme: Scheme, at: Mapping[str, Floats]) -> Points:
    """Those of some flat points that are possible, and at which the estimand is defined."""
    values = truth(estimand, at)
    return Points(dict(at), values).take(possible(scheme, at) & np.isfinite(values))


def flat(at: Mapping[str, Any]) -> dict[str, Floats]:
    return dict(zip(at, map(np.ravel, np.broadcast_arrays(*at.values())), strict=True))


def as_points(estimand: Estimand, scheme: Scheme, at: Any) -> tuple[Points, tuple[int, ...]]:
    """A user's points, checked and flattened, and the shape that they had."""
    at = _in_own_form(scheme, at)
    _require_known("at", scheme, at)
    if missing := [name for name in scheme.parameters if name not in at]:
        needed = ", ".join(scheme.parameters)
        raise InputError(f"at lacks {', '.join(missing)}; {scheme.name} needs {needed}")
    checks.require_aligned(at)
    for name in scheme.parameters:
        require_few_enough(math.prod(getattr(at[name], "shape", ())))
    arrays = {name: _in_bounds(scheme, name, at[name]) for name in scheme.parameters}
    shape = checks.common_shape(arrays)
    require_few_enough(math.prod(shape))
    if 0 in shape:
        raise InputError(f"at holds no points: its shape is {shape}")
    columns = flat(arrays)
    if np.any(impossible := ~possible(scheme, columns)):
        point = describe_point(columns, int(np.argmax(impossible)))
        raise InputError(
            f"{point} is not possible under {scheme.name} sampling; leave that point out"
        )
    values = truth(estimand, columns)
    if np.any(undefined := ~np.isfinite(values)):
        own = {name: columns[name] for name in estimand.parameters}
        point = describe_point(own, int(np.argmax(undefined)))
        position = f" (point {list(checks.first_index(undefined.reshape(shape)))})" if shape else ""
        raise InputError(f"{estimand.name} is undefined at {point}{position}; leave that point out")
    return Points(columns, values), shape


def as_ranges(scheme: Scheme, within: Any) -> Region:
    """The range of each parameter that `within` names."""
    region = {}
    if within is not None:
        if _is_other_form(scheme, within):
            if any(np.ndim(value) for value in within.values()):
                raise InputError(f"ranges go by the parameters {', '.join(scheme.parameters)}")
            within = _in_own_form(scheme, within)
        _require_known("within", scheme, within)
        for name, value in within.items():
            _in_bounds(scheme, name, value)
            region[name] = as_range(name, value)
    return region


def as_range(name: str, value: object) -> tuple[float, float]:
    ends = checks.as_numbers(name, value)
    if ends.shape not in {(), (2,)} or ends.flat[0] > ends.flat[-1]:
        raise InputError(f"{name} = {value} must be one number, or a range (low, high)")
    return float(ends.flat[0]), float(ends.flat[-1])


def describe(region: Region) -> str:
    """A range is never written wider than it is, since a proof may be claimed on what is read."""
    return ", ".join(f"{name} = {_describe_range(*ends)}" for name, ends in region.items())


def _describe_range(low: float, high: float) -> str:
    if low == high:
        return _describe_end(low, decimal.ROUND_HALF_EVEN, math.inf)
    first = _describe_end(low, decimal.ROUND_CEILING, high - low)
    return f"{first} to {_describe_end(high, decimal.ROUND_FLOOR, high - low)}"


def _describe_end(value: float, rounding: str, width: float) -> str:
    """A number short enough to have been typed is written in full.

    Any other gets four digits, or as many as keep it within 1% of its range's `width` and of its
    distance from 1, near which coverage changes fast.
    """
    room = min(width, abs(1 - abs(value))) / 100
    short = f"{value:.12g}"
    if not math.isfinite(value) or abs(float(short) - value) <= min(room, 2 * math.ulp(value)):
        return short
    for digits in range(4, 16):
        rounded = float(decimal.Context(digits, rounding).create_decimal(float(value)))
        if abs(rounded - value) <= room:
            return f"{rounded:.15g}"
    return checks.show(value)


def describe_point(at: Mapping[str, Any], index: int = 0) -> str:
    return ", ".join(f"{name} = {checks.show(np.ravel(v)[index])}" for name, v in at.items())


def extent(at: Mapping[str, Any]) -> Region:
    return {name: (float(np.min(values)), float(np.max(values))) for name, values in at.items()}


def require_few_enough(count: int) -> None:
    if count > MAX_POINTS:
        raise TooLargeError(f"there are {count:,} points; the limit is {MAX_POINTS:,}")


def require_finite(scheme: Scheme, region: Region) -> None:
    for name, ends in region.items():
        if not np.all(np.isfinite(ends)):
            raise InputError(f"{name} is unbounded in {scheme.name}; give it a finite range")


def solve(
    estimand: Estimand,
    target: Any,
    name: str,
    ends: tuple[float, float],
    others: Mapping[str, Any],
    above: Any = True,
) -> tuple[Floats, Bools]:
    """The value of one parameter at which the truth passes `target`, and whether it does.

    The value is the last one on the side of `target` that `above` picks. Where the truth does
    not get there between `ends`, it is the nearer end. Bisection needs only that the truth is
    monotone, and unlike a root finder it says on which side its answer lies.
    """
    first, last = (truth(estimand, {**others, name: np.asarray(end, float)}) for end in ends)
    reached = (np.minimum(first, last) <= target) & (target <= np.maximum(first, last))
    under, over = np.where(first < last, *ends), np.where(first < last, *ends[::-1])
    for _ in range(72):
        middle = (under + over) / 2
        passed = truth(estimand, {**others, name: middle}) >= target
        under, over = np.where(passed, under, middle), np.where(passed, middle, over)
    return np.where(above, over, under), reached


def _is_other_form(scheme: Scheme, given: Any) -> bool:
    if scheme.other_form is None or not hasattr(given, "keys"):
        return False
    return set(given.keys()) == set(arguments(scheme.other_form))


def _in_own_form(scheme: Scheme, at: Any) -> Any:
    if scheme.other_form is None or not _is_other_form(scheme, at):
        return at
    given = {name: checks.as_numbers(name, at[name]) for name in arguments(scheme.other_form)}
    checks.common_shape(given)
    with np.errstate(all="ignore"):
        return dict(scheme.other_form(**given))


def _require_known(argument: str, scheme: Scheme, given: Any) -> None:
    if not hasattr(given, "keys"):
        names = ", ".join(scheme.parameters)
        raise InputError(
            f"{argument} must map the parameters ({names}) to values, not a {type(given).__name__}"
        )
    other = arguments(scheme.other_form) if scheme.other_form else ()
    note = f"(Or give all of {', '.join(other)}.)" if other else ""
    for name in given.keys():  # noqa: SIM118 - a data frame's row would give its values
        if name not in scheme.parameters:
            raise naming.unknown(f"{scheme.name} parameter", str(name), scheme.parameters, note)


def _in_bounds(scheme: Scheme, name: str, value: object) -> Floats:
    values, (low, high) = checks.as_numbers(name, value), scheme.parameters[name]
    checks.refuse((values < low) | (values > high), name, values, f"is outside [{low:g}, {high:g}]")
    return values
