"""The gamma and Tweedie likelihoods."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from catchrate.findings import Finding
from catchrate.stats.diagnostics.convergence import fit_findings
from catchrate.stats.families import tweedie
from small_sets import fitted, index, survey


def weights():
    frame = survey()
    return frame.assign(catch=np.random.RandomState(3).gamma(2 * frame["catch"], 12))


@pytest.mark.parametrize("power", [1.02, 1.3, 1.7, 1.98])
@pytest.mark.parametrize(("mean", "phi"), [(0.5, 2.0), (40.0, 3.0), (3000.0, 0.05)])
def test_tweedie_is_a_poisson_number_of_gamma_amounts(power, mean, phi):
    events, shape = mean ** (2 - power) / (phi * (2 - power)), (2 - power) / (power - 1)
    count = np.arange(1, 2 * events + 200)[:, None]
    amounts, chances = stats.gamma(count * shape, scale=mean / events / shape), stats.poisson(events).pmf(count)
    catch = mean * np.exp(np.array([-1, 0, 1]) * min(1, events**-0.5))
    etas, dispersions = [np.full(3, np.log(mean))], [np.log(phi), np.log((power - 1) / (2 - power))]
    density = np.exp(tweedie.LIKELIHOOD.derivatives(catch, etas, dispersions).value)
    assert density == approx((chances * amounts.pdf(catch)).sum(axis=0), rel=1e-7)
    assert tweedie.cdf(catch, etas, dispersions) == approx(np.exp(-events) + (chances * amounts.cdf(catch)).sum(axis=0))
    assert tweedie.LIKELIHOOD.derivatives(0 * catch, etas, dispersions).value == approx(-events)


def test_tweedie_chances_of_one_amount_are_interpolated_closely():
    eta, dispersions = np.random.default_rng(1).normal(1, 2, 3 * tweedie.KNOTS), [0.5, -1.0]
    catch = np.full(len(eta), 4.0)
    assert tweedie.cdf(catch, [eta], dispersions)[:500] == approx(
        tweedie.cdf(catch[:500], [eta[:500]], dispersions), abs=1e-7
    )


@pytest.mark.parametrize("family", ["tweedie", "delta_gamma"])
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_index_follows_the_unit_of_catch(family, unit):
    frame, formula = weights(), "year + area + depth"
    scaled = index(frame.assign(catch=frame["catch"] * unit), family, formula)
    assert scaled / unit == approx(index(frame, family, formula), rel=1e-5)


def test_gamma_part_is_a_glm_of_cpue_with_the_most_likely_dispersion():
    frame = weights()
    fit, caught = (
        fitted(frame, "delta_gamma", "year + depth"),
        frame.query("catch > 0").eval("cpue = 1000 * catch / hooks"),
    )
    glm = sm.GLM.from_formula("cpue ~ C(year) + depth", caught, family=sm.families.Gamma(sm.families.links.Log())).fit()
    below, best, above = (
        stats.gamma(1 / phi, scale=phi * glm.mu).logpdf(caught["cpue"]).sum()
        for phi in fit.dispersions["dispersion"] * np.array([0.999, 1, 1.001])
    )
    assert fit.components[1].loglik == approx(best, abs=1e-6)
    assert below < best > above


def test_power_at_a_bound_is_a_finding():
    frame = survey().assign(catch=lambda f: np.minimum(f["catch"], 1))
    assert Finding("tweedie_power_at_bound", power=1.01) in fit_findings(fitted(frame, "tweedie", "year"))
    assert not fit_findings(fitted(weights(), "tweedie", "year"))
