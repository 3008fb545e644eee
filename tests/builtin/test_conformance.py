"""The kit, on every method, test and scheme of the bundled plugins."""

import pytest

import fourfold as ff
from fourfold import registry


def name(record):
    return f"{record.estimand}-{record.name}"


@pytest.mark.parametrize("method", registry.procedures(ff.Method), ids=name)
def test_the_kit_passes_and_every_declared_departure_is_real(method):
    costly = method.exact or "jeffreys" in method.name or "stratified" in method.estimand
    sizes = [1, 2, 4] if costly and not method.scheme else None
    results = ff.testing.check_method(method, sizes=sizes)
    departs = {each.check for each in results if each.status == "departs"}
    if method.name == "blyth-still-casella":  # it nests at the kit's levels, which are far apart
        departs.add("nesting")  # test_one_group_exact.py shows it at close ones
    assert departs == set(method.departures)


@pytest.mark.parametrize("test", registry.procedures(ff.HypothesisTest), ids=name)
def test_the_kit_passes_each_test(test):
    results = ff.testing.check_test(test, sizes=None if test.scheme else [1, 4])
    assert [each.status for each in results[:3]] == ["passed"] * 3


@pytest.mark.parametrize("scheme", ff.schemes(), ids=lambda s: f"{s.name}-{s.data.__name__}")
def test_the_kit_passes_each_scheme(scheme):
    assert [each.status for each in ff.testing.check_scheme(scheme)[:2]] == ["passed"] * 2


@pytest.mark.parametrize(
    ("estimand", "names"),
    [("paired-RD", {"first", "second"})]
    + [(each.name, {"effect", "p2_2"}) for each in ff.estimands() if "stratified" in each.name],
)
def test_the_kit_passes_each_variant_of_a_scheme(estimand, names):
    variant = ff.get_scheme(None, estimand).adapt(frozenset(names))
    assert ff.testing.check_scheme(variant, sizes=[2])[1].status == "passed"
