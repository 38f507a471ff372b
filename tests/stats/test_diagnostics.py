from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from catchrate.stats.diagnostics.residuals import residuals_of, rootogram
from catchrate.stats.summary.coefficients import coefficient_table
from catchrate.stats.summary.effects import effects_in
from catchrate.stats.uncertainty.wald import ClusterScores
from small_sets import fitted, survey

TRUE_MODEL = ("zinb", "year + quarter + area + depth", "depth")


def residuals(fit, number=0, seed=1):
    return residuals_of(fit.components[number], fit.sample, seed, influence=len(fit.components) > 1)


def test_leverage_and_cooks_distance_are_those_of_statsmodels():
    frame = survey(300)
    fit, caught = fitted(frame, "delta_lognormal", "year + area + depth"), frame["catch"] > 0
    x = sm.add_constant(
        pd.get_dummies(frame[["year", "area", "depth"]], columns=["year", "area"], drop_first=True) * 1.0
    )
    presence = sm.GLM(caught * 1.0, x, family=sm.families.Binomial()).fit().get_influence()
    positive = sm.OLS(np.log(frame["catch"][caught] / frame["hooks"][caught] * 1000), x[caught]).fit().get_influence()
    for number, peer in enumerate([presence, positive]):
        ours = residuals(fit, number).columns
        assert ours["leverage"] == approx(peer.hat_matrix_diag, rel=1e-4)
        assert ours["cooks_distance"] == approx(np.asarray(peer.cooks_distance[0]), rel=1e-3, abs=1e-8)


def test_quantile_residuals_are_normal_under_the_true_model_only():
    frame = survey(3000)
    right, wrong = (residuals(fitted(frame, family, *TRUE_MODEL[1:])) for family in ("zinb", "poisson"))
    assert stats.kstest(right.columns["quantile"], "norm").pvalue > 0.05
    assert stats.kstest(wrong.columns["quantile"], "norm").pvalue < 1e-10
    assert right.columns["pearson"].var() == approx(1, abs=0.1)
    assert wrong.columns["pearson"].var() > 3


def test_quantile_residuals_follow_the_seed_and_not_the_order_of_rows():
    frame = survey(200)
    shuffled = frame.sample(frac=1, random_state=1)
    first, other = (residuals(fitted(frame, *TRUE_MODEL), seed=seed).columns["quantile"] for seed in (1, 2))
    assert residuals(fitted(shuffled, *TRUE_MODEL)).columns["quantile"] == approx(first[shuffled.index], abs=1e-4)
    assert other != approx(first, abs=0.01)


@pytest.mark.parametrize("rate", [2, 200])
def test_rootogram_adds_up_each_sets_chance_of_each_class(rate):
    frame = survey(300, rate=rate)
    fit = fitted(frame, "nb", "year")
    found, theta = SimpleNamespace(**rootogram(fit)), fit.dispersions["theta"]
    mean = residuals(fit).columns["fitted"]
    at_most = [stats.nbinom.cdf(top, theta, theta / (theta + mean)).sum() for top in found.catch_to[:-1]]
    assert found.expected == approx(np.diff([0, *at_most, 300]), abs=1e-6)
    tops = np.nan_to_num(found.catch_to, nan=np.inf)
    assert list(found.observed) == [
        frame["catch"].between(*ends).sum() for ends in zip(found.catch_from, tops, strict=True)
    ]


def test_effects_are_measured_from_their_mean_over_the_sets():
    frame = survey()
    fit = fitted(frame, "nb", "year + area + depth")
    effects = {effect.term: effect for effect in effects_in(fit.parts[0], ClusterScores(fit.components[0], fit.sample))}
    rows = {row.term: row for row in coefficient_table(fit.parts[0])}
    depth, distance = effects["depth"], effects["depth"].value - frame["depth"].mean()
    assert depth.effect == approx(rows["depth"].estimate * distance)
    assert depth.upper - depth.effect == approx(1.959964 * rows["depth"].std_error * np.abs(distance))
    levels = np.array([0, rows["area[B]"].estimate, rows["area[C]"].estimate])
    assert effects["area"].effect == approx(levels - levels @ frame["area"].value_counts(normalize=True).sort_index())


def test_effect_of_a_number_averages_its_interaction():
    frame = survey()
    fit = fitted(frame, "poisson", "year + area * depth")
    rows = {row.term: row.estimate for row in coefficient_table(fit.parts[0])}
    slope = rows["depth"] + sum(rows[f"area[{area}]:depth"] * (frame["area"] == area).mean() for area in "BC")
    depth = next(
        effect
        for effect in effects_in(fit.parts[0], ClusterScores(fit.components[0], fit.sample))
        if effect.term == "depth"
    )
    assert np.diff(depth.effect) / np.diff(depth.value) == approx(slope)
