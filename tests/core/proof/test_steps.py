"""The steps of the proof, on cases that can be checked by hand or by a dense sample."""

import attrs
import numpy as np
import pytest

import fourfold as ff
from fourfold.evaluation.design import Design
from fourfold.evaluation.intervals import Intervals
from fourfold.evaluation.jumps import Jumps
from fourfold.proof import bounds, search, witnesses
from fourfold.proof.nodes import Domain

REGION = {"p1": (0.1, 0.5), "p2": (0.2, 0.4)}
DOMAIN = Domain(Design.of("RD", None, (6, 9)), REGION)


def holding(nodes, points):
    """For each point and node, whether the node holds the point."""
    values = np.array(list(points.at.values()))[..., None]
    in_box = np.all((nodes.low[:, None] <= values) & (values <= nodes.high[:, None]), axis=0)
    return in_box & (nodes.start <= points.truth[:, None]) & (points.truth[:, None] <= nodes.stop)


def sample():
    random = np.random.default_rng(0)
    return DOMAIN.points(np.array([random.uniform(*ends, 3000) for ends in REGION.values()]))


def test_the_case_of_one_subject():
    def by_hand(count, alpha):
        return 0.3 * count.x, 0.6 + 0.4 * count.x

    worst = ff.worst_case(by_hand, "proportion", n=1)
    assert (worst.coverage, worst.at["p"]) == pytest.approx((0.6, 0.6))
    assert 0.6 - 1e-4 <= worst.bound <= 0.6 + 1e-9


def test_limits_that_differ_by_rounding_make_one_jump_except_at_an_end():
    limits, estimand = np.array([0.2, 0.5, 0.5 + 1e-13, np.nan, np.inf]), ff.get_estimand("p")
    jumps = Jumps.of(limits, estimand)
    assert jumps.before.tolist() == np.nextafter([0.2, 0.5], 0).tolist()
    assert jumps.after.tolist() == np.nextafter([0.2, 0.5 + 1e-13], 1).tolist()
    _, counts = jumps.between(np.array([0, 0.3, 0.2, 0.6]), np.array([1, 0.5, 0.2, 0.7]))
    assert counts.tolist() == [2, 1, 0, 0]
    assert len(Jumps.of(limits, estimand, ends=[0.5]).before) == 3


def test_a_run_is_cut_to_the_truths_of_its_box():
    nodes = attrs.evolve(DOMAIN.whole().halves(0), start=np.array([0.15, 0.15]))
    live, _ = DOMAIN.trimmed(nodes)
    assert (*live.low[0], *live.start, *live.stop) == pytest.approx((0.3, 0.15, 0.3))


def test_witnesses_lie_at_the_ends_of_a_run():
    nodes = attrs.evolve(DOMAIN.whole(), start=np.array([-0.1]), stop=np.array([0.2]))
    found = witnesses.at_ends_of_runs(DOMAIN, *DOMAIN.trimmed(nodes))
    assert found.truth == pytest.approx([-0.1, 0.2], abs=1e-10)
    assert holding(nodes, found).all()


def test_slack_is_applied_for_each_parameter_in_turn():
    scheme = attrs.evolve(DOMAIN.design.scheme, slack=lambda n, name, low, high: (1.1, 0))
    domain = Domain(Design.of("RD", scheme, 5), REGION)
    at_corners = np.array([[0.01, 0.02, 0.03, 0.01], [0.03, 0.03, 0.01, 0]])[..., None]
    found = bounds.with_bounds(
        domain, domain.whole(), at_corners, np.zeros(1), error=0, aim=0, gap=1e-4
    )
    assert found.bound == pytest.approx([0.0605])


def test_in_every_round_the_nodes_cover_the_region_and_bound_their_points():
    intervals, points = Intervals(ff.get_method("wald", "RD"), DOMAIN.design, 0.95), sample()
    search.hold_limits(intervals.cache, DOMAIN)
    jumps = Jumps.of(intervals.cache.held_values(), DOMAIN.design.estimand)
    steps, nodes = search.Search(DOMAIN, intervals.cache, jumps, None, 1e-4), DOMAIN.whole()
    misses = 1 - intervals.coverage(points)
    for _ in range(7):
        nodes = steps.examine(nodes)
        holds = holding(nodes, points)
        assert holds.any(axis=1).all()
        assert np.all((misses[:, None] <= nodes.bound)[holds])
        nodes = steps.split(nodes)
    worst = ff.evaluate("wald", "RD", n=(6, 9), at=steps.worst.at)
    assert 1 - worst.coverage == pytest.approx(steps.worst.miss, abs=1e-5)
