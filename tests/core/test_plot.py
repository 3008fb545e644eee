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
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("p1", "p2")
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


def test_the_comparison_stars_its_recommendation(ax):
    result = ff.compare("RD", "binomial", n=10, methods=["wald", "newcombe-cc"], floor=0.9)
    (star,) = [line for line in result.plot(ax=ax).lines if line.get_marker() == "*"]
    assert star.get_xydata().tolist() == [[result.rows[0].mean_width, result.rows[0].min_coverage]]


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
