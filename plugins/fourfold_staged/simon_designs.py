"""Simon's minimax and optimal two-stage designs, and the admissible ones between them."""

import numbers
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import attrs

import fourfold as ff
from fourfold_staged import simon_search
from fourfold_staged.simon_search import TIE, Design, Goal
from fourfold_staged.stages import Stages

# Nearer to 0 or 1 than this, rounding could decide which designs are feasible.
_LEAST_ERROR_RATE = 1e-8


@attrs.frozen(eq=False, kw_only=True)
class SimonRow(Mapping[str, Any]):
    """One design, which is also a mapping of its fields.

    Attributes
    ----------
    kind
        "minimax", "admissible" or "optimal".
    r1, n1, r, n
        Stop if the first n1 subjects have r1 responses or fewer. Otherwise reject the null if all
        n have more than r.
    expected_n, early_stop
        The expected size, and the chance of stopping after the first stage, both at p0.
    alpha, power
        The real chances of rejecting at p0 and at p1.
    design
        The `n` of the scheme "staged", as text.
    """

    kind: str
    r1: int
    n1: int
    r: int
    n: int
    expected_n: float
    early_stop: float
    alpha: float
    power: float
    design: str

    def __getitem__(self, name: str) -> Any:
        return attrs.asdict(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(attrs.fields_dict(SimonRow))

    def __len__(self) -> int:
        return len(attrs.fields(SimonRow))


@attrs.frozen(repr=False)
class SimonDesigns:
    """What `simon` returns: its arguments, and the `rows` in order of n. It prints as a table."""

    p0: float
    p1: float
    alpha: float
    power: float
    rows: tuple[SimonRow, ...] = attrs.field(hash=False)

    def to_dict(self) -> dict[str, list[Any]]:
        """The rows as columns, for a data frame."""
        return {name: [row[name] for row in self.rows] for name in self.rows[0]}

    def __repr__(self) -> str:
        return f"<SimonDesigns {' '.join(row.design for row in self.rows)}>"

    def __str__(self) -> str:
        return str(report(self))

    def _repr_html_(self) -> str:
        return report(self)._repr_html_()


def simon(p0: float, p1: float, alpha: float = 0.05, power: float = 0.8) -> SimonDesigns:
    """Find the two-stage designs of a single-arm trial that may stop early for futility.

    Among designs that reject with chance at most `alpha` at the response rate `p0`, and at least
    `power` at `p1`, the *minimax* one has the least n, and the *optimal* one the least expected
    size EN at `p0` (Simon, 1989). The *admissible* ones lie between them on the lower convex hull
    of (n, EN) (Jung and others, 2004). A design that is both minimax and optimal is listed twice.
    At one n, ties in EN go to the smaller n1, and then to the largest r.

    There is no cap on n: the search goes on until a lower bound on EN rules out every larger one.
    A trial that needs thousands of subjects may be refused at once, with `TooLargeError`.

    Returns
    -------
    SimonDesigns
        It prints as a table. Its `rows` run from the minimax design to the optimal one, and each
        has `kind`, `r1`, `n1`, `r`, `n`, `expected_n`, `early_stop`, `alpha`, `power` and `design`.

    Examples
    --------
    >>> from fourfold_staged import simon
    >>> best = simon(p0=0.1, p1=0.3, alpha=0.05, power=0.8).rows[-1]
    >>> best.kind, best.design, round(best.expected_n, 2)
    ('optimal', '1/10,5/29', 15.01)
    """
    goal = _checked_goal(p0, p1, alpha, power)
    hull = _lower_hull(simon_search.improving_designs(goal))
    rows = (
        _row("minimax", hull[0]),
        *(_row("admissible", each) for each in hull[1:-1]),
        _row("optimal", hull[-1]),
    )
    return SimonDesigns(goal.p0, goal.p1, goal.alpha, goal.power, rows)


def _checked_goal(p0: object, p1: object, alpha: object, power: object) -> Goal:
    goal = Goal(
        _chance("p0", p0), _chance("p1", p1), _chance("alpha", alpha), _chance("power", power)
    )
    if goal.p1 <= goal.p0:
        raise ff.InputError(
            f"p1 = {p1} must be above p0 = {p0}; if the event is a harm, count those without it"
        )
    if goal.power <= goal.alpha:
        raise ff.InputError(f"power = {power} must be above alpha = {alpha}")
    if min(goal.alpha, 1 - goal.power) < _LEAST_ERROR_RATE:
        raise ff.InputError(f"alpha and 1 − power must each be at least {_LEAST_ERROR_RATE:g}")
    return goal


def _chance(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real | Decimal) or isinstance(value, bool):
        raise ff.InputError(f"{name} = {value!r} must be a single number")
    chance = float(value)
    if not 0 < chance < 1:
        hint = f"; did you mean {chance / 100:.12g}?" if 1 < chance < 100 else ""
        raise ff.InputError(f"{name} = {chance:.12g} is not between 0 and 1{hint}")
    return chance


def _lower_hull(designs: list[Design]) -> list[Design]:
    """Those, in order of n, that lie above no line between two others. One on such a line stays."""
    hull: list[Design] = []
    for design in designs:
        while len(hull) > 1 and _is_above(hull[-1], hull[-2], design):
            hull.pop()
        hull.append(design)
    return hull


def _is_above(middle: Design, left: Design, right: Design) -> bool:
    slope = (right.expected_n - left.expected_n) / (right.n - left.n)
    return middle.expected_n * (1 - TIE) > left.expected_n + slope * (middle.n - left.n)


def _row(kind: str, design: Design) -> SimonRow:
    stages = Stages(sizes=(design.n1, design.n), futility=(design.r1, design.r))
    return SimonRow(kind=kind, design=str(stages), **attrs.asdict(design))


def report(found: SimonDesigns) -> ff.Report:
    shown = [
        {
            "kind": row.kind,
            "r1": row.r1,
            "n1": row.n1,
            "r": row.r,
            "n": row.n,
            "expected n": f"{row.expected_n:.2f}",
            "early stop": f"{row.early_stop:.4f}",
            "alpha": f"{row.alpha:#.4g}",
            "power": f"{row.power:.4f}",
            "--n": row.design,
        }
        for row in found.rows
    ]
    title = [
        f"Simon's two-stage designs for p0 = {found.p0:.12g} against p1 = {found.p1:.12g}",
        f"One-sided alpha at most {found.alpha:.12g}, and power at least {found.power:.12g}",
    ]
    notes = [
        "Stop if the first n1 subjects have r1 responses or fewer. Otherwise go on to n, and "
        "reject p0 if there are more than r in all. The expected n and the chance of an early stop "
        "are at p0.",
        "Minimax has the least n, and optimal the least expected n over every n (Simon, 1989). Any "
        "admissible design has the least of some weighted mean of the two (Jung and others, 2004).",
    ]
    return ff.Report(found.rows, shown=shown, title=title, notes=notes, caveats=_caveats(found))


def _caveats(found: SimonDesigns) -> Iterator[str]:
    if found.power < 0.5:
        yield f"The power is 1 − beta, and not beta; did you mean {1 - found.power:.12g}?"
    for row in {row.design: row for row in found.rows if row.r == row.r1}.values():
        yield (
            f"In {row.design} the second stage cannot change the decision, so one stage of "
            f"{row.n1} does as well."
        )
