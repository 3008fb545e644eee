"""The steps of the unconditional search, on cases that can be worked by hand."""

import pickle

import numpy as np
import pytest
from scipy import stats

import fourfold as ff
from fourfold_builtin.methods.exact_unconditional import METHODS
from fourfold_builtin.methods.unconditional_tests import TESTS
from fourfold_builtin.numerics import peaks
from fourfold_builtin.numerics.unconditional import membership, scored_estimands, search
from fourfold_builtin.numerics.unconditional.inversion import (
    Inversion,
    SearchPlan,
    nested_tails_exceed,
)
from fourfold_builtin.numerics.unconditional.sweep import Sweep
from fourfold_builtin.numerics.unconditional.table_space import TableSpace
from fourfold_builtin.numerics.unconditional.walk import Walk

PLAN = SearchPlan(end=8, width=1, logarithmic=True, standardised=False, at_once=3)
FIRST = np.array([0])


class Leads:
    """Outcome 0 scores 100 − 10t, and each other one leads it by a function. Chances are fixed."""

    def __init__(self, chances, *leads):
        self.chances, self.leads = np.array(chances), [np.zeros_like, *leads]

    def __len__(self):
        return len(self.chances)

    def scores(self, t):
        return self.scores_of(t[:, None], np.arange(len(self)))

    def scores_of(self, t, outcomes):
        return 100 - 10 * t + np.choose(outcomes, [lead(t) for lead in self.leads])

    def greatest_chance(self, t):
        return lambda sets: sets @ self.chances


class OneBinomial:
    """Ten trials, where t is the logit of the risk. There is no nuisance parameter."""

    def __len__(self):
        return 11

    def scores(self, t):
        return self.scores_of(t[:, None], np.arange(11))

    def scores_of(self, t, outcomes):
        return outcomes - 10 * stats.logistic.cdf(t)

    def greatest_chance(self, t):
        chances = stats.binom.pmf(np.arange(11), 10, stats.logistic.cdf(t)[:, None])
        return lambda sets: (sets * chances).sum(axis=1)


def walked(space):
    return Walk(Inversion(space, 0.05, False), PLAN, FIRST, np.zeros(1)).run()[0]


def test_the_search_of_one_binomial_gives_clopper_pearson():
    x = np.arange(11)
    found = search.lower_limits(Inversion(OneBinomial(), 0.025, False), PLAN, x)
    assert found[0] == -np.inf
    expected = stats.logistic.ppf(stats.beta.ppf(0.025, x[1:], 11 - x[1:]))
    assert found[1:] == pytest.approx(expected, abs=4e-7)


def test_the_sweep_stops_at_the_narrow_cell_that_holds_the_limit():
    x, stopped = np.arange(1, 11), []
    stops = Sweep(Inversion(OneBinomial(), 0.025, False), PLAN, x, stopped.append).run()
    assert np.all(stops <= stats.logistic.ppf(stats.beta.ppf(0.025, x, 11 - x)))
    assert stops[0] == -6  # the limit for one event is −5.98
    assert sum(stopped) == 10


def test_the_walk_closes_in_from_below():
    assert 1.3 - 4e-7 < walked(Leads([0.01, 0.1], lambda t: t - 1.3)) <= 1.3


def test_the_walk_finds_an_accepted_island_between_its_samples():
    island = Leads([0.01, 0.1], lambda t: 0.01**2 - (t - 1.37) ** 2)
    assert walked(island) == pytest.approx(1.36, abs=1e-5)


def test_the_walk_passes_a_false_alarm():
    """One outcome leaves at 1.3 and another enters at 1.31. Only a third, at 2.6, is too much."""
    leads = (lambda t: 1.3 - t), (lambda t: t - 1.31), (lambda t: t - 2.6)
    assert walked(Leads([0.01, 0.03, 0.03, 0.03], *leads)) == pytest.approx(2.6, abs=1e-6)


