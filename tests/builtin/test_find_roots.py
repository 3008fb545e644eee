"""The public root search."""

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import binomtest, norm

import fourfold as ff
from fourfold.roots import find_roots


def test_inverting_the_score_test_gives_wilsons_limit():
    def margin(t, x, n):
        p, q = expit(t), expit(-t)
        return norm.isf(0.025) - (x - n * p) / np.sqrt(n * p * q)

    x = np.arange(11)
    wilson = [binomtest(each, 10).proportion_ci(method="wilson").low for each in x]
    assert expit(find_roots(margin, 0, 1, x, 10, where=x > 0)) == pytest.approx(wilson, abs=1e-13)


def test_arguments_broadcast_to_any_shape():
    assert find_roots(lambda t: t - 5, 0, 1) == 5
    a, b = np.array([[1.0], [8.0]]), np.array([1.0, 2.0, 3.0])
    found = find_roots(lambda t, a, b: np.exp(t) - a * b, 0, 1, a, b)
    assert found == pytest.approx(np.log(a * b), abs=1e-12)


def test_an_element_with_no_root_is_the_floor_or_infinite():
    start, targets = [0, 0, 0, np.nan], [-3, 1, 201, 1]
    found = find_roots(np.subtract, start, 1, targets, floor=-2, where=[True, True, True, False])
    assert found == pytest.approx([-2, 1, np.inf, -2])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"function": 3}, "function = 3 must be a function"),
        ({"function": lambda t: 1.0}, "one value for each t"),
        ({"start": "a"}, "start = 'a' is not a number"),
        ({"start": [0, np.inf]}, r"start\[1\] = inf must be finite"),
        ({"step": 0}, "step = 0 must be positive"),
        ({"floor": np.nan}, "floor = nan is not a number"),
        ({"start": [0, 0], "step": [1, 1, 1]}, "do not broadcast"),
        ({"tolerance": -1}, "tolerance = -1 must be a positive number"),
    ],
)
def test_a_bad_argument_is_named(changed, message):
    with pytest.raises(ff.InputError, match=message):
        find_roots(**{"function": np.sinh, "start": 1, "step": 1} | changed)
