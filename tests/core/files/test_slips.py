"""What is said of a doubtful file of subjects, and whether its advice gives the right count."""

import re
import shlex

import pytest

OTHERS = "--others-are-non-events"


@pytest.fixture
def run(cli, tmp_path):
    def on_file(text, flags, status=0):
        (path := tmp_path / "data.csv").write_text(text, "utf-8")
        return cli(
            "interval", *shlex.split(flags), "--format", "json", "--file", path, status=status
        )

    return on_file


@pytest.mark.parametrize("others", ["", OTHERS])
@pytest.mark.parametrize(
    ("values", "event", "counts"),
    [
        ("Yes;Y;No;No", "Yes", (2, 4)),
        ("Dead;D;Alive", "Dead", (2, 3)),
        ("flare-up;flare up;quiet", "flare-up", (2, 3)),
        ("1;0;-99;Not done;0", "1", (1, 3)),
        ("1;0;9", "1", (1, 2)),
        ("1;0;--;-9.0", "1", (1, 2)),
    ],
)
def test_pasted_advice_on_an_outcome_gives_the_right_count(run, others, values, event, counts):
    text = "id,y\n" + "".join(f"{i},{value}\n" for i, value in enumerate(values.split(";")))
    flags = f"proportion --outcome y={event} {others}"
    said = run(text, flags, status=0 if others else 2).err
    assert OTHERS not in said
    advice = re.search(r"if so, add (.*)", said)[1]
    (row,) = run(text, f"{flags} {advice}").json()
    assert (row["x"], row["n"]) == counts


@pytest.mark.parametrize("values", ["1;-1", "+;-", "ER+;ER-", "1;10", "PR;Progression"])
def test_ordinary_categories_raise_no_doubt(run, values):
    event, other = values.split(";")
    assert (
        "warning" not in run(f"id,y\n1,{event}\n2,{other}\n", f"proportion --outcome y={event}").err
    )


@pytest.mark.parametrize("last", ["3,No\n", "3,NA\n", "Total,\n"])
def test_blanks_are_not_offered_as_non_events_where_that_would_miscount(run, last):
    assert OTHERS in run("id,y\n1,Yes\n2,\n", "proportion --outcome y=Yes").err
    assert OTHERS not in run(f"id,y\n1,Yes\n2,\n{last}", "proportion --outcome y=Yes").err


def test_a_flag_written_by_r_has_na_for_its_blanks(run):
    assert "if 'NA' means no event" in run("id,y\n1,Y\n2,NA\n", "proportion --outcome y=Y").err


def test_versus_is_not_advised_where_it_would_drop_a_spelling(run):
    text, flags = "arm,y\ndrug,1\nplacebo,0\nPBO,1\n", "RD --group arm=drug --outcome y=1"
    said = run(text, flags, status=2).err
    assert "--versus" not in said
    assert "'placebo' may mean 'PBO'" in said
    assert "'PBO' may mean 'placebo'" in run(text, f"{flags} --versus placebo").err


@pytest.mark.parametrize("footer", ["TOTAL", "Note: provisional", "Checked by the data manager"])
def test_a_footer_is_named(run, footer):
    said = run(f"id,y\n1,Yes\n2,\n3,No\n{footer},\n", f"proportion --outcome y=Yes {OTHERS}").err
    assert f"line 5 ('{footer}') may hold a total or a note" in said
    assert "a non-event is y = blank (2 rows), 'No' (1 row)" in said


def test_a_total_among_the_outcomes_is_not_offered_as_a_non_event(run):
    said = run("id,y\n1,Yes\n2,No\nTotal,2\n", "proportion --outcome y=Yes", status=2).err
    assert "line 4 ('Total')" in said
    assert OTHERS not in said


@pytest.mark.parametrize("first", ["Ann Lee;Bo Chan;Cy Das", "Partial;Total;Total", "P1;P2;P3"])
def test_a_last_subject_is_no_footer(run, first):
    text = "who,y\n{},Yes\n{},\n{},\n".format(*first.split(";"))
    assert "warning" not in run(text, f"proportion --outcome y=Yes {OTHERS}").err


@pytest.mark.parametrize("name", ["record_id", "PatID", "ptid", "MRN", "Study ID", "Pt. No."])
def test_an_identifier_that_repeats(run, name):
    assert f"{name} repeats" in run(f"{name},y\n1,1\n1,1\n2,0\n", "proportion --outcome y=1").err


def test_a_row_number_does_not_hide_a_repeated_patient(run):
    assert "MRN repeats" in run("id,MRN,y\n1,7,1\n2,7,1\n3,8,0\n", "proportion --outcome y=1").err


def test_the_example_of_where_can_be_pasted(run):
    text = "id,age,Doctor's visit,y\n1,50,Day 1,1\n1,51,Day 9,0\n2,60,Day 1,0\n2,61,Day 9,0\n"
    advice = re.search(r"as in (.*)", run(text, "proportion --outcome y=1").err)[1]
    (row,) = run(text, f"proportion --outcome y=1 {advice}").json()
    assert (row["x"], row["n"]) == (1, 2)


def test_no_example_of_where_drops_subjects(run):
    text = "id,site,y\n1,P,1\n2,P,0\n1,Q,0\n2,Q,0\n"
    assert "as in" not in run(text, "proportion --outcome y=1").err


@pytest.mark.parametrize(
    ("text", "advised"),
    [
        ("weight,y\n80,1\n66,0\n88,1\n", False),
        ("ptid,weight,y\n1,80,1\n2,66,0\n", False),
        ("age,wt,y\n41,80,1\n52,66,0\n", False),
        ("id,count,y\n1,250,1\n2,180,0\n3,90,1\n", False),
        ("number,y\n1,1\n2,0\n3,1\n", False),
        ("sex,weight,y\nf,8,1\nf,6,0\nm,3,1\nm,9,0\n", True),
    ],
)
def test_only_frequencies_are_advised_as_weights(run, text, advised):
    assert ("--weight" in run(text, "proportion --outcome y=1").err) == advised
