"""--format html: what the page holds, and what a browser makes of it."""

import csv
import html
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import fourfold as ff
from fourfold.plot import rows as forest

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
LABELS = [
    "<script>document.title='ran'</script>",
    "</text></svg><img src=x onerror=alert(1)>",
    "--> $x^2$ &amp; 東京",
    "w" * 200,
]


def texts(page, tag):
    return [html.unescape(each) for each in re.findall(f"<{tag}(?: [^>]*)?>(.*?)</{tag}>", page)]


@pytest.fixture
def studies(tmp_path):
    path = tmp_path / "it's <b> $HOME.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [[label, i + 1, 20, 3, 20] for i, label in enumerate(LABELS)]
        csv.writer(file).writerows([["study", "x1", "n1", "x2", "n2"], *rows])
    return path


@pytest.mark.parametrize(
    ("line", "defined", "drawn"),
    [
        ("list schemes", None, False),
        ("describe wilson proportion", None, False),
        ("analyse 8/21", "wilson interval for proportion", False),
        ("test fisher OR 7/34 1/34", "fisher test for OR", False),
        ("test newcombe RD 7/34 1/34", "newcombe interval for RD", False),
        ("worst-case wald proportion --n 5", "wald interval for proportion", False),
        ("evaluate lyles:kappa=0.3 proportion --n 5", "lyles:kappa=0.3 interval", True),
        ("plan wald proportion --at p=0.5 --width 0.5", "wald interval for proportion", True),
        ("sample-size arcsine proportion --null 0.1 --true 0.2 --evidence 5", "arcsine", False),
    ],
)
def test_a_command_gives_a_whole_page(cli, line, defined, drawn):
    page = cli(f"{line} --format html").out
    assert page.startswith('<!DOCTYPE html>\n<html lang="en">')
    assert page.endswith("</html>\n")
    assert texts(page, "title") == texts(page, "h1") != []
    assert texts(page, "td")
    assert ("<svg" in page) == drawn
    assert any(defined in each for each in texts(page, "h3")) if defined else "<h3" not in page
    assert "No plugin defines" not in page
    assert "://" not in page
    assert f"fourfold {ff.__version__}" in page


def test_a_comparison_defines_only_the_methods_of_its_answer(cli):
    line = "compare proportion --n 30 --at p=0.2:0.8 --method wald --method clopper-pearson"
    page = cli(f"{line} --format html").out
    assert texts(page, "h3") == ["The clopper-pearson interval for proportion"]
    assert f"Credit: {ff.get_method('clopper-pearson', 'proportion').reference}" in texts(page, "p")
    assert page.index("Recommended") < page.index("<table") < page.index("<svg")


def test_a_definition_brings_the_one_that_it_rests_on(cli):
    page = cli("analyse 7/34 1/34 --format html").out
    assert "As <code>mee</code>" in page
    assert texts(page, "h3").count("The mee interval for RD") == 1


@pytest.mark.filterwarnings("ignore:Glyph")  # the font of a PNG has no kanji
def test_the_command_on_the_page_gives_the_same_bytes(cli, studies, tmp_path):
    page = cli("interval RR --format html --file", studies, "--plot", tmp_path / "also.png").out
    assert (tmp_path / "also.png").read_bytes().startswith(b"\x89PNG")
    program, *words = shlex.split(texts(page, "pre")[0])
    assert program == "fourfold"
    assert cli("", *words).out == page
    assert set(LABELS) <= set(texts(page, "td"))
    assert set(LABELS[:3]) <= set(texts(page, "text"))


def test_warnings_are_on_their_own_page_alone(cli):
    warned = cli("analyse 8/21 --level 0.8 --level 0.9 --format html")
    assert "given twice" in warned.out
    assert "given twice" in warned.err
    assert "given twice" not in cli("analyse 8/21 --format html").out


def test_a_plugin_has_its_version_and_its_words_as_text(cli, install):
    source = """
import fourfold as ff
def whole(count, alpha):
    "All of <i>it</i>."
    return 0, 1
@ff.hookimpl
def fourfold_methods():
    return [ff.Method("<u>", "proportion", whole, summary="A & <b>", reference="<a> (2001)")]
"""
    install("mine", source)
    page = cli("worst-case <u> proportion --n 3 --format html").out
    expected = ["A & <b>", "All of <i>it</i>.", "Credit: <a> (2001)"]
    assert {*expected, "plugin_mine 1, with the plugin mine"} <= set(texts(page, "p"))
    assert not re.search("<[uiba]>", page)


def test_the_page_survives_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    page = cli("interval proportion 8/21 --method wilson --format html").out
    assert "0.2075" in texts(page, "td")
    assert "fourfold[plot]" in page
    assert "<svg" not in page


def test_the_page_survives_too_many_rows_to_draw(cli, studies, monkeypatch):
    monkeypatch.setattr(forest, "MAX_ROWS", 3)
    page = cli("interval RR --format html --file", studies).out
    assert LABELS[0] in texts(page, "td")
    assert "the page has no plot" in page


def test_a_notebook_gets_a_fragment():
    assert ff.interval("wilson", "proportion", ff.Count(8, 21))._repr_html_().startswith("<p>")


@pytest.mark.skipif(BROWSER is None, reason="there is no Chromium")
def test_a_browser_shows_the_labels_as_text_and_prints(cli, studies, tmp_path):
    page = cli("interval RR --format html --file", studies).out
    # Without the policy, only the escaping keeps a label from running or fetching anything.
    page, removed = re.subn("<meta http-equiv.*", "", page)
    assert removed == 1
    probe = """<script>onload = () => document.title = JSON.stringify({
        title: document.title,
        foreign: document.querySelectorAll("body script, img, [src], a, link, iframe").length,
        requests: performance.getEntriesByType("resource").length,
        labels: [...document.querySelectorAll("td:first-child")].map(cell => cell.textContent),
        align: getComputedStyle(document.querySelector("td:last-child")).textAlign,
        drawn: document.querySelector("svg").getBoundingClientRect().height > 100,
        fits: document.querySelector("table").offsetWidth <= document.body.offsetWidth,
    })</script></head>"""
    (path := tmp_path / "page.html").write_text(page.replace("</head>", probe), "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # Chromium has no sandbox for root
    command = [BROWSER, *flags, f"--print-to-pdf={tmp_path / 'page.pdf'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    assert json.loads(texts(shown, "title")[0]) == {
        "title": texts(page, "h1")[0],
        "foreign": 0,
        "requests": 0,
        "labels": LABELS,
        "align": "right",
        "drawn": True,
        "fits": True,
    }
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF")
