"""Summing probabilities over outcomes, for several methods at once.

A scheme with a product structure is summed block by block, over only the outcomes that some point
needs. Any other scheme gets the plain sum, in pieces of bounded size.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fourfold import _batches, _progress
from fourfold._checks import Floats, Ints
from fourfold._parameters import Points
from fourfold.errors import FourfoldError, PluginError, TooLargeError
from fourfold.evaluation import kernels
from fourfold.evaluation.blocks import Block, blocks, exceeds
from fourfold.evaluation.design import Design, Limits, rectangle
from fourfold.structure import Mixture, Product

MAX_OUTCOMES = 100_000_000

# The probability left out on each side of each count; a point has at most six such sides.
TAIL = 1e-15
# A result conditional on an event this rare is summed again, with errors small beside the event.
_RARE = 1e-2
# A sample space this small has all its limits computed together, if most of it is needed.
_SMALL_SPACE = 2**16
# Probabilities held at once, for points with little in common and for points on a grid.
_SCATTERED_TABLE = 2**19
_GRID_TABLE = 2**22

# The rows of a sum: five probabilities, and the sum of probability times finite width.
TOO_LOW, TOO_HIGH, UNDEFINED, UNBOUNDED, FINITE, WIDTH = range(6)


def widths(limits: Floats, scale: str) -> Floats:
    """NaN where there is no interval."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if scale == "log":
            lower, upper = np.log(np.maximum(limits, 0))
        elif scale == "bounded":
            lower, upper = np.where(np.isinf(limits), np.sign(limits), limits / (1 + abs(limits)))
        else:
            lower, upper = limits
        return np.where(limits[0] == limits[1], 0, upper - lower)


def total(
    design: Design, methods: Sequence[Limits], points: Points, scale: str | None, exclude: bool
) -> list[Floats | FourfoldError]:
    """For each method, its six sums at each point, or the error that stopped it.

    With no `scale`, widths are not summed and every interval counts as finite. With `exclude`,
    the caller will divide by the probability of having an interval.
    """
    first = _Pass(design, methods, points, scale)
    first.run(np.full(len(points), TAIL))
    if design.structure:
        for source, sums in list(first.sums.items()):
            with first.guard(source):
                _refine_rare(source, sums, points, scale, exclude)
    return [first.errors.get(source) or first.sums[source] for source in methods]


def _refine_rare(
    source: Limits, sums: Floats, points: Points, scale: str | None, exclude: bool
) -> None:
    """Sum again where a result is conditional on a rare event, which skipped outcomes may sway."""
    rare = sums[FINITE] < (_RARE if scale or exclude else 0)
    if source.design.size > MAX_OUTCOMES:
        rare &= sums[FINITE] > 0
    if not rare.any():
        return
    tails = exclude and bool(np.any(sums[FINITE, rare] + sums[UNBOUNDED, rare] < _RARE))
    again = _Pass(source.design, [source], points.take(rare), scale, precise=True, tails=tails)
    again.run(np.maximum(TAIL * sums[FINITE, rare], 1e-300))
    if again.errors:
        raise again.errors[source]
    rows = slice(TOO_LOW if tails else UNDEFINED, None)
    sums[rows, rare] = again.sums[source][rows]


@attrs.frozen(eq=False)
class _Patch:
    """One method's limits on some outcomes, and what is to be averaged over them."""

    lower: Floats
    upper: Floats
    values: dict[int, Floats]

    @classmethod
    def of(cls, limits: Floats, scale: str | None) -> "_Patch":
        undefined = np.isnan(limits[0])
        if scale is None:
            return cls(limits[0], limits[1], {UNDEFINED: undefined * 1.0, FINITE: ~undefined * 1.0})
        width = widths(limits, scale)
        finite = np.isfinite(width)
        values = {UNDEFINED: undefined, UNBOUNDED: ~finite & ~undefined, FINITE: finite}
        floats = {row: mask * 1.0 for row, mask in values.items() if mask.any()}
        return cls(limits[0], limits[1], floats | {WIDTH: np.where(finite, width, 0)})


