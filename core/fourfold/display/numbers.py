"""Numbers as people read them."""

import math

DIGITS = 4
# A computed value is good to about this many digits, and the rest is noise.
_SOUND = 12


def number(value: float, digits: int = DIGITS) -> str:
    """Round to significant digits, but never so that a value passes for exactly 1."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if value == int(value) and abs(value) < 1e6:
        return str(int(value))
    text = f"{value:#.{digits}g}"
    while abs(float(text)) == 1:
        if digits >= _SOUND:
            return text.partition(".")[0]
        digits += 1
        text = f"{value:#.{digits}g}"
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e7 else text.rstrip(".")


def fixed(value: float, places: int = 4) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"


def percent(level: float) -> str:
    return f"{100 * level:.13g}%"


def share(value: float) -> str:
    """A percentage to one place, or to two digits of its distance from 0% or 100% if it is near."""
    distance = 100 * min(value, 1 - value)
    places = 1 - math.floor(math.log10(float(f"{distance:.2g}"))) if 0 < distance < 1 else 1
    return f"{value:.{places}%}"


def pvalue(
    value: float, digits: int = DIGITS, alphas: tuple[float, ...] = (0.05, 0.025, 0.01)
) -> str:
    """With as many digits as it takes not to pass for one of the `alphas`."""
    while digits < _SOUND and float(number(value, digits) or "nan") in alphas:
        if math.isclose(value, float(number(value, digits)), rel_tol=1e-10):
            break
        digits += 1
    return number(value, digits)


def limit_cells(
    estimate: float, lower: float, upper: float, digits: int = DIGITS, *, signed: bool = False
) -> dict[str, str]:
    """An interval's three numbers, with enough digits to tell its limits apart.

    If the values are `signed`, one that is 0 but for rounding is shown as 0.
    """
    values = {"estimate": estimate, "lower": lower, "upper": upper}
    if 0 < upper - lower < math.inf:
        apart = 2 + math.ceil(math.log10(max(-lower, upper) / (upper - lower)))
        digits = max(digits, min(apart, digits + 13))
        if signed:
            values = {n: 0 if abs(v) < 1e-13 * (upper - lower) else v for n, v in values.items()}
    return {name: number(value, digits) for name, value in values.items()}


def per(typical: float) -> int:
    """The round amount of exposure per which a rate of about this size reads well."""
    return next((n for n in (1, 1000, 100_000) if not 0 < typical * n < 0.1), 1_000_000)


def standard_error(error: float | None) -> str:
    return "" if error is None else number(error, 2)
