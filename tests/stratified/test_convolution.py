"""The distribution of Σa, on cases small enough to work by hand."""

import numpy as np
import pytest

import fourfold as ff
from fourfold_builtin.numerics.arrays import quiet
from fourfold_stratified import Strata
from fourfold_stratified.convolution import SumOverStrata
from fourfold_stratified.pooling import Pool


@pytest.fixture
def opposed():
    cells = np.array([[[1.0, 0]], [[0, 1]], [[0, 1]], [[1, 0]]])
    return quiet(SumOverStrata)(Pool(*cells, np.zeros((1, 2), bool)))


def test_the_convolution_at_the_estimate(opposed):
    values, chances = opposed.convolved()
    assert opposed.estimate() == pytest.approx(1)
    assert list(values) == [-1, 0, 1]
    assert chances[0] == pytest.approx([1 / 4, 1 / 2, 1 / 4])


@pytest.mark.parametrize("odds", [1e-30, 1 / 3, 3, 1e30])
def test_tilted_tails_keep_their_digits(opposed, odds):
    less, greater = np.array([1 + odds, odds**2 + odds]) / (1 + odds) ** 2
    found = opposed.tails(np.log(odds), 0.5).ravel()
    assert found == pytest.approx([less, greater], rel=1e-12, abs=0)


def test_the_limit_at_the_end_of_the_range():
    found = ff.interval(
        "conditional-exact", "stratified-OR", Strata([1, 1], 1, [0, 0], 1), level=0.92
    )
    assert (found.lower, found.upper) == pytest.approx((1 / 4, np.inf))
