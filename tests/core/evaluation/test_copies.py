import copy
import pickle
import sys

import numpy as np
import pytest

import fourfold as ff

AT = {"p": np.linspace(0.1, 0.9, 5)}


def band(count, alpha):
    return np.maximum(count.x / count.n - 0.23, 0), np.minimum(count.x / count.n + 0.23, 1)


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def curve(evaluation):
    return max((line.get_xydata() for line in evaluation.plot().lines), key=len)


@pytest.mark.parametrize(
    ("duplicate", "method"),
    [
        (copy.copy, lambda count, alpha: band(count, alpha)),
        (copy.deepcopy, lambda count, alpha: band(count, alpha)),
        (pickled, "wilson"),
        (pickled, band),
    ],
)
def test_a_copy_plots_the_same_jumps(duplicate, method):
    original = ff.evaluate(method, "proportion", n=10, at=AT)
    drawn = curve(duplicate(original))
    assert len(drawn) > len(AT["p"])
    assert np.array_equal(drawn, curve(original))


def test_a_deep_copy_has_its_own_arrays():
    original = ff.evaluate("wilson", "proportion", n=10, at=AT)
    twin = copy.deepcopy(original)
    assert not np.shares_memory(twin.coverage, original.coverage)
    assert not np.shares_memory(twin.at["p"], original.at["p"])


def test_a_pickle_opens_where_its_method_is_unknown(monkeypatch):
    original = ff.evaluate(band, "proportion", n=10, at=AT)
    sent = pickle.dumps(original)
    monkeypatch.delattr(sys.modules[__name__], "band")
    assert np.array_equal(curve(pickle.loads(sent))[:, 1], original.coverage)
