"""interval(): a confidence interval from data."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks, labelled, result
from fourfold.data.checks import Alternative, Floats
from fourfold.data.result import Result
from fourfold.definitions import Estimand, Scheme, calling
from fourfold.inference import inputs
from fourfold.inference.sampling import Sampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False)
class Interval(Result):
    """What `interval` returns: floats for one outcome, arrays for many.

    `labels` names the rows, if the data came from a file or a data frame.

    Examples
    --------
    >>> print(ff.interval("wilson", "proportion", ff.Count(8, 21)))
    95% confidence interval for proportion
    <BLANKLINE>
    method      estimate    lower    upper
    --------  ----------  -------  -------
    wilson        0.3810   0.2075   0.5912
    """

    method: str
    estimand: str
    level: float
    alternative: str
    estimate: float | Floats
    lower: float | Floats
    upper: float | Floats
    labels: list[str] | None = None
    _data: Any = attrs.field(default=None, repr=False)
    _notes: list[str] = attrs.field(factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """A column for each setting and each figure, ready for a data frame.

        Returns
        -------
        dict
            Columns with one value per outcome.
        """
        names = ["method", "estimand", "level"]
        if self.alternative != "two-sided":
            names.append("alternative")
        settings = {name: [getattr(self, name)] * np.size(self.lower) for name in names}
        figures = {name: np.ravel(getattr(self, name)) for name in ("estimate", "lower", "upper")}
        return inputs.label_column(self.labels) | settings | figures

    def plot(
        self, *, labels: Iterable[object] | None = None, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw a forest plot; `fourfold.plot.forest` describes `title`, `margin` and `order`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return result.draw("forest", self, labels=labels, ax=ax, **options)


def interval(
    method: registry.MethodLike,
    estimand: str | Estimand,
    data: Any,
    *,
    level: float = 0.95,
    alternative: Alternative = "two-sided",
    scheme: str | Scheme | None = None,
    n: Any = None,
) -> Interval:
    """A confidence interval, for one outcome or for an array of them.

    Parameters
    ----------
    method
        A name, a `Method`, or a function ``(data, alpha) -> (lower, upper)``.
    estimand
        What to estimate.
    data
        Data of the estimand's type, such as a `Count` or a `Table`; or the result of
        `read_tables`, in which case rows with missing counts get NaN.
    level
        The confidence level.
    alternative
        "two-sided"; "greater", for a lower bound alone; or "less", for an upper bound alone.
    scheme, n
        How the data were sampled, as for `evaluate`. A method that belongs to a scheme needs both.

    Returns
    -------
    Interval
        The `estimate`, `lower` and `upper`, in the shape of the data. Both limits are NaN where the
        method has no interval.

    Examples
    --------
    >>> ci = ff.interval("cornfield", "OR", ff.Table(x1=10, n1=50, x2=15, n2=150))
    >>> ci.estimate, round(ci.lower, 4), round(ci.upper, 4)
    (2.25, 0.8598, 5.8394)
    """
    estimand = registry.get_estimand(estimand)
    sampling = Sampling.of(estimand, scheme, n)
    method = sampling.bound(registry.get_method(method, estimand))
    level = checks.as_level(level)
    calling.require_sides(method, level, alternative)
    flat = inputs.flat_data(data, estimand)
    sampling.require_possible(estimand, flat)
    lower, upper = calling.bounds(method, flat, level, alternative, estimand.range)
    if np.any(undefined := np.isnan(lower)):
        others = f" and {undefined.sum() - 1:,} more" if undefined.sum() > 1 else ""
        culprit = batches.describe(flat, int(np.argmax(undefined)))
        checks.warn(f"method {method.label!r} has no interval for {culprit}{others}")
    return Interval(
        method=method.label,
        estimand=estimand.name,
        level=level,
        alternative=alternative,
        estimate=labelled.shaped_like(data, inputs.estimate(estimand, flat, method)),
        lower=labelled.shaped_like(data, lower),
        upper=labelled.shaped_like(data, upper),
        labels=labelled.labels(data),
        data=data,
        notes=[*sampling.notes, *inputs.notes(data, estimand)],
    )
