import multiprocessing
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import attrs
import numpy as np
import pytest
from distributed import Client

import fourfold as ff
import specimens
from fourfold.evaluation import forecast
from specimens import band

PLAUSIBLE = {"p1": (0.01, 0.2), "p2": (0.01, 0.2)}


def test_the_ranking_rule():
    methods = [band(0.9), band(0.2), "wald", band(0.7), band(0.8)]
    result = ff.compare(
        "proportion", "binomial", methods=methods, at={"p": np.linspace(0.1, 0.6, 51)}
    )
    assert [row.method for row in result.rows] == ["to-0.7", "to-0.8", "to-0.9", "wald", "to-0.2"]
    assert (result.recommended, result.floor) == ("to-0.7", pytest.approx(0.925))
    assert "at least 92.5% at each point" in " ".join(str(result).split())


def test_a_tuple_among_the_points_gets_a_warning():
    with pytest.warns(ff.FourfoldWarning, match="two values and not a range.*within="):
        result = ff.compare("RD", methods=["wald"], at=PLAUSIBLE)
    assert (result.rows[0].points, result.proved, result.within) == (2, False, None)


def test_the_floored_methods_are_left_out_of_large_designs():
    small, large = (ff.compare("RD", n=n, at={"p1": 0.3, "p2": 0.4}).left_out for n in (30, 50))
    assert set(large) - set(small) == {"jeffreys-floored", "adjusted-jeffreys-floored"}


def test_one_sided_bounds_are_judged_by_their_own_side():
    result = ff.compare("proportion", n=30, alternative="less", level=0.975)
    two_sided = ff.evaluate("wilson", "proportion", n=30).summary()
    row = next(row for row in result.rows if row.method == "wilson")
    assert (row.min_coverage, row.max_too_high) == pytest.approx((1 - two_sided.max_too_low, 0))
    assert sorted(result.left_out) == ["blaker", "blyth-still-casella", "sterne"]


@pytest.mark.parametrize("style", ["table", "json", "csv", "markdown", "latex"])
def test_every_format_states_the_level_the_design_and_the_region(cli, style):
    out = cli("compare RD --n 17 --at p1=0.11:0.37 --level 0.9 --method mee --format", style).out
    assert all(fact in out for fact in ("17, 17", "0.11", "0.37", "independent-binomial"))
    assert "90" in out or "0.9" in out


def test_a_job_of_hours_says_so_first(monkeypatch):
    monkeypatch.setattr(forecast, "LONG", 1e-9)
    slow = attrs.evolve(ff.get_method("wald", "RD"), slow=True)
    with pytest.warns(ff.FourfoldWarning, match="may take about .* wald.*--at.*--jobs"):
        ff.compare("RD", n=80, methods=[slow])


@pytest.mark.parametrize("when", ["submit", "result"])
def test_a_broken_executor_leaves_the_work_here_and_gives_a_reason(when):
    class Broken(Executor):
        def submit(self, *task):
            if when == "submit":
                raise BrokenProcessPool
            (future := Future()).set_exception(CancelledError())
            return future

    with pytest.warns(
        ff.FourfoldWarning, match=r"could not run 'gart' \(\w+.*it runs here"
    ) as caught:
        result = ff.compare("RD", n=5, methods=["gart", "mee"], executor=Broken())
    assert (len(result.rows), len(caught)) == (2, 1)


def test_none_is_recommended_under_the_floor():
    result = ff.compare("proportion", "binomial", methods=["wald", "wilson"], floor=0.99)
    assert result.recommended is None
    assert "none is recommended" in str(result)


def test_an_unbounded_interval_cannot_look_narrow():
    def mostly_everything(table, alpha):
        return np.where(table.x1 == 0, [[1], [1.01]], [[0], [np.inf]])

    result = ff.compare(
        "RR",
        "binomial",
        methods=[mostly_everything, "koopman"],
        within={"p1": (0.5, 0.9)},
        floor=0.8,
    )
    assert [(row.method, row.reaches_floor) for row in result.rows] == [
        ("koopman", True),
        ("mostly_everything", True),
    ]


def test_rows_equal_evaluations_and_plugins_take_part(register):
    register(methods=[specimens.hoeffding])
    result = ff.compare("RD", "binomial", n=(6, 8), within=PLAUSIBLE)
    assert result.left_out == ["agresti-min", "chan-zhang", "santner-snell"]
    assert {row.method for row in result.rows} == {m.name for m in ff.methods("RD") if not m.slow}
    for row in result.rows:
        at = ff.points.region("RD", "binomial", PLAUSIBLE)
        alone = ff.evaluate(row.method, "RD", "binomial", n=(6, 8), at=at).summary()
        assert (row.min_coverage, row.mean_width) == pytest.approx(
            (alone.min_coverage, alone.mean_width)
        )


def test_the_recommendation_must_hold_at_every_size():
    def good_at_ten(count, alpha):
        return 0, np.where(count.n == 10, 0.85, 0.1)

    result = ff.compare(
        "proportion", "binomial", sizes=[10, 20], methods=[good_at_ten, band(0.9)], at={"p": 0.3}
    )
    assert [(row.n, row.method) for row in result.rows] == [
        (10, "good_at_ten"),
        (10, "to-0.9"),
        (20, "to-0.9"),
        (20, "good_at_ten"),
    ]
    assert result.recommended == "to-0.9"


def test_a_failing_method_does_not_lose_the_others():
    with pytest.warns(ff.FourfoldWarning, match="'broken' raised RuntimeError"):
        result = ff.compare("RD", "binomial", methods=[specimens.broken, "gart"])
    assert ([row.method for row in result.rows], list(result.failed)) == (["gart"], ["broken"])
    with pytest.raises(ff.PluginError):
        ff.compare("RD", "binomial", methods=[specimens.broken])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"floor": 92.5}, "from 0 to 1"),
        ({"methods": "gart"}, "must be a list"),
        ({"sizes": []}, "must be a list"),
        ({"at": {"p1": 0.1, "p2": 0.1}, "within": PLAUSIBLE}, "not both"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ff.InputError, match=message):
        ff.compare("RD", "binomial", **change)


def assert_same_as_serial(executor, *more):
    methods = [
        "gart",
        "hoeffding",
        specimens.hoeffding.with_options(stretch=0.5),
        specimens.broken,
        *more,
    ]
    results = []
    for each in (None, executor):
        with pytest.warns(ff.FourfoldWarning, match="'broken' raised"):
            results.append(
                ff.compare("RD", "binomial", sizes=[5, (7, 9)], methods=methods, executor=each)
            )
    assert list(map(dict, results[0].rows)) == list(map(dict, results[1].rows))
    assert results[0].failed == results[1].failed


def test_a_process_pool(register):
    register(methods=[specimens.hoeffding])
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_as_serial(pool)
        with pytest.warns(ff.FourfoldWarning, match="could not run 'to-1'.* it runs here"):
            result = ff.compare("proportion", "binomial", methods=[band(1)], executor=pool)
    assert result.recommended == "to-1"


def test_a_dask_cluster(register, cli, tmp_path):
    register(methods=[specimens.hoeffding])
    with (
        specimens.cluster(1, tmp_path) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        assert_same_as_serial(client.get_executor(), lambda table, alpha: (-1, 1))
        line = "compare RD binomial --n 5 --method gart --method hoeffding --format json"
        assert cli(line, "--scheduler", cluster.scheduler_address).json() == cli(line).json()
