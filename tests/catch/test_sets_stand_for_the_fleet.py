"""What is refused, mended or pointed out where the sets are unlike the logbook's effort."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.resources import read_yaml
from found import refused
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "raising"
NOMINAL, MODEL = {"method": "nominal_cpue"}, {"method": "model", "analysis": "it"}
STANDARDIZED = {"method": "standardized_cpue", "analysis": "it"}


def fault(name):
    study = read_yaml(FAULTS / name / "study.yml") | {"bootstrap": {"replicates": 0}}
    frames = {key: pd.read_csv(FAULTS / name / f"{key}.csv") for key in ("sets", "logbook")}
    return study, frames, pd.read_csv(FAULTS / name / "truth.csv", index_col="year")


def analysis(formula, **keys):
    return {"it": {"family": "poisson", "formula": formula, **keys}}


def rate(rows):
    return np.where(rows["gear"] == "shallow", 4, 1) * np.where(rows["quarter"] == 1, 3, 1) * (rows["year"] - 2009)


@pytest.fixture(scope="module")
def fleet():
    """Observers see mostly shallow sets. Each set catches just what is expected, and the logbook has `truth`."""
    cells = pd.DataFrame(product([2010, 2011, 2012], ["deep", "shallow"], [1, 2]), columns=["year", "gear", "quarter"])
    cells = cells.assign(area="A", sst=np.where(cells["quarter"] == 1, 20.0, 24.0))
    sets = cells.loc[cells.index.repeat(np.where(cells["gear"] == "deep", 5, 20))].assign(hooks=1000, catch=rate)
    sets["catch"] += np.resize([-1, 1, 0, 1, -1], len(sets))
    return sets, cells.assign(hooks=100_000, truth=lambda rows: 100 * rate(rows))


def test_a_model_of_one_gear_is_not_raised_to_all_gears():
    study, frames, truth = fault("analysis_where_raised_to_all")
    with refused("effort_outside_analysis", share=approx(0.87, abs=0.005)):
        estimate_from_frames(study, frames)
    done = estimate_from_frames(study, frames | {"logbook": frames["logbook"].query("gear == 'shallow'")})
    assert done.totals("modelled")["number"].sum() == approx(truth["shallow"].sum(), rel=0.05)


@pytest.mark.parametrize("settings", [MODEL, STANDARDIZED])
def test_a_where_is_judged_in_back_cast_years_and_by_the_sets_if_the_logbook_cannot_say(estimate, fleet, settings):
    (sets, logbook), shallow = fleet, analysis("year", where="gear = 'shallow' and year > 2010")
    with refused("effort_outside_analysis", share=approx(0.5, abs=0.005)):
        estimate(settings, sets, logbook.query("year == 2010 or gear == 'shallow'"), analyses=shallow)
    with refused("sets_outside_analysis", relative=approx(0.25, abs=0.005)):
        estimate(settings, sets, logbook.drop(columns="gear"), analyses=shallow)


def test_a_where_on_the_year_or_on_a_sets_hooks_is_not_refused(estimate, fleet):
    analyses = analysis("year + gear + quarter", where="year > 2010 and hooks < 5000")
    totals = estimate(MODEL, *fleet, analyses=analyses).totals()
    assert list(totals["number"]) == approx([5000, 4000, 6000], rel=1e-5)


def test_a_filter_of_a_part_of_the_fleet_is_refused_and_one_of_records_is_a_caveat(estimate, fleet):
    (sets, logbook), filters = fleet, [{"name": "shallow", "keep": "gear = 'shallow'"}]
    with refused("effort_outside_filter", name="shallow", relative=approx(0.25, abs=0.005)):
        estimate(NOMINAL, sets, logbook, filters=filters)
    part = logbook.query("gear == 'shallow'")
    done = estimate(NOMINAL, sets, part, filters=filters)
    assert done.totals()["number"].sum() == approx(part["truth"].sum()) and not done.findings("selective_filter")
    filters = [{"name": "reporters", "keep": "vessel = 'deep'"}]
    done = estimate(NOMINAL, *(rows.assign(vessel=rows["gear"]) for rows in fleet), filters=filters)
    assert done.found("selective_filter", name="reporters", relative=approx(4))


def test_effort_as_a_covariate_needs_a_logbook_of_single_sets():
    study, frames, truth = fault("log_hooks_on_aggregated_logbook")
    with refused("effort_as_covariate", columns=["log_hooks"]):
        estimate_from_frames(study, frames)
    done = estimate_from_frames(study, frames | {"logbook": frames["sets"].drop(columns="catch")})
    assert done.totals("modelled")["number"].sum() == approx(frames["sets"]["catch"].sum(), rel=0.01)
    study["analyses"]["whole"]["formula"] = "year"
    assert estimate_from_frames(study, frames).totals("modelled")["number"].sum() == approx(truth["catch"].sum(), 0.05)


@pytest.mark.parametrize("change", [lambda sst: sst + 273, lambda sst: sst.mask(sst.index == 0, -999), lambda sst: 19])
def test_a_covariate_far_outside_the_sets_range_is_refused(estimate, fleet, change):
    sets, logbook = fleet
    with refused("logbook_out_of_range", column="sst", sampled=[20, 24]):
        estimate(MODEL, sets, logbook.assign(sst=change(logbook["sst"])), analyses=analysis("year + gear + sst"))


def test_a_stray_value_of_a_covariate_takes_the_rate_of_the_other_rows(estimate, fleet):
    sets, logbook = fleet
    rows = pd.concat([logbook, logbook.head(1).assign(sst=-999, hooks=1000)])
    done = estimate(MODEL, sets, rows, analyses=analysis("year + gear + sst"))
    assert done.totals().loc[2010, "number"] == approx(2005, rel=1e-5)
    assert done.found("unpredicted_effort").values["cause"]["values"]["far"] == ["sst"]


@pytest.mark.parametrize("settings", [NOMINAL, MODEL, STANDARDIZED])
def test_a_column_that_would_change_the_catch_is_named_with_the_size_of_the_error(estimate, fleet, settings):
    done = estimate(settings, *fleet, analyses=analysis("year + quarter"))
    assert done.totals()["number"].sum() == approx(1.36 * fleet[1]["truth"].sum(), rel=1e-4)
    (found,) = done.findings("omitted_column")
    assert (found.values["column"], found.values["bias"]) == ("gear", approx(0.36, abs=0.005))


def test_nothing_is_said_once_the_column_is_followed_and_a_level_without_sets_is_named(estimate, fleet):
    sets, logbook = fleet
    assert not estimate(NOMINAL | {"strata": ["gear"]}, sets, logbook).findings()
    assert estimate(NOMINAL, sets.query("gear == 'shallow'"), logbook).found(
        "unsampled_levels", column="gear", levels=["deep"]
    )


@pytest.mark.parametrize("settings", [NOMINAL, MODEL, STANDARDIZED])
def test_the_catch_by_a_column_follows_its_rates_and_not_its_effort_alone(estimate, fleet, settings):
    catch = {"estimates": {"it": settings}, "by": ["gear"]}
    done = estimate(settings, *fleet, analyses=analysis("year + quarter"), catch=catch)
    by_gear = done.table("catch_by", region="all").groupby("level")["number"].sum()
    assert by_gear["shallow"] == approx(4 * by_gear["deep"], rel=1e-4)
    assert by_gear.sum() == approx(fleet[1]["truth"].sum() * (1 if settings is NOMINAL else 1.36), rel=1e-4)
    biases = [one.values["bias"] for one in done.findings("omitted_column")]
    assert biases == ([] if settings is NOMINAL else [approx(0.36, abs=0.005)])


def test_a_stratum_that_was_never_sampled_takes_the_effects_of_its_levels(estimate, fleet):
    (sets, logbook), settings = fleet, NOMINAL | {"strata": ["gear", "quarter"]}
    totals = estimate(settings, sets.query("gear != 'deep' or quarter != 1"), logbook).totals()
    assert list(totals["number"]) == approx([2000, 4000, 6000], rel=1e-4) and set(totals["basis"]) == {"filled"}
    with refused("effort_without_rate", unpooled=["gear", "quarter"]):
        estimate(settings, sets.query("gear != 'deep'"), logbook)


def test_a_little_effort_with_an_empty_stratum_takes_the_fleets_mean_rate(estimate, fleet):
    sets, logbook = fleet
    rows = pd.concat([logbook, logbook.head(1).assign(gear=None, hooks=10_000)])
    totals = estimate(NOMINAL | {"strata": ["gear"]}, sets, rows).totals()
    assert list(totals["number"]) == approx([2050, 4000, 6000], rel=1e-4)


def test_an_estimate_far_below_the_logged_catch_fails(estimate, fleet):
    sets, logbook = fleet
    catch = {"estimates": {"it": NOMINAL | {"strata": ["gear"]}, "logged": {"method": "logbook"}}}
    done = estimate(None, sets, logbook.assign(catch=2 * logbook["truth"]), catch=catch)
    assert done.totals().empty and done.found("far_below_logged_catch", share=approx(0.5, abs=0.005))
    assert list(done.totals("logged")["number"]) == approx([4000, 8000, 12_000])


@pytest.mark.parametrize(
    "settings", [NOMINAL | {"pool": {"min_sets": 5, "years": 3}}, {"method": "logbook"}, MODEL, STANDARDIZED]
)
@pytest.mark.parametrize("banned", ["B", "AB"])
def test_unreported_years_are_filled_from_the_base_years_and_lend_no_rate(estimate, settings, banned):
    rows = pd.DataFrame(product(range(2010, 2014), "AB", range(30)), columns=["year", "area", "number"])
    rows = rows.assign(hooks=1000, catch=(rows["year"] - 2009) * np.where(rows["area"] == "B", 2, 1))
    rows.loc[(rows["year"] > 2011) & rows["area"].isin(list(banned)), "catch"] = 0
    done = estimate(settings, rows, rows, analyses=analysis("year + area"))
    of_a = [90, 120] if banned == "B" else [45, 45]
    assert list(done.totals()["number"]) == approx([90, 180, *np.add(of_a, 90)], rel=1e-5)
    assert list(done.totals()["basis"]) == ["observed", "observed", "filled", "filled"]


def test_a_logbook_that_only_rounds_a_number_is_not_taken_to_differ_in_it(estimate):
    rng = np.random.default_rng(0)
    sets = pd.DataFrame({"year": 2010, "area": "A", "sst": rng.normal(21, 2, 2000), "hooks": 1000})
    sets["catch"] = rng.poisson(10 * np.exp(-((sets["sst"] - 21) ** 2) / 8))
    logbook = sets.assign(sst=5 * (sets["sst"] / 5).round(), catch=None)
    assert not estimate(NOMINAL, sets, logbook).findings()
