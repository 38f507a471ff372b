"""Poisson-link delta models, against a plain maximization and against simulated strata."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx
from scipy import optimize, stats

from catchrate.stats.diagnostics.cross_validation import scores_of
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.fitting.stored import StoredFit
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.series import yearly_change
from catchrate.study.sections.analyses import Analysis
from found import codes_in, refused
from grouped_sets import assert_gradient_is_numerical
from small_sets import analysed, fitted, sample_of
from truth.comparison import verdict_on

YEARS = np.arange(2001, 2006)


def strata(count=1500, seed=1, growth=1.0, rate=0.7, vessel_sd=0.0):
    """A steady stock, in strata whose size changes by `growth` over the years."""
    rng, place = np.random.default_rng(seed), np.arange(count) % 5
    vessel, depth = rng.integers(12, size=count), rng.normal(size=count)
    hooks = 1000 * growth ** (place / 4) * rng.lognormal(0, 0.7, count)
    groups = rate * hooks / 1000 * np.exp(0.4 * depth + vessel_sd * rng.normal(size=12)[vessel])
    chance, size = -np.expm1(-groups), 20 * np.exp(vessel_sd * rng.normal(size=12)[vessel])
    catch = (rng.random(count) < chance) * rng.gamma(2, groups * size / chance / 2)
    columns = {"year": YEARS[place], "vessel": vessel.astype(str), "depth": depth}
    return pd.DataFrame(columns | {"hooks": hooks, "catch": catch})


def test_fit_is_the_maximum_of_the_plain_likelihood_and_binomial_formula_gives_the_groups():
    sets = strata(400)
    years, caught = pd.get_dummies(sets["year"]).to_numpy(float), (sets["catch"] > 0).to_numpy()

    def cost(at):
        groups = sets["hooks"].to_numpy() / 1000 * np.exp(at[0] + at[1] * sets["depth"].to_numpy())
        chance = -np.expm1(-groups)
        scale = groups * np.exp(years @ at[2:7] + at[7]) / chance
        amounts = stats.gamma.logpdf(sets["catch"][caught], np.exp(-at[7]), scale=scale[caught])
        return groups[~caught].sum() - np.log(chance[caught]).sum() - amounts.sum()

    best = optimize.minimize(cost, [0, 0, 3, 3, 3, 3, 3, 0])
    tables = analysed(
        sets, family="delta_gamma", link="poisson", formula="year", binomial_formula="depth", intervals="wald"
    )
    assert tables["fits"].loc[0, ["loglik", "parameters", "audited"]].tolist() == [approx(-best.fun, abs=1e-4), 8, True]
    expected = np.exp(best.x[0] + best.x[1] * sets["depth"]).mean() * np.exp(best.x[2:7])
    assert tables["cpue_index"]["standardized"].tolist() == approx(expected, rel=1e-3)
    assert set(tables["residuals"]["part"]) == {"catch"}
    assert not tables["fit_checks"]["passed"].eq(False).any()


def test_trend_is_unbiased_where_strata_grow_tenfold_and_that_of_the_logit_is_not():
    sets, trends = strata(200_000, growth=10, rate=0.3), {}
    for link in ("poisson", "logit"):
        fit = fitted(sets, "delta_gamma", "year + depth", link=link)
        trends[link] = yearly_change(YEARS, estimate(index_of(fit)))
    assert abs(trends["poisson"]) < 0.005 < 0.01 < abs(trends["logit"])


def test_year_without_zeros_and_year_without_catch_keep_their_indices():
    sets = strata()
    sets = sets[(sets["year"] != 2002) | (sets["catch"] > 0)].assign(hooks=1000.0)
    sets.loc[sets["year"] == 2004, "catch"] = 0
    tables = analysed(sets, family="delta_gamma", link="poisson", formula="year", bootstrap={"replicates": 20})
    index = tables["cpue_index"]
    assert index["standardized"].tolist() == approx(sets.groupby("year")["catch"].mean().tolist(), rel=1e-4)
    assert 0.02 < index["cv"][2002] < 0.3
    assert {"groups_undetermined", "year_without_catch"} <= set(codes_in(tables["warnings"]))


@pytest.mark.parametrize("family", ["delta_gamma", "delta_lognormal"])
def test_quick_refit_is_the_fit_to_the_drawn_sets(family):
    sets = strata()
    fit = fitted(sets, family, "year + depth", link="poisson")
    counts = np.bincount(np.random.default_rng(2).integers(len(sets), size=len(sets)), minlength=len(sets))
    exact = fitted(sets.loc[sets.index.repeat(counts)], family, "year + depth", link="poisson")
    ratios = index_of(fit)([Refit(fit)(counts)], counts) / estimate(index_of(exact))
    assert ratios / ratios.mean() == approx(1, abs=1e-4)


@pytest.mark.parametrize("family", ["delta_gamma", "delta_lognormal"])
@pytest.mark.parametrize("terms", ["year", "year + (1|vessel)"])
def test_counts_of_a_rare_species_are_fitted_unless_each_catch_is_one_fish(family, terms):
    sets = strata(3000)
    sets["catch"] = np.random.default_rng(2).poisson(0.1 * sets["hooks"] / 1000)
    found, of_counts = (estimate(index_of(fitted(sets, each, terms, link="poisson"))) for each in (family, "poisson"))
    assert found == approx(of_counts, rel=0.15)
    with refused("catches_without_spread"):
        fitted(sets.assign(catch=sets["catch"].clip(upper=1)), family, terms, link="poisson")


def test_a_number_that_takes_both_parts_to_infinity_is_named():
    verdict = verdict_on(461)
    assert (verdict.refusals, verdict.faults) == (["separated_groups"], [])


def test_latent_terms_in_both_parts_have_the_gradient_of_their_likelihood():
    fit = fitted(strata(600, vessel_sd=0.4), "delta_gamma", "year + (1|vessel) + (0 + depth|vessel)", link="poisson")
    assert_gradient_is_numerical(fit)


def test_yearly_groups_are_integrated_over_the_joint_distribution_of_their_two_effects():
    sets = strata(500, rate=2, vessel_sd=0.6)
    fit = fitted(sets, "delta_gamma", "year + (1|year:vessel)", link="poisson")
    posterior, rng = fit.components[0].posterior(), np.random.default_rng(4)
    columns = fit.design.coding.blocks[fit.model.formula.terms[-1]].columns
    sums = [posterior.draw(rng).coefficients[:, columns].sum(axis=0) for _ in range(3000)]
    assert posterior.variance_shares[:, columns].sum(axis=0) == approx(np.var(sums, axis=0), rel=0.1)
    assert posterior.variances[:, columns].sum() > 1.3 * np.var(sums, axis=0).sum()


def test_score_of_new_vessels_is_that_of_catches_simulated_for_them():
    sets, rng = strata(vessel_sd=0.6), np.random.default_rng(5)
    fit = fitted(sets, "delta_gamma", "(1|vessel)", link="poisson")
    new, component = sample_of(sets[:40].assign(vessel="new")), fit.components[0]
    etas = [
        part.coefficients[0] + offset + rng.normal(0, sum(part.variances.values()) ** 0.5, (2, 20_000, len(new)))
        for part, offset in zip(fit.predictor, (np.log(new.effort), 0), strict=True)
    ]
    one, other = component.likelihood.draw(etas, component.dispersions, rng)
    simulated = np.abs(one - new.catch).mean() - np.abs(one - other).mean() / 2
    assert scores_of(fit, new, whole=False).mean() == approx(simulated, rel=0.015)


def test_stored_fit_keeps_its_link_dispersion_and_balance():
    fit = fitted(strata(400), "delta_gamma", "year", link="poisson", dispersion="depth", balance=("year", "vessel"))
    restored = StoredFit.of(fit).restored(fit.sample, fit.design)
    assert (restored.model, restored.aic) == (fit.model, fit.aic)


def test_link_needs_a_delta_family_and_lets_aic_rank_it_beside_tweedie():
    assert Analysis(family="tweedie", link="poisson", formula="year", compare=["delta_gamma", "delta_lognormal"])
    with pytest.raises(ValidationError, match="link is for delta_gamma and delta_lognormal"):
        Analysis(family="nb", link="poisson", formula="year")
    with pytest.raises(ValidationError, match="AIC cannot rank"):
        Analysis(family="delta_gamma", formula="year", compare=["tweedie"])
