"""How `analyse` words an increase, and the number needed to treat."""

import pytest

import fourfold as ff
from fourfold_rates import Rates


def text(data):
    return " ".join(str(ff.analyse(data)).split())


def figures(printed, name):
    return [float(each) for each in printed.partition(name)[2].split()[:3]]


def test_a_lift_is_an_increase():
    table = ff.Table(102, 1000, 100, 1000)
    ratio, printed = ff.analyse(table).rows[1], text(table)
    expected = [0.02, ratio.lower - 1, ratio.upper - 1]
    assert figures(printed, "relative increase") == pytest.approx(expected, abs=1e-4)
    assert "A negative limit for the relative increase is a relative reduction." in printed
    assert "vaccine" not in printed


def test_each_outcome_is_named_by_its_own_direction():
    printed = text(ff.Table([30, 10], 50, [10, 30], 50))
    assert figures(printed, "relative increase")[0] == 2
    assert figures(printed, "relative reduction")[0] == pytest.approx(2 / 3, abs=1e-4)
    assert "vaccine" in printed
    assert "negative limit" not in printed


def test_a_higher_rate_is_an_increase():
    assert figures(text(Rates(30, 100.5, 10, 100.5)), "rate increase")[0] == 2


def test_the_number_needed_to_treat_gives_both_extremes():
    table = ff.Table(10, 50, 15, 50)
    difference, printed = ff.analyse(table).rows[0], text(table)
    assert "needed to treat is 10.0: group 1 has one fewer event for every 10.0" in printed
    assert f"one fewer event for every {-1 / difference.lower:.2f} subjects, or" in printed
    assert f"one more event for every {1 / difference.upper:.1f} subjects." in printed


def test_only_a_restated_row_can_change_its_name():
    with pytest.raises(ff.InputError, match="when_negative"):
        ff.Estimand.derived("gain", "RD", when_negative=("loss", "A loss."))
