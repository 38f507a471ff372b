"""The intervals of indices and catches allow for trips and vessels without being asked."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.resources import read_yaml
from catchrate.study import parse_study
from catchrate.study.needs import columns_read
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "indices"


def run(name, **changes):
    study = read_yaml(FAULTS / name / "study.yml") | changes
    study["bootstrap"] = {**study.get("bootstrap", {}), "replicates": 150}
    frames = {
        kind: pd.read_csv(FAULTS / name / f"{kind}.csv") for kind in ("sets", "logbook") if kind in study["inputs"]
    }
    return estimate_from_frames(study, frames)


def test_the_default_bootstrap_shows_that_trips_differ():
    done = run("bootstrap_draws_sets", inputs={"sets": "sets.csv"})
    assert done.table("cpue_index", analysis="default")["cv"].mean() == approx(0.135, rel=0.12)
    assert done.table("fits")["cluster"].tolist() == ["vessel-year", "trip"]


def test_wald_intervals_of_an_index_and_a_catch_show_that_trips_differ():
    done = run("wald_ignores_cluster")
    assert done.table("cpue_index", analysis="wald")["cv"].mean() == approx(0.135, rel=0.12)
    for name in ("wald", "wald_asked_here"):
        assert done.totals(name)["number_cv"].mean() == approx(0.135, rel=0.12)


@pytest.mark.parametrize(
    ("keys", "name", "kind", "is_ours"),
    [
        ({}, "trip", "varchar", True),
        ({"covariates": {"trip": "category"}}, "trip", "varchar", False),
        ({"covariates": {"trip": "number"}}, "trip", "double", False),
        ({"covariates": {"Trip": "number"}}, "Trip", "double", False),
        ({"derived": {"trip": {"category": "month"}}}, "trip", "varchar", False),
    ],
)
def test_trip_is_read_unless_the_study_has_a_column_of_that_name(keys, name, kind, is_ours):
    sets = {"path": "sets.csv", "covariates": keys.get("covariates", {})}
    study = parse_study({"inputs": {"sets": sets}, "derived": keys.get("derived", {})})
    assert {each: its for each, its in study.column_types.items() if each.lower() == "trip"} == {name: kind}
    assert ("trip" in columns_read(study, "sets", study.inputs.sets)) == is_ours


def trips(counts):
    """For each year and area, this many trips of 20 sets. Trips differ by a CV of about 0.55."""
    random = np.random.RandomState(1)
    rows = [(year, area) for (year, area), count in counts.items() for _ in range(count)]
    sets = pd.DataFrame(rows, columns=["year", "area"]).assign(trip=lambda each: each.index.astype(str), hooks=1000.0)
    sets = sets.assign(catch=random.lognormal(3, 0.5, len(sets))).loc[lambda each: each.index.repeat(20)]
    return sets.assign(catch=random.poisson(sets["catch"]) * 1.0).reset_index(drop=True)


def logbook(years, hooks):
    return pd.DataFrame([(year, *each) for year in years for each in hooks.items()], columns=["year", "area", "hooks"])


@pytest.mark.parametrize("settings", [{"method": "nominal_cpue"}, {"method": "model", "analysis": "main"}])
def test_an_area_that_one_trip_ever_sampled_has_a_trips_uncertainty_in_every_year(estimate, settings):
    sets = trips({**{(year, "A"): 30 for year in range(2010, 2014)}, (2010, "B"): 1})
    analyses = {"main": {"family": "poisson", "formula": "year + area", "bootstrap": {"replicates": 0}}}
    fleet = logbook(range(2010, 2014), {"A": 1e4, "B": 1e7})
    done = estimate(settings, sets, fleet, analyses=analyses, bootstrap={"replicates": 150})
    assert done.totals()["number_cv"].min() > 0.45 and done.totals(region="north")["number_cv"].max() < 0.15


def test_one_year_of_rates_gives_the_other_years_no_interval(estimate):
    fleet = logbook([2009, 2010], {"A": 1e6})
    done = estimate({"method": "nominal_cpue"}, trips({(2010, "A"): 20}), fleet, bootstrap={"replicates": 30})
    assert done.totals()["number_cv"].notna().tolist() == [False, True] and done.found("one_year_of_rates")


def test_one_trip_a_year_gives_a_catch_no_interval_until_its_sets_are_called_independent(estimate):
    sets, fleet = trips({(2010, "A"): 1, (2011, "A"): 1}), logbook([2010, 2011], {"A": 1e6})
    by_trips, by_sets = (
        estimate({"method": "nominal_cpue"}, sets, fleet, bootstrap={"replicates": 30, "cluster": cluster})
        for cluster in (None, "none")
    )
    assert by_trips.totals()["number_cv"].isna().all() and by_trips.found("catch_from_one_cluster")
    assert by_sets.totals()["number_cv"].gt(0).all()
