"""plan(): the sample size for a power, or for an expected width."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from fourfold import registry, summation
from fourfold.data import checks, result
from fourfold.data.checks import Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme
from fourfold.definitions.estimands import Scale
from fourfold.errors import InputError
from fourfold.inference.hypotheses import Alternative, Decision, Null, TestLike
from fourfold.planning import power as powers
from fourfold.planning.goals import Figure, PowerGoal, WidthGoal
from fourfold.planning.growth import Growth
from fourfold.planning.scan import Scan, first_exposure
from fourfold.summation import simulation
from fourfold.summation.simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An interval is asked for by its level, in which an alpha under this would lose its digits.
_LEAST_ALPHA_OF_A_WIDTH = 1e-12


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Plan(Result):
    """What `plan` returns.

    Attributes
    ----------
    n, stable_n
        The first size that reaches the target, and the first from which it stays there, up to one
        and a half times that size. They are in the scheme's terms, such as (n1, n2). A size
        does not count if it meets the target only thanks to standard errors of 0.
    enrol, stable_enrol
        The sizes to enrol, so that `n` and `stable_n` are left after `dropout`.
    power, width
        The value at `n` of whichever was asked for; the other is None.
    target
        The power or width that was asked for.
    sizes, values
        The sizes of the first group that were tried, and the power or width at each, to 1e-7.
    simulated, seed, standard_error
        The number of draws, their seed, and the standard error of `power` or `width`; None for
        exact sums.

    Examples
    --------
    >>> found = ff.plan("newcombe", "RD", at={"p1": 0.6, "p2": 0.4}, width=0.4)
    >>> found.n, round(found.width, 4)
    ((42, 42), 0.3975)
    """

    test: str
    kind: str
    estimand: str
    scheme: str
    at: dict[str, Floats]
    null: Null | None
    alternative: str
    alpha: float
    scale: str | None
    target: float
    n: Any
    stable_n: Any
    power: float | None
    width: float | None
    sizes: list[float]
    values: list[float]
    _firsts: tuple[float, float]  # the first group's size in `n` and in `stable_n`
    _runs: list[tuple[float, float]] = attrs.Factory(list)  # in which no step was skipped
    _exposures: bool = False
    _degenerate: list[float] = attrs.Factory(list)  # sizes that met the target, and do not count
    dropout: float = 0
    enrol: Any = attrs.Factory(lambda self: self.n, takes_self=True)
    stable_enrol: Any = attrs.Factory(lambda self: self.stable_n, takes_self=True)
    simulated: int | None = None
    seed: int | None = None
    standard_error: float | None = None
    _errors: list[float | None] = attrs.Factory(list)  # the standard error of each value
    _stable_index: int = -1  # the place of `stable_n` in `sizes`
    _group_names: tuple[str, ...] = ()
    _step: float = 1  # by which the first group grows from one multiple of the pattern to the next

    def to_dict(self) -> dict[str, Any]:
        """A row for each size that was tried, as columns, ready for a data frame.

        Returns
        -------
        dict
            The first group's size `n`, and the `power` or `width`. A simulation adds `simulated`
            and `standard_error`.
        """
        columns: dict[str, Any] = {"n": self.sizes}
        columns["width" if self.power is None else "power"] = self.values
        if self.simulated:
            columns |= {
                "simulated": [self.simulated] * len(self.sizes),
                "standard_error": self._errors,
            }
        return columns

    def plot(self, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
        """Draw power or width against the size; see `fourfold.plot.plan`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return result.draw("plan", self, ax=ax, title=title)

    def __repr__(self) -> str:
        what = "Simulated plan" if self.simulated else "Plan"
        return (
            f"<{what} for {self.test} {self.estimand}: n = {self.n}, stable from {self.stable_n}>"
        )


