import csv
import io

import pytest

import fourfold as ff


@pytest.fixture
def write(tmp_path):
    def to_file(text):
        (path := tmp_path / "data.csv").write_text(text, "utf-8")
        return path

    return to_file


def test_the_output_keeps_the_row_and_says_what_was_taken(cli, write):
    path = write(
        "year,ci,n2i,ai,n1i,author,lower\n007,3,117,0,116,Bach,x\n1997,,35,1,44,George,y\n"
    )
    found = cli("interval RR --format json --file", path)
    ci = ff.interval("miettinen-nurminen", "RR", ff.Table(0, 116, 3, 117))
    first, second = found.json()
    assert first == {
        "year": "007",
        "author": "Bach",
        "lower (file)": "x",
        "x1": 0,
        "n1": 116,
        "x2": 3,
        "n2": 117,
        "method": "miettinen-nurminen",
        "estimand": "RR",
        "level": 0.95,
        "estimate": 0,
        "lower": 0,
        "upper": ci.upper,
    }
    assert (second["author"], second["x1"], second["x2"], second["upper"]) == (
        "George",
        1,
        None,
        None,
    )
    for words in "group 1 events (x1) from 'ai'", "using miettinen-nurminen", "missing: line 3":
        assert words in found.err


def test_standard_input_and_named_columns(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"deaths, all;total\n8;21\n")))
    (row,) = cli(
        "interval proportion --file - --format json --columns", "x=deaths, all,n=total"
    ).json()
    assert (row["method"], row["x"], row["n"]) == ("wilson", 8, 21)


def test_several_methods_give_a_row_each(cli, write):
    path = write("who,x,n\nA,1,5\nB,2,5\n")
    rows = cli(
        "interval proportion --method wald --method wilson --format json --file", path
    ).json()
    assert [row["who"] + row["method"] for row in rows] == ["Awald", "Awilson", "Bwald", "Bwilson"]


def test_labels_stay_text(cli, write, tmp_path):
    path = write("=who,x1,n1,x2,n2\n=HYPERLINK(1),1,9,5,9\n$a_|b$ 5%,1,9,5,9\n")
    header, row, _ = csv.reader(io.StringIO(cli("interval RD --format csv --file", path).out))
    assert (header[0], row[0], float(row[header.index("estimate")])) == (
        "'=who",
        "'=HYPERLINK(1)",
        1 / 9 - 5 / 9,
    )
    assert r"\$a\_\|b\$ 5%" in cli("interval RD --format markdown --file", path).out
    assert r"\$a\_\textbar{}b\$ 5\%" in cli("interval RD --format latex --file", path).out
    cli("interval RD --file", path, "--plot", tmp_path / "forest.svg")
    assert "HYPERLINK" in (tmp_path / "forest.svg").read_text("utf-8")


def test_a_long_label_wraps(cli, write):
    lines = cli(
        "interval proportion --file", write(f"who,x,n\n{'word ' * 40},1,5\n")
    ).out.splitlines()
    assert max(map(len, lines)) <= 100
    assert "".join(lines).count("word") == 40


def test_a_file_with_no_complete_row(cli, write):
    assert (
        cli("interval proportion --format json --file", write("x,n\n,5\n")).json()[0]["lower"]
        is None
    )


SUBJECTS = "id;arm;died\n1;drug;1\n2;drug;0\n3;drug;0\n4;none;1.0\n5;none;NA\n6;;1\n"


def test_one_subject_a_row(cli, write):
    found = cli(
        "interval RD --group arm=drug --outcome died=1 --format json --file", write(SUBJECTS)
    )
    assert [found.json()[0][name] for name in ("x1", "n1", "x2", "n2")] == [1, 3, 1, 1]
    assert "2 of 6 subjects are left out" in found.err
    assert "group 1 is arm = 'drug'; an event is died = '1'" in found.err
    (row,) = cli(
        "interval proportion --outcome died=1 --format json --file", write(SUBJECTS)
    ).json()
    assert (row["x"], row["n"]) == (3, 5)


@pytest.mark.parametrize(
    ("flags", "more", "message"),
    [
        ("--group arm=drug --outcome died=1", "7;other;0\n", "arm has 3 categories"),
        ("--group arm=pill --outcome died=1", "", "'pill' does not occur"),
        ("--group side=drug --outcome died=1", "", "columns are 'id', 'arm', 'died'"),
        ("--outcome died=1", "", "takes --group and --outcome"),
        ("--group arm", "", "NAME=VALUE"),
    ],
)
def test_bad_subjects(cli, write, flags, more, message):
    assert message in cli(f"interval RD {flags} --file", write(SUBJECTS + more), status=2).err
