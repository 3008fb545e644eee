import pytest

import fourfold as ff


@pytest.mark.parametrize("method", ff.methods(), ids=lambda m: f"{m.estimand}-{m.name}")
def test_the_kit_passes_and_every_declared_departure_is_real(method):
    costly = method.exact or "jeffreys" in method.name
    results = ff.testing.check_method(method, sizes=[1, 2, 5] if costly else None)
    assert {each.check for each in results if each.status == "departs"} == set(method.departures)
