"""Rows added up under --by and --strata."""

import io

import numpy as np
import pandas as pd
import pytest

import fourfold as ff
from fourfold_stratified import Strata

ARMS = {"group": {"arm": "drug"}, "columns": {"x": "x", "n": "n"}}
CROSSED = """\
site,sex,arm,x,n
P,m,drug,1,10
P,m,none,2,11
Q,f,drug,3,12
Q,f,none,4,13
P,f,drug,5,14
P,f,none,6,15
"""
COUNTS = [1, 3, 5], [10, 12, 14], [2, 4, 6], [11, 13, 15]


def test_each_combination_is_a_result_or_a_stratum():
    found = ff.read_subjects(io.StringIO(CROSSED), "RD", **ARMS, by=["site", "sex"])
    assert found.data == ff.Table(*COUNTS)
    assert found.labels == ["P, m", "Q, f", "P, f"]
    assert found.other == {"site": ["P", "Q", "P"], "sex": ["m", "f", "f"]}
    found = ff.read_subjects(io.StringIO(CROSSED), "stratified-RD", **ARMS, strata=("site", "sex"))
    assert found.data == Strata(*COUNTS)


def test_the_flags_may_be_repeated(cli, tmp_path):
    (path := tmp_path / "data.csv").write_text(CROSSED, "utf-8")
    flags = "--group arm=drug --columns x=x,n=n --format json --file"
    rows = cli(f"interval RD --by site --by sex {flags}", path).json()
    assert [(row["site"], row["sex"], row["x1"]) for row in rows] == [
        ("P", "m", 1),
        ("Q", "f", 3),
        ("P", "f", 5),
    ]
    (row,) = cli(
        f"interval stratified-OR --method mantel-haenszel --strata site --strata sex {flags}", path
    ).json()
    above, below = 9 / 21 + 27 / 25 + 45 / 29, 18 / 21 + 36 / 25 + 54 / 29
    assert row["estimate"] == pytest.approx(above / below)


def test_combinations_in_a_file_of_studies():
    text = "a,b,x,n\nu,v,1,5\nu,w,2,6\nu,NA,3,7\nz,v,NA,8\n"
    with pytest.warns(ff.FourfoldWarning) as caught:
        found = ff.read_tables(io.StringIO(text), by=["a", "b"])
    assert found.data == ff.Count([1, 2], [5, 6])
    assert found.complete.tolist() == [True, True, False]
    assert any("as b is missing: line 4" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    "rows", ["B,drug,NA,9\n", "B,drug,1,\n", "B,other,1,9\n", ""], ids=["x", "n", "third", "absent"]
)
def test_a_study_without_an_arm_has_no_interval(rows):
    text = f"study,arm,x,n\nA,drug,1,9\nA,none,2,9\n{rows}B,none,0,8\n"
    with pytest.warns(ff.FourfoldWarning) as caught:
        found = ff.read_subjects(io.StringIO(text), "RR", **ARMS, versus="none", by="study")
    assert any("study = 'B'" in str(each.message) for each in caught)
    np.testing.assert_array_equal(
        [each[1] for each in found.counts.values()], [np.nan, np.nan, 0, 8]
    )
    assert np.isnan(ff.interval("koopman", "RR", found).upper).tolist() == [False, True]


def test_subjects_of_one_group_alone_have_no_interval():
    text = "site,arm,ill\nP,drug,1\nP,none,0\nQ,drug,0\n"
    with pytest.warns(ff.FourfoldWarning, match="site = 'Q'"):
        found = ff.read_subjects(
            io.StringIO(text), "RD", group={"arm": "drug"}, outcome={"ill": 1}, by="site"
        )
    assert found.data == ff.Table([1], [1], [0], [1])


def test_a_result_holds_only_its_own_strata():
    trial = np.repeat(np.arange(200), 3)
    x1 = np.random.default_rng(1).integers(10, size=600)
    frame = pd.DataFrame({"trial": trial, "site": range(600), "x1": x1, "n1": 10, "x2": 4, "n2": 9})
    found = ff.read_tables(frame, estimand="stratified-RD", by="trial", strata="site")
    assert found.data == Strata(x1.reshape(200, 3), 10, 4, 9)
