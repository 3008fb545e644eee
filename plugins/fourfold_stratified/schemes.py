"""Binomial sampling of two groups in each stratum, with an effect that the strata share.

A point is given in one of two ways. It may be the common `effect`, with group 2's risk in each
stratum: p2_1, p2_2 and so on. Or it may be p1 and p2 in the first stratum, which give the effect,
with group 2's risks evenly spaced from p2 to `last`. Group 1's risks follow from the effect, so
each estimand has a scheme of its own under the one name.
"""

import functools
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import binomial, ranges
from fourfold_builtin.numerics.arrays import UNIT, Bools, Floats, quiet
from fourfold_stratified import estimands
from fourfold_stratified.data import Strata

Sizes = list[tuple[int, int]]
# Group 1's risk in a stratum: from the two risks of another stratum, and group 2's own.
Follow = Callable[[Floats, Floats, Floats], Floats]
# Both groups' risks in a stratum: from its number, the number of strata, and the parameters.
Risks = Callable[[int, int, dict[str, Floats]], tuple[Floats, Floats]]

_ROUNDING = 1e-12
_MOST_STRATA = 10_000
# By default, so many points are spread over the effect and the risks, in these ranges.
_POINTS, _USUAL_RISKS = 128, (0.05, 0.95)
_USUAL_DIFFERENCES, _USUAL_RATIOS = (-0.2, 0.2), (0.25, 2)


def _same_difference(p1: Floats, p2: Floats, risk: Floats) -> Floats:
    return p1 + (risk - p2)


def _same_ratio(p1: Floats, p2: Floats, risk: Floats) -> Floats:
    return p1 * (risk / p2)


def _same_odds_ratio(p1: Floats, p2: Floats, risk: Floats) -> Floats:
    events, others = p1 * (1 - p2) * risk, (1 - p1) * p2 * (1 - risk)
    return events / (events + others)


def _with_difference(effect: Floats, risk: Floats) -> Floats:
    return risk + effect


def _with_ratio(effect: Floats, risk: Floats) -> Floats:
    return risk * effect


def _with_odds_ratio(effect: Floats, risk: Floats) -> Floats:
    return effect * risk / (effect * risk + (1 - risk))


def _evenly_spaced(
    follow: Follow, k: int, count: int, at: dict[str, Floats]
) -> tuple[Floats, Floats]:
    share = k / max(count - 1, 1)
    second = (1 - share) * at["p2"] + share * at["last"]
    return (follow(at["p1"], at["p2"], second) if k else at["p1"]), second


def _as_named(
    first_risk: Callable[[Floats, Floats], Floats], k: int, count: int, at: dict[str, Floats]
) -> tuple[Floats, Floats]:
    second = at[f"p2_{k + 1}"]
    return first_risk(at["effect"], second), second


def _sizes(count: int | None, n: Any) -> Sizes:
    """One number, or one pair, stands for strata that are alike: `count` of them, or else two."""
    sizes = ff.Count(0, n).n
    if np.shape(sizes) in {(), (2,)}:
        sizes = np.broadcast_to(sizes, (count or 2, 2))
    if sizes.ndim != 2 or sizes.shape[1] != 2 or not sizes.any():
        raise ff.InputError(
            f"n = {n!r} must be the two groups' sizes in each stratum: [(n1, n2), …]"
        )
    if count not in (None, len(sizes)):
        raise ff.InputError(
            f"n has {len(sizes)} strata, so group 2's risk is needed in each of them, and no "
            f"others: p2_1 to p2_{len(sizes)}"
        )
    return [(int(n1), int(n2)) for n1, n2 in sizes]


def _size(n: Sizes) -> int:
    return math.prod((n1 + 1) * (n2 + 1) for n1, n2 in n)


@quiet
def _risk(risks: Risks, k: int, count: int, group: int, /, **at: Floats) -> Floats:
    return np.clip(risks(k, count, at)[group], 0, 1)


