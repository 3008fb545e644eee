"""The hooks that the bundled packages share."""

import importlib

import fourfold as ff


def test_a_package_may_have_estimands_alone(tmp_path, monkeypatch):
    package = tmp_path / "estimands_alone"
    package.mkdir()
    (package / "__init__.py").write_text(
        "from fourfold_builtin import records\nglobals().update(records.hooks(__name__))"
    )
    (package / "estimands.py").write_text(
        "import fourfold as ff\n"
        "ALL = [ff.Estimand('rest', data=ff.Count, range=(0, 1), truth=lambda p: 1 - p,"
        " estimate=lambda count: 1 - count.x / count.n)]"
    )
    monkeypatch.syspath_prepend(tmp_path)
    name = ff.register(importlib.import_module(package.name))
    try:
        assert ff.get_estimand("rest").plugin == "estimands_alone"
    finally:
        ff.unregister(name)
