"""evaluate(): the exact behaviour of one method under one design."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fourfold import _checks, _parameters, points, registry
from fourfold._checks import Floats
from fourfold._parameters import Points
from fourfold.definitions import SCALES, Estimand, Method, Scheme
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation import summation
from fourfold.evaluation.design import DEFAULT_N, Design, Limits
from fourfold.evaluation.results import Evaluation

__all__ = ["evaluate"]


def evaluate(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    at: Mapping[str, Any] | None = None,
    scale: str | None = None,
    only: Callable[[Any], Any] | None = None,
    undefined: str = "miss",
) -> Evaluation:
    """A method's coverage, misses and width at each point, by summing over the outcomes.

    Parameters
    ----------
    method
        A name, a `Method`, or a function ``(data, alpha) -> (lower, upper)``.
    estimand, scheme
        What is estimated, and how the data are sampled.
    n
        The sample size, in the scheme's terms.
    level
        The nominal level.
    at
        The values of each of the scheme's parameters; they broadcast. See `fourfold.points`.
    scale
        The scale of widths: "linear", "log", or "bounded", which is θ/(1 + |θ|). The default is
        the estimand's own.
    only
        A predicate on a batch of outcomes. Those that fail it count as having no interval.
    undefined
        "miss" counts an outcome with no interval as a failure to cover. "exclude" makes
        `coverage`, `too_low` and `too_high` conditional on having an interval.

    Examples
    --------
    >>> p = np.arange(1, 100) / 100
    >>> ev = ff.evaluate("gart", "RR", "independent-binomial", n=10, at={"p1": p[:, None], "p2": p})
    >>> print(ev.coverage[ev.truth <= 1].mean().round(4))
    0.953
    """
    design = Design.of(estimand, scheme, n)
    method = registry.get_method(method, design.estimand)
    level = _checks.as_level(level)
    scale = design.estimand.scale if scale is None else scale
    _checks.require_choice("scale", scale, SCALES)
    _checks.require_choice("undefined", undefined, ("miss", "exclude"))
    if scale == "log" and design.estimand.range[0] < 0:
        raise InputError(
            f"scale = 'log' does not suit {design.estimand.name}, which can be negative"
        )
    if only is not None and not callable(only):
        raise InputError(f"only = {only!r:.40} must be a function of the outcomes")
    at = points.region(design.estimand, design.scheme) if at is None else at
    (result,) = evaluate_many([method], design, level, at, scale, only, undefined == "exclude")
    if isinstance(result, FourfoldError):
        raise result
    return result


def evaluate_many(
    methods: Sequence[Method],
    design: Design,
    level: float,
    at: Mapping[str, Any],
    scale: str,
    only: Callable[[Any], Any] | None = None,
    exclude: bool = False,
) -> list[Evaluation | FourfoldError]:
    """Evaluate methods with one set of probabilities. A method that fails gives its error."""
    flat, shape = _parameters.as_points(design.estimand, design.scheme, at)

    def shaped(arrays: Mapping[str, Floats]) -> dict[str, Any]:
        return {name: array.reshape(shape)[()] for name, array in arrays.items()}

    def result(source: Limits, sums: Floats) -> Evaluation:
        return Evaluation(
            method=source.method.label,
            estimand=design.estimand.name,
            scheme=design.scheme.name,
            n=design.n,
            level=level,
            scale=scale,
            conditional=exclude,
            source=source,
            at=shaped(flat.at),
            **shaped({"truth": flat.truth} | _fields(sums, exclude)),
        )

    sources = [Limits(method, design, 1 - level, only) for method in methods]
    totals = summation.total(design, sources, flat, scale, exclude)
    return [
        sums if isinstance(sums, FourfoldError) else result(source, sums)
        for source, sums in zip(sources, totals, strict=True)
    ]


def coverage(source: Limits, at: Points, *, exclude: bool = False) -> Floats:
    """Coverage alone, at points that are known to be valid."""
    (sums,) = summation.total(source.design, [source], at, None, exclude)
    if isinstance(sums, FourfoldError):
        raise sums
    return _fields(sums, exclude)["coverage"]


def _fields(sums: Floats, exclude: bool) -> dict[str, Floats]:
    too_low, too_high, undefined, unbounded, finite, width = np.maximum(sums, 0)
    defined = finite + unbounded
    with np.errstate(invalid="ignore", divide="ignore"):
        whole = np.where(defined > 0, defined, np.nan) if exclude else 1
        chances = {
            "coverage": (defined - too_low - too_high) / whole,
            "too_low": too_low / whole,
            "too_high": too_high / whole,
            "undefined": undefined,
            "unbounded": unbounded,
        }
        width = np.where(finite > 0, width / finite, np.nan)
    return {name: np.clip(chance, 0, 1) for name, chance in chances.items()} | {"width": width}
