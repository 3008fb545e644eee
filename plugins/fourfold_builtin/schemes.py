"""Binomial sampling of one group or two; multinomial and case-control sampling of a table.

Each scheme is defined by its structure, and that is all that the summation uses. The first three
also offer `outcomes` and `probability`, on which users build schemes of their own. The outcomes are
read off the structure. The probability cannot be: a structure leads from counts to outcomes and
not back, and it holds one design, whereas `probability` takes outcomes of any sizes.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin import estimands
from fourfold_builtin.numerics import binomial, lattice, ranges
from fourfold_builtin.numerics.arrays import Floats

_UNIT = (0.0, 1.0)


def _outcomes(structure: Callable[[Any], ff.Product | ff.Mixture], n: Any) -> Any:
    """A product's outcomes, with an axis for each factor; or a mixture's, as one flat batch."""

    def grid(product: ff.Product) -> Any:
        return product.outcomes(*np.ix_(*(np.arange(each.size or 0) for each in product.factors)))

    whole = structure(n)
    if isinstance(whole, ff.Product):
        return grid(whole)
    parts = [grid(whole.component(k)) for k in range(whole.choice.size or 0)]
    fields = zip(*map(attrs.astuple, parts), strict=True)
    return type(parts[0])(*(np.concatenate(field, axis=None) for field in fields))


def _chance(x: Floats, n: Floats, p: Floats) -> Floats:
    return scipy.stats.binom.pmf(x, n, p)


def _count_probability(count: ff.Count, p: Floats) -> Floats:
    return _chance(count.x, count.n, p)


def _one_group_size(n: int) -> int:
    return n + 1


def _one_group_points() -> dict[str, Floats]:
    return {"p": np.arange(1, 1000) / 1000}


def _one_group(n: int) -> ff.Product:
    return ff.Product((binomial.factor("p", n),), lambda x: ff.Count(x, n), ordered=True)


def _table_probability(table: ff.Table, p1: Floats, p2: Floats) -> Floats:
    return _chance(table.x1, table.n1, p1) * _chance(table.x2, table.n2, p2)


def _two_groups_size(n: tuple[int, int]) -> int:
    return (n[0] + 1) * (n[1] + 1)


def _two_groups_points() -> dict[str, Floats]:
    p = np.arange(1, 100) / 100
    return {"p1": p[:, None], "p2": p}


def _two_groups(n: tuple[int, int]) -> ff.Product:
    n1, n2 = n
    factors = binomial.factor("p1", n1), binomial.factor("p2", n2)
    return ff.Product(factors, lambda x1, x2: ff.Table(x1, n1, x2, n2), ordered=True)


def _multinomial_probability(table: ff.Table, p1: Floats, p2: Floats, share: Floats) -> Floats:
    return _chance(table.n1, table.n1 + table.n2, share) * _table_probability(table, p1, p2)


def _multinomial_size(n: int) -> int:
    return math.comb(n + 3, 3)


def _multinomial_points() -> dict[str, Floats]:
    """A lattice of 2,048 points, spread as the uniform Dirichlet on the four cells.

    Under that distribution p1 and p2 are uniform and the share is Beta(2, 2), all independent.
    """
    size = 2048
    p1, p2, u = (lattice.ranks(size, 3) + 0.5) / size
    return {"p1": p1, "p2": p2, "share": 0.5 + np.sin(np.arcsin(2 * u - 1) / 3)}


def _multinomial(n: int) -> ff.Mixture:
    return ff.Mixture(binomial.factor("share", n), lambda n1: _two_groups((n1, n - n1)))


def _cases_and_controls(table: ff.Table) -> tuple[Floats, Floats]:
    cases = table.x1 + table.x2
    return cases, table.n1 + table.n2 - cases


def _case_control(n: tuple[int, int]) -> ff.Product:
    """The cases are the events, so it is the table's columns that have fixed totals."""
    cases, controls = n
    factors = binomial.factor("exposed_cases", cases), binomial.factor("exposed_controls", controls)
    return ff.Product(
        factors, lambda a, b: ff.Table(a, a + b, cases - a, cases + controls - a - b), ordered=True
    )


