"""The design of a trial that may stop early: its looks, their bounds, and its form as text."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

import fourfold as ff
from fourfold_staged import paths, stopping

_LOOK = re.compile(r"(\d*)(?::(\d*))?/(\d+)")
_TEXT_FORM = (
    "write each look as futility/size or futility:efficacy/size, with cumulative sizes, such as "
    "1/10,5/29 or 1:8/15,5:10/25,11/35; an interim bound may be blank"
)


@attrs.frozen(init=False)
class Stages:
    """The looks of a trial that may stop early. It is the `n` of the scheme "staged".

    Parameters
    ----------
    sizes
        The cumulative number of subjects at each look.
    futility
        At each look, the trial stops with this many responses or fewer.
    efficacy
        At each look, it stops and rejects the null with this many responses or more.

    None or NaN is an absent bound. At the last look `efficacy` is `futility` + 1, so either may be
    left out there. All bounds are binding.

    Examples
    --------
    >>> from fourfold_staged import Stages
    >>> print(Stages(sizes=(10, 29), futility=(1, 5)))
    1/10,5/29
    >>> print(Stages((15, 25, 35), futility=(1, None, 11), efficacy=(8, 10, 12)))
    1:8/15,:10/25,11/35
    """

    sizes: tuple[int, ...]
    futility: tuple[int | None, ...]
    efficacy: tuple[int | None, ...]

    def __init__(
        self,
        sizes: Iterable[float],
        futility: Iterable[float | None],
        efficacy: Iterable[float | None] | None = None,
    ) -> None:
        whole = _sizes(sizes)
        lower = _bounds("futility", futility, len(whole))
        upper = _bounds("efficacy", efficacy, len(whole))
        for number, look in enumerate(zip(whole, lower, upper, strict=True), 1):
            _check_bounds(number, *look)
        lower[-1], upper[-1] = _last_bounds(lower[-1], upper[-1])
        self.__attrs_init__(tuple(whole), tuple(lower), tuple(upper))
        for number, look_at in enumerate(paths.looks(self), 1):
            if number < len(whole) and not look_at.going_on:
                raise ff.InputError(
                    f"look {number + 1} of {self} cannot be reached: every trial has stopped by "
                    f"look {number}"
                )

    def characteristics(self, p: float | Iterable[float]) -> ff.Report:
        """The chances of stopping and of rejecting, and the expected size, at true response rates.

        Returns
        -------
        Report
            It prints as a table. Its `rows` have a mapping for each p and look: `p`, `look`, the
            look's `n`, `futility` and `efficacy`, and the chances `stop_futility` and
            `stop_efficacy` of ending there. `reject` and `expected_n` are of the whole trial.

        Examples
        --------
        >>> from fourfold_staged import Stages
        >>> first = Stages((10, 29), (1, 5)).characteristics(0.1).rows[0]
        >>> [round(first[name], 3) for name in ("stop_futility", "reject", "expected_n")]
        [0.736, 0.047, 15.014]
        """
        return stopping.report(self, p)

    def __str__(self) -> str:
        def written(size: int, futility: int | None, efficacy: int | None) -> str:
            first = "" if futility is None else futility
            return f"{first}/{size}" if efficacy is None else f"{first}:{efficacy}/{size}"

        return ",".join(map(written, self.sizes, self.futility, (*self.efficacy[:-1], None)))


def as_stages(n: object) -> Stages:
    """A design, from itself or from its text."""
    if isinstance(n, Stages):
        return n
    parts = n.split(",") if isinstance(n, str) else [""]
    columns = []
    for part in parts:
        found = _LOOK.fullmatch(re.sub(r"\s*([:/])\s*", r"\1", part.strip()))
        if found is None:
            raise ff.InputError(f"n = {n!r} is not a staged design; {_TEXT_FORM}")
        columns.append([int(each) if each else None for each in found.groups()])
    futility, efficacy, sizes = zip(*columns, strict=True)
    return Stages(sizes, futility, efficacy)


def _whole_numbers(name: str, values: Any) -> list[int | None]:
    """With None for each that is absent."""
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise ff.InputError(f"{name} = {values!r} must be a sequence, with a number for each look")
    found: list[int | None] = []
    for value in values:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if value is None or (is_number and math.isnan(value)):
            found.append(None)
        elif is_number and float(value).is_integer():
            found.append(int(value))
        else:
            shown = value if is_number else repr(value)
            raise ff.InputError(f"{name} holds {shown}, which is not a whole number")
    return found


def _sizes(values: object) -> list[int]:
    given = _whole_numbers("sizes", values)
    sizes = [size for size in given if size is not None and size > 0]
    if not given or sizes != given:
        raise ff.InputError(f"sizes = {given} must have a size of 1 or more for each look")
    if sizes != sorted(set(sizes)):
        raise ff.InputError(
            f"the sizes {', '.join(map(str, sizes))} must increase: each counts all the subjects "
            "so far, not those of one stage"
        )
    return sizes


def _bounds(name: str, values: object, count: int) -> list[int | None]:
    bounds = [None] * count if values is None else _whole_numbers(name, values)
    if len(bounds) != count:
        raise ff.InputError(
            f"{name} = {bounds} must have a bound, or None, for each of the {count} looks"
        )
    return list(bounds)


def _check_bounds(number: int, size: int, futility: int | None, efficacy: int | None) -> None:
    for name, bound, least in (("futility", futility, 0), ("efficacy", efficacy, 1)):
        most = least + size - 1
        if bound is not None and not least <= bound <= most:
            raise ff.InputError(
                f"the {name} bound {bound} at look {number} must be from {least} to {most}, as "
                f"that look has {size} subjects; leave out a bound that does not apply"
            )
    if futility is not None and efficacy is not None and futility >= efficacy:
        raise ff.InputError(
            f"the futility bound {futility} at look {number} must be below its efficacy bound "
            f"{efficacy}"
        )


def _last_bounds(futility: int | None, efficacy: int | None) -> tuple[int, int]:
    if futility is None:
        if efficacy is None:
            raise ff.InputError(
                "the last look needs a bound: the most responses that do not reject"
            )
        return efficacy - 1, efficacy
    if efficacy not in (None, futility + 1):
        raise ff.InputError(
            f"the bounds of the last look must meet, so that every count decides: with futility "
            f"{futility}, efficacy is {futility + 1} and not {efficacy}"
        )
    return futility, futility + 1
