"""The steps of the summation, each against its definition."""

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import fourfold as ff
from fourfold.evaluation.design import Design
from fourfold.summation import OutcomeCache, Term, blocks, kernels, stretches, terms, total, twins
from fourfold.summation.cache import DerivedCache


def weights(random, height, width, count):
    rows, columns = random.random((height, 3)), random.random((width, 4))
    row_of, column_of = random.integers(3, size=count), random.integers(4, size=count)
    return kernels.Weights(rows, row_of, columns, column_of, *kernels.running_sums(columns))


def dense(of):
    """Each outcome's probability at each point."""
    return of.rows[:, None, of.row_of] * of.columns[None, :, of.column_of]


@hypothesis.given(
    st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 9), st.integers(1, 40), st.booleans()
)
def test_each_kernel_gives_the_sum_of_its_definition(seed, height, width, count, ordered):
    random = np.random.default_rng(seed)
    of, ranks = (
        weights(random, height, width, count),
        random.integers(count + 1, size=(height, width)),
    )
    ranks = np.sort(ranks, axis=1) if ordered else ranks
    expected = (dense(of) * (ranks[..., None] > np.arange(count))).sum(axis=(0, 1))
    assert stretches.Stretches.of(ranks).chance(of) == pytest.approx(expected, abs=1e-13)
    assert kernels.chance_by_sweep(of, ranks) == pytest.approx(expected, rel=1e-13, abs=0)
    assert kernels.mass(of) == pytest.approx(dense(of).sum(axis=(0, 1)))
    mean = (dense(of) * ranks[..., None]).sum(axis=(0, 1))
    assert kernels.expectation(of, ranks * 1.0) == pytest.approx(mean)


def test_the_steps_of_a_row():
    ranks = np.array([0, 1, 1, 3, 2])
    assert len(stretches.Stretches.of(ranks[None])) == 2
    found = {(p, j, sign) for j, p, sign in zip(*stretches.steps_by_point(ranks, 6), strict=True)}
    assert found == {(0, 5, 1), (0, 1, -1), (1, 5, 1), (1, 3, -1), (2, 4, 1), (2, 3, -1)}
    assert stretches.steps_by_point(ranks, 5) is None


def test_ranks_settle_ties_infinities_and_nan():
    truth, values = np.array([0.1, 0.2, 0.2, 0.5]), np.array([0.3, 0.2, np.nan, np.inf, -np.inf])
    assert terms.ranks_of(Term("above", values), truth).tolist() == [3, 1, 0, 4, 0]
    assert terms.ranks_of(Term("below", values), truth).tolist() == [1, 1, 0, 0, 4]


def test_strips_hold_each_likely_outcome_once():
    design = Design.of("RD", None, (2500, 1500))
    points, _ = design.points({"p1": [0.01, 0.4, 0.42, 0.9], "p2": [0.7, 0.68, 0.1, 1]})
    visits = np.zeros((2501, 1501), int)
    for block in blocks.cover(design.structure, points, np.full(4, 1e-9)):
        for rows, columns in block.strips:
            visits[rows.start : rows.stop, columns.start : columns.stop] += 1
    assert visits.max() == 1
    assert visits.mean() < 0.1
    for p1, p2 in zip(*points.at.values(), strict=True):
        first, second = (
            stats.binom.pmf(np.arange(n + 1), n, p) for n, p in [(2500, p1), (1500, p2)]
        )
        assert first @ visits @ second > 1 - 4e-9


def test_twins_differ_only_in_the_choice():
    design = Design.of("RD", "multinomial", 5)
    points, _ = design.points(ff.points.grid(p1=[0.5, 0.2], p2=[0.1, 0.3], share=[0.3, 0.5, 0.7]))
    found = twins.find(design, points, np.full(12, 1e-15))
    assert points.truth[found.leaders] == pytest.approx([-0.1, 0.1, 0.2, 0.4])
    leaders = points.take(found.leaders[found.leader_of])
    assert all(np.array_equal(leaders.at[name], points.at[name]) for name in ("p1", "p2"))


def test_a_cache_computes_what_it_holds_once_and_the_rest_when_asked():
    design, seen = Design.of("proportion", None, 100_000), []

    def share(count):
        seen.append(count.x.size)
        return np.array([count.x / count.n])

    def mean(cache, p):
        return total(cache, design.points({"p": p})[0], lambda v: [Term("mean", v[0])])[0]

    cache = OutcomeCache(design, share)
    held = cache.hold(design.points({"p": [0.1, 0.2]})[0], 10**6)
    doubled = DerivedCache(cache, lambda count, values: values + count.x / count.n)
    assert (mean(cache, 0.15), mean(doubled, 0.15)) == pytest.approx((0.15, 0.3))
    assert seen == [held]
    assert (mean(cache, 0.7), mean(doubled, 0.7)) == pytest.approx((0.7, 1.4))
    assert cache.held_values().size == held
