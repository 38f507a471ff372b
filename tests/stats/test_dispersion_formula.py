"""Models whose dispersion has terms of its own."""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from catchrate.stats.diagnostics.cross_validation import scores_of
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.uncertainty.wald import log_covariance
from catchrate.study.sections.analyses import Analysis
from found import codes_in, refused
from grouped_sets import assert_gradient_is_numerical
from small_sets import analysed, fitted, survey

WALD = {"intervals": "wald"}


def spreading(sets=2500):
    """Log CPUE has the mean 0, and a σ that depends on the year and on a number."""
    frame, rng = survey(sets), np.random.default_rng(1)
    frame["sigma"] = np.exp(-0.7 + 0.2 * (frame["year"] - 2001) + 0.2 * frame["noise"])
    return frame.assign(catch=frame["hooks"] / 1000 * rng.lognormal(0, frame["sigma"]) * (rng.random(sets) < 0.7))


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_gamma", "tweedie"])
def test_a_factor_in_every_part_gives_each_level_the_dispersion_of_its_own_fit(family):
    sets = survey(900).query("area != 'C'")
    joint = fitted(sets, family, "area", dispersion="area")
    own = [fitted(rows, family, "1") for _, rows in sets.groupby("area")]
    if family == "tweedie":  # the levels share the power, so the constant model bounds the fit from below
        assert fitted(sets, family, "area").loglik < joint.loglik <= sum(each.loglik for each in own) + 1e-6
        return
    assert joint.loglik == approx(sum(each.loglik for each in own), abs=1e-5)
    component = joint.components[-1]
    found = np.unique(component.objective.etas(component.point)[-1].round(9))
    assert found == approx(sorted(each.components[-1].dispersions[0] for each in own), abs=1e-3)


def test_lognormal_index_follows_sigma():
    sets = spreading()
    tables = analysed(sets, family="delta_lognormal", formula="year", dispersion_formula="year + noise", **WALD)
    in_years = np.exp(-0.7 + 0.2 * np.arange(5)[:, None] + 0.2 * sets["noise"].to_numpy())
    index = tables["cpue_index"]
    assert np.all(np.abs(np.log(index["standardized"] / np.exp(in_years**2 / 2).mean(axis=1) / 0.7)) < 3 * index["cv"])
    assert index["standardized"][2005] > 1.5 * index["standardized"][2001]
    slope = tables["coefficients"].query("part == 'dispersion' and term == 'noise'").iloc[0]
    assert slope["estimate"] == approx(0.2, abs=3 * slope["std_error"])
    assert tables["fits"]["audited"][0]
    assert tables["fit_checks"].set_index("check")["passed"][["quantile_residuals", "dispersion"]].all()
    assert tables["residuals"].query("part == 'positive'")["leverage"].sum() == approx(5)


@pytest.mark.parametrize("kind", ["marginal", "lsmeans"])
def test_index_has_its_gradient_in_the_coefficients_of_sigma(kind):
    fit = fitted(spreading(500), "delta_lognormal", "year", dispersion="area + noise")
    index, direction = index_of(fit, kind), np.random.default_rng(2).normal(size=fit.design.coding.size + 1)
    gradient, before = index.gradients()[0][:, -1] @ direction, estimate(index)
    fit.predictor[-1].coefficients[:] += 1e-7 * direction
    assert gradient == approx((estimate(index) - before) / 1e-7, rel=1e-4)


def test_true_dispersion_formula_predicts_better_and_gives_noisy_years_their_wider_intervals():
    sets = spreading()
    constant, varying = (fitted(sets, "delta_gamma", "year", dispersion=text) for text in (None, "year"))
    assert scores_of(varying, varying.sample, False).mean() < scores_of(constant, constant.sample, False).mean()
    first, last = np.diag(log_covariance(index_of(varying)) / log_covariance(index_of(constant)).diagonal())[[0, -1]]
    assert first < 0.8 < 1.2 < last


def test_dispersion_part_beside_latent_terms_has_the_gradient_of_its_likelihood():
    assert_gradient_is_numerical(
        fitted(survey(500), "nb", "year + (1|area) + s(depth, 5)", dispersion="quarter + noise")
    )


def test_level_of_poisson_counts_is_fitted_and_named():
    sets = survey(600).assign(hooks=1000)
    sets.loc[sets["area"] == "C", "catch"] = 1 + np.arange((sets["area"] == "C").sum()) % 2
    tables = analysed(sets, family="nb", formula="year + area", dispersion_formula="area", bootstrap={"replicates": 10})
    assert "partly_infinite_theta" in codes_in(tables["warnings"])
    assert (tables["fits"]["audited"][0], tables["fits"]["failed_replicates"][0]) == (True, 0)


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma"])
def test_level_with_one_catch_is_refused(family):
    sets = spreading(400)
    sets.loc[sets.query("area == 'C' and catch > 0").index[1:], "catch"] = 0
    with refused("collapsed_dispersion", sets=1):
        fitted(sets, family, "year + area", dispersion="area")


@pytest.mark.parametrize(
    ("family", "text", "reason"), [("zip", "area", "has no dispersion"), ("nb", "(1|area)", "is not a fixed term")]
)
def test_formula_needs_a_dispersion_and_fixed_terms(family, text, reason):
    with pytest.raises(ValidationError, match=reason):
        Analysis(family=family, formula="year", dispersion_formula=text)
