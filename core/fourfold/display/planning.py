"""The reports of power, of a plan, and of a detectable effect."""

import math
from typing import Any

import attrs
import numpy as np

from fourfold.data import result as results
from fourfold.display import intervals, numbers, words
from fourfold.display.numbers import fixed
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.planning.detectable import Detectable
from fourfold.planning.plan import Plan
from fourfold.planning.power import Power

# With more points than this, the table for people gives only the least, the mean and the greatest.
_MAX_LISTED = 25
# If a plan's first group grows by more than this at each step, the report suggests a finer pattern.
_COARSE_STEP = 3


def subject(result: Power | Plan | Detectable) -> str:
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
    error: dict[str, object] = {"type_1_error": result.type_1_error, "type_1_at": result.type_1_at}
    columns = {name: column.tolist() for name, column in result.to_dict().items()}
    note = "The type I error was not sought, as no point of the null is within reach."
    if not math.isnan(result.type_1_error):
        note = (
            f"The greatest type I error found is {numbers.number(result.type_1_error)}, at "
            f"{words.point(result.type_1_at)}."
        )
    if result.simulated:
        error |= {"type_1_standard_error": result.type_1_standard_error, "seed": result.seed}
    if result.simulated and not math.isnan(result.type_1_error):
        note = (
            f"The simulated type I error is {numbers.number(result.type_1_error)}, with a standard "
            f"error of {numbers.standard_error(result.type_1_standard_error)}, at "
            f"{words.point(result.type_1_at)}. It was sought only at your own values, with the "
            "effect set to the null."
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
            f"{words.exact_or_simulated(result.simulated)} {figure(result)} of {subject(result)}",
            f"Design: {words.design(result.scheme, result.n)}",
            *([words.points(result.at)] if np.size(result.power) > _MAX_LISTED else []),
            *words.draws(result.simulated, result.seed),
        ],
        caveats=[note],
        titled=True,
    )


def _power_rows(result: Power) -> list[Row]:
    chances, truth = np.ravel(result.power), np.ravel(result.truth)

    def at(i: int | np.intp) -> dict[str, float]:
        return {name: float(np.ravel(values)[i]) for name, values in result.at.items()}

    def cells(heading: str, i: int | np.intp) -> dict[str, str]:
        if result.standard_error is None:
            return {heading: fixed(chances[i])}
        error = numbers.standard_error(np.ravel(result.standard_error)[i])
        return {f"simulated {heading}": fixed(chances[i]), "standard error": error}

    if len(chances) <= _MAX_LISTED:
        return [
            {name: f"{value:.6g}" for name, value in at(i).items()}
            | {result.estimand: f"{truth[i]:.4g}"}
            | cells(figure(result), i)
            for i in range(len(chances))
        ]
    least, greatest = (
        {"measure": f"{name} {figure(result)}"}
        | cells("value", i)
        | {"note": words.point(at(i), "at ")}
        for name, i in [("least", chances.argmin()), ("greatest", chances.argmax())]
    )
    if result.simulated:
        return [least, greatest]
    return [
        least,
        {"measure": f"mean {figure(result)}", "value": fixed(chances.mean()), "note": ""},
        greatest,
    ]


def detectable(result: Detectable) -> Report:
    rows, notes = [], []
    for side in "below", "above":
        value, truth = getattr(result, side), getattr(result, f"truth_{side}")
        if value is None:
            notes.append(f"No {result.parameter} {side} the null has that power.")
            continue
        row = {"side": f"{side} the null"}
        if result.standard_errors:
            row[f"simulated {result.parameter}"] = numbers.number(value)
            row["standard error"] = numbers.standard_error(result.standard_errors[side])
        else:
            row[result.parameter] = numbers.number(value)
        rows.append(row | {result.estimand: numbers.number(truth)})
    given = f", at {words.extent(result.at)}" if result.at else ""
    return Report(
        rows=lambda: [results.without_simulation(attrs.asdict(result, recurse=False))],
        shown=lambda: rows,
        title=[
            f"Smallest effect that has a power of {result.power:g} with {subject(result)}",
            f"Design: {words.design(result.scheme, result.n)}{given}",
            *words.draws(result.simulated, result.seed),
        ],
        caveats=notes,
        titled=True,
    )


