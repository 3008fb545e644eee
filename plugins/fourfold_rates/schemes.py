"""Poisson sampling over fixed exposures."""

import functools
from typing import Any

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import ranges, saddle
from fourfold_builtin.numerics.arrays import RATIO, Floats, quiet
from fourfold_rates import poisson
from fourfold_rates.data import Rate, Rates


def _probability(t: float, x: Floats, rate: Floats) -> Floats:
    return np.exp(poisson.log_probability(x, rate * t))


def _window(t: float, rate: Floats, tail: Floats) -> tuple[Floats, Floats]:
    return saddle.window(rate * t, rate * t, tail)


def _cumulative(t: float, x: Floats, rate: Floats) -> Floats:
    return poisson.at_most(x, rate * t)


def _factor(parameter: str, t: float) -> ff.Factor:
    partial = functools.partial
    return ff.Factor(
        parameter, None, partial(_probability, t), partial(_window, t), partial(_cumulative, t)
    )


@quiet
def _slack(n: Any, name: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    t = n if name == "rate" else n[name == "rate2"]
    return saddle.slack(t * high * np.log(high / low) ** 2, t * (high - low))


def _exposures(count: int, n: Any) -> Any:
    """One exposure, or a tuple of `count`. A whole one stays an int, so that it prints as typed."""
    try:
        values = np.broadcast_to(Rate(0, n).t, () if count == 1 else count).ravel().tolist()
    except ValueError:
        wanted = "an exposure" if count == 1 else "one exposure or two"
        raise ff.InputError(f"n = {n!r} must be {wanted}, finite and above 0") from None
    plain = tuple(int(t) if t.is_integer() else t for t in values)
    return plain[0] if count == 1 else plain


def _one_group(t: float) -> ff.Product:
    return ff.Product((_factor("rate", t),), lambda x: Rate(x, t), ordered=True)


def _two_groups(n: tuple[float, float]) -> ff.Product:
    t1, t2 = n
    return ff.Product(
        (_factor("rate1", t1), _factor("rate2", t2)),
        lambda x1, x2: Rates(x1, t1, x2, t2),
        ordered=True,
    )


def _one_group_points() -> dict[str, Floats]:
    return {"rate": np.arange(10, 1001) / 1000}


def _two_groups_points() -> dict[str, Floats]:
    rate = np.arange(1, 101) / 100
    return {"rate1": rate[:, None], "rate2": rate}


def _exposure(data: Rate) -> Floats:
    return data.t


def _both_exposures(data: Rates) -> tuple[Floats, Floats]:
    return data.t1, data.t2


def _near_rate(data: Rate) -> dict[str, tuple[float, float]]:
    return {"rate": ranges.of_rate(data.x, data.t)}


def _near_rates(data: Rates) -> dict[str, tuple[float, float]]:
    return {"rate1": ranges.of_rate(data.x1, data.t1), "rate2": ranges.of_rate(data.x2, data.t2)}


ALL = [
    ff.Scheme(
        "poisson",
        summary="Events at a steady rate; n is the exposure.",
        data=Rate,
        parameters={"rate": RATIO},
        parameter_names={"rate": "true rate"},
        design=functools.partial(_exposures, 1),
        default_points=_one_group_points,
        structure=_one_group,
        slack=_slack,
        observed=_exposure,
        near=_near_rate,
        examples=(0.5, 3, 40),
        group_names=("exposure",),
    ),
    ff.Scheme(
        "poisson",
        summary="Events at two steady rates; n is (t1, t2), or one exposure for both.",
        data=Rates,
        parameters={"rate1": RATIO, "rate2": RATIO},
        parameter_names={"rate1": "rate in group 1", "rate2": "rate in group 2"},
        groups=2,
        design=functools.partial(_exposures, 2),
        default_points=_two_groups_points,
        structure=_two_groups,
        slack=_slack,
        observed=_both_exposures,
        near=_near_rates,
        examples=(1, (0.5, 4)),
        group_names=("exposure 1", "exposure 2"),
    ),
]
