"""Which cells are one category, and which are missing."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fourfold as ff

DRUG = {"group": {"arm": "drug"}}
MIXED = "arm,ill\ndrug,Yes\nDRUG,yes\ndrug,no\nusual care,No\nUsual  care,YES\n"


def read(text, estimand="RD", **options):
    return ff.read_subjects(io.StringIO(text), estimand, **options)


@pytest.mark.parametrize("versus", [None, "usual care", "USUAL CARE"])
def test_case_and_spacing_make_no_category(versus):
    found = read(MIXED, **DRUG, versus=versus, outcome={"ill": "Yes"})
    assert found.data == ff.Table(2, 3, 1, 2)
    assert "'DRUG' as 'drug'" in " ".join(found.account)
    assert "'YES' as 'Yes'" in " ".join(found.account)


def test_where_takes_every_spelling():
    assert read(MIXED, "proportion", where={"arm": "drug"}, outcome={"ill": "yes"}).data.n == 3


def test_spellings_that_the_user_names_stay_apart():
    text = "gene,ill\nAA,1\nAA,0\nAa,1\naa,0\n"
    with pytest.warns(ff.FourfoldWarning, match="'Aa' may mean 'AA'"):
        found = read(text, group={"gene": "AA"}, versus="aa", outcome={"ill": 1})
    assert found.data == ff.Table(1, 2, 0, 1)
    by_gene = {"outcome": {"ill": 1}, "by": "gene"}
    with pytest.warns(ff.FourfoldWarning, match="name every value with --where"):
        assert read(text, "proportion", **by_gene).labels == ["AA"]
    found = read(text, "proportion", **by_gene, where={"gene": ["AA", "Aa", "aa"]})
    assert found.data == ff.Count([1, 1, 0], [2, 1, 1])


def test_two_columns_of_subjects_point_out_a_second_spelling():
    with pytest.warns(ff.FourfoldWarning, match="'Yes' and 'yes'"):
        ff.Table.from_subjects(["a", "b"], ["Yes", "yes"], first="a", event="Yes")


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize(
    ("values", "event", "events"),
    [([True, True, False], 1, 2), ([True, True, False], 0, 1), ([1, 1, 0], True, 2)],
)
def test_one_is_true(library, values, event, events):
    frame = library.DataFrame({"ill": values})
    assert ff.read_subjects(frame, "proportion", outcome={"ill": event}).data == ff.Count(events, 3)


@pytest.mark.parametrize(
    "collection", [np.array, pd.Series, pl.Series, frozenset, iter, lambda v: pd.Series(v).unique()]
)
def test_any_collection_holds_several_values(collection):
    frame = pd.DataFrame({"s": ["a", "b", "c"], "x": [1, 0, 1], "n": [1, 1, 1]})
    found = ff.read_subjects(
        frame, "proportion", outcome={"x": 1}, where={"s": collection(["a", "b"])}
    )
    assert found.data == ff.Count(1, 2)
    assert ff.read_tables(frame, where={"s": collection(["a", "b"])}).labels == ["a", "b"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"where": {"arm": []}}, "gives no value"), ({"versus": ["a", "b"]}, "must be one value")],
)
def test_too_few_or_too_many_values(options, message):
    with pytest.raises(ff.InputError, match=message):
        read(MIXED, **DRUG, outcome={"ill": "Yes"}, **options)


@pytest.mark.parametrize("others", [False, True])
def test_a_missing_code_is_missing_in_every_column(others):
    text = "arm,ill,k\ndrug,1,2\ndrug,0,3\ndrug,-99.0,1\ndrug,Lost,1\n-99,1,1\nno,0,4\nno,1,-99\n"
    with pytest.warns(ff.FourfoldWarning, match=r"4 of 7 rows .*arm for 1, ill for 2, k for 1\)$"):
        found = read(
            text,
            **DRUG,
            outcome={"ill": 1},
            weight="k",
            missing=[-99, "lost"],
            others_are_non_events=others,
        )
    assert found.data == ff.Table(2, 5, 0, 4)


def test_a_missing_code_in_a_file_of_studies():
    with pytest.warns(ff.FourfoldWarning, match="counts are missing: line 3"):
        found = ff.read_tables(io.StringIO("x,n\n1,5\n2,999\n"), missing=999)
    assert found.data == ff.Count([1], [5])
    with pytest.raises(ff.InputError, match="add --missing -99"):
        ff.read_tables(io.StringIO("x,n\n1,5\n-99,9\n"))
