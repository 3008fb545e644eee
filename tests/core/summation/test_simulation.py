"""Simulated figures against exact ones, and how they are labelled."""

import pickle
import tracemalloc

import attrs
import numpy as np
import pytest
from scipy import stats

import fourfold as ff

STRATA = {"n": [(3, 4), (4, 2)], "at": {"effect": 2, "p2_1": 0.3, "p2_2": 0.5}}


@pytest.mark.parametrize(
    ("what", "design"),
    [
        (("wald", "RD"), {"n": 30, "at": {"p1": [0.2, 0.25], "p2": 0.1}}),
        (("gart", "OR", "multinomial"), {"n": 9, "at": {"p1": 0.7, "p2": 0.2, "share": 0.4}}),
        (("score", "rate-ratio"), {"n": 9, "at": {"rate1": 0.7, "rate2": 0.2}}),
        (("mantel-haenszel", "stratified-OR"), STRATA),
    ],
)
def test_over_many_seeds_figures_fall_as_their_errors_say(what, design):
    exact = ff.evaluate(*what, **design).summary()
    found = [ff.evaluate(*what, **design, simulate=3000, seed=seed).summary() for seed in range(50)]
    for name in "mean_coverage", "mean_width":
        z = [(each[name] - exact[name]) / each.standard_errors[name] for each in found]
        # With 50 seeds, these bounds are about 3.5 standard errors of the mean and the deviation.
        assert abs(np.mean(z)) < 0.5
        assert 0.65 < np.std(z) < 1.4


def test_a_third_partys_structure_is_drawn_from():
    def factor(n):
        return ff.Factor("p", n + 1, lambda x, p: stats.binom.pmf(x, n, p))

    def thirds(n):
        return ff.Product((factor(n),) * 3, lambda *x: ff.Count(sum(x), 3 * n))

    scheme = ff.Scheme("thirds", data=ff.Count, parameters={"p": (0, 1)}, structure=thirds)
    found = ff.power("score", "proportion", scheme, n=10, at={"p": 0.7}, null=0.5, simulate=10_000)
    exact = ff.power("score", "proportion", n=30, at={"p": 0.7}, null=0.5)
    assert (exact.standard_error, exact.simulated) == (None, None)
    assert abs(found.power - exact.power) < 4 * found.standard_error
    assert abs(found.type_1_error - exact.type_1_error) < 4 * found.type_1_standard_error
    with pytest.raises(ff.TooLargeError, match="--simulate"):
        ff.evaluate("wilson", "proportion", scheme)


def test_methods_and_calls_share_their_draws():
    wald = ff.get_method("wald", "RD")
    twin = ff.Method("twin", "RD", wald.function)
    options = {"n": 500, "at": {"p1": 0.2, "p2": 0.3}, "simulate": 1000}
    first, second = ff.compare("RD", methods=[wald, twin], **options).rows
    again = pickle.loads(pickle.dumps(ff.evaluate(wald, "RD", **options)))
    assert first.mean_width == second.mean_width == again.width
    assert again.standard_error == first.standard_errors["min_coverage"]
    assert ff.evaluate(wald, "RD", **options, seed=1).width != again.width


def test_memory_does_not_grow_with_the_draws():
    def peak(draws):
        tracemalloc.start()
        ff.evaluate("wald", "RD", at={"p1": 0.2, "p2": 0.3}, simulate=draws)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(100)
    assert peak(2_000_000) < 1.2 * peak(400_000)


def test_a_recommendation_allows_for_the_error_at_its_minimum():
    options = {"n": 50, "at": {"p1": 0.3, "p2": 0.4}, "methods": ["mee"], "simulate": 2000}
    (row,) = ff.compare("RD", **options).rows
    error = row.standard_errors["min_coverage"]
    assert ff.compare("RD", **options, floor=row.min_coverage - error).recommended is None
    clear = ff.compare("RD", **options, floor=row.min_coverage - 3 * error)
    assert (clear.recommended, clear.proved) == ("mee", False)


def test_a_simulated_plan_and_effect_are_near_the_exact_ones():
    at = {"p1": 0.6, "p2": 0.3}
    exact, found = (
        ff.plan("yates", "RD", at=at, power=0.8, simulate=each) for each in (None, 20_000)
    )
    assert abs(found.n[0] - exact.n[0]) <= 1
    exact, found = (
        ff.detectable("yates", "RD", n=80, at={"p2": 0.3}, power=0.8, simulate=each)
        for each in (None, 5000)
    )
    assert abs(found.above - exact.above) < 4 * found.standard_errors["above"] < 0.005


@pytest.mark.parametrize("style", ["table", "json", "csv", "markdown", "latex"])
@pytest.mark.parametrize(
    "line",
    [
        "evaluate wald RD --at p1=0.2 p2=0.1:0.3",
        "compare RD --method mee --method wald --at p1=0.2 p2=0.3",
        "power wald RD --at p1=0.6 p2=0.2",
        "plan mee RD --at p1=0.9 p2=0.1 --power 0.8",
        "plan mee RD --at p1=0.9 p2=0.1 --width 0.9",
        "detectable mee RD --at p2=0.1 --power 0.8 --alternative greater",
    ],
)
def test_every_format_says_simulated_and_gives_the_error(cli, line, style):
    text = cli(f"{line} --simulate 200 --format {style}").out.lower()
    assert "simulated" in text
    assert any(each in text for each in ("standard error", "standard_error", "±", r"\pm"))
    assert "exact" not in text
    assert "is proved" not in text


@pytest.mark.parametrize(
    "line",
    [
        "power cmh stratified-OR --n 126,63/126,63/126,63 --at effect=2 p2_1=0.2 p2_2=0.3 p2_3=0.4",
        "evaluate mantel-haenszel stratified-OR --n 126,63/126,63/126,63",
        "compare RD --n 21720,21728",
        "detectable cmh stratified-OR --n 99 --at p2_1=0.2 p2_2=0.3 --power 0.8",
    ],
)
def test_a_refusal_names_the_flag(cli, line):
    assert "--simulate" in cli(line, status=2).err


def test_what_cannot_be_simulated():
    plain = attrs.evolve(ff.get_scheme(None, "RD"), structure=None)
    with pytest.raises(ff.InputError, match="no structure to draw from"):
        ff.evaluate("wald", "RD", plain, simulate=1000)
    for draws in 10, 1000.5, True:
        with pytest.raises(ff.InputError, match="simulate"):
            ff.evaluate("wald", "RD", simulate=draws)
