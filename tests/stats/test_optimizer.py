"""Fits that strain the optimizer: extreme means and efforts, and likelihoods with several maxima."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import logit
from scipy.stats import chi2

from catchrate.estimate.index.fit_checks import checks_of_maximum
from catchrate.stats.families import likelihood
from catchrate.stats.fitting import derivatives, newton
from catchrate.stats.fitting.newton import TOLERANCE, highest_maximum, maximize
from catchrate.stats.fitting.refit import ComponentRefit
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.uncertainty.bootstrap import Draws
from small_sets import FAMILIES, fault, fitted, index, survey

FAULTS = Path(__file__).parents[1] / "faults" / "estimates"


def test_tweedie_with_tiny_means_agrees_with_glmmtmb():
    """glmmTMB(catch ~ year + ns(depth, 3) + offset(log(hooks / 1000)), family = tweedie)."""
    fit = fitted(pd.read_csv(FAULTS / "tweedie_tiny_means" / "data.csv"), "tweedie", "year + ns(depth, 3)")
    assert (fit.loglik, fit.dispersions["power"]) == approx((-325.842, 1.630), abs=1e-3)
    assert estimate(index_of(fit)) == approx([5.7059, 3.5614, 3.0813, 3.6619], rel=1e-4)


@pytest.mark.parametrize("power", [1.2, 1.6, 1.9])
def test_tweedie_recovers_a_slope_that_takes_the_mean_far_below_1e_16(power):
    frame, random = survey(600), np.random.RandomState(3)
    frame["depth"] = random.uniform(0, 100, len(frame))
    mean = frame["hooks"] / 1000 * np.exp(10 - 0.8 * frame["depth"])
    events = random.poisson(mean ** (2 - power) / (2 - power))
    frame["catch"] = random.gamma(events * (2 - power) / (power - 1), (power - 1) * mean ** (power - 1))
    fit = fitted(frame, "tweedie", "year + depth")
    truth = likelihood("tweedie").derivatives(frame["catch"], [np.log(mean)], [0, logit(power - 1)]).value.sum()
    assert 0 < 2 * (fit.loglik - truth) < chi2.ppf(0.999, fit.parameters)
    assert fit.parts[0].coefficients[-2] / frame["depth"].std(ddof=0) == approx(-0.8, rel=0.03)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
@pytest.mark.parametrize("family", ["tweedie", "delta_gamma", "delta_lognormal"])
def test_index_follows_the_unit_of_the_catch(family, unit):
    frame = survey(400)
    frame["catch"] *= np.random.RandomState(1).gamma(2, 1, len(frame))
    scaled = frame.assign(catch=frame["catch"] * unit)
    assert index(scaled, family, "year + depth") / unit == approx(index(frame, family, "year + depth"), rel=1e-5)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
@pytest.mark.parametrize("family", FAMILIES)
def test_index_follows_the_unit_of_the_effort(family, unit):
    frame = survey(400)
    scaled = frame.assign(hooks=frame["hooks"] * unit)
    expected = index(frame, family, "year + depth", "depth")
    assert index(scaled, family, "year + depth", "depth") * unit == approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", ["poisson", "nb", "zip", "zinb"])
def test_counts_in_the_billions_give_each_years_own_rate(family):
    frame = survey(400, rate=1e6, inflation=-30 * (family in ("poisson", "nb"))).assign(hooks=1000)
    frame["catch"] *= 1000  # on Windows, RandomState cannot draw such counts
    assert index(frame, family, "year") == approx(frame.groupby("year")["catch"].mean(), rel=1e-5)


@pytest.mark.parametrize(("rate", "sets"), [(3, 800), (0.1, 1_000)])
@pytest.mark.parametrize("family", ["zip", "zinb"])
def test_zero_inflated_replicate_reaches_the_maximum_of_a_fresh_fit(family, rate, sets):
    frame = survey(sets, rate=rate, theta=1e6 if family == "zip" else 1.5, inflation=-30)
    fit = fitted(frame, family, "year + quarter + depth")
    refit, draws = ComponentRefit(fit.components[0], 1e-6), Draws(fit.sample, 1)
    for weights in map(draws, range(1, 13)):
        fresh = fitted(frame.loc[frame.index.repeat(weights)], family, "year + quarter + depth")
        assert refit.refitted(fit.design.drawn(weights[fit.design.order]), weights).loglik > fresh.loglik - 0.01


def test_several_maxima_are_recorded_and_fail_their_check():
    """pscl::zeroinfl stops at the lowest, with -3193.637."""
    fit = fitted(fault("estimates/separated_zero_part"), "zinb", "year + quarter + lat")
    heights = [fit.loglik, *(each.loglik for each in fit.components[0].local_maxima)]
    assert heights == approx([-3185.886, -3190.805, -3193.632], abs=1e-3)
    verdicts = {each.check: each.passed for each in checks_of_maximum(fit)}
    assert verdicts == {"converged": True, "maxima": False, "separation": False}


def test_working_set_reaches_the_maximum_of_all_the_sets(monkeypatch):
    sets = fault("estimates/separated_zero_part")
    sets["catch"] = np.random.RandomState(1).binomial(sets["catch"], 0.025)
    (component,) = fitted(sets, "zinb", "year + quarter + lat").components
    objective, start, rounds, split = component.objective, component.maximum.early, [], newton._split
    monkeypatch.setattr(newton, "_split", lambda *arguments: rounds.append(1) or split(*arguments))
    found = highest_maximum(objective, [start], TOLERANCE, newton.by_working_set)
    assert rounds and found.converged
    assert found.loglik == approx(maximize(objective, start).loglik, abs=1e-6)
    assert found.loglik == approx(objective.evaluate(found.point).loglik, abs=1e-6)


def test_quadratic_remainder_has_the_gradient_and_hessian_of_its_sets(monkeypatch):
    monkeypatch.setattr("catchrate.stats.design.rank.LARGE_FACTOR", 5)
    (component,) = fitted(survey(300), "nb", "year + area + depth").components
    objective, move = component.objective, np.random.default_rng(1).normal(0, 1e-3, component.objective.size)
    assert objective.width < objective.size
    point = objective.moved(component.point, 100 * move)
    etas, at_point = objective.unbounded_etas(point), objective.empty_sums()
    functions, series = derivatives.functions_of(objective.likelihood), np.zeros_like(at_point)
    derivatives.add_up(functions, objective.layout, objective.sets, etas, etas, 0.0, point.dispersions, at_point)
    derivatives.add_normalizer(functions, objective.sets.catches, point.dispersions, at_point)
    derivatives.add_quadratic(at_point, move / 2, np.append([0, 0], move), 0.5, series)
    exact = objective.evaluate(objective.moved(point, move))
    assert series[0, 0] == approx(exact.loglik, abs=1e-6)
    assert series[derivatives.RESERVED :, 0] == approx(exact.gradient, abs=1e-3)
