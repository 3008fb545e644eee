import re
import subprocess
import sys
from pathlib import Path

import pytest

import fourfold as ff
import specimens

PLUGIN = """
import fourfold as ff

@ff.hookimpl
def fourfold_methods():
    return [ff.Method({name!r}, "RD", lambda table, alpha: (-1, 1))]
"""


def plugin(name):
    return PLUGIN.format(name=name)


def test_names_match_whole_but_loosely():
    assert ff.get_method("R2Wald", "Odds_Ratio") is ff.get_method(" r2 wald", "OR")
    with pytest.raises(ff.UnknownNameError):
        ff.get_method("corn", "OR")


def test_a_scheme_must_serve_the_estimand():
    with pytest.raises(
        ff.InputError, match=r"cannot serve .* schemes that can: independent-binomial"
    ):
        ff.evaluate("wilson", "proportion", "multinomial")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "marks none of"),
        (plugin("lost").replace("fourfold_methods", "fourfold_method"), "unknown hook"),
        (plugin("lost").replace("fourfold_methods", "forfold_methods"), "marks none|unknown hook"),
        (plugin("lost").replace("methods()", "methods(extra)"), "extra"),
        (plugin("lost").replace("return", "1 / 0; return"), "ZeroDivisionError"),
        (plugin("lost").replace(")]", "), print]"), "which is no Method"),
    ],
)
def test_a_broken_plugin_is_skipped_with_one_warning(install, source, cause):
    install("bad", source)
    install("good", plugin("kept"))
    with pytest.warns(
        ff.FourfoldWarning, match=f"(?s)plugin 'bad' is skipped: .*({cause})"
    ) as caught:
        names = [method.name for method in ff.methods("RD")]
    assert len(caught) == 1
    assert {"kept", "gart"} <= set(names)
    assert "lost" not in names
    assert ff.get_method("kept", "RD").plugin == "good"  # and with no second warning


def test_built_ins_keep_their_names(install):
    install("aaa", plugin("Gart"))
    with pytest.warns(ff.FourfoldWarning, match="'builtin' keeps it; use aaa:Gart"):
        assert ff.get_method("gart", "RD").plugin == "builtin"
    assert ff.get_method("aaa:gart", "RD").plugin == "aaa"
    assert ff.get_method("builtin:gart", "RD").plugin == "builtin"
    assert "aaa:Gart" in [method.name for method in ff.methods("RD")]


def test_plugins_load_in_sorted_order(install):
    install("zebra", plugin("same"), module="a_module")
    install("ant", plugin("same"), module="z_module")
    with pytest.warns(ff.FourfoldWarning, match="'ant' keeps it"):
        assert ff.get_method("same", "RD").plugin == "ant"


def test_two_entry_points_may_share_a_name(install):
    install("twin", plugin("one"), module="first_twin")
    install("twin", plugin("two"), module="second_twin")
    assert [ff.get_method(name, "RD").plugin for name in ("one", "two")] == ["twin", "twin-2"]


@pytest.mark.parametrize("name", ["paired", "rates", "stratified"])
def test_a_bundled_plugin_can_be_switched_off_alone(fresh_registry, monkeypatch, name):
    monkeypatch.setenv("FOURFOLD_DISABLE", name)
    assert {each.plugin for each in ff.methods()} == {
        "builtin",
        "paired",
        "rates",
        "stratified",
    } - {name}


