import contextlib
import io
import os
import sys
import tracemalloc

import numpy as np
import openpyxl
import pytest

import fourfold as ff
from fourfold.cli import main
from fourfold.files import source

ROWS = [
    ["study", "x1", "n1", "x2", "n2"],
    ["Müller & Peña", 4, 123, 11, 139],
    ["Hart", 62, 13598, 0, 12867],
]
TABLE = ff.Table([4, 62], [123, 13598], [11, 0], [139, 12867])


def text(delimiter=",", end="\n", cell=str):
    return "".join(delimiter.join(map(cell, row)) + end for row in ROWS)


def numbers(write):
    return lambda value: value if isinstance(value, str) else write(value)


def read(content, **options):
    return ff.read_tables(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FORMS = {
    "commas": text(),
    "commas and spaces": text(", "),
    "semicolons": text(";"),
    "tabs": text("\t"),
    "padded": text("", cell="{:<16}".format),
    "padded to the right": text("", cell=lambda value: f"{value!s:>16}"),
    "spaces and quotes": text(" ").replace("Müller & Peña", '"Müller & Peña"'),
    "quoted": text(cell='"{}"'.format),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": text("\t").encode("utf-16"),
    "UTF-16, big end first": ("\ufeff" + text()).encode("utf-16-be"),
    "UTF-16 without a mark": text().encode("utf-16-le"),
    "CRLF": text(end="\r\n"),
    "CR": text(end="\r"),
    "no last line end": text().strip(),
    "a title": "Trials; all of them, by year\n\n" + text(),
    "a title over padding": "Table 1. Trials of the vaccine\n" + text("", cell="{:<16}".format),
    "empty rows": "\n" + text(end="\n\n,,,,\n"),
    "trailing separators": text(";", end=";;\n"),
    "4.0": text(cell=numbers("{:.1f}".format)),
    "4,0": text(";", cell=numbers("{},0".format)),
    "13,598": text(cell=numbers('"{:,}"'.format)),
    "13,598 with tabs": text("\t", cell=numbers("{:,}".format)),
    "13.598": text(";", cell=numbers(lambda value: f"{value:,}".replace(",", "."))),
    "13.598,00": text(";", cell=numbers(lambda value: f"{value:,}".replace(",", ".") + ",00")),
    "13 598": text(";", cell=numbers(lambda value: f"{value:,}".replace(",", "\u202f"))),
    "1.3598e+04": text(cell=numbers("{:.4e}".format)),
    "workbook": workbook(notes=[["nothing"]], data=[["Trials"], [], *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_studies(form):
    studies = read(FORMS[form])
    assert studies.data == TABLE
    assert studies.other == {"study": ["Müller & Peña", "Hart"]}


def test_windows_1252_is_read_with_a_warning():
    with pytest.warns(ff.FourfoldWarning, match="Windows-1252"):
        studies = read(text().encode("cp1252"))
    assert (studies.labels[0], studies.data) == ("Müller & Peña", TABLE)
    assert read("n,x,who\n5,1,Иван".encode("cp1251"), encoding="cp1251").labels == ["Иван"]


def test_padding_with_no_break_spaces():
    assert read("x\u00a0n\n3\u00a010").data == ff.Count([3], [10])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        *(
            (names, "1,10,2,20")
            for names in [
                "x1,n1,x2,n2",
                "ai,n1i,ci,n2i",
                "xt,nt,xc,nc",
                "x1i,n1i,x2i,n2i",
                "event.e,n.e,event.c,n.c",
                "Events 1,Total 1,Events 2,Total 2",
                "Experimental cases,Experimental N,Control cases,Control N",
            ]
        ),
        *((names, "1,9,2,18") for names in ["ai,bi,ci,di", "a,b,c,d", "tpos,tneg,cpos,cneg"]),
        *((names, "1,10") for names in ["x,n", "xi,ni", "event,n"]),
        ("ai,bi,ci,di,n1i,n2i", "1,9,2,18,10,20"),
    ],
)
def test_known_columns_in_any_order_case_or_spacing(header, row):
    expected = ff.Count([1], [10]) if row == "1,10" else ff.Table([1], [10], [2], [20])
    assert read(f"{header}\n{row}").data == expected
    backwards = [
        " , ".join(line.upper().replace(" ", "_").split(",")[::-1]) for line in (header, row)
    ]
    assert read("\n".join(backwards)).data == expected


def test_named_columns():
    columns = {"x1": "Deaths", "n1": "treated", "x2": "x1", "n2": "controls"}
    studies = read("x1,controls,deaths,treated\n2,20,1,10", columns=columns)
    assert (studies.data, studies.columns["x1"]) == (ff.Table([1], [10], [2], [20]), "deaths")


def test_rows_with_missing_counts_stay_and_one_warning_lists_them():
    with pytest.warns(ff.FourfoldWarning, match="lines 3, 5, 6") as caught:
        studies = read("who,x,n\nA,1,5\nB,,5\n\nC,NA,5\nD\nE,5,5")
    ci = ff.interval("wilson", "proportion", studies)
    assert (len(caught), studies.labels) == (1, list("ABCDE"))
    np.testing.assert_equal(ci.estimate, [0.2, np.nan, np.nan, np.nan, 1])


def test_a_review_export_keeps_continuous_outcomes_from_passing_for_counts():
    export = (
        "Name,Data Type,Events 1,Mean 1,Total 1,Events 2,Mean 2,Total 2\n"
        "Heading,,,,,,,\nDeath,DIC,5,,50,9,,50\nA,,5,0,50,9,0,50\n"
        "Pain,CON,,,40,,,40\nB,,0,3.5,40,0,4.1,40\n"
    )
    with (
        pytest.warns(ff.FourfoldWarning, match="totals over an outcome's studies are on line 3"),
        pytest.warns(ff.FourfoldWarning, match="not a binary outcome: lines 5, 6"),
    ):
        assert read(export).complete.tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,n\n1,5\n7,5", "line 3, column 'x': '7' is more than 5 in column 'n'"),
        ("a,b,c,d\n1,-2,3,4", "line 2, column 'b': '-2' is negative"),
        ("x,n\n1.5,5", "line 2, column 'x': '1.5' is not a whole number"),
        ("x,n\n1,many", "line 2, column 'n': 'many' is not a number"),
        ("x;n\n1;2.000", "line 2, column 'n': '2.000' could be 2 or 2000"),
        ("x,n\n1.234,5000", "line 2, column 'x': '1.234' could be 1.234 or 1234"),
        ("x,n\n1,2,000", "line 2 has 3 cells, but the header has 2"),
        ("who x n\nA 1 5\nB 5", "line 3 has 2 cells"),
        ('who,x,n\n"A,1,5\nB,2,5\n', "line 2: a quote opens here"),
        ("dead,alive\n1,5", "columns are 'dead', 'alive'. No known set .* --columns"),
        ("a,b,c,d,x1,n1,x2,n2\n1,2,3,4,3,7,1,3", r"two sets of columns disagree \(line 2\)"),
        ("x,X ,n,N\n1,2,5,5\n".replace("x,", "X,"), "fits both"),
        ("", "the file is empty"),
        ("x,n\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 50, "neither text nor a workbook"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
        (text().encode() + b"\xff,1,2,1,2", "line 4 has a byte that is not UTF-8"),
        (workbook(one=ROWS, two=ROWS), "'one', 'two' all fit"),
        (workbook(data=[["x", "n"], [1.125, 5000]]), "not a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_bad_files(content, message):
    with pytest.raises(ff.InputError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous():
    assert [read("x;n\n1;2.000", decimal=mark).data.n[0] for mark in ".,"] == [2, 2000]
    assert len(read(workbook(one=ROWS, two=ROWS[:2]), sheet="two")) == 1


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ff.TooLargeError, match="64 MiB"):
        ff.read_tables(path)
    with pytest.raises(ff.InputError, match="cannot read"):
        ff.read_tables(tmp_path / "absent.csv")


def test_without_calamine_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ff.MissingExtraError, match=r"fourfold\[excel\]"):
        read(FORMS["workbook"])


def edited(change, **sheets):
    book = openpyxl.load_workbook(io.BytesIO(workbook(**sheets)))
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_hidden_sheet_is_read_only_if_named():
    content = edited(
        lambda book: setattr(book["old"], "sheet_state", "hidden"), new=[["p", "q"]], old=ROWS
    )
    with pytest.raises(ff.InputError, match="only if named with --sheet: 'old'"):
        read(content)
    assert read(content, sheet="old").account[0] == "reading the sheet 'old'"


@pytest.mark.parametrize("cell", ["Z1048576", "XFD5000", "XFD1048576"])
def test_a_far_cell_is_named_and_never_loaded(cell):
    with pytest.raises(ff.InputError, match=f"stray cell at {cell}"):
        read(edited(lambda book: book["data"].__setitem__(cell, "x"), data=ROWS))
    with pytest.warns(ff.FourfoldWarning, match=f"'notes' has a stray cell at {cell}"):
        assert (
            read(
                edited(lambda book: book["notes"].__setitem__(cell, "x"), data=ROWS, notes=[["a"]])
            ).data
            == TABLE
        )


def test_a_duration_too_long_for_python():
    def change(book):
        book["data"]["F2"] = 1e15
        book["data"]["F2"].number_format = "[h]:mm:ss"

    with pytest.raises(ff.InputError, match="the sheet 'data'"):
        read(edited(change, data=ROWS))


def test_cells_are_read_as_a_spreadsheet_shows_them():
    assert read(workbook(data=[["x", "n", "dose"], [0.07 * 100, 29, 0.125]])).other == {
        "dose": ["0.125"]
    }
    content = workbook(data=[["dose", "died"], [0.125, True], [0.125, False], [0.25, False]])
    for died in "TRUE", "True":
        found = ff.read_subjects(
            io.BytesIO(content), "RD", group={"dose": "0.125"}, outcome={"died": died}
        )
        assert found.data == ff.Table(1, 2, 0, 1)


def test_tabs_may_only_line_the_columns_up():
    assert read("study\t\tx1\tn1\tx2\tn2\nA B\t9\t\t335\t19\t336\n").data == ff.Table(
        [9], [335], [19], [336]
    )
    assert read('k study\t\tevents\ttotal\n1 "A"\t9\t\t335\n').data == ff.Count([9], [335])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("study,dead,all\nA + B + C + D,1,10\n", "columns are 'study', 'dead', 'all'. No known"),
        (
            ",ill,well,Total\nyes,26,44,70\nno,2,9,11\nTotal,28,53,81\n",
            "cross-table.* a=26 b=44 c=2 d=9",
        ),
        ("s,x,n\n" + "a" * 140_000 + ",1,5\n", "line 2 has a cell of more than 131,072 characters"),
    ],
    ids=["wordy label", "cross-table", "long cell"],
)
def test_errors_that_say_what_the_file_is(content, message):
    with pytest.raises(ff.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ("A,1,15\nB,2,20\nTotal,4,50", "line 4 \\('Total'"),
        ("A,1,15\nB,2,20\nzusammen,3,35", "line 4 \\('zusammen'"),
        ("both,3,35\nA,1,15\nB,2,20", "line 2 "),
        ("A,1,15\nB,2,20\nAB,3,35\nC,4,9\nD,0,7\nCD,4,16\nABCD,7,51", "lines 4, 7, 8"),
    ],
)
def test_a_total_is_known_by_its_label_or_its_sums(rows, lines):
    with pytest.warns(ff.FourfoldWarning, match=f"{lines}.*may hold a total"):
        assert read("who,x,n\n" + rows).complete.all()


