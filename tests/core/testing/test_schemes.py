"""A faulty specimen for each check of a scheme, and the kit under a scheme's own kind of n."""

import itertools

import attrs
import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold.testing import slack

BINOMIAL = ff.get_scheme("binomial", "proportion")
POISSON = ff.get_scheme("poisson", "rate")
PAIRED = ff.get_scheme("paired", "paired-RD")
TWO_GROUPS = ff.get_scheme("binomial", "RD")


def failures(check, *arguments, **options):
    with pytest.raises(ff.testing.ConformanceError) as caught:
        check(*arguments, **options)
    return {each.check: each.detail for each in caught.value.results if each.status == "failed"}


def plain(**changes):
    return attrs.evolve(BINOMIAL, **{"structure": None, "slack": None} | changes)


def with_factor(scheme, **changes):
    def structure(n):
        product = scheme.structure(n)
        return attrs.evolve(product, factors=(attrs.evolve(product.factors[0], **changes),))

    return attrs.evolve(scheme, structure=structure)


def with_part(change):
    part = PAIRED.parts["discordant"]
    return attrs.evolve(PAIRED, parts={"discordant": lambda n: change(part(n))}, examples=[3])


def with_slack(scheme, change):
    return attrs.evolve(scheme, slack=lambda *box: change(*scheme.slack(*box), *box[1:]))


def by_logs(count, p):
    logs = count.x * np.log(p) + (count.n - count.x) * np.log1p(-p)
    return stats.binom.pmf(count.x, count.n, 0.5) * 2**count.n * np.exp(logs)


def shifted(count, p):
    return BINOMIAL.probability(count, p) + 0.01 * ((count.x == 0) * 1 - (count.x == 1))


def scalar_only(mixture):
    return attrs.evolve(mixture, component=lambda m: mixture.component(np.max(m) + 0 * m))


def refuses_none(count, n):
    if np.any(count.x == 0):
        raise ff.InputError("there must be an event")


@attrs.frozen
class Cap:
    """Sample until the first event, or until `most` subjects have had none."""

    most: int

    def __str__(self):
        return f"max={self.most}"


def read_cap(n):
    return n if isinstance(n, Cap) else Cap(int(n.removeprefix("max=")))


UNTIL = ff.Scheme(
    "until",
    data=ff.Count,
    parameters={"p": (0, 1)},
    outcomes=lambda n: ff.Count([1] * n.most + [0], [*range(1, n.most + 1), n.most]),
    probability=lambda count, p: p**count.x * (1 - p) ** (count.n - count.x),
    design=read_cap,
    takes_text=True,
    examples=("max=2", "max=9"),
)

FAULTY = [
    (plain(size=lambda n: n), "outcomes", "its size is 1, but it has 2"),
    (plain(outcomes=lambda n: 1 / 0), "outcomes", "ZeroDivisionError"),
    (plain(data=ff.Table), "outcomes", "are Count, not Table"),
    (
        plain(outcomes=lambda n: ff.Count([0, 0], n), probability=lambda c, p: 0.5 + 0 * p * c.x),
        "outcomes",
        "Count(x=0, n=1) occurs more than once",
    ),
    (plain(probability=by_logs), "probabilities", "at p = 0, Count(x=0, n=1) has probability nan"),
    (plain(probability=shifted), "probabilities", "has probability -0.01"),
    (
        plain(probability=lambda count, p: BINOMIAL.probability(count, p) * (1 - 1e-7)),
        "probabilities",
        "sum to 0.9999999",
    ),
    (
        attrs.evolve(BINOMIAL, probability=lambda count, p: BINOMIAL.probability(count, 1 - p)),
        "structure",
        "Count(x=0, n=1) has probability 1 by the structure, but 0 by probability",
    ),
    (
        attrs.evolve(BINOMIAL, outcomes=lambda n: ff.Count(np.arange(n + 1), 99), probability=None),
        "structure",
        "given only by the structure",
    ),
    (with_factor(BINOMIAL, window=lambda p, tail: (0 * p, 30 + 0 * p)), "windows", "n = 40"),
    (
        with_factor(POISSON, window=lambda rate, tail: (1 + 0 * rate, 200 + 0 * rate)),
        "windows",
        "window 1 to 200",
    ),
    (with_factor(POISSON, cumulative=stats.poisson.cdf), "cumulative", "up to the count 0"),
    (
        with_part(lambda m: attrs.evolve(m, choice=attrs.evolve(m.choice, parameter="p1"))),
        "parts",
        "by the part discordant",
    ),
    (with_part(scalar_only), "vectorized", "component 0 of the part discordant"),
    (with_slack(BINOMIAL, lambda r, e, *_: (r**0.5, e)), "slack", "do not allow"),
    (with_slack(BINOMIAL, lambda r, e, *_: (r, e * np.nan)), "slack", "nan"),
    # Wrong only at an end, only in narrow ranges, and only for the second parameter.
    (with_slack(POISSON, lambda r, e, _, low, high: (r, e * (low > 0))), "slack", "rate = 0 and"),
    (
        with_slack(BINOMIAL, lambda r, e, _, low, high: (np.where(high - low < 0.002, 1, r), e)),
        "slack",
        "the ratio 1 and the extra 0",
    ),
    (with_slack(TWO_GROUPS, lambda r, e, name, *_: (r, e * (name == "p1"))), "slack", "at p2 = "),
    (plain(observed=lambda count: count.x), "accepts", "cannot give Count(x=0, n=1)"),
    (plain(check=refuses_none), "accepts", "there must be an event"),
    (
        attrs.evolve(UNTIL, design=lambda n: Cap(read_cap(n).most + 1)),
        "text",
        "'max=3' reads back as 'max=4'",
    ),
]


