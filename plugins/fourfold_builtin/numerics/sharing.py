"""Doing costly work once, where the outcomes of a sample space repeat or mirror each other.

`once_each` calls a function on the distinct rows of its arguments, and copies the answers back.
`by_symmetry` finds upper limits as the lower limits of swapped data, which a sample space usually
holds already. For example, the upper limit for 1 event in 3 trials is 1 less the lower limit for
2 in 3, so the eight limits at n = 3 need only four searches.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats, Limits

# These three affect only the time and the memory.
# This many elements keep a root search in the processor's cache.
_AT_ONCE = 2**13
# Whole numbers within a range this short serve as their own codes, which saves a sort.
_SHORT_RANGE = 2**20
# With at most this many possible keys for each row, a table of them all is quicker than a sort.
_KEYS_PER_ROW = 4

# Keys stay under this, so that they fit in 64 bits.
_MOST_KEYS = 2**62

_Data = TypeVar("_Data", bound=ff.Data)


def distinct(*columns: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The place of one of each distinct row, in sorted order, and each row's number among them.

    For the column 7, 5, 7 the places are 1 and either 0 or 2, and the numbers are 1, 0, 1.

    Each row is packed into one whole number, its key, with a digit for each column. The keys sort
    as the rows do, and are much quicker to sort.
    """
    key, possible = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if not len(column) or (low := column.min()) == (high := column.max()):
            continue  # a constant column tells no rows apart
        digit, base = _codes(column, low, high)
        if possible * base >= _MOST_KEYS:
            used, key = np.unique(key, return_inverse=True)  # renumber the keys without gaps
            possible = len(used)
        key, possible = key * base + digit, possible * base
    if possible > _KEYS_PER_ROW * len(key):
        return np.unique(key, return_index=True, return_inverse=True)[1:]
    place = np.full(possible, -1)
    place[key] = np.arange(len(key))
    occurs = place >= 0
    return place[occurs], (np.cumsum(occurs) - 1)[key]


def _codes(column: Floats, low: float, high: float) -> tuple[NDArray[np.int64], int]:
    """Whole numbers from 0 that sort as the values from `low` to `high` do, and their bound."""
    span = high - low + 1
    if span < _SHORT_RANGE and np.all(column == np.floor(column)):
        return (column - low).astype(np.int64), int(span)
    values, codes = np.unique(column, return_inverse=True)
    return codes, len(values)


def once_each(
    function: Callable[..., Floats], *columns: ArrayLike, at_once: int = _AT_ONCE
) -> Floats:
    """``function(*columns)``, for an elementwise function that is too costly to repeat.

    It is called on the distinct rows alone, at most `at_once` at a time.
    """
    shape = np.broadcast_shapes(*map(np.shape, columns))
    flat = [np.broadcast_to(np.asarray(each, float), shape).ravel() for each in columns]
    first, back = distinct(*flat)
    found = np.empty(len(first))
    with ff.progress(len(first)) as advance:
        for piece in np.array_split(np.arange(len(first)), math.ceil(len(first) / at_once) or 1):
            if len(piece):
                found[piece] = function(*(each[first[piece]] for each in flat))
                advance(len(piece))
    return found[back].reshape(shape)


def by_symmetry(
    lower_limit: Callable[[_Data], Floats],
    data: _Data,
    *,
    reversible: bool = False,
    at_once: int = _AT_ONCE,
) -> Limits:
    """Both limits, on a scale that changes sign when the data are swapped.

    Such scales are a difference, the log of a ratio, and the logit of a proportion. The upper
    limit is minus the lower one of the swapped data, and one call finds both. A `reversible` limit
    of a table stays the same when groups and outcomes are both swapped, as for RD and OR.
    """
    swapped = data.swapped()  # type: ignore[attr-defined]
    names = attrs.fields_dict(type(data))  # type: ignore[arg-type]
    both = [np.append(getattr(data, name), getattr(swapped, name)) for name in names]
    columns = unreversed(*both) if reversible else both
    found = once_each(lambda *each: lower_limit(type(data)(*each)), *columns, at_once=at_once)
    lower, mirrored = np.split(found, 2)
    return lower + 0.0, 0.0 - mirrored  # neither form can give −0


def unreversed(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> list[Floats]:
    """Of a table and its reverse, whose cells are d, c, b and a, always the same one.

    It is the one whose first group is smaller or, with equal groups, the one with fewer events.
    """
    reverse = (n1 > n2) | ((n1 == n2) & (x1 + x2 > n1))
    pairs = (n2 - x2, x1), (n2, n1), (n1 - x1, x2), (n1, n2)
    return [np.where(reverse, theirs, own) for theirs, own in pairs]
