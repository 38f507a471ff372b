import numpy as np
import pytest
from scipy import optimize
from statsmodels.tsa.statespace.mlemodel import MLEModel

from catchrate.stats.state_space import LEAST_VARIANCE, combine, log_variances


def walk(years, count, seed=1, process_sd=0.2, cv=0.1):
    rng = np.random.default_rng(seed)
    stock = np.cumsum(rng.normal(-0.03, process_sd, years))
    indices = np.exp(stock[:, None] + rng.normal(size=count) + rng.normal(0, 1.3 * cv, (years, count)))
    return indices, np.full(indices.shape, cv)


def generalized_least_squares(indices, cvs, at):
    """The model as one multivariate normal: its REML standard deviations, and the state's mean and covariance."""
    year, series = np.nonzero(np.isfinite(indices))
    y, fixed = np.log(indices[year, series]), np.c_[np.eye(indices.shape[1])[series], year]

    def parts(sds):
        errors = np.log1p(cvs[year, series] ** 2) + sds[1:][series] ** 2
        inverse = np.linalg.inv(sds[0] ** 2 * np.minimum.outer(year, year) + np.diag(errors))
        spread = np.linalg.inv(fixed.T @ inverse @ fixed)
        return inverse, spread, spread @ fixed.T @ inverse @ y

    def deviance(sds):
        inverse, spread, effects = parts(sds)
        residuals = y - fixed @ effects
        return residuals @ inverse @ residuals - np.linalg.slogdet(inverse)[1] - np.linalg.slogdet(spread)[1]

    sds = np.abs(optimize.minimize(deviance, np.full(indices.shape[1] + 1, 0.1)).x)
    (inverse, spread, effects), cross = parts(sds), sds[0] ** 2 * np.minimum.outer(at, year)
    drift = np.c_[np.zeros((len(at), indices.shape[1])), at]
    rest = drift - cross @ inverse @ fixed
    covariance = sds[0] ** 2 * np.minimum.outer(at, at) - cross @ inverse @ cross.T + rest @ spread @ rest.T
    return sds, drift @ effects + cross @ inverse @ (y - fixed @ effects), covariance


def test_the_fit_is_that_of_the_plain_normal_model():
    indices, cvs = walk(30, 3)
    indices[:10, 1] = indices[22:, 2] = indices[14] = np.nan
    fit = combine(indices, cvs, ahead=15)
    sds, state, covariance = generalized_least_squares(indices, cvs, np.r_[np.arange(30), 44])
    assert not fit.is_averaged
    assert np.r_[fit.process_sd, fit.extra_sds] == pytest.approx(sds, abs=1e-3)
    assert fit.state == pytest.approx(state, abs=1e-3)
    assert fit.covariance == pytest.approx(covariance, rel=5e-3, abs=1e-8)


def kalman_filter(indices, cvs, sds):
    """Its states are x, r, and the qᵢ of every series but the first."""
    count = indices.shape[1]
    model = MLEModel(np.log(indices), k_states=count + 1, k_posdef=1, initialization="diffuse").ssm
    model["design"] = np.c_[np.ones(count), np.zeros(count), np.eye(count)[:, 1:]]
    model["transition"] = np.eye(count + 1)
    model["transition", 0, 1] = model["selection", 0, 0] = 1
    model["state_cov", 0, 0] = sds[0] ** 2
    model["obs_cov"] = np.eye(count)[:, :, None] * (log_variances(cvs) + LEAST_VARIANCE + sds[1:] ** 2).T
    model.filter_univariate = True
    return model


def test_the_state_and_the_maximum_are_those_of_the_kalman_filter():
    indices, cvs = walk(30, 3)
    indices[:10, 1] = indices[22:, 2] = indices[14] = np.nan
    fit = combine(indices, cvs)
    sds = np.r_[fit.process_sd, fit.extra_sds]
    level = kalman_filter(indices, cvs, sds).smooth().smoothed_state[0]
    assert fit.state[:-1] == pytest.approx(level - level[0], abs=1e-6)
    best = optimize.minimize(lambda each: -kalman_filter(indices, cvs, each).loglike(), np.full(4, 0.1))
    assert sds == pytest.approx(np.abs(best.x), abs=1e-4)


def test_a_series_unit_changes_nothing():
    indices, cvs = walk(12, 2)
    one, other = combine(indices, cvs), combine(indices * [1e6, 1e-4], cvs)
    assert one.change(0, 11) == pytest.approx(other.change(0, 11), abs=1e-3)


def test_a_short_series_on_a_straight_line_is_not_taken_as_certain():
    fit = combine(np.exp(-0.1 * np.arange(4.0))[:, None], np.full((4, 1), np.nan))
    change = fit.change(0, 3)
    assert fit.is_averaged and change.log_ratio == pytest.approx(-0.3) and change.se > 0.05
    assert change.chance_of_fall(-np.expm1(-0.3)) == pytest.approx(0.5)


def test_intervals_of_short_series_hold_the_truth():
    held = []
    for seed in range(40):
        stock = np.cumsum(np.random.default_rng(seed).normal(-0.03, 0.1, 8))
        _, lower, upper = combine(*walk(8, 1, seed, 0.1, 0.15)).change(0, 7).limits
        held.append(lower <= np.exp(stock[-1] - stock[0]) <= upper)
    assert np.mean(held) >= 0.9


def test_a_missing_cv_is_its_series_median():
    cvs = np.array([[0.1, np.nan], [np.nan, np.nan], [0.3, 0], [0.2, np.nan]])
    assert log_variances(cvs) == pytest.approx(np.log1p(np.array([[0.1, 0], [0.2, 0], [0.3, 0], [0.2, 0]]) ** 2))
