"""Any strata, pools, Pennington's estimator, the observed catch kept, and the rules for a catch's intervals."""

from unittest.mock import ANY

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx
from scipy.special import hyp0f1

from catchrate.estimate.catch.methods.design_based import delta_mean
from catchrate.simulate import simulate
from found import refused

COLUMNS = ["year", "area", "gear", "hooks", "catch"]
SETS = pd.DataFrame(
    [
        *[(2010, "A", "deep", 1000, catch) for catch in (0, 2, 4)],
        (2010, "A", "shallow", 1000, 10),
        *[(2011, "A", "shallow", 1000, catch) for catch in (20, 30)],
        (2014, "A", "shallow", 1000, 90),
        (2010, "B", "deep", 1000, 6),
    ],
    columns=COLUMNS,
)
LOGBOOK = pd.DataFrame(
    [(2010, area, gear, 1000) for area, gear in [("A", "deep"), ("A", "shallow"), ("B", "deep")]], columns=COLUMNS[:-1]
)
BY_GEAR = {"method": "nominal_cpue", "strata": ["area", "gear"]}


def test_a_thin_stratum_takes_the_first_pool_that_is_large_enough(estimate):
    pool = {"min_sets": 3, "years": 1, "over": ["area"]}
    done = estimate(BY_GEAR | {"pool": pool}, SETS, LOGBOOK)
    assert done.table("area_rates").loc[2010].set_index("area")["catch"].to_dict() == approx({"A": 2 + 20, "B": 3})
    assert done.totals().loc[2010, "basis"] == "filled"
    assert estimate(BY_GEAR, SETS, LOGBOOK).totals().loc[2010, "number"] == approx(2 + 10 + 6)


def test_much_effort_in_a_level_that_no_set_has_is_an_error_that_suggests_a_pool(estimate):
    places = [{"levels": {"area": area, "gear": "buoy"}, "years": ANY} for area in "AB"]
    with refused("effort_without_rate", places=places, unpooled=["gear"]):
        estimate(BY_GEAR, SETS, LOGBOOK.assign(gear="buoy"))


@pytest.mark.parametrize("cpue", [[0, 0], [0, 3], [0, 2, 2], [0, 0.1, 5, 900, 0.02]])
def test_penningtons_estimator_is_its_closed_form(cpue):
    cpue = np.array(cpue, float)
    logs, m = np.log(cpue[cpue > 0]), np.sum(cpue > 0)
    expected = cpue.mean()
    if m > 1:
        expected = m / len(cpue) * np.exp(logs.mean()) * hyp0f1((m - 1) / 2, (m - 1) ** 2 * logs.var(ddof=1) / (4 * m))
    assert delta_mean(*np.array([[len(cpue)], [cpue.sum()], [m], [logs.sum()], [logs @ logs]])) == approx([expected])


@pytest.fixture(scope="module")
def fleet():
    sim = simulate(sets=3000, years=range(2010, 2014), rate=1, family="poisson", observer_coverage=0.5)
    sets, logbook = (rows.assign(area=np.where(rows["lat"] >= 25, "A", "B")) for rows in (sim.observer, sim.logbook))
    return sets.query("year > 2010"), logbook.drop(columns="catch")


WHOLE = {"whole": {"family": "poisson", "formula": "year + gear + lat"}}
MODEL = {"method": "model", "analysis": "whole"}


@pytest.mark.parametrize("settings", [{"method": "delta_mean"}, MODEL, MODEL | {"keep_observed": True}])
def test_the_levels_of_a_category_add_up_to_the_catch_and_leave_a_models_as_it_is(estimate, fleet, settings):
    plain = estimate(settings, *fleet, analyses=WHOLE).totals()["number"]
    done = estimate(settings, *fleet, analyses=WHOLE, catch={"estimates": {"it": settings}, "by": ["quarter", "gear"]})
    whole = list(done.totals()["number"])
    assert settings["method"] != "model" or whole == approx(list(plain))
    for by in ("quarter", "gear"):
        assert list(done.table("catch_by", region="all", by=by).groupby("year")["number"].sum()) == approx(whole)


