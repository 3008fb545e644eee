import csv
import io
import os
import signal
import subprocess
import sys

import pytest

import fourfold as ff
import specimens

COMMANDS = [
    "list",
    "list estimands",
    "list schemes",
    "list tests",
    "list plugins",
    "describe r2-wald OR",
    "interval RD 0/10 3/10",
    "evaluate gart OR multinomial --n 6",
    "compare RD binomial --n 5,8 --n 10 --method gart --method adjusted-gart",
    "worst-case wilson proportion binomial --n 20",
    "test cornfield OR 10/50 15/150 --null 5",
    "test arcsine proportion 8/21 --null 0.65",
    "sample-size arcsine proportion --null 0.1 --true 0.11 --evidence 5",
    "check r2-wald OR",
    "check fisher-mid-p OR",
    "describe boschloo",
    "describe OR",
    "describe poisson",
    "analyse 7/34 1/34",
    "analyse both=20 first=15 second=6 neither=5",
    "analyse 8/2214.5",
    "test score RD 36/154 30/150 --null=-0.15:0.15 --alternative equivalence",
    "power fisher OR --n 10 --at p1=0.6 p2=0.4",
    "plan mee RD --at p1=0.9 p2=0.1 --power 0.8",
    "worst-case mantel-haenszel stratified-RD --n 1,2/2,1",
]


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_in_every_format(cli, line):
    assert max(map(len, cli(line).out.splitlines())) <= 100
    rows = cli(line, "--format", "json").json()
    assert len(list(csv.DictReader(io.StringIO(cli(line, "--format", "csv").out)))) == len(rows) > 0
    table = cli(line, "--format", "markdown").out.split("\n\n")[-1]
    assert all(each[0] == each[-1] == "|" for each in table.splitlines())
    assert cli(line, "--format", "latex").out.startswith(r"\begin{tabular}")


