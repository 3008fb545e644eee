"""The example plugin, installed by pip into a scratch folder and found by its entry point."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fourfold as ff


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    source = shutil.copytree(Path(__file__).parents[2] / "plugins" / "example", folder / "source")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        *offline,
        "--target",
        folder / "site",
        source,
    ]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "site"


@pytest.fixture
def _installed(site, fresh_registry, monkeypatch):
    monkeypatch.syspath_prepend(site)


pytestmark = pytest.mark.usefixtures("_installed")


def test_a_new_process_lists_and_evaluates_it(site):
    def run(line):
        command = [sys.executable, "-m", "fourfold", *line.split(), "--format", "json"]
        environment = os.environ | {"PYTHONPATH": str(site)}
        return json.loads(subprocess.check_output(command, env=environment, cwd=site.parent))

    assert [row["name"] for row in run("list") if row["plugin"] == "example"] == [
        "brown-li",
        "koopman",
    ]
    expected = ff.evaluate("brown-li", "RD", "binomial").summary().mean_coverage
    assert run("evaluate brown-li RD binomial")[0]["mean_coverage"] == pytest.approx(expected)


def test_the_estimand_and_the_scheme_are_listed(cli):
    for kind, name in ("estimands", "VE"), ("schemes", "beta-binomial"):
        rows = cli(f"list {kind} --format json").json()
        assert [row["name"] for row in rows if row["plugin"] == "example"] == [name]


def test_the_method():
    half = 1.959964 * np.sqrt((0.25 * 0.75 + 0.55 * 0.45) / 9)
    ci = ff.interval("brown-li", "RD", ff.Table(2, 9, 5, 9))
    assert (ci.lower, ci.upper) == pytest.approx((-0.3 - half, -0.3 + half))


def test_efficacy_is_covered_as_the_relative_risk_is():
    efficacy, risk = (ff.evaluate("koopman", name, "multinomial", n=9) for name in ("VE", "RR"))
    assert efficacy.truth == pytest.approx(1 - risk.truth)
    assert efficacy.too_low == pytest.approx(risk.too_high)


def test_the_scheme_is_the_beta_binomial():
    found = ff.evaluate(
        "wilson", "proportion", "beta-binomial", n=12, at={"p": 0.3, "rho": [0, 0.2]}
    )
    ci, x = ff.interval("wilson", "proportion", ff.Count(np.arange(13), 12)), np.arange(13)
    chances = np.array([stats.binom.pmf(x, 12, 0.3), stats.betabinom.pmf(x, 12, 0.3 * 4, 0.7 * 4)])
    assert found.coverage == pytest.approx(chances @ ((ci.lower <= 0.3) & (ci.upper >= 0.3)))


@pytest.mark.parametrize(
    "method", [("brown-li", "RD"), ("koopman", "VE"), ("blaker", "proportion")]
)
def test_the_kit_passes_with_it_installed(method):
    assert {result.status for result in ff.testing.check_method(*method)} <= {"passed", "skipped"}
