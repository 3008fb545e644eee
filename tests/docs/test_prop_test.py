"""What the page of names says of `prop.test`, against limits that R 4.2.2 printed."""

import pytest

import fourfold as ff


def limits(method, data):
    found = ff.interval(method, "RD" if isinstance(data, ff.Table) else "proportion", data)
    return found.lower, found.upper


@pytest.mark.parametrize(
    ("data", "in_r", "method"),
    [
        (ff.Table(7, 20, 5, 20), (-0.2323301, 0.4323301), "wald-cc"),
        (ff.Table(6, 20, 5, 20), (-0.2763132, 0.3763132), "wald-cc"),
        (ff.Table(5, 20, 5, 20), (-0.2683791, 0.2683791), "wald"),
        (ff.Count(10, 21), (0.2638791, 0.6966208), "wilson-cc"),
        (ff.Count(10, 20), (0.299298, 0.700702), "wilson"),
    ],
)
def test_r_corrects_in_full_far_from_a_tie_and_not_at_all_at_one(data, in_r, method):
    assert limits(method, data) == pytest.approx(in_r, abs=1e-7)


def test_near_a_tie_r_corrects_by_the_difference():
    table, difference = ff.Table(5, 20, 5, 21), 5 / 20 - 5 / 21
    lower, upper = limits("wald", table)
    in_r = -0.2630544, 0.286864
    assert (lower - difference, upper + difference) == pytest.approx(in_r, abs=1e-7)
    assert limits("wald-cc", table)[1] > in_r[1]


@pytest.mark.parametrize("estimand", ["proportion", "RD"])
def test_no_method_answers_to_its_name(estimand):
    with pytest.raises(ff.UnknownNameError):
        ff.get_method("prop.test", estimand)
