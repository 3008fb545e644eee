import pytest

import fourfold as ff


@pytest.mark.parametrize("n", [20, 50])
def test_n_and_sizes_together_are_refused(n):
    with pytest.raises(ff.InputError, match=r"n .* or sizes .*, not both"):
        ff.compare("proportion", n=n, sizes=[10])


@pytest.mark.parametrize(("given", "sizes"), [({}, [20]), ({"n": 5}, [5]), ({"sizes": [7]}, [7])])
def test_either_gives_the_size(given, sizes):
    assert ff.compare("proportion", methods=["wald"], at={"p": 0.3}, **given).sizes == sizes
