"""Sampling a fixed number of pairs.

The number of discordant pairs is binomial. Given that number, the discordant pairs split into
`first` and `second`, and the others into `both` and `neither`, as two independent binomials. Most
methods ignore the second split, and for them it is left out.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import binomial, ranges
from fourfold_builtin.numerics.arrays import UNIT, Bools, Floats, quiet
from fourfold_paired.data import Pairs

USUAL_PHI = 0.25
# A cell's probability this near 0 is 0, but for rounding.
_ROUNDING = 1e-15


def _unrounded(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    shared = phi * np.sqrt((p1 * (1 - p1)) * (p2 * (1 - p2)))
    q1, q2 = 1 - p1, 1 - p2
    return np.array([p1 * p2 + shared, p1 * q2 - shared, q1 * p2 - shared, q1 * q2 + shared])


def cells(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    """The probabilities of both, first, second and neither."""
    found = _unrounded(p1, p2, phi)
    return np.where(found > _ROUNDING * np.abs(phi), found, 0)


def _possible(p1: Floats, p2: Floats, phi: Floats) -> Bools:
    return _unrounded(p1, p2, phi).min(axis=0) >= -10 * _ROUNDING


def _from_cells(both: Floats, first: Floats, second: Floats) -> dict[str, Floats]:
    neither = 1 - both - first - second
    if np.any((both < 0) | (first < 0) | (second < 0) | (neither < -10 * _ROUNDING)):
        raise ff.InputError(
            "both, first and second are not possible: none may be negative, nor their sum above 1"
        )
    p1, p2 = np.minimum(both + first, 1), np.minimum(both + second, 1)
    spread = np.sqrt((p1 * (1 - p1)) * (p2 * (1 - p2)))
    phi = np.where(spread > 0, (both - p1 * p2) / spread, 0)
    return {"p1": p1, "p2": p2, "phi": np.clip(phi, -1, 1)}


@quiet
def _share(part: Floats, rest: Floats) -> Floats:
    return np.where(part > 0, part / (part + rest), 0)


def _discordant(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    both, first, second, neither = cells(p1, p2, phi)
    return _share(first + second, both + neither)


def _both_if_concordant(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    return _share(*cells(p1, p2, phi)[::3])


def _first_if_discordant(p1: Floats, p2: Floats, phi: Floats) -> Floats:
    return _share(*cells(p1, p2, phi)[1:3])


def _structure(n: int) -> ff.Mixture:
    def given(m: int) -> ff.Product:
        factors = (
            binomial.factor(_both_if_concordant, n - m),
            binomial.factor(_first_if_discordant, m),
        )
        return ff.Product(factors, lambda a, b: Pairs(a, b, m - b, n - m - a))

    return ff.Mixture(binomial.factor(_discordant, n), given)


def _of_discordant(
    n: int, discordant: Callable[..., Floats], first_if_discordant: Callable[..., Floats]
) -> ff.Mixture:
    """The outcomes as `Pairs.discordant` gives them."""

    def given(m: Any) -> ff.Product:
        factor = binomial.factor(first_if_discordant, m)
        return ff.Product((factor,), lambda b: Pairs(0, b, m - b, n - m), ordered=True)

    return ff.Mixture(binomial.factor(discordant, n), given, vectorized=True)


def _discordant_structure(n: int) -> ff.Mixture:
    return _of_discordant(n, _discordant, _first_if_discordant)


def _size(n: int) -> int:
    return int(scipy.special.comb(n + 3, 3, exact=True))


def _default_points() -> dict[str, Floats]:
    p = np.arange(1, 100) / 100
    return {"p1": p[:, None], "p2": p, "phi": np.array(USUAL_PHI)}


def _observed(pairs: Pairs) -> Floats:
    return pairs.n


def _near(pairs: Pairs) -> dict[str, Any]:
    both, first, second, _ = pairs.cells
    return {
        "p1": ranges.of_risk(both + first, pairs.n),
        "p2": ranges.of_risk(both + second, pairs.n),
    }


# A point may also be just the chances of the two kinds of discordant pair.


def _either(first: Floats, second: Floats) -> Floats:
    return np.minimum(first + second, 1)


def _first_of_either(first: Floats, second: Floats) -> Floats:
    return _share(first, second)


def _two_cells_structure(n: int) -> ff.Mixture:
    return _of_discordant(n, _either, _first_of_either)


def _two_cells_size(n: int) -> int:
    return (n + 1) * (n + 2) // 2


def _two_cells_possible(first: Floats, second: Floats) -> Bools:
    return first + second <= 1 + 10 * _ROUNDING


def _cell_difference(first: Floats, second: Floats) -> Floats:
    return first - second


def _cell_ratio(first: Floats, second: Floats) -> Floats:
    return first / second


def _adapt(names: frozenset[str]) -> ff.Scheme | None:
    return _BY_TWO_CELLS if names <= {"first", "second"} else None


_PAIRED = ff.Scheme(
    "paired",
    summary=(
        f"n pairs, with risks p1 and p2 and the correlation phi (by default {USUAL_PHI}, and in "
        "a comparison 0 to 0.7); or just the chances first and second of the discordant pairs."
    ),
    data=Pairs,
    parameters={"p1": UNIT, "p2": UNIT, "phi": (-1.0, 1.0)},
    parameter_names={"p1": "risk on occasion 1", "p2": "risk on occasion 2", "phi": "correlation"},
    size=_size,
    default_points=_default_points,
    plausible={"phi": (0.0, 0.7)},
    structure=_structure,
    possible=_possible,
    other_form=_from_cells,
    observed=_observed,
    near=_near,
    group_names=("pairs",),
    parts={"discordant": _discordant_structure},
    adapt=_adapt,
)

_BY_TWO_CELLS = ff.Scheme(
    "paired",
    data=Pairs,
    parameters={"first": UNIT, "second": UNIT},
    parameter_names={"first": "chance of first only", "second": "chance of second only"},
    size=_two_cells_size,
    structure=_two_cells_structure,
    possible=_two_cells_possible,
    truths={"paired-RD": _cell_difference, "paired-OR": _cell_ratio},
    observed=_observed,
    group_names=("pairs",),
    gives="discordant",
)

ALL = [_PAIRED]
