"""The kit's checks of `needs` and `monotone_from`, each with faulty specimens."""

import attrs
import numpy as np
import pytest

import fourfold as ff


def find(records, name, estimand):
    return next(each for each in records if (each.name, each.estimand) == (name, estimand))


def failures(record, **claims):
    with pytest.raises(ff.testing.ConformanceError) as caught:
        ff.testing.check_method(attrs.evolve(record, **claims), sizes=[1, 4])
    return {each.check: each.detail for each in caught.value.results if each.status == "failed"}


def test_the_checks_are_reported_only_if_declared_and_before_the_last_two():
    tango = ff.get_method("tango", "paired-RD")
    names = [each.check for each in ff.testing.check_method(tango, sizes=[2])]
    assert names[-4:] == ["needs", "monotone", "symmetry", "exact"]
    modest = attrs.evolve(tango, needs=None, monotone_from=None)
    assert [each.check for each in ff.testing.check_method(modest, sizes=[2])] == (
        names[:-4] + names[-2:]
    )


def test_a_method_that_uses_the_concordant_pairs_is_caught():
    assert list(failures(ff.get_method("newcombe", "paired-RD"), needs="discordant")) == ["needs"]


def test_a_test_that_uses_the_concordant_pairs_is_caught():
    tang = find(ff.hypothesis_tests(), "tang", "paired-RR")
    assert list(failures(tang, needs="discordant")) == ["needs"]


def test_a_part_that_the_data_lack_is_named():
    found = failures(ff.get_method("wilson", "proportion"), needs="discordant")
    assert found == {"needs": "it needs 'discordant', but Count has no method of that name"}


@pytest.mark.parametrize("margin", [0, 5])
def test_too_small_a_margin_is_caught(margin):
    assert list(failures(ff.get_method("woolf", "OR"), monotone_from=margin)) == ["monotone"]


@pytest.mark.parametrize("side", ["less", "greater", "two-sided"])
def test_a_test_that_spares_extreme_counts_is_caught_inside_its_margin_only(side):
    score = find(ff.hypothesis_tests(), "score", "proportion")

    def spares(count, null, alternative):
        z, p, details = score.function(count, null, alternative)
        spared = (np.minimum(count.x, count.n - count.x) == 60) & (alternative == side)
        return z, np.where(spared, 1, p), details

    test = ff.HypothesisTest("spares", "proportion", spares, monotone_from=61)
    assert ff.testing.check_test(test)[3] == ff.testing.CheckResult("monotone", "passed")
    assert f"({side})" in failures(test, monotone_from=60)["monotone"]


def test_the_claim_is_skipped_where_no_counts_are_ordered():
    tang = attrs.evolve(ff.get_method("tang", "paired-RR"), monotone_from=0)
    result = ff.testing.check_method(tang, sizes=[2])[-3]
    assert (result.check, result.status) == ("monotone", "skipped")


def test_a_design_whose_estimate_shows_no_direction_is_passed_over():
    results = ff.testing.check_test("pearson", "OR", sizes=[1])
    assert ff.testing.CheckResult("monotone", "passed") in results
