"""Files that are easily read as something that they do not say."""

import io
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fourfold as ff

TWO = ff.Table([4, 1], [123, 44], [11, 3], [139, 35])


def read(text, **options):
    return ff.read_tables(io.StringIO(text), **options)


def exposures(cells, delimiter=";", **options):
    rows = "".join(f"1{delimiter}{cell}\n" for cell in cells)
    return read(f"x{delimiter}t\n{rows}", estimand="rate", **options).counts["t"].tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([".5", "1.25", ".125", ".5e1"], [0.5, 1.25, 0.125, 5]),
        (["1.062E+03", "2,125e1"], [1062, 21.25]),
        ([",5", "1,125"], [0.5, 1.125]),
        (["0,5", "1.125", "2.250,5"], [0.5, 1125, 2250.5]),
    ],
)
def test_exposures(cells, expected):
    assert exposures(cells) == expected


@pytest.mark.parametrize(("plain", "odd"), [("0,5", "1.125"), ("0.5", "1,125")])
def test_an_exposure_with_the_other_mark_is_not_taken_for_thousands(plain, odd):
    with pytest.raises(ff.InputError, match=f"line 3, column 't': '{odd}' could be 1.125 or 1125"):
        exposures([plain, odd])
    assert exposures([plain, odd], decimal=odd[1]) == [0.5, 1.125]
    assert exposures([plain, odd], decimal=plain[1]) == [0.5, 1125]


def test_among_commas_a_quoted_comma_parts_thousands():
    assert exposures(["0.5", '"1,125"'], ",") == [0.5, 1125]


@pytest.mark.parametrize("number", [Decimal, np.float32])
def test_the_point_of_a_number_in_a_frame_is_a_decimal_point(number):
    def frame(**cells):
        return pd.DataFrame({k: [number(v)] for k, v in cells.items()}, dtype=object)

    with pytest.raises(ff.InputError, match="not a whole number"):
        ff.read_tables(frame(x="10.500", n="20000"))
    assert ff.read_tables(frame(x="10.000", n="2E+4")).data == ff.Count([10], [20000])
    assert ff.read_tables(frame(x="1", t="1.125"), estimand="rate").counts["t"] == [1.125]


def test_an_unnamed_index_gives_labels_unless_it_numbers_the_rows():
    counts = {"x": [1, 2], "n": [5, 6]}
    assert ff.read_tables(pd.DataFrame(counts, index=["Ayr", "Ely"])).labels == ["Ayr", "Ely"]
    assert ff.read_tables(pd.DataFrame(counts, index=[7, 3])).other == {}


@pytest.mark.parametrize(
    "rest",
    [
        '"ill\nb,No,ok\na,No,ok\n',
        '"ill\nb,No,"ok"\na,No,ok\n',
        '"ill\nb,No,grew 2"\na,No,ok\n',
        '"ill',
    ],
)
def test_an_open_quote_is_named(rest):
    text = io.StringIO("arm,died,note\nb,Yes,ok\na,Yes," + rest)
    with pytest.raises(ff.InputError, match="line 3: a quote opens here"):
        ff.read_subjects(text, "RD", group={"arm": "a"}, outcome={"died": "Yes"})


def test_a_note_may_have_line_breaks():
    studies = read('x,n,note\n1,5,"ill\nwith ""flu"", cough, rash" \n2,6,ok')
    assert (studies.data, studies.lines) == (ff.Count([1, 2], [5, 6]), [2, 4])


@pytest.mark.parametrize("separator", " \t,;")
def test_r_row_names(separator):
    text = '"study" "x1" "n1" "x2" "n2"\n"1" "Ayr" 4 123 11 139\n"5" "Ely" 1 44 3 35\n'
    studies = read(text.replace(" ", separator))
    assert (studies.data, studies.labels) == (TWO, ["Ayr", "Ely"])


def test_other_rows_with_a_cell_too_many_are_not_shifted():
    assert read('"id","x","n"\n"1",2,5,\n"2",3,6,\n').data == ff.Count([2, 3], [5, 6])
    for text in '"id","x","n"\n"1",1,2,500\n"2",3,6\n', "id,x,n\n1,1,2,500\n2,1,3,500\n":
        with pytest.raises(ff.InputError, match="line 2 has 4 cells"):
            read(text)


BELOW = "\nStudy,Events,Total,Events,Total\nAyr,4,123,11,139\nEly,1,44,3,35\n"


@pytest.mark.parametrize("upper", [",Treatment,,Control", ",Treatment,Treatment,Control,Control"])
def test_two_header_rows(upper):
    studies = read(upper + BELOW)
    assert (studies.data, studies.labels) == (TWO, ["Ayr", "Ely"])


def test_groups_in_two_header_rows_go_by_name_and_never_by_place():
    assert read(",Control,,Experimental," + BELOW).counts["x1"].tolist() == [11, 3]
    with pytest.raises(ff.InputError, match="'Study', 'A Events', 'A Total', 'B Events'"):
        read(",A,,B," + BELOW)
    columns = {"x1": "A Events", "n1": "A Total", "x2": "B Events", "n2": "B Total"}
    assert read(",A,,B," + BELOW, columns=columns).data == TWO


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


def test_a_merged_label_fills_its_rows():
    rows = [
        [],
        [None, "outcome", "Treatment", None, "Control"],
        [None, None, "Events", "Total", "Events", "Total"],
        [None, "death", 4, 123, 11, 139],
        [None, None, 1, 44, 3, 35],
        [None, "stroke", 9, 123, 8, 139],
        [None, "A footnote"],
    ]
    book = merged(rows, "B2:B3", "C2:D2", "E2:F2", "B4:B5", "B7:F9")
    assert ff.read_tables(book, where={"outcome": "death"}).data == TWO


def test_a_tall_row_counts_once_and_a_shared_number_is_pointed_out():
    rows = [["x", "n"], [1, 5], [], [2, 6]]
    assert ff.read_tables(merged(rows, "A2:A3", "B2:B3")).data == ff.Count([1, 2], [5, 6])
    with pytest.warns(ff.FourfoldWarning, match="merged cells .*5 in line 2, column 2"):
        assert ff.read_tables(merged([*rows[:2], [2]], "B2:B3")).data == ff.Count([1, 2], [5, 5])