def plan(
    test: TestLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    at: Mapping[str, Any],
    power: float | None = None,
    width: float | None = None,
    ratio: float = 1,
    alpha: float | None = None,
    level: float | None = None,
    null: Null | None = None,
    alternative: Alternative = "two-sided",
    scale: Scale | None = None,
    pattern: Any = None,
    dropout: float = 0,
    simulate: int | None = None,
    seed: int | None = None,
) -> Plan:
    """The sample size at which a test reaches a `power`, or an interval an expected `width`.

    Power is saw-toothed in the size, so the result has both the first size that reaches the
    target and the one from which it stays there.

    Parameters
    ----------
    test, estimand, scheme, null, alternative, simulate, seed
        As for `power`. For a width, `test` is an interval method.
    at
        The true values. With several points, the target must be met at all.
    power, width
        The target; give one. A width is on `scale`, as in `evaluate`.
    pattern
        Any `n` of the scheme, such as (2, 1). The plan tries its multiples, rounded up.
    ratio
        n2 / n1, which is the pattern (1, ratio); so 2 makes group 2 the larger.
    dropout
        The share of subjects that is expected to be lost, which sets `enrol`.
    alpha, level
        Give either; the default is 0.05, which is a level of 0.95.

    Returns
    -------
    Plan
        Those two sizes, `n` and `stable_n`, and the power or width at each size that was tried.

    Examples
    --------
    >>> found = ff.plan("fisher", "OR", at={"p1": 0.6, "p2": 0.4}, power=0.8)
    >>> found.n, found.stable_n
    ((102, 102), (108, 108))
    """
    if (power is None) == (width is None):
        raise InputError("give power or width as the target, and not both")
    alpha = _as_alpha(alpha, level)
    dropout = checks.as_number("dropout", dropout)
    if dropout != 0:
        checks.as_chance("dropout", dropout)
    draws = Simulation.of(simulate, seed)
    growth = Growth.of(estimand, registry.scheme_with(scheme, estimand, at), ratio, pattern)
    smallest = growth.design(1)
    goal: PowerGoal | WidthGoal
    if width is None:
        points, shape = powers.points_for(smallest, at)
        decision = Decision.of(test, smallest.estimand, null, alternative)
        goal = PowerGoal(decision, points, alpha, checks.as_chance("power", power), draws)
    else:
        points, shape = smallest.points(at)
        _require_a_plain_interval(null, alternative, alpha)
        goal = WidthGoal.of(test, smallest, points, 1 - alpha, scale, width, draws)

    with simulation.offered(smallest):
        if growth.continuous:
            growth = attrs.evolve(growth, first_exposure=first_exposure(goal, growth))
        scan = Scan(goal, growth)
        first, stable = scan.run()
        at_first = goal.worst(goal.values(growth.design(first), summation.TAIL))

    n, stable_n = growth.design(first).n, growth.design(stable).n
    return Plan(
        estimand=smallest.estimand.name,
        scheme=smallest.scheme.name,
        group_names=smallest.scheme.group_names,
        at={name: values.reshape(shape)[()] for name, values in points.at.items()},
        alternative=alternative,
        alpha=alpha if level is None else round(alpha, 15),
        n=n,
        stable_n=stable_n,
        dropout=dropout,
        enrol=growth.enrolment(n, dropout),
        stable_enrol=growth.enrolment(stable_n, dropout),
        **simulation.settings(draws),
        **_goal_fields(goal, at_first),
        **_search_fields(scan, growth, first, stable),
    )


def _goal_fields(goal: PowerGoal | WidthGoal, at_first: Figure) -> dict[str, Any]:
    """The fields of a `Plan` that say what it aims at, and what the first size achieves."""
    fields = {"test": goal.name, "target": goal.target, "standard_error": at_first.standard_error}
    if isinstance(goal, PowerGoal):
        of_power = {"kind": goal.decision.kind, "null": goal.decision.null, "power": at_first.value}
        return fields | of_power | {"scale": None, "width": None}
    of_width = {"kind": "interval", "scale": goal.scale, "width": at_first.value}
    return fields | of_width | {"null": None, "power": None}


def _search_fields(scan: Scan, growth: Growth, first: float, stable: float) -> dict[str, Any]:
    """The fields of a `Plan` that record what was tried, in sizes of the first group."""
    last = growth.multiple(scan.steps[-1])
    tried = [each for each in sorted(scan.values) if each <= last]
    return {
        "sizes": [growth.first_size(each) for each in tried],
        "values": [scan.values[each].value for each in tried],
        "errors": [scan.values[each].standard_error for each in tried],
        "firsts": (growth.first_size(first), growth.first_size(stable)),
        "stable_index": tried.index(stable),
        "runs": scan.runs(),
        "degenerate": [growth.first_size(each) for each in sorted(scan.degenerate)],
        "exposures": growth.continuous,
        "step": float(growth.pattern.flat[0]),
    }


def _as_alpha(alpha: float | None, level: float | None) -> float:
    if level is None:
        return powers.as_alpha(0.05 if alpha is None else alpha)
    if alpha is not None:
        raise InputError("give alpha or level, not both")
    return 1 - checks.as_level(level)


def _require_a_plain_interval(null: Null | None, alternative: str, alpha: float) -> None:
    if null is not None:
        raise InputError("null is for a power, and not for a width")
    if alternative != "two-sided":
        raise InputError(f"a width is of a two-sided interval, not alternative = {alternative!r}")
    if alpha < _LEAST_ALPHA_OF_A_WIDTH:
        raise InputError(f"alpha = {alpha:g} is too small for a width; the least is 1e-12")
