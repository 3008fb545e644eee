"""The reports of power and of a plan."""

import math
from typing import Any

import numpy as np

from fourfold.display import intervals, numbers, words
from fourfold.display.numbers import fixed
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.planning.plan import Plan
from fourfold.planning.power import Power

# With more points than this, the table for people gives only the least, the mean and the greatest.
_MAX_LISTED = 25


def subject(result: Power | Plan) -> str:
    if result.null is None:
        return (
            f"the {numbers.percent(1 - result.alpha)} {result.test} interval for {result.estimand}"
        )
    own = result._hypothesis if isinstance(result, Power) else None
    hypothesis = own or words.hypothesis(result.estimand, result.null, result.alternative)
    return (
        f"the {words.procedure(result.test, result.kind)} of {hypothesis}, at alpha = "
        f"{result.alpha:.10g}"
    )


def figure(result: Power) -> str:
    """A test's own hypothesis holds at every point, so its chance of rejection is its size."""
    return "size" if result._hypothesis else "power"


def power(result: Power) -> Report:
    names = ("test", "kind", "estimand", "scheme", "n", "null", "alternative", "alpha")
    settings = {name: getattr(result, name) for name in names}
    error = {"type_1_error": result.type_1_error, "type_1_at": result.type_1_at}
    columns = {name: column.tolist() for name, column in result.to_dict().items()}
    note = "The type I error was not sought, as no point of the null is within reach."
    if not math.isnan(result.type_1_error):
        note = (
            f"The greatest type I error found is {numbers.number(result.type_1_error)}, at "
            f"{words.point(result.type_1_at)}."
        )
    if result._hypothesis:
        note = (
            "This test's hypothesis holds at every point, so its chance of rejection is its size "
            "(its type I error), and not its power."
        )
    return Report(
        rows=lambda: (settings | row | error for row in intervals.as_rows(columns)),
        shown=lambda: _power_rows(result),
        title=[
            f"Exact {figure(result)} of {subject(result)}",
            f"Design: {words.design(result.scheme, result.n)}",
            *([words.points(result.at)] if np.size(result.power) > _MAX_LISTED else []),
        ],
        caveats=[note],
        titled=True,
    )


def _power_rows(result: Power) -> list[Row]:
    chances, truth = np.ravel(result.power), np.ravel(result.truth)

    def at(i: int | np.intp) -> dict[str, float]:
        return {name: float(np.ravel(values)[i]) for name, values in result.at.items()}

    if len(chances) <= _MAX_LISTED:
        return [
            {name: f"{value:.6g}" for name, value in at(i).items()}
            | {result.estimand: f"{truth[i]:.4g}", figure(result): fixed(chances[i])}
            for i in range(len(chances))
        ]
    lines = [
        (f"least {figure(result)}", chances.min(), words.point(at(chances.argmin()), "at ")),
        (f"mean {figure(result)}", chances.mean(), ""),
        (f"greatest {figure(result)}", chances.max(), words.point(at(chances.argmax()), "at ")),
    ]
    return [{"measure": name, "value": fixed(value), "note": note} for name, value, note in lines]


def plan(result: Plan) -> Report:
    measure = "power" if result.width is None else "width"
    names = ("test", "kind", "estimand", "scheme", "null", "alternative", "alpha", "target")
    row = {name: getattr(result, name) for name in (*names, "n", "stable_n", measure)}
    row |= {"at": {name: np.squeeze(values).tolist() for name, values in result.at.items()}}
    row |= {"every_size_tried": result._runs}
    values, (first, stable) = dict(zip(result.sizes, result.values, strict=True)), result._firsts
    shown = [
        {"size": "first to reach it", "n": _cell(result.n), measure: numbers.number(values[first])},
        {
            "size": "stays there from",
            "n": _cell(result.stable_n),
            measure: numbers.number(values[stable]),
        },
    ]
    goal = f"a power of {result.target:g} with"
    if result.scale:
        goal = f"an expected width of {result.target:g} on {words.SCALES[result.scale]}, with"
    teeth = first < stable and result.width is None
    return Report(
        rows=lambda: [row],
        shown=lambda: shown,
        title=[
            f"Sample size for {goal} {subject(result)}",
            f"Design: {result.scheme} sampling, at {words.extent(result.at)}",
        ],
        notes=["Power is saw-toothed: some sizes between these two fall short."] if teeth else [],
        caveats=[*_groups(result), *_passed_over(result), _tried(result)],
        titled=True,
    )


def _cell(n: Any) -> str:
    """Strata are set apart, and an exposure has all its digits, as fewer may fall short."""
    return " / ".join(", ".join(map(str, row)) for row in np.atleast_2d(np.array(n, object)))


def _groups(result: Plan) -> list[str]:
    """What the sizes are of, where that is not plain."""
    lines = []
    if np.ndim(result.n) == 2:
        lines.append(f"The plan assumes {len(result.n)} strata, each with groups of these sizes.")
    if np.shape(result.n)[-1:] == (2,):
        n1, n2 = np.ravel(result.stable_n)[:2]
        if n1 != n2:
            larger = 1 if n1 > n2 else 2
            lines.append(f"The sizes are of group 1 and then group 2: group {larger} is larger.")
    return lines


def _passed_over(result: Plan) -> list[str]:
    if not result._degenerate:
        return []
    return [
        "Sizes that meet the target only thanks to outcomes whose standard error is 0 do not "
        f"count. The largest such size was {_size(result._degenerate[-1])}."
    ]


def _tried(result: Plan) -> str:
    runs = ", ".join(f"{_size(low)} to {_size(high)}" for low, high in result._runs)
    tried = f"Every size was tried from {runs}."
    if result._exposures:
        tried = f"Exposures were tried 1% apart from {runs}." if runs else ""
    if result._runs != [(result.sizes[0], result.sizes[-1])]:
        tried += (
            f" Elsewhere up to {_size(result.sizes[-1])}, far from the target, the sizes were at "
            "most 5% apart."
        )
    return tried.strip()


def _size(size: float) -> str:
    return f"{size:,}" if isinstance(size, int) else numbers.number(size)