@attrs.define(eq=False)
class _Pass:
    """One pass over the outcomes. A method that fails drops out, and the others go on."""

    design: Design
    methods: Sequence[Limits]
    points: Points
    scale: str | None
    precise: bool = False
    tails: bool = True
    sums: dict[Limits, Floats] = attrs.Factory(dict)
    errors: dict[Limits, FourfoldError] = attrs.Factory(dict)

    @contextlib.contextmanager
    def guard(self, source: Limits) -> Iterator[None]:
        try:
            yield
        except FourfoldError as error:
            self.errors[source] = error
            del self.sums[source]

    def run(self, tail: Floats) -> None:
        if self.design.structure:
            self._sum_blocks(self.design.structure, tail)
        else:
            self._sum_plainly()
        for sums in self.sums.values():
            mass = sums[UNDEFINED] + sums[UNBOUNDED] + sums[FINITE]
            if np.any(wrong := ~(np.abs(mass - 1) < 1e-9)):
                i = np.argmax(wrong)
                point = ", ".join(f"{name} = {v[i]:g}" for name, v in self.points.at.items())
                raise PluginError(
                    f"{self.design}: the probabilities at {point} sum to {mass[i]:.12g}, not 1"
                )

    def _start(self) -> None:
        self.sums = {source: np.zeros((6, len(self.points))) for source in self.methods}

    def _sum_plainly(self) -> None:
        space, points = self.design.space, self.points
        self._start()
        size = _batches.size(space)
        with _progress.bar("summing", size * len(points)) as advance:
            for start in range(0, size, _SMALL_SPACE):
                piece = slice(start, start + _SMALL_SPACE)
                outcomes, patches = _batches.take(space, piece), {}
                for source in list(self.sums):
                    with self.guard(source):
                        stored = source.stored
                        limits = source.of(outcomes) if stored is None else stored[:, piece]
                        patches[source] = _Patch.of(limits, self.scale)
                step = _SCATTERED_TABLE // _batches.size(outcomes)
                for first in range(0, len(points) if patches else 0, step):
                    advance(self._add_plainly(outcomes, patches, slice(first, first + step)))

    def _add_plainly(self, outcomes: Any, patches: dict[Limits, _Patch], index: slice) -> int:
        points = self.points.take((index, None))
        chance = np.asarray(self.design.ask("probability", outcomes, **points.at), float)
        if chance.shape != (shape := (len(points), _batches.size(outcomes))):
            raise PluginError(f"{self.design}: probability() has shape {chance.shape}, not {shape}")
        for source, patch in patches.items():
            sums = self.sums[source][:, index]
            sums[TOO_LOW] += (chance * (patch.upper < points.truth)).sum(axis=1)
            sums[TOO_HIGH] += (chance * (patch.lower > points.truth)).sum(axis=1)
            for row, values in patch.values.items():
                sums[row] += chance @ values
        return chance.size

    def _sum_blocks(self, structure: Product | Mixture, tail: Floats) -> None:
        if self.design.size > MAX_OUTCOMES and exceeds(structure, self.points, tail, MAX_OUTCOMES):
            raise TooLargeError(
                f"{self.design} has {self.design.size:,} outcomes, and these points need more of "
                f"them than the limit of {MAX_OUTCOMES:,}; use fewer or closer points"
            )
        order = np.argsort(self.points.truth)
        points, tail = self.points.take(order), tail[order]
        needed = sum(block.size for block in blocks(structure, points, tail))
        self._start()
        if self.design.size <= min(_SMALL_SPACE, 2 * needed):
            for source in self.methods:
                with self.guard(source):
                    source.of_space()
        with _progress.bar("summing", needed) as advance:
            for block in blocks(structure, points, tail):
                patches = self._patches(block)
                if not patches:
                    break
                truth = points.truth[block.points]
                for chunk in _chunks(block):
                    index = order[block.points[chunk]]
                    for strip, active, weights in _strip_weights(block, chunk):
                        weight, values = block.weight[chunk][active], truth[chunk][active]
                        for source, each in patches.items():
                            for row, sums in self._strip_sums(each[strip], weights, values):
                                self.sums[source][row, index[active]] += weight * sums
                        advance(int(block.size / len(block.strips) * len(index) / len(truth)))

    def _patches(self, block: Block) -> dict[Limits, list[_Patch]]:
        """Each method's patch for each strip of a block."""
        patches, outcomes = {}, None
        shapes = [(2, len(rows), len(columns)) for rows, columns in block.strips]
        for source in list(self.sums):
            with self.guard(source):
                if source.stored is None:
                    outcomes = _outcomes(block) if outcomes is None else outcomes
                    ends = np.cumsum([shape[1] * shape[2] for shape in shapes])[:-1]
                    pieces = np.split(source.of(outcomes), ends, axis=1)
                    limits = list(map(np.reshape, pieces, shapes))
                else:
                    start, stop = self.design.offsets[block.component : block.component + 2]
                    whole = source.stored[:, start:stop].reshape(
                        2, -1, block.product.factors[-1].size
                    )
                    limits = [whole[:, r.start : r.stop, c.start : c.stop] for r, c in block.strips]
                patches[source] = [_Patch.of(each, self.scale) for each in limits]
        return patches

    def _strip_sums(
        self, patch: _Patch, weights: kernels.Weights, truth: Floats
    ) -> Iterator[tuple[int, Floats]]:
        for row, values in patch.values.items():
            yield row, kernels.expectation(weights, values)
        if self.tails:
            # NaN sorts last: right for an upper limit that never misses, wrong for a lower one.
            ranks = np.where(np.isnan(patch.lower), 0, np.searchsorted(truth, patch.lower))
            yield TOO_HIGH, kernels.tail(weights, ranks, precise=self.precise)
            ranks = len(truth) - np.searchsorted(truth, patch.upper, side="right")
            yield TOO_LOW, kernels.tail(weights.reversed(), ranks, precise=self.precise)[::-1]


