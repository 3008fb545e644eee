"""Fixed low-discrepancy points: Korobov lattices."""

import numpy as np
from numpy.typing import NDArray

# By size and dimension: the odd multiplier with the least P2 discrepancy, by exhaustive search.
_MULTIPLIERS = {(2048, 3): 753, (16384, 4): 4587}


def ranks(size: int, dimensions: int) -> NDArray[np.intp]:
    """A row per coordinate, each a permutation of 0 … size − 1."""
    axis = np.arange(dimensions)[:, None]
    generator = _MULTIPLIERS[size, dimensions] ** axis % size
    shift = axis * size // dimensions  # or the first point would lie in a corner
    return (generator * np.arange(size) + shift) % size