@pytest.mark.parametrize("command", sorted({line.split()[0] for line in COMMANDS}))
def test_help_shows_examples(cli, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        cli(f"{command} --help")
    assert f"examples:\n  fourfold {command}" in capsys.readouterr().out


def test_list(cli):
    rows = cli("list --estimand odds-ratio --format json").json()
    assert {tuple(row) for row in rows} == {("name", "estimand", "plugin", "summary", "scheme")}
    assert [row["name"] for row in rows] == [method.name for method in ff.methods("OR")]


@pytest.mark.parametrize(
    ("name", "estimand"),
    [("wilson", "proportion"), ("newcombe", "RD"), ("likelihood-ratio", "proportion")],
)
def test_describe_takes_the_first_of_a_name_that_later_estimands_share(cli, name, estimand):
    assert [row["estimand"] for row in cli(f"describe {name} --format json").json()] == [estimand]


def test_describe_shows_departures_and_options(cli):
    assert "symmetry: it gives the whole range if b or c is 0" in cli("describe r2-ac OR").out
    assert "kappa = 0.25" in cli("describe lyles").out


def test_interval(cli):
    found = cli("interval OR 335/411 302/407")
    assert "inverse-sinh 1.533 1.099 2.136" in " ".join(found.out.split())
    assert "Left out as slow" in found.out
    (row,) = cli("interval RR 0/5 0/5 --method koopman --level 0.9 --format json").json()
    assert row == {
        "method": "koopman",
        "estimand": "RR",
        "level": 0.9,
        "estimate": None,
        "lower": 0,
        "upper": "inf",
    }


def test_options_all_and_one_sided(cli):
    (row,) = cli("interval proportion --method lyles:kappa=0.3 8/21 --format json").json()
    assert row["lower"] == ff.interval("lyles:kappa=0.3", "proportion", ff.Count(8, 21)).lower
    assert len(cli("interval RD 1/4 2/3 --method all --format json").json()) == len(
        ff.methods("RD")
    )
    found = cli("interval proportion 8/21 --alternative less --format json")
    assert {row["lower"] for row in found.json()} == {0}
    assert "two-sided only: blaker" in found.err


def test_one_failing_method_does_not_spoil_the_table(cli, register):
    register(methods=[ff.Method("broken", "RD", specimens.broken)])
    found = cli("interval RD 1/4 2/3")
    assert "newcombe" in found.out
    assert "'broken' raised RuntimeError" in found.err
    cli("interval RD 1/4 2/3 --method broken", status=2)
    assert "shapes failed" in " ".join(cli("check broken RD", status=1).out.split())


def test_evaluate_states_its_design_and_points(cli):
    line = "evaluate koopman RR binomial --n 50,40 --level 0.9 --at p1=0.1 p2=0.05:0.3"
    for words in "90% koopman", "n = (50, 40)", "Points: 99 (p1 = 0.1, p2 = 0.05 to 0.3)":
        assert words in cli(line).out
    at = ff.points.grid(p1=0.1, p2=(0.05, 0.3))
    summary = ff.evaluate("koopman", "RR", "binomial", n=(50, 40), level=0.9, at=at).summary()
    (row,) = cli(line, "--format", "json").json()
    assert {"method", *summary} <= set(row)
    assert row["mean_coverage"] == pytest.approx(summary.mean_coverage)


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("evaluate gart OR multinomial --n 5", "a.png", b"\x89PNG"),
        ("evaluate wilson proportion binomial", "a.svg", b"<?xml"),
        ("compare RD binomial --n 5 --method gart", "a.pdf", b"%PDF"),
        ("interval proportion 0/5", "a.PNG", b"\x89PNG"),
    ],
)
def test_plots(cli, tmp_path, line, name, start):
    cli(line, "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("intervl", "did you mean interval"),
        ("interval", "required: estimand"),
        ("interval OR 10/50", "takes counts as x1/n1 x2/n2"),
        ("interval OR 10 50 15", "takes counts as"),
        ("interval OR 60/50 1/5", "x1 = 60 is more than n1 = 50"),
        ("interval proportion -1/5", "negative"),
        ("interval proportion 1.5/5", "not a whole number"),
        ("interval proportion a/5", "x = 'a' is not a number"),
        ("interval proportion 1/5 --level 195", "not between 0 and 1"),
        ("interval proportion 1/5 --method lyles:kapa=1", "did you mean kappa"),
        ("interval proportion 1/5 --columns x=a", "goes with --file"),
        ("interval proportion 1/5 --plot a.gif", "must end in"),
        ("describe gart --kind method", "name the estimand"),
        ("evaluate gart OR multinomial --n 20,30", "does not fit"),
        ("evaluate gart OR binomial --at p1=200", "outside [0, 1]"),
        ("evaluate gart OR binomial --at p1", "NAME=VALUE"),
        ("evaluate gart OR binomial --at p1=0.1 p1=0.2", "p1 twice"),
        ("evaluate gart OR binomial --at p1=0.1:0.2:0.3", "a range"),
        ("evaluate gart RR binomial --at p2=0", "undefined"),
        ("evaluate gart OR binomial --n 1000000", "the limit"),
        ("compare OR binomial --jobs 0", "from 1 to"),
        ("interval RD x1=1 n1=5 x2=2", "a=… b=… c=… d=…"),
        ("interval RD a=1 b=-5 c=2 d=9", "b = -5 is negative"),
        ("analyse 7 27 1", "no data type fits"),
        ("plan fisher OR --power 0.8", "--at"),
        ("compare RD --scheduler tls://127.0.0.1:1", "cannot reach a Dask scheduler"),
        ("list --format xml", "invalid choice"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(cli, line, message):
    found = cli(line, status=2)
    assert (found.out, found.err.count("\n")) == ("", 1)
    assert message in found.err


def test_as_a_module():
    found = subprocess.run(
        [sys.executable, "-m", "fourfold", "--version"], capture_output=True, text=True
    )
    assert found.stdout == f"fourfold {ff.__version__}\n"


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    found = subprocess.run(
        [sys.executable, "-m", "fourfold", "list"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (found.returncode, found.stderr) == (0, b"")


def test_an_interrupt_stops_the_work_quietly(cli, register):
    def interrupted(table, alpha):
        signal.default_int_handler(signal.SIGINT, None)

    register(methods=[ff.Method("interrupted", "RD", interrupted)])
    found = cli("compare RD binomial --method interrupted --method gart", status=130)
    assert (found.out, found.err) == ("", "fourfold: interrupted\n")


@pytest.mark.parametrize("flags", ["--level 0.9 --level 0.8", "--n 5 --n 6"])
def test_a_flag_given_twice_gets_a_warning(cli, flags):
    assert (
        f"{flags.split()[0]} takes one value and is given twice"
        in cli(f"evaluate wald p {flags}").err
    )


def test_the_scheme_may_be_left_out_or_follow_a_flag(cli):
    assert "independent-binomial" in cli("evaluate gart OR --n 3").out
    assert "multinomial" in cli("evaluate gart OR --n 3 multinomial").out


def test_the_default_method_comes_first_and_is_marked(cli):
    first = cli("interval OR 1/20 6/20").out.splitlines()[5].split()
    assert (first[0], first[-1]) == ("miettinen-nurminen", "default")


def test_little_evidence_points_to_plan(cli):
    assert "use plan" in cli("sample-size arcsine p --null 0.1 --true 0.2 --evidence 0.8").err


def process(line, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "fourfold", *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "inline"])
def test_a_plot_needs_no_backend_of_a_notebook(tmp_path, backend):
    with process(
        "interval p 1/5 --plot a.png",
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": backend},
        stdout=subprocess.DEVNULL,
    ) as child:
        assert child.wait() == 0, child.stderr.read()
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "w") as full, process("list", stdout=full) as child:
        assert (child.stderr.read(), child.wait()) == (
            "fourfold: error: cannot write the output: No space left on device\n",
            2,
        )