def test_a_malformed_entry_points_file_spoils_only_its_own_package(install, tmp_path):
    install("good", plugin("kept"))
    for name, text in ("other", "[console_scripts]\nnonsense"), ("ours", "[fourfold]\nnonsense"):
        (folder := tmp_path / f"{name}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(text)
    install("later", plugin("also"))
    with pytest.warns(
        ff.FourfoldWarning, match="'ours' is skipped: its entry_points.txt"
    ) as caught:
        assert ff.get_method("kept", "RD").plugin == "good"
    assert len(caught) == 1


def test_an_import_in_one_thread_and_the_first_look_up_in_another(install, tmp_path):
    waits = "import __main__, time, fourfold\n__main__.begun.set()\ntime.sleep(1)\n"
    install("slow", waits + "fourfold.get_method('gart', 'RD')\n" + plugin("late"))
    script = (
        "import threading, fourfold, fourfold_builtin\n"
        "begun = threading.Event()\n"
        "threading.Thread(target=__import__, args=['plugin_slow'], daemon=True).start()\n"
        "begun.wait()\n"
        "print(fourfold.get_method('late', 'RD').plugin)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, timeout=30).strip()
        == b"slow"
    )


@pytest.mark.parametrize(
    ("estimand", "theirs", "ours"),
    [
        ("proportion", "exact", "clopper-pearson"),
        ("proportion", "beta", "clopper-pearson"),
        ("proportion", "normal", "wald"),
        ("proportion", "score", "wilson"),
        ("RD", "MN", "miettinen-nurminen"),
        ("RD", "farrington-manning", "mee"),
        ("OR", "logit", "woolf"),
        ("OR", "haldane", "gart"),
    ],
)
def test_a_name_from_other_software_with_one_meaning(estimand, theirs, ours):
    assert ff.get_method(theirs, estimand).name == ours


def test_one_with_several_meanings_lists_them_and_a_plugin_may_take_it(register):
    with pytest.raises(ff.UnknownNameError, match="agresti-min, chan-zhang, santner-snell"):
        ff.get_method("exact", "RD")
    register(methods=[ff.Method("exact", "RD", specimens.erratic)])
    assert ff.get_method("exact", "RD").plugin == "mine"


def test_disabling(install, monkeypatch):
    install("bad", "raise RuntimeError")
    bundled = "builtin, diagnostic, paired, rates, staged, stratified"
    monkeypatch.setenv("FOURFOLD_DISABLE", f"bad, {bundled}")
    assert ff.methods() == ff.estimands() == ff.schemes() == []


@pytest.mark.parametrize("imported_first", [False, True])
def test_a_plugin_may_look_up_methods_as_it_is_imported(install, imported_first):
    install("early", "import fourfold; fourfold.get_method('gart', 'RD')\n" + plugin("late"))
    if imported_first:
        __import__("plugin_early")
    assert ff.get_method("late", "RD").plugin == "early"


def test_register_and_unregister(register):
    register("mine", methods=[specimens.hoeffding])
    assert ff.get_method("mine:hoeffding:stretch=2", "RD").options == {"stretch": 2}
    ff.unregister("mine")
    with pytest.raises(ff.UnknownNameError):
        ff.get_method("hoeffding", "RD")
    with pytest.raises(ff.PluginError, match="'faulty' is refused"):
        register("faulty", methods=[specimens.hoeffding, "text"])
    assert "hoeffding" not in [method.name for method in ff.methods()]


def test_a_method_of_an_unknown_estimand_is_reported(register):
    with pytest.warns(ff.FourfoldWarning, match="no plugin defines its estimand 'NNT'"):
        register(methods=[ff.Method("mine", "NNT", specimens.erratic)])


def test_imports_are_lazy():
    script = (
        "import sys, fourfold.cli\n"
        "assert 'fourfold_builtin' not in sys.modules\n"
        "fourfold.cli.main(['list'])\n"
        "heavy = {'scipy.stats', 'scipy.optimize', 'matplotlib', 'pandas', 'distributed'}\n"
        "heavy |= {'fourfold.evaluation', 'fourfold.files', 'fourfold.inference'}\n"
        "heavy.add('scipy.special')\n"
        "sys.exit(str(heavy & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True).stderr.strip()
        == b"set()"
    )


def test_the_core_and_the_plugins_keep_apart():
    root = Path(__file__).parents[3]
    for path in (root / "core").rglob("*.py"):
        assert not re.search(
            r"fourfold_(builtin|paired|rates|stratified)", path.read_text("utf-8")
        ), path
    for path in (root / "plugins").rglob("*.py"):
        text = path.read_text("utf-8")
        assert not re.search(r"from fourfold[. ]|import fourfold\.", text), path
        assert set(re.findall(r"\bff\.(\w+)", text)) <= set(ff.__all__), path
