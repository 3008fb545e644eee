import io
import re

import attrs
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import special

import fourfold as ff
from fourfold.display import tables
from fourfold.plot import intervals, rows

EVENTS = ff.Table([0, 5, 26, 0, 3], 84, [3, 0, 8, 0, 4], 86)


@pytest.fixture
def column():
    return pyplot.subplots(figsize=(3.4, 3), layout="constrained")[1]


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def dotted(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"]


def test_a_plugin_names_its_axes_or_leaves_them_their_names(column):
    scheme = attrs.evolve(ff.get_scheme("binomial", "RD"), parameter_names={"p1": "cured on drug"})
    ff.evaluate("wald", "RD", scheme, n=3).plot(ax=column)
    assert (column.get_xlabel(), column.get_ylabel()) == ("cured on drug", "p2")
    assert "risk difference" in column.get_title()


def test_curves_differ_without_colour_and_take_a_title(column):
    several = [ff.evaluate("wilson", "proportion", n=n) for n in (3, 4, 5)]
    ff.plot.coverage(several, ax=column, title="Figure 1")
    assert len({line.get_linestyle() for line in column.lines[:3]}) == 3
    assert column.get_title() == "Figure 1"


def test_heat_maps_share_a_colour_bar_and_a_heading():
    several = [ff.evaluate(name, "RD", n=3) for name in ("wald", "gart")]
    left, right = ff.plot.heatmap(several)
    assert (left.get_title(), right.get_title(), len(left.figure.axes)) == ("wald", "gart", 3)
    assert "n = (3, 3)" in left.figure.get_suptitle()
    with pytest.raises(ff.InputError, match="same confidence level"):
        ff.plot.heatmap([several[0], ff.evaluate("wald", "RD", n=3, level=0.9)])


def test_power_along_a_margin_is_a_curve(column):
    p2 = np.array([0.3, 0.5, 0.7])
    found = ff.power("wald", "RD", n=5, at={"p1": p2 - 0.1, "p2": p2}, null=-0.1)
    found.plot(ax=column)
    assert np.array_equal(column.lines[0].get_data(), [p2, found.power])
    assert "margin: risk difference = −0.1" in column.get_xlabel()


def test_a_margin_is_marked_where_the_estimand_equals_it(column):
    ff.power("woolf", "OR", n=5, at={"p1": [0.1, 0.9], "p2": 0.3}, null=2).plot(ax=column)
    assert dotted(column) == pytest.approx([special.expit(special.logit(0.3) + np.log(2))], 1e-5)


@pytest.mark.parametrize(("order", "expected"), [("estimate", "dcaeb"), ("label", "abcde")])
def test_the_order_of_a_forest(column, order, expected):
    ff.interval("koopman", "RR", EVENTS).plot(labels="edcba", ax=column, order=order)
    assert "".join(names(column)) == expected


def test_a_forest_fits_a_column_with_its_margins_and_equal_decimals(column):
    labels = [f"APPLICATION SITE PRURITUS OF GRADE {i}" for i in range(5)]
    ff.interval("koopman", "RR", EVENTS).plot(labels=labels, ax=column, margin=(0.8, 1.25))
    assert dotted(column) == [0.8, 1.25]
    assert len(set(names(column))) == 5
    figures = " ".join(text.get_text() for text in column.texts)
    assert set(map(len, re.findall(r"\.(\d+)", figures))) == {2}
    column.figure.draw_without_rendering()
    drawn = column.figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= 3.4


def test_a_limit_does_not_pass_for_the_null():
    row = rows.Row("", "", 2, 1.003, 4)
    assert (
        row.figures(rows.decimals([row], [1], ratio=True), ratio=True) == "2.000 (1.003 to 4.000)"
    )


@pytest.mark.parametrize("bad", [{"margin": -0.1}, {"margin": (1, 2, 3)}, {"order": "size"}])
def test_bad_margins_and_orders(bad):
    with pytest.raises(ff.InputError, match=next(iter(bad))):
        ff.interval("katz", "RR", EVENTS).plot(**bad)


def test_the_arms_are_named(column):
    file = io.StringIO("arm,died\ndrug,1\ndrug,0\nplacebo,1\nplacebo,0\n")
    found = ff.read_subjects(file, "RD", group={"arm": "placebo"}, outcome={"died": "1"})
    assert "placebo v drug" in ff.interval("mee", "RD", found).plot(ax=column).get_title()


def test_a_long_forest_loses_no_row_in_silence(column, monkeypatch):
    monkeypatch.setattr(intervals, "_ROWS_ON_A_PAGE", 3)
    first, second = ff.interval("katz", "RR", EVENTS).plot().figure.axes
    assert names(first) + names(second) == list("12345")
    assert first.get_xlim() == second.get_xlim()
    with pytest.warns(ff.FourfoldWarning, match="left out"):
        ff.interval("wilson", "proportion", ff.Count(np.arange(200), 200)).plot(ax=column)
    assert f"{200 - len(names(column))} of 200 rows are left out" in column.get_title()


def test_the_flags_reach_the_report(cli):
    page = cli(
        "interval RD 7/34 1/34 --method mee --margin -0.1:0.1 --title none --format html"
    ).out
    picture = page[page.index("<svg") : page.index("</svg>")]
    assert "margin at −0.1 and 0.1" in picture
    assert "confidence interval" not in picture


def test_a_title_in_markdown_is_text_above_the_table():
    lines = list(tables.markdown([{"n": 1}], ["# a *b*", "", "    1. <i>", "---", "95% c"]))
    assert lines[:8:2] == [r"\# a \*b\*", r"1\. &lt;i&gt;", r"\---", "95% c"]
    assert lines[7:9] == ["", "|   n |"]
