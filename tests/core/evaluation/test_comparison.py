import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import fourfold as ff
import specimens

PLAUSIBLE = {"p1": (0.01, 0.2), "p2": (0.01, 0.2)}


def band(width):
    """A method that covers every p under `width`, and none above."""
    return ff.Method(f"to-{width}", "proportion", lambda count, alpha: (0, width + 0 * count.x))


def test_the_ranking_rule():
    methods = [band(0.9), band(0.2), "wald", band(0.7), band(0.8)]
    result = ff.compare("proportion", "binomial", methods=methods, within={"p": (0.1, 0.6)})
    assert [row.method for row in result.rows] == ["to-0.7", "to-0.8", "to-0.9", "wald", "to-0.2"]
    assert (result.recommended, result.floor) == ("to-0.7", pytest.approx(0.925))
    assert "meets the floor of 0.925" in str(result)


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
        return 0, np.where(count.n == 10, 0.5, 0.1)

    result = ff.compare(
        "proportion", "binomial", sizes=[10, 20], methods=[good_at_ten, band(0.9)], at={"p": 0.3}
    )
    assert [(row.n, row.method) for row in result.rows] == [
        (10, "good_at_ten"), (10, "to-0.9"), (20, "to-0.9"), (20, "good_at_ten"),
    ]  # fmt: skip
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
        LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", local_directory=tmp_path,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):  # fmt: skip
        assert_same_as_serial(client.get_executor(), lambda table, alpha: (-1, 1))
        line = "compare RD binomial --n 5 --method gart --method hoeffding --format json"
        assert cli(line, "--scheduler", cluster.scheduler_address).json() == cli(line).json()
