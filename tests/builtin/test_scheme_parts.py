"""The parts of a built-in scheme on which users build their own."""

import attrs
import numpy as np
import pytest

import fourfold as ff
import oracles


@pytest.mark.parametrize(
    ("name", "estimand", "n", "point", "shape"),
    [
        ("binomial", "proportion", 4, {"p": 0.3}, (5,)),
        ("binomial", "RD", (2, 3), {"p1": 0.3, "p2": 0.6}, (3, 4)),
        ("multinomial", "RD", 4, {"p1": 0.3, "p2": 0.6, "share": 0.2}, (35,)),
    ],
)
def test_outcomes_and_their_probabilities_are_the_definitions(name, estimand, n, point, shape):
    scheme, expected = ff.get_scheme(name, estimand), oracles.sample_space(name, n, point)
    outcomes = scheme.outcomes(n)
    assert outcomes.shape == shape
    for batch in (outcomes, ff.outcomes(estimand, name, n=n)):
        assert list(zip(*map(np.ravel, attrs.astuple(batch)), strict=True)) == list(expected)
    chances = scheme.probability(outcomes, **point).ravel()
    assert chances == pytest.approx(list(expected.values()), rel=1e-12)
