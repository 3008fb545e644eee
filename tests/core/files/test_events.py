"""--subject and --population. Expected counts are by hand, or from sets of subjects."""

import contextlib
import io
import itertools
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fourfold as ff

POPULATION = """\
id,arm,sex,safe
1,drug,F,Y
2,drug,M,Y
3,drug,F,Y
4,none,F,Y
5,none,M,Y
6,none,M,N
7,low,F,Y
"""
EVENTS = """\
id,sex,term,new,grade
1,F,rash,Y,1
1,F,rash,Y,3
1,F,cough,Y,1
2,M,rash,Y,2
4,F,rash,Y,1
5,M,fever,,1
6,M,rash,Y,3
7,F,nausea,Y,1
"""
ARMS = {"group": {"arm": "drug"}, "versus": "none"}
VISITS = "id,arm,ill\n1,a,N\n1,,Y\n2,a,N\n2,a,N\n3,b,Y\n3,b,Y\n4,b,N\n"


def read(events=EVENTS, population=POPULATION, estimand="RD", *, source=io.StringIO, **options):
    options = {"subject": "id", **ARMS, **options}
    return ff.read_subjects(source(events), estimand, population=source(population), **options)


def visits(text, **options):
    options = {"subject": "id", "group": {"arm": "a"}, "outcome": {"ill": "Y"}, **options}
    return ff.read_subjects(io.StringIO(text), "RD", **options)


def counts(found):
    return dict(zip(found.labels, zip(*found.counts.values(), strict=True), strict=True))


