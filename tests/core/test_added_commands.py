"""Commands that plugins add: sound ones, and every way of being broken."""

import sys
import types

import pytest

import fourfold as ff
from fourfold.cli import main


def takes_p(parser):
    parser.add_argument("p", type=float)


def odds(args):
    if not 0 <= args.p < 1:
        raise ff.InputError("p is no risk")
    row = {"label": "=<b>", "odds": args.p / (1 - args.p)}
    return ff.Report([row], title="Odds <i>", caveats="Mind this.")


ODDS = ff.Command("odds", takes_p, odds, summary="100% odds.", examples="fourfold odds 0.2")


def fail(*_):
    raise RuntimeError("first line\nsecond line")


def failing_rows():
    yield {"a": 1}
    fail()


def help_text(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main([*words, "--help"])
    assert stop.value.code == 0
    return capsys.readouterr()


@pytest.mark.parametrize("style", ["table", "json", "csv", "markdown", "latex", "html"])
def test_a_command_gets_every_format(register, cli, style):
    register(commands=[ODDS])
    found = cli("odds 0.2 --format", style)
    assert "0.25" in found.out
    assert "Mind this." in (found.out if style in ("table", "html") else found.err)
    if style == "html":
        assert "<h1>Odds &lt;i&gt;</h1>" in found.out
        assert "fourfold odds 0.2 --format html" in found.out


def test_a_command_can_be_found(register, cli, capsys):
    register(commands=ODDS)
    assert "100% odds." in help_text(capsys).out
    assert "examples:\n  fourfold odds 0.2" in help_text(capsys, "odds").out
    assert "did you mean odds" in cli("ods", status=2).err
    assert "1 command (odds)" in cli("list plugins --format json").json()[-1]["summary"]


def test_bad_input_is_not_blamed_on_the_plugin(register, cli):
    register(commands=[ODDS])
    assert cli("odds 2", status=2).err == "fourfold: error: p is no risk\n"
    assert "see fourfold odds --help" in cli("odds", status=2).err


@pytest.mark.parametrize("name", ["command", "words", "limits", "given", "counts"])
def test_an_argument_may_have_a_name_that_the_core_uses(register, cli, name):
    def run(args):
        return ff.Report([{"value": getattr(args, name)}], status=1)

    register(commands=[ff.Command("echo", lambda parser: parser.add_argument(f"--{name}"), run)])
    assert cli(f"echo --{name} x --format json", status=1).json() == [{"value": "x"}]


def test_a_built_in_command_keeps_its_name(register, cli):
    register(commands=[ff.Command("list", takes_p, odds)])
    assert "use mine:list for the other" in cli("list plugins").err
    assert "0.25" in cli("mine:list 0.2").out


@pytest.mark.parametrize(
    ("configure", "run"),
    [
        (fail, odds),
        (lambda parser: sys.exit(0), odds),
        (lambda parser: parser.add_argument("--format"), odds),
        (lambda parser: parser.add_argument("format"), odds),
        (lambda parser: parser.add_argument("p", type=fail), odds),
        (takes_p, fail),
        (takes_p, lambda args: sys.exit(0)),
        (takes_p, lambda args: None),
        (takes_p, lambda args: ff.Report(failing_rows())),
        (takes_p, lambda args: ff.Report({"a": 1})),
        (takes_p, lambda args: ff.Report([1])),
        (takes_p, lambda args: ff.Report([{"a": 1}, {"b": 1}])),
        (takes_p, lambda args: ff.Report([], status="bad")),
    ],
)
def test_a_broken_command_is_one_line_and_stops_no_other(register, cli, configure, run):
    register(commands=[ff.Command("broken", configure, run), ODDS])
    found = cli("broken 0.2", status=2)
    assert found.err.startswith("fourfold: error: the command 'broken' of plugin 'mine' failed")
    assert (found.out, found.err.count("\n")) == ("", 1)
    assert "0.25" in cli("odds 0.2").out


@pytest.mark.parametrize("hook", [lambda: fail(), lambda: sys.exit(1), lambda: 3, lambda: ["x"]])
def test_a_broken_hook_costs_nothing_else(register, cli, capsys, hook):
    method = ff.Method("anything", "proportion", lambda count, alpha: (0, 1))
    plugin = types.SimpleNamespace(
        fourfold_commands=ff.hookimpl(hook), fourfold_methods=ff.hookimpl(lambda: [method])
    )
    ff.register(plugin, "faulty")
    register(commands=[ODDS])
    assert "a command of plugin 'faulty' is skipped" in cli("odds 0.2").err
    assert "100% odds." in help_text(capsys).out
    assert cli("describe anything proportion").err == ""


def test_a_plugin_that_cannot_be_imported_is_named(install, cli):
    install("faulty", "raise RuntimeError('no')")
    assert "plugin 'faulty' is skipped" in cli("its-command", status=2).err


def test_a_report_lines_up_columns_that_come_in_another_order():
    report = ff.Report([{"a": 1, "b": 2}, {"b": 4, "a": 3}])
    assert str(report).split()[-4:] == ["1", "2", "3", "4"]
