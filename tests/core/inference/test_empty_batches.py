import numpy as np
import pytest

import fourfold as ff
from fourfold_paired import Pairs
from fourfold_rates import Rates

NONE = np.array([])
BATCHES = {
    "proportion": ff.Count(NONE, NONE),
    "RD": ff.Table(NONE, NONE, NONE, NONE),
    "paired-RD": Pairs(both=NONE, first=NONE, second=NONE, neither=NONE),
    "rate-ratio": Rates(NONE, NONE, NONE, NONE),
}


@pytest.mark.parametrize(("estimand", "data"), BATCHES.items())
def test_results_of_an_empty_batch_print_and_keep_their_columns(estimand, data):
    method = ff.get_estimand(estimand).default_method
    analysis = ff.analyse(data)
    test = ff.hypothesis_test(method, estimand, data, null=0.5)
    for result in (analysis, ff.interval(method, estimand, data), test):
        assert str(result)
        assert result._repr_html_()
        assert "estimate" in result.to_dict()
        assert not any(map(len, result.to_dict().values()))
    assert "no outcomes" in str(analysis)
    assert list(analysis.to_dict()) == list(ff.analyse(ff.Count(1, 2)).to_dict())


def test_an_empty_batch_has_no_plot():
    with pytest.raises(ff.InputError, match="no outcomes"):
        ff.interval("wald", "RD", BATCHES["RD"]).plot()