def _outcomes(block: Block) -> Any:
    count = len(block.product.factors)
    return _batches.concatenate([rectangle(block.product, *each[-count:]) for each in block.strips])


def _chunks(block: Block) -> list[slice]:
    """Runs of a block's points whose tables of probabilities are of bounded size."""
    height, width, count = len(block.rows), len(block.columns), len(block.points)
    step = max(_SCATTERED_TABLE // (height + width), 256)
    if count > step:
        rows, columns = (len(np.unique(a.values)) for a in (block.row_axis, block.column_axis))
        if rows + columns < count / 4 and rows * height + columns * width <= _GRID_TABLE:
            step = 2**18
    return [slice(start, start + step) for start in range(0, count, step)]


def _strip_weights(block: Block, chunk: slice) -> Iterator[tuple[int, Ints, kernels.Weights]]:
    """For each strip that these points need: its number, its own points, and their weights."""
    row_axis = block.row_axis.take(chunk)
    by_row, row_of = row_axis.table(block.rows)
    by_column, column_of = block.column_axis.take(chunk).table(block.columns)
    below, above = kernels.running_sums(by_column)
    for strip, (rows, columns) in enumerate(block.strips):
        if len(active := row_axis.meeting(rows)):
            i, j = rows.start - block.rows.start, columns.start - block.columns.start
            edges = slice(j, j + len(columns) + 1)
            yield strip, active, kernels.Weights(
                by_row[i : i + len(rows)], row_of[active],
                by_column[j : j + len(columns)], column_of[active], below[edges], above[edges],
            )  # fmt: skip
