"""The points at which an estimand equals its null, and the greatest chance of rejection on them.

With k parameters, those points form a surface of k - 1 dimensions. The chance is smooth on it, but
has many peaks, and is often greatest at an end, where a count stops varying. So the search takes:

1. A mesh. One parameter is solved for, while the others run over a grid that includes their ends.
   Each parameter of the estimand is solved for in turn, so that each one also meets its own ends.
2. Edges. If the scheme calls some points impossible, the last possible point is found between any
   two neighbours of the mesh that lie on either side.
3. Corners of what is possible, such as pairs that are all discordant. No line of a mesh need pass
   through one, but some parameter is least or greatest there, so ever finer meshes close in on it.
4. Peaks. Ever finer meshes close in on the highest points found, too.

Meshes are even in an angle, from 0 to 1, where sin²(π·angle/2) is the place in a parameter's range.
On that scale a binomial count has the same spread everywhere, so the peaks have about the same
width. This is a search and no proof: its answer is attained, and the supremum may be a little
higher.
"""

import itertools
import math
from collections.abc import Callable, Iterable

import attrs
import numpy as np

from fourfold.data.checks import Bools, Floats, Ints
from fourfold.definitions import regions
from fourfold.definitions.regions import Points, Region
from fourfold.evaluation.design import Design

# A parameter with no bound is searched within the first factor of the values asked for, or within
# the second if the null is not there. They can change the type I error that is found.
NEARBY, FAR = 4, 2**20
# A mesh over more parameters than this is too large.
MOST_PARAMETERS = 5
# The points of the first mesh. A scheme with no structure is slow to sum, so it gets a quarter.
_MESH = 500
# A coarser mesh is for a large study. Its counts are still small at these angles, and peaks lie
# there.
_NEAR_AN_END = 2.0 ** -np.arange(4, 13, 0.25)
# So many of the highest points are followed, and the mesh about each is halved so many times.
_PEAKS, _PEAK_ROUNDS = 6, 6
# A corner or an edge is closed in on in so many rounds, each finer than the last by the factor.
_CORNER_ROUNDS, _CORNER_FACTOR = 8, 5
_EDGE_ROUNDS, _EDGE_FACTOR = 8, 8

Arrays = dict[str, Floats]


