"""A design's operating characteristics: where it stops, how often it rejects, and its mean size."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

import fourfold as ff
from fourfold_staged import paths

if TYPE_CHECKING:
    from fourfold_staged.stages import Stages

_NOTE = (
    "The trial stops for futility with that many responses or fewer, and for efficacy with that "
    "many or more. P(efficacy) over all looks is the chance of rejecting the null."
)


def report(design: Stages, p: float | Iterable[float]) -> ff.Report:
    by_point = [_rows(design, each) for each in _chances(p)]
    return ff.Report(
        [row for rows in by_point for row in rows],
        shown=[row for rows in by_point for row in _shown(rows)],
        title=f"Chance of stopping at each look of {design}",
        notes=_NOTE,
    )


def _chances(p: Any) -> list[float]:
    values = np.ravel(np.array(list(p) if np.iterable(p) and not isinstance(p, str) else p, object))
    if not len(values):
        raise ff.InputError("p holds no values")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise ff.InputError(f"p = {value!r} is not a number")
        if not 0 <= float(value) <= 1:
            raise ff.InputError(f"p = {value} is not a chance, from 0 to 1")
    return [float(value) for value in values]


def _rows(design: Stages, p: float) -> list[dict[str, Any]]:
    outcomes = paths.outcomes(design)
    chances = outcomes.probability(slice(None), np.asarray(p))

    def total(chosen: Any) -> float:
        return min(float(chances[chosen].sum()), 1.0)

    whole = {"reject": total(outcomes.rejects), "expected_n": float(chances @ outcomes.n)}
    looks = zip(design.sizes, design.futility, design.efficacy, strict=True)
    return [
        {
            "p": p,
            "look": look,
            "n": n,
            "futility": futility,
            "efficacy": efficacy,
            "stop_futility": total((outcomes.n == n) & ~outcomes.rejects),
            "stop_efficacy": total((outcomes.n == n) & outcomes.rejects),
            **whole,
        }
        for look, (n, futility, efficacy) in enumerate(looks, 1)
    ]


def _shown(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of one p, and then their total, which alone has the expected size."""
    total = {
        "p": rows[0]["p"],
        "look": "all",
        "stop_futility": sum(row["stop_futility"] for row in rows),
        "stop_efficacy": rows[0]["reject"],
    }
    return [
        {
            "p": f"{row['p']:.12g}",
            "look": str(row["look"]),
            **{name: row.get(name) for name in ("n", "futility", "efficacy")},
            "P(futility)": _chance_text(row["stop_futility"]),
            "P(efficacy)": _chance_text(row["stop_efficacy"]),
            "expected n": f"{rows[0]['expected_n']:.2f}" if row is total else None,
        }
        for row in [*rows, total]
    ]


def _chance_text(chance: float) -> str:
    """Four decimals; but a chance that is not 0 is never shown as 0."""
    return f"{chance:.1e}" if 0 < chance < 1e-4 else f"{chance:.4f}"
