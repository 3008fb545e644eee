import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import fourfold as ff
from fourfold.display import numbers, tables
from fourfold.display.render import Report, lines


def render(style, *cells):
    return "\n".join(lines(Report(lambda: [{"label": cell, "n": 1} for cell in cells]), style))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (2.25, "2.250"),
        (0.99999, "0.99999"),
        (1.00002, "1.00002"),
        (12345.6, "12346"),
        (2.5e-14, "2.500e-14"),
        (np.inf, "inf"),
        (np.nan, ""),
    ],
)
def test_numbers_for_people(value, text):
    assert numbers.number(value) == text


def test_close_limits_get_more_digits():
    assert list(numbers.limit_cells(0.5, 0.499999, 0.500001).values()) == [
        "0.50000000",
        "0.49999900",
        "0.50000100",
    ]


def test_json_is_valid_and_precise():
    found = json.loads(
        render("json", np.inf, -np.inf, np.nan, 0.1 + 0.2, "é"), parse_constant=pytest.fail
    )
    assert [row["label"] for row in found] == ["inf", "-inf", None, 0.1 + 0.2, "é"]


def test_csv_holds_no_formula_but_keeps_negative_numbers():
    cells = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx", "-3", -0.5, -np.inf, 'a,"b"\nc']
    rows = list(csv.reader(io.StringIO(render("csv", *cells))))
    assert [row[0] for row in rows[1:]] == [
        *("'" + c for c in cells[:6]),
        "-3",
        "-0.5",
        "-inf",
        cells[-1],
    ]


@pytest.mark.parametrize(
    ("style", "label", "escaped"),
    [
        ("markdown", "a|b *c* <i> [d](e)", r"a\|b \*c\* &lt;i&gt; \[d\](e)"),
        ("latex", r"5% & \x_1 {$#}", r"5\% \& \textbackslash{}x\_1 \{\$\#\}"),
        ("html", "<script>&", "&lt;script&gt;&amp;"),
        ("table", "red\x1b[31m\nline", "red [31m line"),
        ("table", "007", "007"),
    ],
)
def test_text_stays_text(style, label, escaped):
    assert escaped in render(style, label)


def test_results_show_as_tables_in_a_notebook():
    method = ff.Method("<b>", "proportion", ff.get_method("wilson", "proportion"))
    for result in (
        ff.interval(method, "proportion", ff.Count(1, 5)),
        ff.evaluate(method, "proportion", "binomial"),
        ff.worst_case(method, "proportion", "binomial"),
        ff.compare("proportion", "binomial", methods=[method]),
    ):
        page = result._repr_html_()
        assert "<table>" in page
        assert "&lt;b&gt;" in page
        assert "<b>" not in page


def test_rounding_noise_is_not_printed():
    assert [numbers.number(value) for value in (0.9999999999999996, 1.0000000000000002)] == [
        "1",
        "1",
    ]
    assert numbers.limit_cells(0.2, 3e-17, 0.4, signed=True)["lower"] == "0"


def test_a_pvalue_does_not_pass_for_alpha():
    assert [numbers.pvalue(value) for value in (0.0500002, 0.05)] == ["0.0500002", "0.05000"]


def test_csv_holds_no_terminal_escape():
    assert render("csv", "a\x1b[31mb\x9b\x07") == "label,n\na [31mb  ,1"


def test_wide_letters_keep_the_columns_in_line():
    assert render("table", "東京大学", "e\u0301", "Leeds").splitlines()[2:] == [
        "東京大学    1",
        "e\u0301           1",
        "Leeds       1",
    ]


def test_a_notebook_sees_no_words_of_the_command_line():
    for result in ff.worst_case("wilson", "proportion"), ff.analyse(ff.Table(7, 34, 1, 34)):
        assert not any(words in result._repr_html_() for words in ("--", "fourfold "))


def test_every_result_makes_a_data_frame():
    table, at = ff.Table([7, 3], 34, 1, 34), {"p1": 0.9, "p2": 0.1}
    comparison = ff.compare("RD", n=5, methods=["mee", "wald"])
    results = {
        2: [
            ff.interval("mee", "RD", table),
            ff.hypothesis_test("cornfield", "OR", table),
            comparison,
        ],
        6: [ff.analyse(table)],
        1: [ff.worst_case("mee", "RD", n=3), ff.power("mee", "RD", at=at), comparison.rows[0]],
    }
    for rows, several in results.items():
        assert [len(pd.DataFrame(each.to_dict())) for each in several] == [rows] * len(several)
    assert list(pd.DataFrame(ff.plan("mee", "RD", at=at, power=0.8).to_dict())) == ["n", "power"]
    assert str(comparison.rows[0]).startswith("mee at n = (5, 5)")


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "html"])
@pytest.mark.parametrize("label", ["007", "1e5", "1,000", "0.10", "True", "nan", "  indented"])
def test_a_label_is_neither_parsed_nor_stripped(style, label):
    assert label in render(style, label)
    assert render(style, label) != render(style, " " + label)


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("table", ["label      n", "-------  ---", "a_b        1", "  c        1"]),
        (
            "markdown",
            ["| label   |   n |", "|:--------|----:|", r"| a\_b    |   1 |", "|   c     |   1 |"],
        ),
        (
            "latex",
            [
                r"\begin{tabular}{lr}",
                r"\hline",
                r" label   &   n \\",
                r"\hline",
                r" a\_b    &   1 \\",
                r"   c     &   1 \\",
                r"\hline",
                r"\end{tabular}",
            ],
        ),
    ],
)
def test_the_layout_of_each_format(style, expected):
    assert render(style, "a_b", "  c").splitlines() == expected


def test_html_has_text_on_the_left_and_numbers_on_the_right():
    page = ElementTree.fromstring(render("html", "<td>"))
    assert [(cell.text.strip(), cell.get("style")) for cell in page.iterfind("*/tr/*")] == [
        ("label", "text-align: left;"),
        ("n", "text-align: right;"),
        ("<td>", "text-align: left;"),
        ("1", "text-align: right;"),
    ]


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "html"])
def test_a_table_laid_out_in_pieces_is_the_same(style, monkeypatch):
    labels = ["1", "", "2", "東京大学" * 3, "3", "4", "&&&&&&&&", "word " * 40, "5"]
    whole = render(style, *labels)
    monkeypatch.setattr(tables, "_LETTERS_IN_A_PIECE", 1)
    assert render(style, *labels) == whole


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "html"])
def test_no_rows_make_no_table(style):
    assert render(style) == ""


def test_a_suggested_command_stays_on_one_line():
    command, sentence = "  fourfold compare RD" + " --n 30" * 20, "fourfold says" + " more" * 20
    shown = "\n".join(lines(Report(list, caveats=[command, sentence]), "table")).splitlines()
    assert shown == [command, "fourfold says" + " more" * 17, "more more more"]
