import io
import sys

import numpy as np
import pytest
from matplotlib import pyplot

import fourfold as ff


@pytest.fixture
def ax():
    return pyplot.subplots()[1]


def test_the_curve_shows_jumps_that_the_points_miss(ax):
    evaluation = ff.evaluate("wilson", "proportion", "binomial", at={"p": [0.001, 0.5]})
    assert evaluation.plot(ax=ax) is ax
    assert ax.lines[0].get_ydata().min() == pytest.approx(0.83659, abs=1e-5)


def test_the_heat_map_is_centred_on_the_level_with_p1_across(ax):
    at = ff.points.grid(p1=[0.1, 0.2, 0.3], p2=[0.5, 0.9])
    evaluation = ff.evaluate("katz", "RR", "binomial", n=(5, 30), level=0.9, at=at)
    (mesh,) = evaluation.plot(ax=ax).collections
    assert mesh.norm(0.9) == pytest.approx(0.5)
    assert np.array_equal(mesh.get_array(), evaluation.coverage.T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("risk in group 1", "risk in group 2")
    with pytest.raises(ff.InputError, match="grid of two"):
        ff.plot.heatmap(ff.evaluate("gart", "OR", "multinomial", n=5))


def test_scattered_points_are_dots(ax):
    evaluation = ff.evaluate("gart", "OR", "multinomial", n=5)
    x, y = evaluation.plot(ax=ax).lines[0].get_data()
    assert np.array_equal([x, y], [np.log(evaluation.truth), evaluation.coverage])


@pytest.mark.parametrize("count", [1, 3])
def test_panels(count):
    evaluation = ff.evaluate("gart", "RD", "multinomial", n=8)
    cover, misses, width = ff.plot.panels(
        evaluation, edges=[-1, 0, 1], ax=pyplot.subplots(1, count)[1]
    )
    left = evaluation.truth < 0
    drawn = [line.get_ydata()[0] for line in (cover.lines[0], *misses.lines[:2], width.lines[0])]
    fields = evaluation.coverage, evaluation.too_high, -evaluation.too_low, evaluation.width
    assert drawn == pytest.approx([each[left].mean() for each in fields])


def test_the_comparison_names_each_row_and_draws_true_coverage(ax):
    result = ff.compare("proportion", n=50, methods=["wald", "blaker"])
    assert result.plot(ax=ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["blaker", "wald"]
    best, worst = result.rows
    assert [line.get_xydata().tolist() for line in ax.lines[:2]] == [
        [[best.min_coverage, 0]],
        [[worst.min_coverage, 1]],
    ]
    assert ax.get_xlim()[0] < worst.min_coverage < 0.05
    assert ax.figure.axes[1].lines[0].get_xydata().tolist() == [[best.mean_width, 0]]
    assert all(words in ax.get_title() for words in ("n = 50", "proportion = 0.001 to 0.999"))


def test_several_curves_get_a_legend_and_take_keywords(ax):
    ff.plot.coverage([ff.evaluate("wilson", "proportion", n=n) for n in (10, 20)], ax=ax, lw=3)
    ff.evaluate("wilson", "proportion", n=30).plot(ax=ax, label="mine", c="red")
    assert [text.get_text() for text in ax.get_legend().texts] == ["n = 10", "n = 20", "mine"]
    assert (ax.lines[0].get_linewidth(), ax.get_legend().legend_handles[2].get_color()) == (
        3,
        "red",
    )
    assert "n = " not in ax.get_title()


def test_titles_clear_each_other_in_a_small_figure():
    figure, axes = pyplot.subplots(2, 2, figsize=(7, 6), layout="constrained")
    for ax in axes.flat:
        ff.evaluate("miettinen-nurminen", "RD", n=(12, 14), within={"p2": 0.1}).plot(ax=ax)
    figure.draw_without_rendering()
    left, right = (ax.title.get_window_extent() for ax in axes[0])
    assert 0 <= left.x0 < left.x1 < right.x0 < right.x1 <= figure.bbox.x1
    assert "group 2 = 0.1" in axes[0, 0].get_title()


def test_panels_keep_the_outer_points_and_tell_of_infinite_intervals():
    woolf, gart = (ff.evaluate(name, "OR", "multinomial") for name in ("woolf", "gart"))
    cover, _, width = ff.plot.panels([woolf, gart])
    assert (
        width.get_legend().texts[0].get_text() == f"woolf ({woolf.unbounded.mean():.0%} infinite)"
    )
    assert cover.lines[1].get_ydata().min() < 0.6


def test_the_forest_has_the_counts_and_the_figures(ax):
    ff.interval("katz", "RR", ff.read_tables(io.StringIO("who,a,b,c,d\nLeeds,10,40,15,135"))).plot(
        ax=ax
    )
    assert {"10/50 v 15/150", "2.00 (0.96 to 4.16)"} <= {text.get_text() for text in ax.texts}
    assert ax.get_yticklabels()[0].get_text() == "Leeds"


def test_the_forest_has_arrows_for_limits_off_the_axis(ax):
    ff.interval("koopman", "RR", ff.Table([0, 5, 3], 20, [3, 0, 4], 20)).plot(ax=ax)
    rows = {line.get_marker(): np.ravel(line.get_ydata()).tolist() for line in ax.lines}
    assert (rows["<"], rows[">"], rows["s"], ax.get_xscale()) == ([0], [1], [2], "log")


def test_labels_are_not_read_as_mathematics(ax):
    ff.interval("wilson", "proportion", ff.Count([1, 2], 5)).plot(
        labels=[r"$\nope{$", "$5-$9"], ax=ax
    )
    with pyplot.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := io.StringIO(), format="svg")
    assert r">$\nope{$<" in picture.getvalue()
    assert ">$5-$9<" in picture.getvalue()


def test_bad_forests():
    with pytest.raises(ff.InputError, match="1 labels for 2"):
        ff.interval("wilson", "proportion", ff.Count([1, 2], 5)).plot(labels=["a"])
    with pytest.raises(ff.TooLargeError, match="501 rows"):
        ff.interval("wilson", "proportion", ff.Count(np.ones(501), 5)).plot()


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ff.MissingExtraError, match=r"fourfold\[plot\]"):
        ff.evaluate("wilson", "proportion", "binomial").plot()


@pytest.mark.parametrize(
    "make",
    [
        lambda **how: ff.evaluate("wald", "proportion", **how),
        lambda **how: ff.evaluate("wald", "RD", **how),
        lambda **how: ff.compare("proportion", methods=["wilson"], **how),
        lambda **how: ff.power("pearson", "RD", within={"p2": 0.3}, **how),
        lambda **how: ff.plan("pearson", "RD", at={"p1": 0.8, "p2": 0.3}, power=0.8, **how),
    ],
)
def test_a_simulated_plot_says_so(make, ax):
    make(simulate=100).plot(ax=ax, title=False)
    assert "Simulated from 100 draws" in ax.get_title()
