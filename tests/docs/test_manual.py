"""The examples on each page of the manual, run in order.

A block that follows "`name`:" is added to a file of that name. A `console` block is a command and
its standard output, or the start of it and "...". A `pycon` block is a doctest.
"""

import doctest
import re
import tomllib
import warnings
from pathlib import Path

import pytest

import fourfold as ff

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
# A page whose examples add to the files of another page.
CONTINUES = {"plugin-reference.md": "plugins.md"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, cli, install):
    monkeypatch.chdir(tmp_path)
    text, files, names = page.read_text("utf-8"), {}, {}
    earlier = (
        page.with_name(CONTINUES[page.name]).read_text("utf-8") if page.name in CONTINUES else ""
    )
    for name, _, code in BLOCK.findall(earlier + text):
        files[name] = files.get(name, "") + code
    for name in filter(None, files):
        Path(name).write_text(files[name], "utf-8")
    if "pyproject.toml" in files:
        project = tomllib.loads(files["pyproject.toml"])["project"]
        ((plugin, module),) = project["entry-points"]["fourfold"].items()
        install(plugin, files[f"{module}.py"], module)

    for name, language, code in BLOCK.findall(text):
        if language == "console":
            command, _, output = code.partition("\n")
            found = cli(command.removeprefix("$ fourfold")).out
            start, cut, _ = output.partition("...\n")
            assert (found[: len(start)] if cut else found) == start
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            with warnings.catch_warnings(action="ignore", category=ff.FourfoldWarning):
                assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python" and not name:
            exec(code, names)
    for command in re.findall(r"^\| `fourfold (.*?)`", text, re.MULTILINE):
        assert cli(command).out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