def _structure(risks: Risks, n: Sizes) -> ff.Product:
    """A count for each group in each stratum."""
    factors = (
        binomial.factor(functools.partial(_risk, risks, k, len(n), group), size)
        for k, sizes in enumerate(n)
        for group, size in enumerate(sizes)
    )
    n1, n2 = np.transpose(n)

    def outcomes(*counts: Floats) -> Strata:
        return Strata(np.stack(counts[0::2], axis=-1), n1, np.stack(counts[1::2], axis=-1), n2)

    return ff.Product(tuple(factors), outcomes)


def _outcomes(n: Sizes) -> Strata:
    sizes = np.array(n)
    counts = np.empty((_size(n), *sizes.shape))
    rest = np.arange(len(counts))
    for place in reversed(list(np.ndindex(sizes.shape))):
        rest, counts[:, place[0], place[1]] = np.divmod(rest, sizes[place] + 1)
    return Strata(counts[..., 0], sizes[:, 0], counts[..., 1], sizes[:, 1])


def _probability(risks: Risks, strata: Strata, /, **at: Floats) -> Floats:
    """The product over strata, each looked up in a table of its possible pairs of counts."""
    outcomes, count = strata.x1.shape
    chance = np.ones((len(next(iter(at.values()))), outcomes))
    for k in range(count):
        n1, n2 = int(strata.n1[0, k]), int(strata.n2[0, k])
        ones = binomial.probability(n1, np.arange(n1 + 1.0), _risk(risks, k, count, 0, **at))
        twos = binomial.probability(n2, np.arange(n2 + 1.0), _risk(risks, k, count, 1, **at))
        tables = (ones[:, :, None] * twos[:, None, :]).reshape(len(chance), -1)
        places = strata.x1[:, k] * (n2 + 1) + strata.x2[:, k]
        chance *= tables.take(places.astype(np.intp), axis=1)
    return chance


def _possible(risks: Risks, count: int, /, **at: Floats) -> Bools:
    """Group 1's risk must be a chance in every stratum."""
    firsts = np.array(np.broadcast_arrays(*(risks(k, count, at)[0] for k in range(count))))
    return np.all((firsts >= -_ROUNDING) & (firsts <= 1 + _ROUNDING), axis=0)


def _possible_at_the_ends(follow: Follow, p1: Floats, p2: Floats, last: Floats) -> Bools:
    ends = np.array([follow(p1, p2, risk) for risk in np.broadcast_arrays(p2, last)])
    return np.all((ends >= -_ROUNDING) & (ends <= 1 + _ROUNDING), axis=0)


def _evenly_spaced_points() -> dict[str, Floats]:
    p = np.arange(1, 20, 2) / 20
    return {"p1": p[:, None, None], "p2": p[:, None], "last": np.linspace(0.05, 0.95, 7)}


def _scattered_points(region: dict[str, tuple[float, float]]) -> dict[str, Floats]:
    """Sobol' points, as a grid over many strata would be far too large."""
    places = scipy.stats.qmc.Sobol(len(region), scramble=False).random(_POINTS).T
    places /= places.max()
    return {
        name: low + (high - low) * each
        for (name, (low, high)), each in zip(region.items(), places, strict=True)
    }


def _effect(effect: Floats) -> Floats:
    return effect


def _observed(strata: Strata) -> Floats:
    return np.stack([strata.n1, strata.n2], axis=-1)


