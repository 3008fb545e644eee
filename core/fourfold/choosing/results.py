"""What a comparison finds: a row for each method, and the recommendation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from fourfold.data import result
from fourfold.data.checks import Floats
from fourfold.data.result import Result
from fourfold.definitions.regions import Region
from fourfold.evaluation.results import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Figures that only some comparisons have.
OPTIONAL = ("mean_distance", "type_1_error")


@attrs.frozen(eq=False, kw_only=True)
class ComparisonRow(Summary):
    """The `Summary` of one `method` at one size `n`, and whether it `reaches_floor`.

    Attributes
    ----------
    mean_distance
        For a one-sided bound, how far it lies from the true value on average, on the comparison's
        `scale`. Such bounds are ranked by it.
    type_1_error
        The greatest chance found that the interval leaves out the comparison's `null`, when that
        is the true value.

    Each of these is None, and not among the mapping's keys, where it does not apply.

    Examples
    --------
    >>> row = ff.compare("proportion", "binomial", methods=["wald"]).rows[0]
    >>> row.method, row.n, row.reaches_floor
    ('wald', 20, False)
    """

    method: str
    n: Any
    reaches_floor: bool
    mean_distance: float | None = None
    type_1_error: float | None = None

    def __iter__(self) -> Iterator[str]:
        yield from (name for name in super().__iter__() if name not in OPTIONAL)
        yield from (name for name in OPTIONAL if getattr(self, name) is not None)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """What `compare` returns. Print it for the ranking and its rule.

    Attributes
    ----------
    rows
        One per method and size: size by size, and best first within each.
    recommended
        The method that the rule of `compare` picks, or None.
    proved
        Whether its coverage is proved to meet the floor on all of the region `within`.
    equally_good
        The other methods that pass the rule, and are as narrow to 1%. It is empty if the default
        method is recommended, as the others are then not checked.
    passed_over
        Why each narrower method was not recommended.
    nearest
        If none is recommended, the method that comes nearest.
    left_out
        The methods that were not run, being slow or two-sided only.
    failed
        The error message of each method that failed.
    simulated, seed
        The number of draws at each point, and their seed; None for exact sums.

    Examples
    --------
    >>> result = ff.compare("RD", "binomial", n=10, methods=["wald", "wald-cc"])
    >>> result.recommended is None, [row.method for row in result.rows]
    (True, ['wald-cc', 'wald'])
    """

    estimand: str
    scheme: str
    level: float
    floor: float
    scale: str
    at: Mapping[str, Floats]
    sizes: list[Any]
    rows: list[ComparisonRow]
    recommended: str | None
    left_out: list[str]
    failed: dict[str, str]
    proved: bool = False
    equally_good: list[str] = attrs.Factory(list)
    passed_over: dict[str, str] = attrs.Factory(dict)
    alternative: str = "two-sided"
    within: dict[str, tuple[float, float]] | None = None
    simulated: int | None = None
    seed: int | None = None
    null: float | None = None
    nearest: str | None = None
    # For the report; see `recommendation.Verdict`.
    _is_default: bool = False
    _on_the_default: str | None = None
    _too_large: tuple[str, ...] = ()
    _floor_of_nearest: float | None = None
    _moved_to_margin: str | None = None
    _wider: Region | None = None
    _last_resort: tuple[str, ...] = ()  # the slow exact methods that ran because no other passed

    def to_dict(self) -> dict[str, Any]:
        """The rows as columns, ready for a data frame.

        Returns
        -------
        dict
            A list for each field of the rows, and one that marks the `recommended` method.
        """
        recommended = [row.method == self.recommended for row in self.rows]
        return result.columns(self.rows) | {"recommended": recommended}

    def plot(self, *, ax: Axes | None = None, title: str | bool = True) -> Axes:
        """Draw each method's coverage and width; see `fourfold.plot.comparison`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return result.draw("comparison", self, ax=ax, title=title)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.rows)} rows; recommended: {self.recommended}>"
