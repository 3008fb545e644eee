"""Work that large counts let us leave out must make no difference to a limit."""

import math

import numpy as np
import pytest
import scipy

import fourfold as ff
from fourfold_builtin.numerics import conditional, rules, score


@pytest.mark.parametrize("limits", [score.difference, score.risk_ratio, score.odds_ratio])
@pytest.mark.parametrize("alpha", [0.99, 0.05, 1e-3, 1e-10])
def test_a_scan_finds_no_window_where_the_cells_are_ample(limits, alpha, monkeypatch):
    test = score.Test(alpha, inflated=True, skewed=True)
    least = np.ceil(score._AMPLE_CELL + 2 * test.z**2)
    cells = least + np.array(np.meshgrid(*[[0, 30, 10**3, 10**6]] * 4))
    tables = ff.Table.from_cells(cells.reshape(4, -1).T.reshape(-1, 2, 2))
    direct = limits(tables, test)
    monkeypatch.setattr(score, "_AMPLE_CELL", np.inf)
    np.testing.assert_allclose(direct, limits(tables, test), rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("cells", [(250, 250, 250, 250), (30, 900, 60, 4000), (900, 25, 40, 700)])
@pytest.mark.parametrize("alpha", [0.9, 0.05, 1e-12])
def test_the_counts_left_out_of_a_conditional_tail_do_not_show(cells, alpha):
    a, b, c, d = cells
    lower, upper = conditional.odds_ratio(
        ff.Table(*np.array([[a], [a + b], [c], [c + d]], float)), alpha, rules.central
    )
    counts = range(max(0, a - d), a + min(b, c) + 1)
    ways = [math.comb(a + b, k) * math.comb(c + d, a + c - k) for k in counts]
    logs, j = np.array([math.log(each) for each in ways]), np.array(counts) - a
    for limit, tail in (lower, j >= 0), (upper, j <= 0):
        chances = scipy.special.softmax(logs + j * np.log(limit))
        assert chances[tail].sum() == pytest.approx(alpha / 2, rel=1e-11, abs=0)