@attrs.frozen(eq=False)
class NullSurface:
    """Where the estimand has one of `values`.

    Meshes lie over `region`, and the parameter that is solved for stays within `reach`. That may be
    wider, as the null need not pass through a small region.
    """

    design: Design
    values: list[float]
    region: Region
    reach: Region
    mesh: int = _MESH

    def points(self) -> Points:
        """The first mesh, with its edges and corners."""
        angles = np.linspace(0, 1, self._cells + 1)
        if self.mesh < _MESH and len(self.region) == 2:
            angles = np.union1d(angles, [_NEAR_AN_END, 1 - _NEAR_AN_END])
        angles = np.tile(angles, (len(self.values), 1))
        axes = dict.fromkeys(self.region, angles)
        found = joined(
            self._mesh(np.array(self.values), solved, axes)
            for solved in self.design.estimand.parameters
        )
        if self.design.scheme.possible and len(found):
            found = joined([found, self._corners(found)])
        return _distinct(found)

    def beside(self, points: Points) -> Points:
        """Each point with the estimand's first parameter moved to meet each value, if it can."""
        solved = self.design.estimand.parameters[0]
        target = np.repeat(self.values, len(points))
        others = {
            n: np.tile(each, len(self.values)) for n, each in points.at.items() if n != solved
        }
        at, inside = self._solve(target, solved, others)
        return _distinct(self._points({name: each[inside] for name, each in at.items()}))

    def climb(self, points: Points, chance: Callable[[Points], Floats]) -> tuple[Points, Floats]:
        """These distinct points and more about the highest of them, with the chance at each."""
        chances = chance(points)
        for finer in range(_PEAK_ROUNDS):
            peaks = points.take(self._peaks(points, chances))
            points = _distinct(joined([points, self._about(peaks, 1 / self._cells / 2**finer, 2)]))
            if len(new := points.take(slice(len(chances), None))):
                chances = np.append(chances, chance(new))
        return points, chances

    @property
    def _cells(self) -> int:
        """The cells along each side of the first mesh: an even number, to take in the middle."""
        count = self.mesh if self.design.structure else self.mesh // 4
        return 2 * math.ceil(count ** (1 / max(len(self.region) - 1, 1)) / 2)

    def _peaks(self, points: Points, chances: Floats) -> list[int]:
        """The highest points that are more than a cell of the first mesh apart."""
        angles = self._angles(points)
        left, peaks = np.argsort(-chances, kind="stable"), list[int]()
        while len(left) and len(peaks) < _PEAKS:
            peaks.append(left[0])
            left = left[np.abs(angles[:, left] - angles[:, left[:1]]).max(axis=0) > 1 / self._cells]
        return peaks

    def _corners(self, points: Points) -> Points:
        corners = self._extremes(points)
        for finer in range(_CORNER_ROUNDS if len(corners) else 0):
            width = 1 / self._cells / _CORNER_FACTOR**finer
            corners = self._extremes(joined([corners, self._about(corners, width, _CORNER_FACTOR)]))
        return corners

    def _extremes(self, points: Points) -> Points:
        """For each null value and parameter, the points at which that is least and greatest.

        Points with another parameter at its end do not count. Meshes already run through those,
        and they may hide a corner: a risk of 0 makes any correlation possible.
        """
        inner = np.abs(self._angles(points) - 0.5) < 0.5 - 1e-6
        nearest, chosen = self._nearest_value(points), []
        for value, (k, values) in itertools.product(self.values, enumerate(points.at.values())):
            among = np.flatnonzero((nearest == value) & np.delete(inner, k, axis=0).all(axis=0))
            if len(among):
                chosen += [among[values[among].argmin()], among[values[among].argmax()]]
        return points.take(chosen)

    def _about(self, centres: Points, width: float, steps: int) -> Points:
        """A small mesh about each centre, which reaches `width` to each side in so many steps.

        Solving for one parameter is enough here, as the first mesh has met the ends of all.
        """
        offsets = np.linspace(-width, width, 2 * steps + 1)
        if self.design.scheme.possible:  # an edge may be steep, and leave so small a mesh
            offsets = np.concatenate([[-1], offsets, [1]])
        angles = np.clip(self._angles(centres)[..., None] + offsets, 0, 1)
        axes = dict(zip(centres.at, angles, strict=True))
        return self._mesh(self._nearest_value(centres), self.design.estimand.parameters[0], axes)

    def _mesh(self, values: Floats, solved: str, axes: Arrays) -> Points:
        """A mesh and its edges for each of `values`. `axes` holds a row of angles for each."""
        others = [name for name in self.region if name != solved]
        row, *columns = np.indices((len(values), *(axes[name].shape[1] for name in others)))
        at = {
            name: self._place(name, axes[name][row, column])
            for name, column in zip(others, columns, strict=True)
        }
        target = values[row]
        at, inside = self._solve(target, solved, at)
        found = self._points({name: each[inside] for name, each in at.items()})
        if not (self.design.scheme.possible and others):
            return found
        inner, outer = _neighbours_across(inside)
        ends = ({name: at[name].ravel()[end] for name in others} for end in (inner, outer))
        return joined([found, self._edges(target.ravel()[inner], solved, *ends)])

    def _edges(self, target: Floats, solved: str, inner: Arrays, outer: Arrays) -> Points:
        """The last possible point on each line from an inner point to an outer one."""

        def along(share: Floats) -> tuple[Arrays, Bools]:
            at = {name: inner[name] + share * (outer[name] - inner[name]) for name in inner}
            return self._solve(np.broadcast_to(target, share.shape), solved, at)

        share, steps = np.zeros(len(target)), np.arange(1, _EDGE_FACTOR)[:, None]
        for finer in range(1, _EDGE_ROUNDS + 1):
            _, inside = along(share + steps / _EDGE_FACTOR**finer)
            share += np.cumprod(inside, axis=0).sum(axis=0) / _EDGE_FACTOR**finer
        at, inside = along(share)
        return self._points({name: each[inside] for name, each in at.items()})

    def _solve(self, target: Floats, solved: str, others: Arrays) -> tuple[Arrays, Bools]:
        """The points with these other parameters, and whether each is possible and on the null."""
        estimand, (low, high) = self.design.estimand, self.reach[solved]

        def on_null(value: Floats, rtol: float) -> Bools:
            truth = regions.truth(estimand, others | {solved: value})
            return np.isclose(truth, target, rtol=rtol, atol=1e-15)

        inset = 1e-13 * (high - low)  # a ratio may be undefined at the ends themselves
        value, found = regions.solve(estimand, target, solved, (low + inset, high - inset), others)
        found &= on_null(value, 1e-9)
        for end in low, high:
            at_end = on_null(np.full(target.shape, end, float), 1e-14)
            value, found = np.where(at_end, end, value), found | at_end
        at = others | {solved: value}
        return at, found & regions.possible(self.design.scheme, at)

    def _points(self, at: Arrays) -> Points:
        in_order = {name: at[name] for name in self.design.scheme.parameters}
        return Points(in_order, regions.truth(self.design.estimand, at))

    def _nearest_value(self, points: Points) -> Floats:
        values = np.array(self.values)
        return values[np.abs(points.truth[:, None] - values).argmin(axis=1)]

    def _place(self, name: str, angle: Floats) -> Floats:
        return np.interp(np.sin(angle * np.pi / 2) ** 2, [0, 1], self.region[name])

    def _angles(self, points: Points) -> Floats:
        """A row for each parameter."""
        places = [np.interp(each, self.region[name], [0, 1]) for name, each in points.at.items()]
        return np.arcsin(np.sqrt(places)) * 2 / np.pi