def test_a_walk_that_accepts_nothing_reaches_the_end():
    assert walked(Leads([0.01])) == PLAN.end


@pytest.mark.parametrize("two_sided", [False, True])
def test_the_ends_of_a_cell_settle_most_outcomes(two_sided):
    at_near = np.array([[3, 5, 1, 2.5, -4, -1.5]])
    sure, unsure = membership.by_ends(at_near, at_near - 1, FIRST, two_sided=two_sided)
    assert sure[0].tolist() == [False, True, False, False, two_sided, False]
    assert unsure[0].tolist() == [True, False, False, True, False, two_sided]


def test_samples_tell_when_an_outcome_is_in_the_tail():
    space = Leads([0] * 4, lambda t: 0 * t - 0.5, lambda t: t - 0.6, lambda t: 0.6 - t)
    test, unsure = Inversion(space, 0.05, False), np.ones((1, 4), bool)
    sampled = membership.by_samples(test, np.zeros(1), np.ones(1), FIRST, unsure)
    assert sampled.ever.tolist() == [True, False, True, True]
    assert sampled.always.tolist() == [True, False, False, False]
    assert sampled.at_far.tolist() == [True, False, True, False]


@pytest.mark.parametrize("size", [0.05, 0.25, 0.45, 1.5])
def test_nested_tails_against_their_sums(size):
    greatest = Leads([0.4, 0.3, 0.2, 0.1]).greatest_chance(None)
    found = nested_tails_exceed(greatest, np.arange(4), np.array([2, 0, 3, 1, 2]), size)
    assert found.tolist() == [chance > size for chance in (0.3, 1, 0.1, 0.6, 0.3)]


@pytest.mark.parametrize("t", [-0.7, 0, 0.2])
def test_a_curve_of_risks_keeps_its_value(t):
    u = np.linspace(0.01, 0.99, 9)
    for estimand, scale in (
        (scored_estimands.DIFFERENCE, np.positive),
        (scored_estimands.RISK_RATIO, np.log),
        (scored_estimands.ODDS_RATIO, stats.logistic.ppf),
    ):
        p1, p2 = estimand.risks(t, u)
        assert scale(p1) - scale(p2) == pytest.approx(t, abs=1e-10)


def test_the_cases_that_are_worked_in_the_docstrings():
    assert peaks.greatest(200 - (np.arange(22.0)[None] - 10.5) ** 2) == pytest.approx(200)
    curve = scored_estimands.DIFFERENCE.risks(0.2, np.array([0, 0.5, 1]))
    np.testing.assert_allclose(curve, [[0.2, 0.6, 1], [0, 0.4, 0.8]])
    greatest = TableSpace(scored_estimands.DIFFERENCE, 1, 1).greatest_chance(np.zeros(1))
    assert greatest(np.array([[False, False, True, False]])) == pytest.approx(0.25)
    scores = TableSpace(scored_estimands.DIFFERENCE, 2, 2).scores(np.array([0.1]))[0]
    assert scores[7] == scores[3]
    lower, upper = ff.get_method("chan-zhang", "RD")(ff.Table([1, 0], 1, [0, 1], 1), 0.05)
    assert [lower[0], -upper[1]] == pytest.approx([2 * 0.025**0.5 - 1] * 2, abs=1e-6)
    barnard = next(test.function for test in TESTS if test.name == "barnard")
    table = ff.Table([2.0], [2.0], [0.0], [2.0])
    assert barnard(table, 0, "greater")[1] == pytest.approx(1 / 16)


@pytest.mark.parametrize("method", METHODS)
def test_the_records_can_be_pickled_and_have_no_options(method):
    copy = pickle.loads(pickle.dumps(method))
    assert (copy.function.__doc__, copy.defaults) == (method.function.__doc__, {})
    assert np.array_equal(copy(ff.Table(2, 3, 1, 2), 0.05), method(ff.Table(2, 3, 1, 2), 0.05))
