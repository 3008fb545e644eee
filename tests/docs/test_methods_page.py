import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import methods_page


def test_the_page_is_current():
    found = methods_page.PATH.read_text("utf-8")
    assert found == methods_page.page(), "run python tests/docs/methods_page.py"


def peer_limits(function, arguments, counts):
    library, name = function.split()
    if library == "statsmodels":  # which only the benchmark and .ci/run install
        return getattr(pytest.importorskip("statsmodels.stats.proportion"), name)(
            *counts, **arguments
        )
    if name == "proportion_ci":
        return stats.binomtest(*counts).proportion_ci(**arguments)
    if name == "relative_risk":
        return stats.contingency.relative_risk(*counts).confidence_interval()
    x1, n1, x2, n2 = counts
    return stats.contingency.odds_ratio(
        [[x1, n1 - x1], [x2, n2 - x2]], **arguments
    ).confidence_interval()


@pytest.mark.filterwarnings("ignore::RuntimeWarning:statsmodels")
@pytest.mark.parametrize(("function", "arguments", "estimand", "method"), methods_page.PEERS)
def test_names_in_other_libraries(function, arguments, estimand, method):
    for counts in (7, 34, 1, 34), (10, 50, 15, 150), (30, 40, 12, 25):
        counts = counts[: 2 if estimand == "proportion" else 4]
        ci = ff.interval(method, estimand, ff.get_estimand(estimand).data(*counts))
        theirs = peer_limits(function, arguments, counts)
        np.testing.assert_allclose([ci.lower, ci.upper], list(theirs), rtol=1e-8)