def test_a_cochrane_data_package():
    counts = "Experimental cases,Experimental N,Control cases,Control N"
    with pytest.warns(ff.FourfoldWarning, match="not a binary outcome: line 3"):
        rows = read(f"Study,Experimental SD,{counts}\nA,0.0,0,50,0,50\nB,4.7,0,13,0,13\n")
    assert rows.complete.tolist() == [True, False]
    with pytest.warns(ff.FourfoldWarning, match="totals over an outcome's studies are on line 2"):
        read(f"Analysis name,Data type,{counts}\nDeath,Dichotomous,5,50,9,50\n")


def test_a_stream_that_gives_a_little_at_a_time():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(min(size, 1000))

    assert len(ff.read_tables(Trickle(b"x,n\n" + b"1,5\n" * 5000))) == 5000


def test_rows_take_little_memory_and_have_a_limit(monkeypatch, tmp_path):
    (path := tmp_path / "many.csv").write_text("x1,n1,x2,n2\n" + "1,9,2,8\n" * 30_000)
    command = ["interval", "RR", "--method", "katz", "--file", str(path)]
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        (first := tmp_path / "one.csv").write_text("x1,n1,x2,n2\n1,9,2,8\n")
        main([*command[:-1], str(first)])  # so that imports are not counted
        tracemalloc.start()
        assert main(command) == 0
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 30_000 * 600
    monkeypatch.setattr(source, "MAX_ROWS", 20_000)
    with pytest.raises(ff.TooLargeError, match="too many rows; the limit is 20,000"):
        ff.read_tables(path)
