"""Binomial sampling of one group or two, and multinomial sampling of a whole table."""

import functools
import math

import numpy as np
import scipy

import fourfold as ff
from fourfold_builtin.numerics import binomial, lattice
from fourfold_builtin.numerics.arrays import Floats

_UNIT = (0.0, 1.0)


def _factor(parameter: str, n: int) -> ff.Factor:
    probability = functools.partial(binomial.probability, n)
    return ff.Factor(parameter, n + 1, probability, functools.partial(binomial.window, n))


def _chance(x: Floats, n: Floats, p: Floats) -> Floats:
    return scipy.stats.binom.pmf(x, n, p)


def _counts(n: int) -> ff.Count:
    return ff.Count(np.arange(n + 1), n)


def _count_probability(count: ff.Count, p: Floats) -> Floats:
    return _chance(count.x, count.n, p)


def _one_group_size(n: int) -> int:
    return n + 1


def _one_group_points() -> dict[str, Floats]:
    return {"p": np.arange(1, 1000) / 1000}


def _one_group(n: int) -> ff.Product:
    return ff.Product((_factor("p", n),), lambda x: ff.Count(x, n))


def _tables(n: tuple[int, int]) -> ff.Table:
    return ff.Table(np.arange(n[0] + 1)[:, None], n[0], np.arange(n[1] + 1), n[1])


def _table_probability(table: ff.Table, p1: Floats, p2: Floats) -> Floats:
    return _chance(table.x1, table.n1, p1) * _chance(table.x2, table.n2, p2)


def _two_groups_size(n: tuple[int, int]) -> int:
    return (n[0] + 1) * (n[1] + 1)


def _two_groups_points() -> dict[str, Floats]:
    p = np.arange(1, 100) / 100
    return {"p1": p[:, None], "p2": p}


def _two_groups(n: tuple[int, int]) -> ff.Product:
    n1, n2 = n
    factors = _factor("p1", n1), _factor("p2", n2)
    return ff.Product(factors, lambda x1, x2: ff.Table(x1, n1, x2, n2))


def _tables_of_total(n: int) -> ff.Table:
    events = [np.indices((n1 + 1, n - n1 + 1)).reshape(2, -1) for n1 in range(n + 1)]
    n1 = np.repeat(np.arange(n + 1), [each.shape[1] for each in events])
    x1, x2 = np.concatenate(events, axis=1)
    return ff.Table(x1, n1, x2, n - n1)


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
    return ff.Mixture(_factor("share", n), lambda n1: _two_groups((n1, n - n1)))


ALL = [
    ff.Scheme(
        "independent-binomial", aliases=("binomial",),
        summary="Two groups of fixed sizes; n is (n1, n2), or one size for both.",
        data=ff.Table, parameters={"p1": _UNIT, "p2": _UNIT}, groups=2,
        outcomes=_tables, probability=_table_probability, size=_two_groups_size,
        default_points=_two_groups_points, structure=_two_groups,
    ),
    ff.Scheme(
        "multinomial",
        summary="One sample of n, each subject falling in group 1 with chance share.",
        data=ff.Table, parameters={"p1": _UNIT, "p2": _UNIT, "share": _UNIT},
        outcomes=_tables_of_total, probability=_multinomial_probability, size=_multinomial_size,
        default_points=_multinomial_points, structure=_multinomial,
    ),
    ff.Scheme(
        "independent-binomial", aliases=("binomial",), summary="One group of fixed size n.",
        data=ff.Count, parameters={"p": _UNIT},
        outcomes=_counts, probability=_count_probability, size=_one_group_size,
        default_points=_one_group_points, structure=_one_group,
    ),
]  # fmt: skip
