from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from catchrate.estimate.checks.cross_validation import cross_validation_table
from catchrate.simulate import simulate
from catchrate.stats.design.clusters import with_units
from catchrate.stats.diagnostics.cross_validation import (
    assign_folds,
    crps,
    held_out_scores,
    sampling_groups,
    scores_of,
    standard_error,
)
from catchrate.stats.fitting.model import fit_model
from catchrate.stats.summary.latent_terms import fitted_terms
from catchrate.study.sections.analyses import Analysis
from catchrate.study.sections.checks import CrossValidation
from found import codes_in, findings_in
from small_sets import sample_of


@pytest.mark.parametrize(("mean", "theta"), [(0.02, 0.5), (3, 1.5), (8, 0.05), (400, 2), (5000, 1e5)])
def test_crps_of_counts_is_the_plain_sum(mean, theta):
    law, counts = stats.nbinom(theta, theta / (theta + mean)), np.arange(30_000)
    catch = np.array([0, 1, 2, round(mean), round(4 * mean) + 9], float)
    plain = np.square(law.cdf(counts) - (counts >= catch[:, None])).sum(axis=1)
    assert crps(lambda x, _: law.cdf(x), catch, np.full(5, mean), whole=True) == pytest.approx(plain, rel=5e-3)


@pytest.mark.parametrize("sigma", [0.05, 0.6, 2])
@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_crps_of_a_lognormal_is_its_closed_form(sigma, unit):
    catch, mean, normal = unit * np.array([0.01, 0.9, 1, 3, 1e5]), unit * np.exp(sigma**2 / 2), stats.norm.cdf
    z = np.log(catch / unit) / sigma
    exact = catch * (2 * normal(z) - 1) - 2 * mean * (normal(z - sigma) + normal(sigma / np.sqrt(2)) - 1)
    law = stats.lognorm(sigma, scale=unit)
    assert crps(lambda x, _: law.cdf(x), catch, np.full(5, mean), whole=False) == pytest.approx(exact, rel=5e-3)


def test_a_delta_model_of_counts_is_scored_on_whole_catches(fitted):
    sets = simulate(seed=1, rate=2, sets=300, years=range(2011, 2012)).sets
    fit, counts = fitted(sets, "delta_lognormal", "year"), np.arange(500)[:, None]
    logs = np.log((sets["catch"] / sets["hooks"])[sets["catch"] > 0])
    positive = stats.lognorm(logs.std(), scale=np.exp(logs.mean()) * sets["hooks"]).cdf(counts + 0.5) * (counts > 0)
    cdf = 1 - len(logs) / len(sets) * (1 - positive)
    plain = np.square(cdf - (counts >= sets["catch"].to_numpy())).sum(axis=0)
    assert scores_of(fit, fit.sample, whole=True) == pytest.approx(plain, rel=1e-3)


@pytest.mark.parametrize(
    ("true", "fleet", "others"),
    [
        ("zinb", {"rate": 4, "theta": 4}, ["nb", "zip", "poisson", "delta_lognormal"]),
        ("nb", {"rate": 2, "theta": 0.7}, ["poisson", "zip", "delta_lognormal"]),
        ("delta_lognormal", {"spread": 1.2}, ["delta_gamma", "tweedie"]),
        ("delta_gamma", {"spread": 1.2}, ["delta_lognormal"]),
    ],
)
def test_the_true_family_wins(checked, true, fleet, others):
    sets = simulate(seed=1, sets=5000, family=true, years=range(2011, 2015), **fleet).sets
    table = checked(sets, {"cross_validation": {"families": [*others, true], "folds": 3}}, family=others[0])
    scores = table("cross_validation").set_index("family")
    assert (set(scores["status"]), len(scores)) == ({"ok"}, len(others) + 1)
    assert scores.index[scores["best"]].tolist() == [true]
    assert scores["difference"][others[0]] > 2 * scores["std_error"][others[0]] > 0


@pytest.mark.parametrize("term", ["vessel", "(1|vessel)"])
def test_a_vessel_effect_predicts_a_known_vessel_and_not_a_new_one(checked, term):
    sets = simulate(seed=1, sets=450, rate=3, vessel_sd=1.3, years=range(2011, 2014), sets_per_trip=3).sets
    runs = {"boats": {"formula": f"year + gear + {term}"}}
    checks = {"cross_validation": {"families": [], "folds": 3}, "sensitivity": runs}

    def gain(cluster):
        scores = checked(sets, checks, formula="year + gear", bootstrap={"cluster": cluster})("cross_validation")
        return 1 - scores["crps"][1] / scores["crps"][0]

    assert gain("none") > 0.1
    assert gain("vessel") < 0.02


def test_a_held_out_set_is_predicted_without_its_own_catch(fitted):
    sets = simulate(seed=1, rate=2).sets
    held = sets.index.to_numpy() % 5 == 0
    scores = held_out_scores(fitted(sets), held)
    others_changed = sets["catch"].where(~held | (sets.index == 0), 50)
    assert held_out_scores(fitted(sets.assign(catch=others_changed)), held)[0] == pytest.approx(scores[0], rel=1e-4)


