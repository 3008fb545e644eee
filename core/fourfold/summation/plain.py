"""The sum as it is defined: every outcome at every point. It serves a scheme with no structure."""

import numpy as np

from fourfold.data import batches
from fourfold.data.checks import Floats
from fourfold.definitions.progress import progress
from fourfold.definitions.regions import Points
from fourfold.summation.cache import OutcomeCache
from fourfold.summation.terms import TABLE_SIZE, Question, Term

# The outcomes that are summed at once. It affects only the memory.
_PIECE = 2**16


def sums(cache: OutcomeCache, points: Points, question: Question) -> Floats:
    """A row for the total probability and then one for each term, with an entry for each point."""
    space, values = cache.space, cache.all_values()
    size = values.shape[1]
    found = np.zeros((1 + len(question(values[:, :1])), len(points)))
    with progress(size * len(points), "summing") as advance:
        for start in range(0, size, _PIECE):
            piece = slice(start, start + _PIECE)
            outcomes, terms = batches.take(space.outcomes, piece), question(values[:, piece])
            step = TABLE_SIZE // batches.size(outcomes)
            for first in range(0, len(points), step):
                some = slice(first, first + step)
                as_columns = points.take((some, None))
                chance = space.probability(outcomes, as_columns.at)
                each = (_sum(term, chance, as_columns.truth) for term in terms)
                found[:, some] += [chance.sum(axis=1), *each]
                advance(chance.size)
    return found


def _sum(term: Term, chance: Floats, truth: Floats) -> Floats:
    if term.kind == "mean":
        return chance @ term.values
    return (chance * term.at(truth)).sum(axis=1)