def test_wald_intervals_of_a_models_catch_are_the_delta_methods(estimate, fleet):
    sets, logbook = fleet
    fit = smf.glm("catch ~ C(year) + gear + lat", sets, family=sm.families.Poisson(), exposure=sets["hooks"]).fit()
    rows = logbook.query("year == 2012")
    x = np.column_stack([np.ones(len(rows))] * 2 + [np.zeros(len(rows)), rows["gear"] == "shallow", rows["lat"]])
    predicted = np.exp(x @ fit.params.to_numpy()) * rows["hooks"].to_numpy()
    se = np.sqrt(predicted @ x @ fit.cov_params().to_numpy() @ (predicted @ x)) / predicted.sum()
    keys = {"intervals": "wald", "bootstrap": {"cluster": "none"}}
    totals = estimate(MODEL, *fleet, analyses={"whole": WHOLE["whole"] | keys}).totals()
    assert totals.loc[2012, "number_upper"] == approx(predicted.sum() * np.exp(1.959964 * se), rel=1e-5)
    assert totals.loc[2012, "number_interval"] == "wald"


def test_a_back_cast_has_the_variation_between_the_base_years(estimate, fleet):
    done = estimate(
        {"method": "nominal_cpue"}, *fleet, areas={"all": "true"}, regions={}, bootstrap={"replicates": 400}
    )
    rates = done.table("area_rates").loc[2011:, "rate"]
    between = rates.std() / rates.mean() * np.sqrt(1 + 1 / 3)
    total = done.totals().loc[2010]
    reach = np.log(total["number_upper"] / total["number"])
    assert between > 0.2 and reach == approx(4.303 * np.sqrt(np.log1p(between**2)), rel=0.15)  # t, with 2 df
    assert np.sqrt(np.log1p(total["number_cv"] ** 2)) == approx(reach / 1.959964)


@pytest.mark.parametrize("formula", ["year + gear + lat", "year + (1|trip)"])
def test_with_every_set_observed_the_kept_catch_is_the_observed_one(estimate, fleet, formula):
    sets, settings = fleet[0], MODEL | {"keep_observed": True}
    analyses = {"whole": {"family": "poisson", "formula": formula}}
    done = estimate(settings, sets, sets.drop(columns=["catch", "trip"]), analyses=analyses)
    assert list(done.totals()["number"]) == approx(list(sets.groupby("year")["catch"].sum()))


def test_the_interval_of_a_kept_catch_is_for_the_unobserved_catch_really_taken(estimate, fleet):
    sets, logbook = fleet
    settings = MODEL | {"keep_observed": True, "intervals": "wald"}
    totals = estimate(settings, sets, logbook, analyses=WHOLE, bootstrap={"cluster": "none", "replicates": 0}).totals()
    totals = totals.loc[2011:]
    seen = sets.groupby("year")["catch"].sum()
    rest = totals["number"] - seen
    assert list(totals["number_cv"] * totals["number"]) == approx(list(np.sqrt(rest + rest**2 / seen)), rel=0.08)


def test_a_catch_is_drawn_by_its_analysiss_clusters_unless_told_otherwise(estimate, fleet):
    analyses = {"whole": WHOLE["whole"] | {"bootstrap": {"cluster": "trip"}}}
    catch = {"estimates": {"it": MODEL}, "bootstrap": {"cluster": "vessel"}}
    done = (estimate(MODEL, *fleet, analyses=analyses, **keys) for keys in ({}, {"catch": catch}))
    assert [each.table("catch_methods")["cluster"].item() for each in done] == ["trip", "vessel"]


def test_two_empty_sets_for_much_of_the_effort_get_a_warning_and_a_wide_interval(estimate, fleet):
    sets, logbook = fleet
    thin = (sets["year"] == 2012) & (sets["area"] == "B")
    sets = pd.concat([sets[~thin], sets[thin][:2].assign(catch=0)])
    done = estimate({"method": "nominal_cpue"}, sets, logbook, bootstrap={"replicates": 50})
    assert done.found("thin_strata", cluster="vessel-year", places=[{"levels": {"area": "B"}, "years": [2012]}])
    assert done.totals().loc[2012, "number_cv"] > 3 * done.totals().loc[2011, "number_cv"]


def test_a_year_lost_to_an_empty_covariate_is_back_cast_and_named(estimate, fleet):
    sets, logbook = fleet
    done = estimate(MODEL, sets.assign(gear=sets["gear"].mask(sets["year"] == 2012)), logbook, analyses=WHOLE)
    assert done.totals().loc[2012, "basis"] == "backcast"
    assert done.found("unanalysed_sets", places=[{"levels": {"area": area}, "years": [2012]} for area in "AB"])
