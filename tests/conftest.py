import os

# Before NumPy and matplotlib load. Threads only get in the way of tests that run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"
os.environ.pop("FOURFOLD_DISABLE", None)
# Or each of the many child processes would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import gc
import json
import sys
import types

import hypothesis
import pytest

import fourfold as ff
from fourfold.cli import main
from fourfold.registry import loading

# At the usual threshold, a third of the time to collect the tests goes on looking for garbage.
gc.set_threshold(50_000)

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # what is imported stays to the end, so it need not be searched for garbage


@pytest.fixture
def fresh_registry(monkeypatch):
    """A registry that has loaded nothing yet, and that no other test sees."""
    monkeypatch.setattr(loading, "_registry", None)


@pytest.fixture
def register(fresh_registry):
    """Register records as a plugin: register("mine", methods=[...])."""

    def add(name="mine", **records):
        hooks = {
            f"fourfold_{kind}": ff.hookimpl(lambda found=found: found)
            for kind, found in records.items()
        }
        return ff.register(types.SimpleNamespace(**hooks), name)

    return add


@pytest.fixture
def install(fresh_registry, tmp_path, monkeypatch):
    """Lay out a module and its entry point as an installer would."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def add(name, source, module=None):
        modules.append(module := module or f"plugin_{name}")
        (tmp_path / f"{module}.py").write_text(source, "utf-8")
        (folder := tmp_path / f"{module}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[fourfold]\n{name} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)  # which also clears the import caches

    yield add
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def cli(capsys):
    """Run a command line, and insist on its exit status."""

    def run(line, *more, status=0):
        found = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert found == status, err
        return types.SimpleNamespace(out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