def bounded(design: Design, near: Region, factor: float) -> Region:
    """Each parameter's range; or, if that is unbounded, the values within a factor of `near`."""
    region = dict(design.scheme.parameters)
    unbounded = [name for name, ends in region.items() if not np.isfinite(ends).all()]
    for name in unbounded:
        # A rate of 0 has no scale of its own, so it takes another's.
        scale = np.abs(near[name]).max() or np.abs([near[each] for each in unbounded]).max() or 1
        values = np.array(near[name] if any(near[name]) else (0, scale))
        values = np.clip([values / factor, values * factor], *region[name])
        region[name] = float(values.min()), float(values.max())
    return region


def joined(parts: Iterable[Points]) -> Points:
    every = list(parts)
    at = {name: np.concatenate([part.at[name] for part in every]) for name in every[0].at}
    return Points(at, np.concatenate([part.truth for part in every]))


def _distinct(points: Points) -> Points:
    """The points in their order, without repeats."""
    _, first = np.unique(np.array(list(points.at.values())), axis=1, return_index=True)
    return points.take(np.sort(first))


def _neighbours_across(inside: Bools) -> tuple[Ints, Ints]:
    """The flat indexes of each point inside, and of its neighbour outside, within each mesh."""
    index, flat = np.arange(inside.size).reshape(inside.shape), inside.ravel()
    axes = range(1, inside.ndim)
    before = np.concatenate([np.delete(index, -1, axis).ravel() for axis in axes])
    after = np.concatenate([np.delete(index, 0, axis).ravel() for axis in axes])
    first, second = np.append(before, after), np.append(after, before)
    across = flat[first] & ~flat[second]
    return first[across], second[across]
