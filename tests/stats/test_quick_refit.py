"""A refit by BFGS gives what Newton's method does, where a draw loses levels and where the dispersion varies."""

import numpy as np
import pytest
from scipy import stats

from catchrate.simulate import simulate
from catchrate.stats.families import nb
from catchrate.stats.fitting import bfgs
from catchrate.stats.fitting.quick import QuickRefit
from catchrate.stats.fitting.refit import ComponentRefit
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.uncertainty.bootstrap import ACCURACY, Draws
from small_sets import clustered, fitted, replicates_of, survey


def fleet(vessels):
    frame = survey(2400, inflation=-9)
    return frame.assign(vessel=[f"V{number:03}" for number in np.random.RandomState(2).randint(vessels, size=2400)])


def in_trips(**size):
    sets = simulate(**size, sets_per_trip=20, rate=0.14, trip_sd=0.5, vessel_sd=0.3, turnover=1).sets
    return sets[["year", "quarter", "vessel", "trip", "hooks", "catch"]].astype({"trip": str})


def both_ways(fit, weights):
    """The predictors by BFGS, which must serve, and by Newton's method."""
    quick, plain, draw = [], [], fit.design.drawn(weights[fit.design.order])
    for refit in (ComponentRefit(component, 1e-8) for component in fit.components):
        quick += refit.quick(weights)
        plain += refit.coefficients(refit.refitted(draw, weights))
    return quick, plain


def drawn(frame):
    return np.random.default_rng(1).integers(1, 4, len(frame)).astype(np.uint8)


@pytest.mark.parametrize(
    ("family", "vessels", "kind"),
    [("nb", 105, "lsmeans"), ("delta_lognormal", 12, "lsmeans"), ("delta_gamma", 105, "marginal")],
)
def test_levels_that_lose_their_sets_catches_or_zeros_fare_as_in_a_whole_refit(family, vessels, kind):
    frame = fleet(vessels)
    fit, weights = fitted(frame, family, "year + depth + vessel"), drawn(frame)
    vessel, caught = frame["vessel"], frame["catch"] > 0
    weights[vessel.isin(["V000", "V004"]) | ((vessel == "V002") & caught) | ((vessel == "V007") & ~caught)] = 0
    quick, plain = both_ways(fit, weights)
    assert quick[0].separation.any()
    for ours, theirs in zip(quick, plain, strict=True):
        np.testing.assert_array_equal(ours.separation, theirs.separation)
    for index in (index_of(fit), index_of(fit, kind)):
        np.testing.assert_allclose(index([quick]), index([plain]), rtol=2e-5)


def test_replicates_of_a_small_fleet_with_thin_vessels_have_the_promised_accuracy(monkeypatch):
    index = index_of(fitted(in_trips(sets=4800), "nb", "year + quarter + vessel"))
    draws = Draws(clustered(index.fits[0].sample, "trip"), seed=1)
    quick = replicates_of(index, draws)
    monkeypatch.setattr(QuickRefit, "serves", lambda _: False)
    plain = replicates_of(index, draws)
    for number in range(1, 151):
        np.testing.assert_allclose(quick(number), plain(number), rtol=ACCURACY / 2)


def test_secants_of_vessels_with_few_trips_spare_gradients(monkeypatch):
    fit, add_up = fitted(in_trips(sets=20_000, vessels=150), "nb", "year + vessel"), bfgs._add_up
    draws = Draws(clustered(fit.sample, "trip"), seed=1)
    refit = ComponentRefit(fit.components[0], 1e-4, draws.clusters)

    def gradients():
        calls = []
        monkeypatch.setattr(bfgs, "_add_up", lambda *given: calls.append(1) or add_up(*given))
        assert all(refit.quick(draws(number)) for number in range(1, 11))
        return len(calls)

    with_secants = gradients()
    monkeypatch.setattr(bfgs, "FAR", np.inf)
    assert with_secants < 0.8 * gradients()


def test_a_draw_that_loses_a_cell_or_parts_the_years_is_left_to_newtons_method():
    frame = fleet(105)
    in_cell = (frame["year"] == 2002) & (frame["area"] == "B")
    apart = (frame["year"] < 2003) == (frame["vessel"] < "V050")
    for formula, undrawn in [("year * area", in_cell), ("year + vessel", apart)]:
        refit = ComponentRefit(fitted(frame, "nb", formula).components[0], 1e-8)
        assert refit.quick(drawn(frame)) and refit.quick(drawn(frame) * ~undrawn.to_numpy()) is None


@pytest.mark.parametrize(
    ("family", "link"),
    [("nb", "logit"), ("tweedie", "logit"), ("delta_lognormal", "logit"), ("delta_gamma", "poisson")],
)
def test_a_dispersion_by_categories_is_refitted_by_bfgs(family, link):
    frame = survey(2400, inflation=-9)
    frame["catch"] = frame["catch"] * (
        1 if family == "nb" else np.random.RandomState(1).gamma(3, size=2400).round(1) + 0.1
    )
    fit = fitted(frame, family, "year + depth", link=link, dispersion="area + quarter", balance=("area",))
    for ours, theirs in zip(*both_ways(fit, drawn(frame)), strict=True):
        np.testing.assert_allclose(
            fit.design.linear(ours.coefficients), fit.design.linear(theirs.coefficients), atol=1e-4
        )


@pytest.mark.parametrize("theta", [0.05, 1.5, 400])
def test_the_negative_binomials_distribution_function_is_scipys_for_small_and_large_catches(theta):
    catch, mean = np.meshgrid([0, 1, 2.5, 17, 100, 101, 5000], [1e-6, 0.3, 20, 3000])
    expected = stats.nbinom.cdf(catch, theta, theta / (theta + mean))
    np.testing.assert_allclose(nb.cdf(catch, [np.log(mean)], [np.log(theta)]), expected, rtol=1e-9, atol=1e-250)
