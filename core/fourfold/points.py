"""Parameter points for the usual cases, in the form that `at=` takes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourfold import registry
from fourfold.data import checks
from fourfold.data.checks import Floats
from fourfold.definitions import Estimand, Scheme, regions
from fourfold.definitions.schemes import seen_by
from fourfold.errors import InputError

__all__ = ["curve", "dirichlet", "from_cells", "grid", "region"]


def grid(*, size: int = 99, **ranges: Any) -> dict[str, Floats]:
    """Every combination of the parameters' values, with an axis per parameter that varies.

    A tuple ``(low, high)`` stands for `size` evenly spaced values, ends included. A list or an
    array gives the values themselves, and a number holds the parameter fixed.

    Returns
    -------
    dict
        An array for each parameter. They broadcast to the whole grid.

    Examples
    --------
    >>> at = ff.points.grid(p1=(0.05, 0.3), p2=[0.1, 0.2], size=6)
    >>> ff.evaluate("gart", "RD", "binomial", at=at).coverage.shape
    (6, 2)
    """
    size = _as_size(size)
    axes = {
        name: np.linspace(*regions.as_range(name, value), size)
        if isinstance(value, tuple)
        else checks.as_numbers(name, value)
        for name, value in ranges.items()
    }
    regions.require_few_enough(math.prod(axis.size for axis in axes.values()))
    varying = [name for name, axis in axes.items() if axis.ndim]
    mesh = np.meshgrid(*(axes[name] for name in varying), indexing="ij", sparse=True)
    return axes | dict(zip(varying, mesh, strict=True))


def region(
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    within: Mapping[str, Any] | None = None,
) -> dict[str, Floats]:
    """The scheme's default points, squeezed into a region.

    `within` gives a parameter a range ``(low, high)`` or one value; the others keep their whole
    range. The points reach the ends of a range, unless an end is the parameter's own bound.
    Points that the scheme calls impossible are left out, and the rest are then flat.

    Returns
    -------
    dict
        An array for each of the scheme's parameters. They broadcast together.

    Examples
    --------
    >>> at = ff.points.region("RR", "binomial", {"p1": 0.1, "p2": (0.05, 0.3)})
    >>> print(at["p1"], at["p2"].min(), at["p2"].max(), at["p2"].size)
    0.1 0.05 0.3 99
    """
    scheme = registry.scheme_with(scheme, estimand, within)
    at = _squeezed(scheme, within)
    if scheme.possible is None:
        return at
    # On the edge of what is possible, the estimand may be undefined too.
    truth = regions.truth(seen_by(scheme, registry.get_estimand(estimand)), at)
    if (possible := regions.possible(scheme, at) & np.isfinite(truth)).all():
        return at
    if not possible.any():
        where = regions.describe(regions.extent(at))
        raise InputError(
            f"no point with {where} is possible under {scheme.name} sampling, with the "
            "estimand defined"
        )
    return {name: values[possible.ravel()] for name, values in regions.flat(at).items()}


def _squeezed(scheme: Scheme, within: Mapping[str, Any] | None) -> dict[str, Floats]:
    named = regions.as_ranges(scheme, within)
    ranges = dict(scheme.parameters) | named
    if scheme.default_points is None:
        size = {1: 999, 2: 99, 3: 19}.get(sum(low < high for low, high in ranges.values()), 7)
        regions.require_finite(scheme, ranges)
        axes = {
            name: _evenly(low, high, scheme.parameters[name], size) if low < high else low
            for name, (low, high) in ranges.items()
        }
        return grid(size=size, **axes)
    at = {name: np.asarray(values, float) for name, values in scheme.default_points().items()}
    for name in named:
        (low, high), (least, most), values = ranges[name], scheme.parameters[name], at[name]
        regions.require_finite(scheme, {name: (low, high)})
        start = least if low == least else values.min()
        stop = most if high == most else values.max()
        if low == high:
            at[name] = np.asarray(low)
        elif start < stop:
            at[name] = np.interp(values, [start, stop], [low, high])
        else:  # the default points hold this parameter fixed, so it needs an axis of its own
            shape = (-1,) + (1,) * len(checks.common_shape(at))
            at[name] = _evenly(low, high, (least, most), 19).reshape(shape)
    return at


def from_cells(cells: ArrayLike) -> dict[str, Floats]:
    """`p1`, `p2` and `share` from cell probabilities ``[[a, b], [c, d]]``, or an array of such.

    Returns
    -------
    dict
        The three parameters, each with one value per table.

    Examples
    --------
    >>> print(*ff.points.from_cells([[0.1, 0.4], [0.25, 0.25]]).values())
    0.2 0.5 0.5
    """
    array = checks.as_numbers("cells", cells)
    if array.shape[-2:] != (2, 2):
        raise InputError(f"cells has shape {array.shape}; it must be [[a, b], [c, d]]")
    checks.refuse(array < 0, "cells", array, "is negative; it must be a probability")
    groups = array.sum(axis=-1)
    total = groups.sum(axis=-1)
    checks.refuse(np.abs(total - 1) > 1e-9, "the sum of cells", total, "must be 1")
    checks.refuse(groups == 0, "the share of group", groups, "leaves its risk undefined")
    risks = array[..., 0] / groups
    return {"p1": risks[..., 0], "p2": risks[..., 1], "share": groups[..., 0] / total}


def dirichlet(size: int, *, seed: int, concentration: ArrayLike = 1.0) -> dict[str, Floats]:
    """`p1`, `p2` and `share` from seeded Dirichlet draws of the four cell probabilities.

    `concentration` is one number, or four for the cells a, b, c and d.

    Returns
    -------
    dict
        The three parameters, each an array of `size` values.

    Examples
    --------
    >>> ff.points.dirichlet(500, seed=1)["share"].shape
    (500,)
    """
    size = _as_size(size)
    weights = checks.as_numbers("concentration", concentration)
    if weights.shape not in {(), (4,)} or not np.all((weights > 0) & np.isfinite(weights)):
        raise InputError(f"concentration = {concentration!r} must be one or four positive numbers")
    a, b, c, d = np.broadcast_to(weights, 4)
    # A Dirichlet's two risks and its share are independent betas.
    random = np.random.default_rng(int(checks.as_counts("seed", checks.as_number("seed", seed))))
    shapes = {"p1": (a, b), "p2": (c, d), "share": (a + b, c + d)}
    return {name: random.beta(*shape, size) for name, shape in shapes.items()}


def curve(
    estimand: str | Estimand, value: float, *, size: int = 99, **fixed: Any
) -> dict[str, Floats]:
    """`size` points of two risks at which the estimand equals `value`, but for rounding.

    The second risk is evenly spaced over the range in which that is possible. Further keywords
    (``share=0.5``) are passed on as they are.

    Returns
    -------
    dict
        An array of `size` values for each risk, and the further keywords.

    Examples
    --------
    >>> at = ff.points.curve("RR", 2, size=4)
    >>> at["p1"].round(3), at["p2"].round(3)
    (array([0.2, 0.4, 0.6, 0.8]), array([0.1, 0.2, 0.3, 0.4]))
    """
    estimand = registry.get_estimand(estimand)
    value, size = checks.as_number("value", value), _as_size(size)
    if len(estimand.parameters) != 2:
        raise InputError(f"a curve needs an estimand of two parameters, unlike {estimand.name}")
    if not estimand.range[0] < value < estimand.range[1]:
        low, high = estimand.range
        raise InputError(f"value = {value:g} must lie strictly between {low:g} and {high:g}")
    first, second = estimand.parameters
    unit = (1e-15, 1 - 1e-15)
    ends, _ = regions.solve(estimand, value, second, unit, {first: np.array(unit)})
    along = np.linspace(ends.min(), ends.max(), size + 2)[1:-1]
    solved, _ = regions.solve(estimand, value, first, unit, {second: along})
    return {first: solved, second: along} | fixed


def _as_size(size: object) -> int:
    count = int(checks.as_counts("size", checks.as_number("size", size)))
    if count < 1:
        raise InputError("size = 0 must be at least 1")
    regions.require_few_enough(count)
    return count


def _evenly(low: float, high: float, bounds: tuple[float, float], size: int) -> Floats:
    """`size` evenly spaced values, which leave out an end that is the parameter's own bound."""
    open_low, open_high = int(low == bounds[0]), int(high == bounds[1])
    return np.linspace(low, high, size + open_low + open_high)[open_low : open_low + size]