@quiet
def _near(estimand: ff.Estimand, strata: Strata) -> dict[str, Any]:
    """Group 2's risks as observed, and a range of the effect that is possible with all of them.

    The range comes from each group's mean risk, with Mantel and Haenszel's weights.
    """
    firsts, seconds = (strata.x1 + 0.5) / (strata.n1 + 1), (strata.x2 + 0.5) / (strata.n2 + 1)
    weights = 1 / (1 / (strata.n1 + 1) + 1 / (strata.n2 + 1))
    p1, p2 = (
        np.array(ranges.of_risk(np.average(risks, weights=weights) * n.sum(), n.sum()))
        for risks, n in ((firsts, strata.n1), (seconds, strata.n2))
    )
    # The limits stop short of a risk of 0 or 1 in group 1, to allow for rounding.
    null = estimand.null or 0
    least = 0.9 * np.max(estimand.truth(np.zeros_like(seconds), seconds))
    most = null + 0.9 * (np.min(estimand.truth(np.ones_like(seconds), seconds)) - null)
    low, high = np.clip(estimand.truth(p1, p2[::-1]), least, most)
    effect = (low, high) if low < high else (min(low, null), max(high, null))
    return {"effect": effect} | {f"p2_{k + 1}": risk for k, risk in enumerate(seconds)}


def _scheme(risks: Risks, count: int | None, **traits: Any) -> ff.Scheme:
    return ff.Scheme(
        "stratified",
        data=Strata,
        groups=2,
        design=functools.partial(_sizes, count),
        size=_size,
        structure=functools.partial(_structure, risks),
        outcomes=_outcomes,
        probability=functools.partial(_probability, risks),
        observed=_observed,
        group_names=("group 1", "group 2"),
        **traits,
    )


def _adapt(
    estimand: ff.Estimand, first_risk: Callable[[Floats, Floats], Floats], names: frozenset[str]
) -> ff.Scheme | None:
    """The scheme for a common effect, with as many strata as the names have risks."""
    numbers = [int(name[3:]) for name in names if re.fullmatch(r"p2_[1-9]\d*", name)]
    if not numbers:
        if "effect" in names:
            raise ff.InputError("with effect, give group 2's risk in each stratum: p2_1, p2_2, …")
        return None
    if (count := max(numbers)) > _MOST_STRATA:
        raise ff.TooLargeError(f"p2_{count} names too many strata; the limit is {_MOST_STRATA:,}")
    risk_names = [f"p2_{k + 1}" for k in range(count)]
    effects = _USUAL_RATIOS if estimand.scale == "log" else _USUAL_DIFFERENCES
    usual = {"effect": effects} | dict.fromkeys(risk_names, _USUAL_RISKS)
    risks = functools.partial(_as_named, first_risk)
    return _scheme(
        risks,
        count,
        parameters={"effect": estimand.range} | dict.fromkeys(risk_names, UNIT),
        parameter_names={"effect": estimand.long_name}
        | {name: f"risk in group 2 of stratum {k + 1}" for k, name in enumerate(risk_names)},
        truths={estimand.name: _effect},
        possible=functools.partial(_possible, risks, count),
        default_points=functools.partial(_scattered_points, usual),
    )


ALL = [
    _scheme(
        functools.partial(_evenly_spaced, follow),
        None,
        summary=(
            "Two groups a stratum, n = [(n1, n2), …], with a common effect and group 2's risks "
            "p2_1, p2_2, …; or with p1 and p2 in the first stratum, and p2 running on to last."
        ),
        parameters={"p1": UNIT, "p2": UNIT, "last": UNIT},
        parameter_names={
            "p1": "risk in group 1 of the first stratum",
            "p2": "risk in group 2 of the first stratum",
            "last": "risk in group 2 of the last stratum",
        },
        truths={estimand.name: estimand.truth},
        possible=functools.partial(_possible_at_the_ends, follow),
        default_points=_evenly_spaced_points,
        near=functools.partial(_near, estimand),
        examples=([(2, 3)], [(1, 2), (3, 1)], [(1, 1), (2, 1), (1, 2)]),
        adapt=functools.partial(_adapt, estimand, first_risk),
    )
    for estimand, follow, first_risk in zip(
        estimands.ALL,
        (_same_difference, _same_ratio, _same_odds_ratio),
        (_with_difference, _with_ratio, _with_odds_ratio),
        strict=True,
    )
]
