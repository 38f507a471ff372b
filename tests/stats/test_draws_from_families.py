import numpy as np
import pytest

from catchrate.stats.families import likelihood


@pytest.mark.parametrize("name", ["poisson", "nb", "zip", "zinb", "presence", "lognormal", "gamma", "tweedie"])
def test_random_catches_follow_the_distribution_function(name):
    family, amounts = likelihood(name), np.array([0.0, 1, 2, 4, 9])
    dispersions, values = [-0.4, 0.6][: len(family.dispersions)], [0.9, -0.7][: len(family.parts)]
    catches = family.draw([np.full(40_000, eta) for eta in values], dispersions, np.random.default_rng(1))
    expected = family.cdf(amounts, [np.full(len(amounts), eta) for eta in values], dispersions)
    assert (catches[:, None] <= amounts).mean(axis=0) == pytest.approx(expected, abs=0.008)
