import pytest

TEST = "test score RD 10/50 15/150 --format json"


@pytest.mark.parametrize("typed", ["-1e-2", "-1E-2", "-.01", "-0.01"])
def test_a_negative_null(cli, typed):
    assert cli(TEST, "--null", typed).json()[0]["null"] == -0.01


@pytest.mark.parametrize(
    "line", [TEST, "power score RD --n 10 --at p1=0.5 p2=0.5 --format json"], ids=["test", "power"]
)
def test_margins_need_no_equals_sign(cli, line):
    line += " --alternative equivalence"
    assert cli(line, "--null", "-0.3:0.3").json() == cli(line, "--null=-0.3:0.3").json()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate wald RD --n -5,3", "-5"),
        ("interval RD 1/5 2/5 --level -1e-2", "-0.01"),
        ("test score RD 1/5 2/5 --null -inf", "-inf"),
        ("test score RD 1/5 2/5 --null -1x", "'-1x' is not a number"),
        ("interval RD 1/5 --level 0.9 -2/5", "negative"),
        ("test score RD 1/5 2/5 --null --alternative less", "expected one argument"),
    ],
)
def test_a_bad_value_is_refused_for_what_it_is(cli, line, words):
    assert words in cli(line, status=2).err
