"""Fixed points that fill a cube more evenly than random ones: the lattices of Korobov (1959).

With n points and a multiplier m, point i has the ranks i·(1, m, m², …) modulo n, and (rank + ½)/n
is its coordinate in the unit cube. As n is a power of 2 and m is odd, every rank occurs once along
each axis. Each axis is also rotated by a fixed shift, which keeps the spacing and moves the first
point out of the corner.

For example, 2,048 points in three dimensions have m = 753, and 753² is 1761 modulo 2,048. The
shifts are 0, ⅓ and ⅔ of n, so point 0 has the ranks (0, 682, 1365). Adding (1, 753, 1761) gives
point 1, at (1, 1435, 1078).
"""

import numpy as np
from numpy.typing import NDArray

# By size and dimension, the odd multiplier with the least P2, found by trying them all. P2 is the
# lattice's worst error in integrating a class of smooth periodic functions (Sloan and Joe, 1994).
# Another multiplier would give other points, and so change every figure that is taken over them.
_MULTIPLIERS = {(2048, 3): 753, (16384, 4): 4587}


def ranks(size: int, dimensions: int) -> NDArray[np.intp]:
    """A column for each point and a row for each axis. A row is a permutation of 0 … size − 1."""
    axis = np.arange(dimensions)[:, None]
    generator = _MULTIPLIERS[size, dimensions] ** axis % size
    shift = axis * size // dimensions
    return (generator * np.arange(size) + shift) % size