@pytest.mark.parametrize("cluster", [None, "trip"])
def test_folds_are_even_seeded_and_free_of_the_order_of_rows(fitted, cluster):
    sets = simulate(seed=1).sets
    sample, order = fitted(sets).sample, np.random.default_rng(0).permutation(len(sets))
    sample = with_units(sample, cluster or "none", sample.columns)

    def folds_of(sample, seed):
        return assign_folds(sampling_groups(sample), sample.year, 5, seed)

    folds = folds_of(sample, 7)
    assert set(sets.groupby(["year", folds]).size()) == {40}
    assert (sets.assign(fold=folds).groupby("trip")["fold"].nunique().max() == 1) == bool(cluster)
    assert np.array_equal(folds_of(sample.take(order), 7), folds[order])
    assert not np.array_equal(folds_of(sample, 8), folds)


def test_standard_error_counts_clusters_and_not_their_sets():
    means = np.array([1.0, 4, 2, 7])
    assert standard_error(np.repeat(means, 50), np.repeat(range(4), 50)) == pytest.approx(stats.sem(means))


def test_models_that_cannot_be_scored_alike_say_so(checked):
    sets = simulate(seed=1, family="delta_gamma").sets
    sets.loc[0, "sst"] = np.nan
    checks = {"cross_validation": {"families": ["nb"]}, "sensitivity": {"warm": {"formula": "year + sst"}}}
    table = checked(sets, checks, family="delta_gamma")
    scores, (finding,) = table("cross_validation"), findings_in(table("warnings"), "unscored_models")
    assert (finding.values["families"], finding.values["runs"]) == (["negative binomial"], ["warm"])
    assert scores["status"].tolist() == ["ok", "failed", "failed"]
    assert codes_in(scores) == ["fractional_catches", "different_sets"]


def test_one_cluster_cannot_be_held_out(checked):
    table = checked(simulate(vessels=1).sets, {"cross_validation": True}, bootstrap={"cluster": "vessel"})
    assert findings_in(table("checks", status="failed"))[0].values["cause"]["code"] == "single_cluster"


@pytest.mark.parametrize("family", ["zip", "delta_lognormal"])
def test_a_group_that_the_fit_never_saw_is_integrated_out(fitted, family):
    sets = simulate(seed=1, sets=400, rate=3, family=family, trip_sd=1, years=range(2011, 2012)).sets
    fit, new = fitted(sets, family, "year + (1|trip)"), sets[:5].assign(trip="new", catch=[0, 1, 3, 8, 30])
    rng, draws = np.random.default_rng(1), 100_000
    etas = [
        part.coefficients[:2].sum()
        + rng.normal(0, fitted_terms(part)[0].sd, (draws, 1))
        + np.log(new["hooks"].values / 1000) * (not part.structure.part.odds)
        for part in fit.parts
    ]
    catches = np.prod(
        [
            each.likelihood.draw([etas.pop(0) for _ in each.structures], each.dispersions, rng)
            for each in fit.components
        ],
        axis=0,
    )
    plain = np.abs(catches - new["catch"].values).mean(axis=0) - np.abs(catches - catches[::-1]).mean(axis=0) / 2
    assert scores_of(fit, sample_of(new[["year", "trip", "hooks", "catch"]]), whole=family == "zip") == pytest.approx(
        plain, rel=0.02
    )


def test_the_true_model_is_not_beaten_when_whole_trips_are_held_out(checked):
    sets = pd.read_csv(Path(__file__).parents[1] / "faults/estimates/unseen_trips/sets.csv").assign(lat=25.0)
    sets = sets.groupby("trip").head(2)  # all the trips stay, and it is they that are held out
    checks = {"cross_validation": {"families": []}, "sensitivity": {"no_trip": {"formula": "year"}}}
    scores = checked(sets, checks, formula="year + (1|trip)", bootstrap={"cluster": "trip"})("cross_validation")
    assert scores["difference"][0] <= 2 * scores["std_error"][0]
    assert scores["crps"][0] < 1.002 * scores["crps"][1]


@pytest.mark.parametrize(
    ("in_weight", "families"), [(False, ["nb", "zinb", "delta_lognormal"]), (True, ["delta_lognormal", "tweedie"])]
)
def test_count_families_are_scored_by_default_on_counts_and_not_on_whole_kilograms(fitted, in_weight, families):
    fit = fitted(simulate(seed=1, sets=200, rate=2, years=range(2011, 2013)).sets, "delta_gamma", "year")
    fit = fit_model(replace(fit.sample, in_weight=in_weight), fit.model)
    analysis = Analysis(family="delta_gamma", formula="year")
    scores = cross_validation_table(fit, analysis, CrossValidation(folds=2), {}, map)
    assert scores["model"].tolist() == ["delta_gamma", *families]