def plan(result: Plan) -> Report:
    measure = "power" if result.width is None else "width"
    names = ("test", "kind", "estimand", "scheme", "null", "alternative", "alpha", "target")
    row = {name: getattr(result, name) for name in (*names, "n", "stable_n", measure)}
    row |= {"at": {name: np.squeeze(values).tolist() for name, values in result.at.items()}}
    row |= {"every_size_tried": result._runs}
    more = ("dropout", "enrol", "stable_enrol", "simulated", "seed", "standard_error")
    row |= results.without_simulation({name: getattr(result, name) for name in more})
    goal = f"a power of {result.target:g} with"
    if result.scale:
        goal = f"an expected width of {result.target:g} on {words.SCALES[result.scale]}, with"
    return Report(
        rows=lambda: [row],
        shown=lambda: _plan_rows(result, measure),
        title=[
            f"Sample size for {goal} {subject(result)}",
            f"Design: {result.scheme} sampling, at {words.extent(result.at)}",
            *words.draws(result.simulated, result.seed),
        ],
        notes=_on_the_two_sizes(result),
        caveats=[*_groups(result), *_passed_over(result), _tried(result)],
        titled=True,
    )


def _plan_rows(result: Plan, measure: str) -> list[Row]:
    """Each answer, and under it the sizes to enrol if any are lost."""
    stable = result._stable_index
    at_stable = result.values[stable], result._errors[stable] if result.simulated else None
    answers = [
        (
            "first to reach it",
            result.n,
            result.enrol,
            getattr(result, measure),
            result.standard_error,
        ),
        ("stays there from", result.stable_n, result.stable_enrol, *at_stable),
    ]
    rows: list[Row] = []
    for name, n, enrol, value, error in answers:
        figures = {measure: numbers.number(value)}
        if result.simulated:
            figures = {
                f"simulated {measure}": figures[measure],
                "standard error": numbers.standard_error(error),
            }
        rows.append({"size": name} | _size_cells(n, result._group_names) | figures)
        if result.dropout:
            blanks = dict.fromkeys(figures, "")
            rows.append({"size": "  to enrol"} | _size_cells(enrol, result._group_names) | blanks)
    return rows


def _size_cells(n: Any, names: tuple[str, ...]) -> dict[str, str]:
    """A column for each group, in which strata are set apart.

    An exposure has all its digits, as fewer may fall short.
    """
    columns = np.atleast_2d(np.array(n, object)).T
    if len(names) != len(columns):
        names = ("n",) if len(columns) == 1 else tuple(f"n{i + 1}" for i in range(len(columns)))
    return {name: " / ".join(map(str, each)) for name, each in zip(names, columns, strict=True)}


def _on_the_two_sizes(result: Plan) -> list[str]:
    first, stable = result._firsts
    if not result.simulated:
        teeth = first < stable and result.width is None
        return ["Power is saw-toothed: some sizes between these two fall short."] if teeth else []
    near = [
        size
        for size, value, error in zip(result.sizes, result.values, result._errors, strict=True)
        if error and abs(value - result.target) <= 2 * error
    ]
    if not near:
        return []
    sizes = _size(near[0]) if len(near) == 1 else f"{_size(near[0])} to {_size(near[-1])}"
    where = f"With {sizes} in the first group" if np.ndim(result.n) else f"With n = {sizes}"
    return [
        f"{where}, the figure is within two standard errors of the target, so more draws could "
        "change the answer."
    ]


def _groups(result: Plan) -> list[str]:
    """What the sizes are of, where that is not plain."""
    lines = []
    if np.ndim(result.n) == 2:
        lines.append(f"The plan assumes {len(result.n)} strata; a slash separates their sizes.")
        lines.append(f"In the first answer, {np.sum(result.enrol):,} are enrolled in all.")
    if np.shape(result.n) == (2,) and result.n[0] != result.n[1]:
        larger = list(_size_cells(result.n, result._group_names))[np.argmax(result.n)]
        lines.append(f"The allocation is unequal: {larger} is larger.")
    if result.dropout:
        lines.append(
            f"The sizes to enrol allow for a dropout of {numbers.percent(result.dropout)}."
        )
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
    if result._exposures:
        tried = f"Exposures were tried 1% apart from {runs}." if runs else ""
    elif result._step > _COARSE_STEP:
        tried = (
            f"Every multiple of the pattern was tried, so the first group went up in steps of "
            f"{result._step:g}, from {runs}. For smaller steps, scale the pattern down; "
            "fractions such as 1,0.5 are allowed."
        )
    elif result._step > 1:
        tried = f"Every multiple of the pattern was tried, with {runs} in the first group."
    else:
        tried = f"Every size was tried from {runs}."
    if result._runs != [(result.sizes[0], result.sizes[-1])]:
        tried += (
            f" Elsewhere up to {_size(result.sizes[-1])}, far from the target, the sizes were at "
            "most 5% apart."
        )
    return tried.strip()


def _size(size: float) -> str:
    return f"{size:,}" if isinstance(size, int) else numbers.number(size)
