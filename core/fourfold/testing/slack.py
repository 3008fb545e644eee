"""The search for a set of outcomes that breaks a scheme's `slack`.

Let L, M and H be the distributions at the low end of a range, at a point inside, and at the high
end. The slack promises, for every set of outcomes A, that

    excess(A) = M(A) − ratio·max(L(A), H(A)) ≤ extra.

The greater of two numbers is at least any weighted mean of them. So for each weight w from 0 to 1,

    excess(A) ≤ Σ over A of (M − ratio·(w·L + (1 − w)·H)),

and the right side is greatest for the set A(w) of the outcomes whose term is positive, as in the
lemma of Neyman and Pearson (1933). If that sum is at most `extra`, the promise is proved for every
set. If the excess of A(w) itself is above `extra`, it is broken. The two meet where A(w) is as
probable under L as under H, and bisection on w finds that place: the sum is convex in w, and falls
while L(A(w)) is the greater.

A set cannot hold part of an outcome, so a gap may remain, of the order of one outcome's
probability. A case in that gap passes. A fault is reported only with a set that shows it.
"""

import itertools

import numpy as np

from fourfold.data.checks import Floats
from fourfold.definitions import regions
from fourfold.summation.space import Space
from fourfold.testing import enumeration
from fourfold.testing.enumeration import At, Enumeration, between

# A range has one of these shares of the parameter's whole width, and one of these shares of the
# rest lies below it. It is tried at these places inside.
_WIDTHS, _BELOW = (1, 0.5, 0.1, 0.01, 0.001), (0, 0.02, 0.2, 0.5, 0.9, 1)
_INSIDE = (0.1, 0.3, 0.5, 0.7, 0.9)
# How many settings of the other parameters are tried.
_SETTINGS = 8
_BISECTIONS, _ROUNDING = 20, 1e-12


def fault(space: Space, whole: Enumeration, at: At) -> str | None:
    for name, ends in enumeration.region_of(space.scheme).items():
        shares = {(b * (1 - w), 1 - (1 - b) * (1 - w)) for w in _WIDTHS for b in _BELOW}
        low, high = between(*ends, np.transpose(sorted(shares)))
        ratio, extra, _ = np.broadcast_arrays(*space.slack(name, low, high), low)
        if np.any(bad := ~((ratio >= 0) & (extra >= 0))):
            i = int(np.argmax(bad))
            return f"for {name} = {low[i]:g} to {high[i]:g} it is ({ratio[i]:g}, {extra[i]:g})"
        for others, share in itertools.product(_settings(at, name), _INSIDE):
            values = np.array([low, between(low, high, share), high])
            points = regions.flat(others | {name: values})
            chances = whole.chance(points).reshape(3, len(low), -1)
            if broken := _broken(chances, ratio, extra):
                i, (first, inner, last) = broken
                where = regions.describe_point(points, len(low) + i)
                return (
                    f"a set of outcomes has probability {inner:.8g} at {where}, but {first:.8g} "
                    f"and {last:.8g} at {name} = {low[i]:g} and {high[i]:g}; the ratio "
                    f"{ratio[i]:.8g} and the extra {extra[i]:.8g} do not allow that"
                )
    return None


def _settings(at: At, name: str) -> list[At]:
    """A spread of the distinct values that the points give the other parameters."""
    others = [each for each in at if each != name]
    if not others:
        return [{}]
    rows = np.unique(np.column_stack([at[each] for each in others]), axis=0)
    picked = np.unique(np.linspace(0, len(rows) - 1, _SETTINGS).astype(int))
    return [dict(zip(others, row, strict=True)) for row in rows[picked]]


def _broken(chances: Floats, ratio: Floats, extra: Floats) -> tuple[int, Floats] | None:
    """A range in which the promise fails, with the three probabilities of a set that shows it.

    `chances` holds L, M and H, each with a row for each range.
    """
    open_cases = np.flatnonzero(np.isfinite(ratio))  # an infinite ratio promises nothing
    weight = np.full(len(ratio), 0.5)
    for step in range(_BISECTIONS):
        low, inner, high = some = chances[:, open_cases]
        w, r, allowed = weight[open_cases], ratio[open_cases], extra[open_cases] + _ROUNDING
        terms = inner - r[:, None] * (w[:, None] * low + (1 - w[:, None]) * high)
        of_set = np.sum(some * (terms > 0), axis=2)
        excess = of_set[1] - r * np.maximum(of_set[0], of_set[2])
        if np.any(excess > allowed):
            worst = np.argmax(excess - allowed)
            return int(open_cases[worst]), of_set[:, worst]
        weight[open_cases] += np.sign(of_set[0] - of_set[2]) / 2 ** (step + 2)
        open_cases = open_cases[np.maximum(terms, 0).sum(axis=1) > allowed]
        if not len(open_cases):
            break
    return None
