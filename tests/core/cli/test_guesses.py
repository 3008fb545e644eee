"""A first guess works, or names whole commands that do."""

import shlex

import pytest

from fourfold.cli import parsing
from fourfold.data import typed

TABLE = "7/34 1/34"
AT = "--at p1=0.8 p2=0.1"


def offered(err):
    return [line.removeprefix("  fourfold ") for line in err.splitlines() if line.startswith("  ")]


@pytest.mark.parametrize(
    ("guess", "meant"),
    [
        (f"test fisher {TABLE}", f"test fisher OR {TABLE}"),
        (f"test OR fisher {TABLE}", f"test fisher OR {TABLE}"),
        (TABLE, f"analyse {TABLE}"),
        ("interval wilson 8/21", "interval proportion 8/21 --method wilson"),
        ("evaluate RD wald --n 3 3", "evaluate wald RD --n 3,3"),
        ("power fisher --n1 4 --n2 5 --p1 0.8 --p2 0.1", f"power fisher OR {AT} --n 4,5"),
        (f"sample-size fisher OR {AT} --power 0.8", f"plan fisher OR {AT} --power 0.8"),
        ("list RD", "list --estimand RD"),
    ],
)
def test_a_guess_with_one_meaning_is_run_and_named(cli, guess, meant):
    found = cli(guess)
    assert f"taken as: fourfold {meant}\n" in found.err
    assert found.out == cli(meant).out


@pytest.mark.parametrize(
    ("guess", "first"),
    [
        (f"interval {TABLE}", f"interval RD {TABLE}"),
        (f"test score {TABLE}", f"test score RD {TABLE}"),
        # Only the odds ratio takes this null, but a margin for the difference may be meant.
        (f"test fisher {TABLE} --null 0.1", f"test fisher OR {TABLE} --null 0.1"),
        ("analyse 7 34 1 34", "analyse x1=7 n1=34 x2=1 n2=34"),
        ("analyse 8/21 --level 95", "analyse 8/21 --level 95%"),
        ("analyse 8/21 --alpha 0.1", "analyse 8/21 --level 0.9"),
        ("analyse 8/21 --conf-level 0.9", "analyse 8/21 --level 0.9"),
        ("evaluate wald RD --n 3 4", "evaluate wald RD --n 3,4"),
        ("plan RD --p1 0.8 --p2 0.1", f"plan miettinen-nurminen RD {AT} --power 0.8"),
        (f"power fisher OR {AT} --power 0.8", f"plan fisher OR {AT} --power 0.8"),
        (
            f"test fisher OR {TABLE} --alternative one-sided",
            f"test fisher OR {TABLE} --alternative greater",
        ),
    ],
)
def test_a_guess_that_could_change_a_number_is_only_offered(cli, guess, first):
    found = cli(guess, status=2)
    assert not found.out
    assert offered(found.err)[0] == first
    for command in offered(found.err):
        assert "taken as" not in cli(command).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyse", "no data type fits"),
        ("test fisher OR", "takes counts as"),
        ("interval risk-difference 40/34 1/34", "more than"),
        ("evaluate fisher RD", "unknown RD method"),
        ("analyse 1/9 2/9 vs 3/9 4/9", "no data type fits"),
        (f"test score RR {TABLE} --null 20%", "give the ratio as a number"),
        ("sample-size fisher OR --null 1 --true 3 --power 0.8", "fourfold plan"),
        ("intervl RD", "did you mean interval"),
    ],
)
def test_another_mistake_gets_its_own_message(cli, line, message):
    err = cli(line, status=2).err
    assert message in err
    assert err.count("\n") == 1


def test_a_file_needs_no_flag_and_its_name_is_quoted(cli, tmp_path):
    path = tmp_path / "my trial.csv"
    path.write_text("x1,n1,x2,n2\n7,34,1,34\n")
    assert cli("analyse", path).out == cli("analyse --file", path).out
    (command,) = offered(cli("interval", path, status=2).err)
    assert shlex.split(command) == ["analyse", "--file", str(path)]


@pytest.mark.parametrize("between", [" vs ", " V ", " versus ", " against ", ",", ", ", " , "])
def test_groups_may_be_separated(between):
    assert parsing.parse(f"analyse 7/34{between}1/34".split()).counts == TABLE.split()


@pytest.mark.parametrize("text", ["8/2214,5", "1,200/5,000", "1/9,2/9 3/9,4/9", "x1=1,2 n1=9,9"])
def test_other_commas_are_left_alone(text):
    assert typed.without_separators(text.split()) == text.split()


def test_a_percentage_is_the_same_float_as_its_decimal(cli):
    line = "plan score RD --at p1={}:{} --null {} --power {} --alpha {} --dropout {}"
    percentages = line.format("2.9%", "60%", "-7%", "80%", "2.5%", "10%")
    decimals = line.format(0.029, 0.6, -0.07, 0.8, 0.025, 0.1)
    assert parsing.parse(percentages.split()) == parsing.parse(decimals.split())
    assert cli("simon --p0 10% --p1 50%").out == cli("simon --p0 0.1 --p1 0.5").out


def test_help_is_a_command(cli, capsys):
    assert "COMMAND" in cli("help").out
    assert cli("help wilson").out == cli("describe wilson").out
    for line, start in [("help plan", "usage: fourfold plan"), ("version", "fourfold 0")]:
        with pytest.raises(SystemExit):
            cli(line)
        assert capsys.readouterr().out.startswith(start)
