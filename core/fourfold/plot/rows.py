"""The rows of a forest plot: their names, counts and figures, and their order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches, checks, contract, labelled, typed
from fourfold.definitions import derived
from fourfold.display import intervals as display
from fourfold.display import words
from fourfold.errors import InputError, TooLargeError
from fourfold.inference import Interval, interval

MAX_ROWS = 500
ORDERS = ("estimate", "lower", "label")

# A figure from here up is written with an exponent.
_HUGE = 1e7


@attrs.frozen
class Row:
    """`common` marks the value that strata share."""

    name: str
    counts: str
    estimate: float
    lower: float
    upper: float
    common: bool = False

    def times(self, factor: float) -> Row:
        estimate, lower, upper = (factor * v for v in (self.estimate, self.lower, self.upper))
        return attrs.evolve(self, estimate=estimate, lower=lower, upper=upper)

    def figures(self, places: int, ratio: bool) -> str:
        if math.isnan(self.lower):
            return "no interval"
        values = self.estimate, self.lower, self.upper
        return "{} ({} to {})".format(*(_figure(value, places, ratio) for value in values))


def of(
    several: list[Interval], labels: Iterable[object] | None, order: str | None
) -> tuple[list[Row], str]:
    """The rows, and a remark for the title."""
    if order is not None:
        checks.require_choice("order", order, ORDERS)
    return _strata(several, labels, order) or (_outcomes(several, labels, order), "")


def _outcomes(
    several: list[Interval], labels: Iterable[object] | None, order: str | None
) -> list[Row]:
    first, count = several[0], np.size(several[0].lower)
    if count * len(several) > MAX_ROWS:
        raise TooLargeError(
            f"the plot would have {count * len(several):,} rows; the limit is {MAX_ROWS}"
        )
    labels = first.labels if labels is None else labels
    names = [str(label) for label in (range(1, count + 1) if labels is None else labels)]
    if len(names) != count:
        raise InputError(f"there are {len(names)} labels for {count} outcomes")
    # An outcome's rows stay together, and the first method's gives their place.
    groups = []
    by_outcome = zip(*map(display.triples, several), strict=True)
    for name, counts, triples in zip(names, _counts(first), by_outcome, strict=True):
        group = []
        for each, (estimate, lower, upper) in zip(several, triples, strict=True):
            both = name if len(several) == 1 else f"{name}: {each.method}"
            shown = each.method if labels is None and count == 1 else both
            group.append(Row(shown, counts, estimate, lower, upper))
        groups.append(group)
    if count == 1:
        groups = [[row] for row in groups[0]]
    if order is not None:
        groups.sort(key=lambda group: _rank(group[0], order))
    return [row for group in groups for row in group]


def _rank(row: Row, order: str) -> Any:
    """Labels run from A to Z. Figures run from the greatest down, and the undefined come last."""
    if order == "label":
        return row.name.casefold()
    values = (row.estimate, row.lower) if order == "estimate" else (row.lower, row.estimate)
    return [(True, 0) if math.isnan(value) else (False, -value) for value in values]


def _counts(result: Interval) -> list[str]:
    """The counts that each interval rests on, as they would be typed; with strata, their sums."""
    if (data := labelled.bare(result._data)) is None:
        return [""] * np.size(result.lower)
    if estimand := words.registered(result.estimand):
        data = derived.counts_used(estimand, data) if isinstance(data, estimand.data) else data
    if contract.declared(type(data)).stratified:
        sums = {name: v.sum(axis=-1, keepdims=True) for name, v in batches.fields(data).items()}
        data = type(data)(**sums)
    texts = np.array([text.replace(" ", " v ") for text in typed.write(data)], object)
    return [text or "" for text in np.ravel(labelled.shaped_like(result._data, texts))]


def arms(result: Interval) -> str:
    """As "drug v placebo", if the data name the two groups that the estimand compares."""
    names, estimand = getattr(result._data, "_group_names", ()), words.registered(result.estimand)
    if len(names) != 2 or estimand is None:
        return ""
    regrouped = any(getattr(each, "to_base", None) for each in derived.lineage(estimand))
    return "" if regrouped else " v ".join(names)


def _strata(
    several: list[Interval], labels: Iterable[object] | None, order: str | None
) -> tuple[list[Row], str] | None:
    """For one stratified outcome: a row for each stratum and for each method, and a remark."""
    first = several[0]
    name = getattr(words.registered(first.estimand), "in_each_stratum", None)
    own = words.registered(name) if name and first._data is not None else None
    if own is None or own.default_method is None or np.ndim(first.lower):
        return None
    tables = own.data(**batches.fields(labelled.bare(first._data)))
    sides: Any = first.alternative
    each = interval(own.default_method, own, tables, level=first.level, alternative=sides)
    if labels is None:
        numbered = [f"stratum {i + 1}" for i in range(batches.size(tables))]
        labels = labelled.strata_labels(first._data) or numbered
    common = [
        attrs.evolve(row, name=f"common: {row.name}", common=True)
        for row in _outcomes(several, None, None)
    ]
    return _outcomes([each], labels, order) + common, f"each stratum by {each.method}"


def decimals(rows: Sequence[Row], marks: Sequence[float], ratio: bool) -> int:
    """The decimal places of the whole column.

    A ratio has two, and another figure three (fewer if it is large). There are more if a typical
    width would not have two digits, or the least width one. Up to two more are added while a limit
    would pass for one of the `marks`, as a lower limit of 1.003 would for 1.
    """
    limits = np.array([(row.lower, row.upper) for row in rows])
    finite = limits[np.isfinite(limits)]
    typical = np.median(np.abs(finite)) if finite.size else 0
    places = 2 if ratio else int(np.clip(2 - _exponent(typical or 0.1), 0, 3))
    if widths := [row.upper - row.lower for row in rows if 0 < row.upper - row.lower < math.inf]:
        places = min(max(places, 1 - _exponent(np.median(widths)), -_exponent(min(widths))), 12)
    gaps = np.abs(np.subtract.outer(finite, marks))
    nearest = np.min(gaps[gaps > 1e-12], initial=math.inf)
    return places + sum(bool(nearest <= 0.5 * 10.0 ** -(places + more)) for more in (0, 1))


def _exponent(value: Any) -> int:
    return math.floor(math.log10(value))


def _figure(value: float, places: int, ratio: bool) -> str:
    if math.isnan(value):
        return "undefined"
    if ratio and 0 < value < 0.5 * 10.0**-places:
        return f"<{10.0**-places:.{places}f}"
    value = round(value, places + 6) + 0.0  # so that rounding error gives 0 no sign
    text = f"{value:.{places}{'f' if abs(value) < _HUGE else 'e'}}"
    return text.replace("inf", "∞").replace("-", "−")
