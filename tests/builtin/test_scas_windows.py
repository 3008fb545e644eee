"""Where the variance nearly vanishes, `scas` accepts a narrow window apart from the rest."""

import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_paired import Pairs


@pytest.mark.parametrize(
    ("counts", "level", "rejected"),
    [((10**6, 10**6, 10, 10), 0.95, 1 - 1e-9), ((500_000, 10**6, 1, 1), 0.6, 0.5005)],
)
def test_the_lower_limit_lies_beyond_rejected_values(counts, level, rejected):
    z = stats.norm.isf((1 - level) / 2)
    lower = ff.interval("scas", "RR", ff.Table(*counts), level=level).lower
    assert lower < rejected
    assert oracles.score("RR", rejected, *counts, True, z) > z
    assert oracles.score("RR", lower, *counts, True, z) == pytest.approx(z, rel=1e-6)


def test_the_scan_takes_no_rounding_error_near_an_end_for_a_window():
    # In 60-digit arithmetic, T passes z between these two, and rises all the way to −1.
    ci = ff.interval("scas", "paired-RD", Pairs(0, 1, 1000, 0), level=0.99)
    assert 10**-6 < 1 + ci.lower < 10**-5.5
