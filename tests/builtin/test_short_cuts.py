"""Work that large counts let us leave out must make no difference to a limit."""

import numpy as np
import pytest

import fourfold as ff
from fourfold_builtin.numerics import score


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
