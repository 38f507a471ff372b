"""A catch from a model is a mean over its latent effects, and over the fleet's own kinds of fishing."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.estimate.catch.methods import model
from catchrate.resources import read_yaml
from catchrate.stats.prediction import totals
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "raising"


def run(name, change=lambda study: None):
    """The fault's own study without replicates, and its truth."""
    study = read_yaml(FAULTS / name / "study.yml") | {"bootstrap": {"replicates": 0}}
    change(study)
    frames = {key: pd.read_csv(FAULTS / name / f"{key}.csv") for key in ("sets", "logbook")}
    return estimate_from_frames(study, frames), pd.read_csv(FAULTS / name / "truth.csv", index_col="year")


def test_a_fleet_on_a_hot_spot_is_raised_by_its_own_rate_and_not_the_grids():
    def coarse(study):
        study["analyses"] = {"local": study["analyses"]["local"] | {"knots": 40}}
        study["catch"]["estimates"] = {"it": study["catch"]["estimates"]["standardized"]}

    done, truth = run("standardized_cpue_grid_no_random_term", coarse)
    assert done.totals()["number"].sum() == approx(truth["number"].sum(), rel=0.06)


def test_the_kind_of_index_that_an_analysis_publishes_does_not_change_the_catch():
    done, truth = run("standardized_cpue_median_vessel")
    assert list(done.totals("ls")["number"]) == approx(list(done.totals("marg")["number"]))
    assert list(done.totals("ls")["number"]) == approx(list(truth["number"]), rel=0.06)


def test_trips_of_few_catches_do_not_lower_the_catch():
    done, _ = run("catch_at_conditional_modes")
    nominal = done.totals("nominal")["number"].sum()
    for name in ("standardized", "modelled"):
        assert done.totals(name)["number"].sum() == approx(nominal, rel=0.01)


@pytest.mark.parametrize("most_rows", [totals.MOST_ROWS, 100])
def test_a_vessels_effect_is_integrated_over_its_conditional_distribution(estimate, monkeypatch, most_rows):
    monkeypatch.setattr(totals, "MOST_ROWS", most_rows)
    rng, vessel = np.random.default_rng(1), np.arange(600) // 6
    sets = pd.DataFrame({"year": 2010 + np.arange(600) % 2, "area": "A", "vessel": vessel.astype(str), "hooks": 1000})
    sets["catch"] = rng.poisson(0.5 * (sets["year"] - 2009) * rng.lognormal(0, 0.7, 100)[vessel])
    logbook = pd.concat([sets, sets.query("year == 2010").assign(year=2009)]).drop(columns="catch")
    estimates = {name: {"method": name, "analysis": "it"} for name in ("model", "standardized_cpue")}
    analyses = {"it": {"family": "poisson", "formula": "year + (1|vessel)"}}
    done = estimate(None, sets, logbook, analyses=analyses, catch={"estimates": estimates})
    fitted = done.table("coefficients").set_index("term")["estimate"]
    rates, effects = np.exp(fitted["intercept"] + np.array([0, fitted["year[2011]"]])), np.linspace(-5, 5, 1001)
    caught = np.bincount(vessel, sets["catch"])[:, None]
    density = np.exp(caught * effects - 3 * rates.sum() * np.exp(effects) - (effects / fitted["sd(vessel)"]) ** 2 / 2)
    expected = 3 * rates * np.sum(density @ np.exp(effects) / density.sum(axis=1))
    for name in estimates:
        assert list(done.totals(name)["number"]) == approx([expected.mean(), *expected], rel=0.004)


def test_an_analysis_that_spans_the_areas_gives_each_the_mean_of_its_own_sets(estimate):
    rows = [(year, area, gear) for year in (2010, 2011) for area, gear in ["Ad", "As", "As", "As", "Bd"]]
    sets = pd.DataFrame(rows, columns=["year", "area", "gear"]).assign(hooks=1000)
    sets["catch"] = (sets["year"] - 2009) * np.where(sets["gear"] == "s", 5, 1) * np.where(sets["area"] == "B", 3, 1)
    analyses = {"it": {"family": "poisson", "formula": "year + area + gear"}}
    done = estimate({"method": "standardized_cpue", "analysis": "it"}, sets, sets.assign(catch=None), analyses=analyses)
    assert list(done.table("area_rates")["rate"]) == approx([4, 8, 3, 6], rel=1e-5)


def test_a_back_cast_follows_the_gear_and_the_quarters_of_its_own_logbook():
    done, truth = run("model_backcast_ignores_model")
    assert list(done.totals("modelled").loc[:2012, "number"]) == approx(list(truth.loc[:2012, "All"]), rel=0.05)
    quarters = (
        done.table("catch_by", estimate="modelled", region="all", basis="backcast").groupby("level")["number"].sum()
    )
    assert list(quarters) == approx(list(truth.loc[:2012, ["1", "2", "3", "4"]].sum()), rel=0.12)


def test_with_many_cells_the_reported_totals_keep_their_wald_intervals(monkeypatch):
    def by_wald(study):
        study["catch"]["estimates"]["modelled"]["intervals"] = "wald"

    exact = run("model_backcast_ignores_model", by_wald)[0].table("catch_by", estimate="modelled")
    monkeypatch.setattr(model, "MOST_CELLS", 10)
    merged = run("model_backcast_ignores_model", by_wald)[0].table("catch_by", estimate="modelled")
    assert list(merged["number_cv"]) == approx(list(exact["number_cv"]), rel=1e-3)


def test_a_back_cast_varies_as_the_stock_did_although_a_change_of_gear_hid_that(estimate):
    rows = [(2010, "deep", 8, 400), (2010, "shallow", 32, 1), (2011, "deep", 2, 1), (2011, "shallow", 8, 400)]
    rows = pd.DataFrame(rows, columns=["year", "gear", "catch", "sets"]).assign(area="A", hooks=1000)
    sets, logbook = rows.loc[rows.index.repeat(100)], rows.assign(hooks=1000 * rows["sets"], catch=None)
    logbook = pd.concat([logbook, logbook.head(1).assign(year=2009)])
    analyses = {"it": {"family": "poisson", "formula": "year + gear", "intervals": "wald"}}
    early = estimate({"method": "model", "analysis": "it"}, sets, logbook, analyses=analyses).totals().loc[2009]
    assert early["number"] == approx(2000, rel=1e-5) and early["number_lower"] < 800 and early["number_upper"] > 3200
