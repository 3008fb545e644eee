"""Exact unconditional intervals, which hold their level at every value of the nuisance risk.

They differ only in how tables are ordered, and in whether one test is inverted or two.
"""

import functools

import fourfold as ff
from fourfold_builtin.numerics.arrays import Limits
from fourfold_builtin.numerics.unconditional import scored_estimands, two_groups
from fourfold_builtin.records import method_for_designs

_DESCRIPTION = """{tests}, with tables ordered by {ordering}.

Groups may have up to 2,000 subjects. The limits are good to about 1e-5.

Zero cells: {zero_cells}.
"""
_ONE_TEST = "One exact unconditional two-sided test"
_TWO_TESTS = "Two exact unconditional one-sided tests"
_ZERO_CELLS = {
    "RD": "no special rule",
    "RR": "lower 0 if a is 0, and upper ∞ if c is 0",
    "OR": "0 or ∞ on the side of a zero cell",
}
_BY_SCORE = {
    "RD": scored_estimands.DIFFERENCE,
    "RR": scored_estimands.RISK_RATIO,
    "OR": scored_estimands.ODDS_RATIO,
}


def _limits(estimand: str, raw: bool, two_sided: bool, table: ff.Table, alpha: float) -> Limits:
    scored = scored_estimands.RAW_DIFFERENCE if raw else _BY_SCORE[estimand]
    return two_groups.limits(table, alpha, scored, two_sided=two_sided)


def _method(
    name: str, estimand: str, reference: str, *, raw: bool = False, two_sided: bool = False
) -> ff.Method:
    """The record of one method. With `raw`, it orders tables by their difference, not the score."""
    # Plain values keep the function picklable. As keywords they would be options of the method.
    function = functools.partial(_limits, estimand, raw, two_sided)
    score = "the squared score" if two_sided else "the score"
    function.__doc__ = _DESCRIPTION.format(
        tests=_ONE_TEST if two_sided else _TWO_TESTS,
        ordering="the raw difference" if raw else score,
        zero_cells=_ZERO_CELLS[estimand],
    )
    return method_for_designs(
        name,
        estimand,
        elsewhere=() if estimand == "OR" else "exact",  # an "exact" odds ratio is the conditional
        exact=True,
        central=not two_sided,
        slow=True,
        reference=reference,
    )(function)


METHODS = [
    _method("santner-snell", "RD", "Santner and Snell, 1980", raw=True),
    _method("chan-zhang", "RD", "Chan and Zhang, 1999"),
    _method("chan-zhang", "RR", "the construction that Chan and Zhang, 1999, gave for RD"),
    _method("agresti-min", "RD", "Agresti and Min, 2001", two_sided=True),
    _method("agresti-min", "RR", "Agresti and Min, 2001", two_sided=True),
    _method("agresti-min", "OR", "Agresti and Min, 2002", two_sided=True),
]