@pytest.mark.parametrize(("scheme", "check", "detail"), FAULTY, ids=[each[1] for each in FAULTY])
def test_each_fault_of_a_scheme_is_caught_by_its_own_check(scheme, check, detail):
    found = failures(ff.testing.check_scheme, scheme)
    assert list(found) == [check]
    assert detail in found[check]


@pytest.mark.parametrize("ratio", [1, 1.05, 1.3])
@pytest.mark.parametrize("risks", [(0.3, 0.4, 0.5), (0, 0.05, 0.2), (0.1, 0.6, 0.9)])
def test_the_search_for_a_set_beside_a_trial_of_every_set(risks, ratio):
    chances = stats.binom.pmf(np.arange(11), 10, np.array(risks)[:, None])
    low, inner, high = chances @ np.transpose(list(itertools.product([0, 1], repeat=11)))
    worst = np.max(inner - ratio * np.maximum(low, high))

    def is_broken(extra):
        return slack._broken(chances[:, None], np.array([ratio]), np.array([extra])) is not None

    assert not is_broken(worst)
    assert is_broken(worst / 2) == (worst > 0)


def test_a_scheme_with_no_small_design_is_refused():
    with pytest.raises(ff.InputError, match="give the scheme examples"):
        ff.testing.check_scheme(attrs.evolve(UNTIL, examples=()))
    with pytest.raises(ff.TooLargeError, match="smaller"):
        ff.testing.check_scheme("binomial", "RD", sizes=[5000])


def test_the_command_finds_a_scheme(cli, register):
    register(schemes=[UNTIL, attrs.evolve(UNTIL, name="short", size=lambda n: n.most)])
    for words in ("until", "until proportion", "until proportion --kind scheme"):
        assert "The scheme until passes." in cli(f"check {words}").out
    assert "its size is 2" in cli("check short", status=1).out
    assert "name the estimand" in cli("check wilson", status=2).err
    assert "goes with an estimand" in cli("check r --limits r=f.csv", status=2).err
    assert "cannot serve" in cli("check until RD", status=2).err
    assert "did you mean until" in cli("check untill --kind scheme", status=2).err


def tails(count, p):
    """The chances of an event as early as this one or earlier, and of one as late or later."""
    return np.where(count.x, 1 - (1 - p) ** count.n, 1), (1 - p) ** (count.n - count.x)


def waiting(count, alpha, n):
    assert np.all((count.x == 1) & (count.n <= n.most) | (count.x == 0) & (count.n == n.most))
    lower = np.where(count.x, 1 - (1 - alpha / 2) ** (1 / count.n), 0)
    misses = count.n - count.x
    return lower, np.where(misses, 1 - (alpha / 2) ** (1 / np.maximum(misses, 1)), 1)


def waited(count, null, alternative, n):
    greater, less = tails(count, null)
    both = np.minimum(2 * np.minimum(greater, less), 1)
    return count.n, {"greater": greater, "less": less, "two-sided": both}[alternative], {}


WAITING = ff.Method("waiting", "proportion", waiting, scheme="until", exact=True, monotone_from=0)
WAITED = ff.HypothesisTest(
    "waited", "proportion", waited, scheme="until", exact=True, dual="waiting"
)


def test_records_that_belong_to_a_scheme_are_checked_on_its_examples(register):
    register(schemes=[UNTIL], methods=[WAITING], tests=[WAITED])
    results = ff.testing.check_method("waiting", "proportion")
    assert [each.check for each in results if each.status != "passed"] == ["monotone", "symmetry"]
    assert {each.status for each in ff.testing.check_test(WAITED)} == {"passed"}

    def bold(count, alpha, n):
        return waiting(count, alpha * (3 if n.most == 9 else 1), n)

    boast = attrs.evolve(WAITING, function=bold)
    assert "n = max=9 it covers" in failures(ff.testing.check_method, boast)["exact"]
    assert ff.testing.check_method(boast, sizes=["max=3"])[-1].status == "passed"
    found = failures(ff.testing.check_test, attrs.evolve(WAITED, dual="wilson"))
    assert found["dual"].startswith("under until sampling, n = max=")


def test_a_new_scheme_does_not_fail_an_ordinary_method(register):
    register(schemes=[UNTIL])
    results = ff.testing.check_method("clopper-pearson", "proportion", sizes=[3])
    assert {each.status for each in results} == {"passed"}


@attrs.frozen
class Tosses:
    x: np.ndarray
    n: np.ndarray


def test_an_estimand_whose_own_plugin_has_another_kind_of_n(register):
    def of_tosses(scheme, **changes):
        def outcomes(n):
            return Tosses(*attrs.astuple(scheme.outcomes(n)))

        return attrs.evolve(scheme, data=Tosses, outcomes=outcomes, **changes)

    def anything(tosses, alpha):
        return 0 * tosses.x, 1 + 0 * tosses.x

    def results(*schemes):
        heads = ff.Estimand(
            "heads", data=Tosses, range=(0, 1), truth=lambda p: p, estimate=lambda t: t.x / t.n
        )
        plugin = register(estimands=[heads], schemes=schemes)
        found = ff.testing.check_method(anything, "heads")
        ff.unregister(plugin)
        return found

    last = results(of_tosses(plain()), of_tosses(UNTIL, examples=()))[-1]
    assert last == ff.testing.CheckResult("scheme", "skipped", "until takes another kind of n")
    assert [each.check for each in results(of_tosses(UNTIL))][-1] == "exact"
    with pytest.raises(ff.InputError, match="give the scheme examples"):
        results(of_tosses(UNTIL, examples=()))
