import numpy as np
import pytest
from scipy import stats

import fourfold as ff
import oracles
from fourfold_rates import Rate, Rates

ROWS = oracles.by_method("rates.csv")


def test_every_method_has_reference_rows():
    rows = {*ROWS, ("rate", "blaker"), ("rate", "sterne")}  # those two are in exact.csv
    assert {(m.estimand, m.name) for m in ff.methods() if m.plugin == "rates"} == rows
    assert len(ROWS) == 17


@pytest.mark.parametrize(("estimand", "method"), ROWS)
def test_reference_limits(estimand, method):
    for row in ROWS[estimand, method]:
        numbers = [float(row[name]) for name in ("x1", "t1", "x2", "t2") if row[name]]
        data = (Rate if estimand == "rate" else Rates)(*numbers)
        ci = ff.interval(method, estimand, data, level=float(row["level"]))
        for name in "lower", "upper":
            assert oracles.matches(getattr(ci, name), row, name, "difference" in estimand), (
                ci,
                row,
            )


def test_reference_coverage():
    rows = [row for row in oracles.read_rows("design-coverage.csv") if "rate" in row["estimand"]]
    assert rows
    for row in rows:
        at = dict(zip(["rate1", "rate2"], map(float, row["parameters"].split()), strict=True))
        found = ff.evaluate(
            row["method"], row["estimand"], n=tuple(map(float, row["size"].split())), at=at
        )
        assert found.coverage == pytest.approx(float(row["coverage"]), abs=1e-10), row


@pytest.mark.parametrize("estimand", ["rate-ratio", "rate-difference"])
def test_two_rates_against_a_plain_sum(estimand):
    x, rate1, rate2 = (
        np.arange(260),
        np.array([0, 1e-6, 0.3, 40]),
        np.array([0.1, 0.02, 0.7, 0.011]),
    )
    ci = ff.interval("score", estimand, Rates(x[:, None], 2.5, x, 120))
    found = ff.evaluate("score", estimand, n=(2.5, 120), at={"rate1": rate1, "rate2": rate2})
    for i, truth in enumerate(rate1 / rate2 if estimand == "rate-ratio" else rate1 - rate2):
        first, second = stats.poisson.pmf(x, 2.5 * rate1[i]), stats.poisson.pmf(x, 120 * rate2[i])
        assert found.coverage[i] == pytest.approx(
            first @ ((ci.lower <= truth) & (truth <= ci.upper)) @ second, abs=1e-11
        )


def test_one_rate_against_its_distribution_function():
    mean = np.array([0.3, 17.2, 5e4, 3.3e7])
    reach = stats.norm.isf(0.025) * np.sqrt(mean)  # the score interval inverts this test
    expected = stats.poisson.cdf(mean + reach, mean) - stats.poisson.cdf(mean - reach, mean)
    assert ff.evaluate("score", "rate", n=1000, at={"rate": mean / 1000}).coverage == pytest.approx(
        expected, abs=1e-11
    )


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("t2", [1, 30, 0.002])
def test_scas_for_a_difference_runs_between_the_outermost_accepted_values(t2, level):
    z, (x1, x2) = stats.norm.isf((1 - level) / 2), np.indices((4, 4)).reshape(2, -1)
    size = np.geomspace(1e-5, 1e5, 6000)
    theta, t, n = np.append(-size[::-1], size)[:, None], 1 + t2, x1 + x2
    r2 = (n - t * theta + np.sqrt(np.abs((t * theta - n) ** 2 + 4 * t * x2 * theta))) / (2 * t)
    r1 = np.maximum(r2 + theta, 0)
    variance, third = r1 + r2 / t2, r1 - r2 / t2**2
    statistic = (x1 - x2 / t2 - theta) / variance**0.5 - (z**2 - 1) * third / (6 * variance**1.5)
    ci = ff.interval("scas", "rate-difference", Rates(x1, 1, x2, t2), level=level)
    assert ci.lower == pytest.approx(
        np.where(statistic <= z, theta, np.inf).min(axis=0), rel=5e-3, abs=2e-5
    )


def test_the_worst_case_is_proved():
    within = {"rate": (0, 0.4)}
    worst = ff.worst_case("garwood", "rate", n=50, within=within)
    sample = ff.evaluate("garwood", "rate", n=50, at={"rate": np.linspace(0, 0.4, 20_000)}).coverage
    assert 0.95 <= worst.bound <= worst.coverage <= min(sample.min(), worst.bound + 1e-4)


def test_a_calibrated_method_knows_its_exposure():
    tuned = ff.calibrate("score", "rate", n=10, within={"rate": (0.5, 2)})
    assert ff.worst_case(tuned, "rate", n=10, within={"rate": (0.5, 2)}).coverage >= 0.95
    with pytest.raises(ff.InputError, match="calibrated for"):
        ff.interval(tuned, "rate", Rate(3, 11))


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ((1, 0), "t = 0 must be a finite number above 0"),
        ((1.5, 2), "not a whole number"),
        ((1, np.inf), "finite"),
    ],
)
def test_impossible_data_are_refused(numbers, message):
    with pytest.raises(ff.InputError, match=message):
        Rate(*numbers)


def test_small_rates_print_per_thousand(cli):
    words = " ".join(cli("interval rate 8/2214.5 --method garwood").out.split())
    assert "per 1,000 units of exposure" in words
    assert f"garwood {8000 / 2214.5:.3f}" in words
    assert (
        cli("interval rate 8/2214.5 --method garwood --format json").json()[0]["estimate"]
        == 8 / 2214.5
    )