@contextlib.contextmanager
def warning(words):
    """Insist on one warning with these words, or on no warning at all."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    said = [str(each.message) for each in caught]
    assert sum(words in each for each in said) == 1 if words else not said, said


@pytest.mark.parametrize(
    "source",
    [io.StringIO, lambda t: pd.read_csv(io.StringIO(t)), lambda t: pl.read_csv(t.encode())],
)
def test_every_term_has_the_whole_population(source):
    with warning(None):
        found = read(source=source, outcome={"new": "Y"}, by="term")
    assert list(counts(found).items()) == [
        ("cough", (1, 3, 0, 3)),
        ("fever", (0, 3, 0, 3)),
        ("nausea", (0, 3, 0, 3)),
        ("rash", (2, 3, 2, 3)),
    ]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"all": (2, 3, 3, 3)}),
        ({"where": {"new": "Y"}}, {"all": (2, 3, 2, 3)}),
        ({"outcome": {"term": "cough"}}, {"all": (1, 3, 0, 3)}),
        ({"where": {"grade": 3}}, {"all": (1, 3, 1, 3)}),
        ({"where": {"safe": "Y", "grade": 3}}, {"all": (1, 3, 0, 2)}),
        ({"where": {"sex": "F"}}, {"all": (1, 2, 1, 1)}),
        ({"by": "sex"}, {"F": (1, 2, 1, 1), "M": (1, 1, 2, 2)}),
    ],
)
def test_only_a_column_of_the_population_changes_the_denominators(options, expected):
    with warning(None):
        assert counts(read(**options)) == expected


def test_the_account_says_which_file_a_column_came_from():
    account = read(where={"sex": "F", "new": "Y"}).account
    assert "arm, sex (both files have it) from the population; taking new from" in account[0]
    assert "0 of no subject in the population, 4 of subjects left out" in account[-1]


def test_random_trials_agree_with_sets_of_subjects():
    random = np.random.default_rng(1)
    people = pd.DataFrame(
        {"id": range(300), "arm": random.choice(["drug", "none", "low"], 300)}
        | {name: random.choice(["a", "b"], 300) for name in ("sex", "site")}
    )
    events = pd.DataFrame(
        {"id": random.integers(0, 300, 500), "term": random.choice(list("pqrs"), 500)}
    )
    options = {"subject": "id", "population": people, "by": ["sex", "term"], "strata": "site"}
    found = ff.read_subjects(events, "stratified-RD", **options, **ARMS)
    assert len(found) == 8
    for row, (sex, term) in enumerate(zip(found.other["sex"], found.other["term"], strict=True)):
        had, strata = set(events.id[events.term == term]), {"a": [], "b": []}
        for site, arm in itertools.product("ab", ("drug", "none")):
            ids = set(people.id[(people.sex == sex) & (people.site == site) & (people.arm == arm)])
            strata[site] += [len(ids & had), len(ids)]
        fields = [getattr(found.data, name)[row] for name in ("x1", "n1", "x2", "n2")]
        assert sorted(np.transpose(fields).tolist()) == sorted(strata.values())


@pytest.mark.parametrize(
    ("event", "subject", "words", "expected"),
    [
        ("9,F,rash,Y,1", "", "1 subject ('9') are left out", (2, 3, 2, 3)),
        (",F,rash,Y,1", "", "events with no id are left out (line 10)", (2, 3, 2, 3)),
        ("003,F,rash,Y,1", "", "reading '003' as '3'", (3, 3, 2, 3)),
        ("3.0,F,rash,Y,1", "", "reading '3.0' as '3'", (3, 3, 2, 3)),
        (" 3 ,F,rash,Y,1", "", None, (3, 3, 2, 3)),
        ("1e+05,F,rash,Y,1", "100000,drug,F,Y", "reading '1e+05'", (3, 4, 2, 3)),
        ("003,F,rash,Y,1", "03,none,F,Y", "1 subject ('003') are left out", (2, 3, 2, 4)),
        ("", "3,drug,F,Y", "repeats the row of 1 subject ('3')", (2, 3, 2, 3)),
        ("", ",drug,F,Y", "id for 1", (2, 3, 2, 3)),
        ("8,F,rash,Y,1", "8,,F,Y", "arm for 1", (2, 3, 2, 3)),
        ("3,F,rash,N,1", "", "lacks new is taken as no event", (2, 3, 2, 3)),
        ("3,F,,Y,1", "", "events with no term", (2, 3, 2, 3)),
    ],
)
def test_a_doubtful_row_is_reported(event, subject, words, expected):
    with warning(words):
        found = read(EVENTS + event, POPULATION + subject, outcome={"new": "Y"}, by="term")
    assert counts(found)["rash"] == expected


def test_a_code_for_missing_values_does_not_drop_a_subject():
    assert read(missing=3).data == ff.Table(2, 3, 3, 3)


def test_the_arm_is_that_of_the_population():
    with warning("disagree on arm for 1 subject ('4')"):
        assert read("id,arm\n1,Drug\n2,\n4,drug\n").data == ff.Table(2, 3, 1, 3)


def test_a_column_of_subjects_that_only_the_events_have_is_doubted():
    population = "id,arm\n" + "".join(f"{i},{['drug', 'none'][i % 2]}\n" for i in range(20))
    events = "id,age\n" + "".join(f"{i},{['old', 'young'][i < 6]}\n" * 2 for i in range(12))
    with warning("age seems to describe subjects"):
        read(events, population, by="age")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"population": POPULATION + "1,none,F,Y"}, "differ in 'arm' for 1 subject .*lines 2, 9"),
        ({"population": POPULATION + "1,drug,M,Y"}, "differ in 'sex'"),
        ({"events": "id\nP-1\n"}, "no id in common"),
        ({"group": {"term": "rash"}}, "in the population, .* do not include 'term'"),
        ({"outcome": {"safe": "N"}}, "in the file of events, .* do not include 'safe'"),
        ({"subject": None}, "--population needs --subject"),
        ({"weight": "grade"}, "does not go with --weight"),
        ({"estimand": "rate-ratio", "columns": {"t": "grade"}}, "does not go with --columns"),
        ({"estimand": "paired-RD", "outcome": {"new": "Y", "grade": 1}}, "two columns"),
        ({"estimand": "PPV", "test": {"new": "Y"}, "reference": {"grade": 1}}, "--test"),
    ],
)
def test_what_cannot_be_counted_is_refused(options, words):
    with pytest.raises(ff.InputError, match=words):
        read(**options)


@pytest.mark.parametrize(
    ("more", "words", "expected"),
    [
        ("", None, (1, 2, 1, 2)),
        ("5,b,\n5,b,\n", "1 of 5 subjects are left out", (1, 2, 1, 2)),
        ("4,b,\n", "lack ill in some rows", (1, 2, 1, 2)),
        ("3,b,\n", None, (1, 2, 1, 2)),
        (",b,Y\n", "1 of 8 rows are left out", (1, 2, 1, 2)),
        ("04,b,Y\n", "'4' and '04' are taken as different", (1, 2, 2, 3)),
    ],
)
def test_without_a_population_the_rows_of_a_subject_are_merged(more, words, expected):
    with warning(words):
        assert visits(VISITS + more).data == ff.Table(*expected)


def test_a_subject_cannot_be_in_two_arms():
    with pytest.raises(ff.InputError, match=r"more than one value for 1 subject \('4'\)"):
        visits(VISITS + "4,c,N\n", versus="b")


@pytest.mark.parametrize("options", [{"by": "week"}, {"where": {"week": 2}}])
def test_subjects_who_lack_a_row_are_not_dropped_in_silence(options):
    text = "id,arm,week,ill\n1,a,1,N\n1,a,2,Y\n2,b,1,N\n2,b,2,N\n3,b,1,Y\n"
    with warning("only the subjects who have a row with that value of week"):
        visits(text, **options)


@pytest.mark.parametrize(
    ("subject", "flags"), [(None, "--subject id and --population"), ("id", "Give --population")]
)
def test_a_file_of_events_alone_gets_a_warning(subject, flags):
    with warning(flags):
        visits("id,arm,ill\n1,a,Y\n1,a,Y\n2,b,Y\n", subject=subject)


def test_the_command_needs_no_outcome_and_no_estimand(cli, tmp_path):
    (events := tmp_path / "events.csv").write_text(EVENTS)
    (population := tmp_path / "population.csv").write_text(POPULATION)
    files = "--file", events, "--population", population
    found = cli("analyse --subject id --group arm=drug --versus none", *files)
    assert "x1=2, n1=3, x2=3, n2=3" in found.out
    assert "x=6, n=7" in cli("analyse --subject id", *files).out


def test_a_wide_table_keeps_every_column_of_by(cli, tmp_path):
    organ, term = "skin and subcutaneous tissue disorders", "atrioventricular block second degree"
    (events := tmp_path / "events.csv").write_text(f"id,organ,term\n1,{organ},{term}\n")
    (population := tmp_path / "population.csv").write_text(POPULATION)
    files = "--file", events, "--population", population
    found = cli("interval proportion --subject id --by organ --by term", *files)
    assert "skin and subcutaneous" in found.out
    assert term in found.out