def _exposure_odds_ratio(exposed_cases: Floats, exposed_controls: Floats) -> Floats:
    return estimands.odds_ratio(exposed_cases, exposed_controls)


def _case_control_points() -> dict[str, Floats]:
    return dict(
        zip(["exposed_cases", "exposed_controls"], _two_groups_points().values(), strict=True)
    )


def _slack(n: int, name: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Under multinomial sampling, a group has at most n subjects."""
    return binomial.slack(n, low, high)


def _two_groups_slack(
    n: tuple[int, int], name: str, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    return binomial.slack(n[0] if name == "p1" else n[1], low, high)


def _case_control_slack(
    n: tuple[int, int], name: str, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    return binomial.slack(n[0] if name == "exposed_cases" else n[1], low, high)


def _size(count: ff.Count) -> Floats:
    return count.n


def _group_sizes(table: ff.Table) -> tuple[Floats, Floats]:
    return table.n1, table.n2


def _total(table: ff.Table) -> Floats:
    return table.n1 + table.n2


def _near_count(count: ff.Count) -> dict[str, tuple[float, float]]:
    return {"p": ranges.of_risk(count.x, count.n)}


def _near_table(table: ff.Table) -> dict[str, tuple[float, float]]:
    return {"p1": ranges.of_risk(table.x1, table.n1), "p2": ranges.of_risk(table.x2, table.n2)}


ALL = [
    ff.Scheme(
        "independent-binomial",
        aliases=("binomial",),
        summary="Two groups of fixed sizes; n is (n1, n2), or one size for both.",
        data=ff.Table,
        parameters={"p1": _UNIT, "p2": _UNIT},
        parameter_names={"p1": "risk in group 1", "p2": "risk in group 2"},
        groups=2,
        outcomes=functools.partial(_outcomes, _two_groups),
        probability=_table_probability,
        size=_two_groups_size,
        default_points=_two_groups_points,
        structure=_two_groups,
        slack=_two_groups_slack,
        observed=_group_sizes,
        near=_near_table,
        group_names=("group 1", "group 2"),
        examples=(1, (2, 5), (12, 7)),
    ),
    ff.Scheme(
        "multinomial",
        summary="One sample of n, each subject falling in group 1 with chance share.",
        data=ff.Table,
        parameters={"p1": _UNIT, "p2": _UNIT, "share": _UNIT},
        parameter_names={
            "p1": "risk in group 1",
            "p2": "risk in group 2",
            "share": "share in group 1",
        },
        outcomes=functools.partial(_outcomes, _multinomial),
        probability=_multinomial_probability,
        size=_multinomial_size,
        default_points=_multinomial_points,
        structure=_multinomial,
        slack=_slack,
        observed=_total,
        examples=(1, 3, 7),
        group_names=("subjects",),
    ),
    ff.Scheme(
        "independent-binomial",
        aliases=("binomial",),
        summary="One group of fixed size n.",
        data=ff.Count,
        parameters={"p": _UNIT},
        parameter_names={"p": "true proportion"},
        outcomes=functools.partial(_outcomes, _one_group),
        probability=_count_probability,
        size=_one_group_size,
        default_points=_one_group_points,
        structure=_one_group,
        slack=_slack,
        observed=_size,
        near=_near_count,
        examples=(1, 7, 40),
        group_names=("subjects",),
    ),
    ff.Scheme(
        "case-control",
        summary="Fixed n = (cases, controls); the cases are the events, the exposed group 1.",
        data=ff.Table,
        parameters={"exposed_cases": _UNIT, "exposed_controls": _UNIT},
        parameter_names={
            "exposed_cases": "exposure among cases",
            "exposed_controls": "exposure among controls",
        },
        groups=2,
        truths={"OR": _exposure_odds_ratio},
        default_points=_case_control_points,
        structure=_case_control,
        slack=_case_control_slack,
        observed=_cases_and_controls,
        group_names=("cases", "controls"),
        examples=(1, (2, 5), (12, 7)),
    ),
]
