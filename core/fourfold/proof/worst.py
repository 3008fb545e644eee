"""worst_case(): the least coverage over a region, with a proof."""

from collections.abc import Mapping
from typing import Any

import attrs

from fourfold import registry
from fourfold.data import checks, result
from fourfold.data.checks import Alternative
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme, calling, regions
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.evaluation import forecast
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.proof import search


@attrs.frozen(eq=False, kw_only=True)
class WorstCase(Result):
    """What `worst_case` returns.

    Attributes
    ----------
    coverage, at, truth
        The least coverage found, a point at which it is attained, and the estimand's value there.
    bound
        Nowhere in the region `within` is coverage lower. None if the scheme allows no proof.

    Examples
    --------
    >>> worst = ff.worst_case("wilson", "proportion", n=20, within={"p": (0, 0.5)})
    >>> round(worst.coverage, 5), round(worst.at["p"], 5), worst.coverage - worst.bound < 1e-4
    (0.83659, 0.00888, True)
    """

    method: str
    estimand: str
    scheme: str
    n: Any
    level: float
    coverage: float
    truth: float
    at: dict[str, float]
    bound: float | None = None
    alternative: str = "two-sided"
    within: dict[str, tuple[float, float]]

    def to_dict(self) -> dict[str, Any]:
        """One row, as columns, ready for a data frame.

        Returns
        -------
        dict
            A list of one value under each column's name.
        """
        return result.columns([attrs.asdict(self, recurse=False)])


def worst_case(
    method: registry.MethodLike,
    estimand: str | Estimand,
    scheme: str | Scheme | None = None,
    *,
    n: Any = DEFAULT_N,
    level: float = 0.95,
    within: Mapping[str, Any] | None = None,
    alternative: Alternative = "two-sided",
) -> WorstCase:
    """The least coverage of a method, a point at which it is attained, and a proved bound.

    `within` limits parameters to a range ``(low, high)``, ends included, or to one value. The
    bound is within 1e-4 of the coverage (1e-3 with three free parameters), unless the limit on
    work is reached first. The other arguments are those of `evaluate`.

    Returns
    -------
    WorstCase
        The least `coverage` found, its point `at`, and the `bound` under which coverage cannot
        fall. The bound is None if the scheme allows no proof.

    Examples
    --------
    >>> round(ff.worst_case("agresti-coull", "proportion", n=20).coverage, 5)
    0.92916
    """
    design = Design.of(estimand, scheme, n, within)
    method = registry.get_method(method, design.estimand)
    level = checks.as_level(level)
    calling.require_sides(method, level, alternative)
    region = design.region(within)
    if method.slow and len(spanning := design.spanning(region)):
        forecast.warn_if_long([method], [design], spanning, level)
    found = search.least_coverage(Intervals(method, design, level, alternative), region)
    return WorstCase(
        method=method.label,
        estimand=design.estimand.name,
        scheme=design.scheme.name,
        n=design.n,
        level=level,
        coverage=found.coverage,
        truth=float(regions.truth(design.estimand, found.at)),
        at=found.at,
        bound=found.bound,
        alternative=alternative,
        within=region,
    )
