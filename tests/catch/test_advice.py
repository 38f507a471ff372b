"""Advice names nothing that the estimate already has or cannot take, and estimates word a shared finding alike."""

import numpy as np
import pandas as pd
import pytest

from catchrate.effort import Effort
from catchrate.findings import Reader
from quick_catch import estimate_from_frames

SETS = pd.DataFrame(
    {"year": np.repeat([2010, 2011], 4), "area": "A", "gear": "deep", "hooks": 1000, "catch": [1, 2] * 4}
)
LOGBOOK = pd.DataFrame({"year": [2010, 2011], "area": "A", "gear": "deep", "hooks": 100_000})
NOMINAL = {"method": "nominal_cpue"}
ANALYSES = {"main": {"family": "poisson", "formula": "year"}}


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (NOMINAL, {"pool:"}),
        (NOMINAL | {"pool": {"min_sets": 2}}, set()),
        ({"method": "model", "analysis": "main"}, {"method:", "pool:"}),
    ],
)
def test_thin_strata_are_told_of_a_pool_or_a_method_only_if_they_lack_it(estimate, settings, named):
    finding = estimate(settings, SETS, LOGBOOK, analyses=ANALYSES).found("thin_strata")
    assert {"method:", "pool:"} & set(Reader().advice(finding).split()) == named


def test_a_column_that_selection_dropped_is_not_to_be_added_to_the_formula(estimate):
    gear = np.tile(["deep"] * 9 + ["shallow"], 200)
    sets = pd.DataFrame({"year": np.repeat([2010, 2011], 1000), "area": "A", "gear": gear, "hooks": 1000})
    sets["catch"] = np.random.default_rng(0).poisson(np.where(gear == "deep", 1, 2) * (1 + 9 * (sets["year"] - 2010)))
    analyses = {"main": {"family": "poisson", "formula": "year + gear", "select": "deviance", "min_deviance": 0.5}}
    done = estimate({"method": "model", "analysis": "main"}, sets, LOGBOOK.assign(gear="shallow"), analyses=analyses)
    advice = Reader().advice(done.found("omitted_column", column="gear", in_formula=True))
    assert "select: none" in advice and "Add" not in advice


def test_estimates_that_share_a_finding_give_it_the_same_values(estimate):
    catch = {"estimates": {"it": NOMINAL, "delta": {"method": "delta_mean"}}}
    done = estimate(NOMINAL, SETS, LOGBOOK, catch=catch)
    assert done.findings() and done.findings() == done.findings(subject="delta")


@pytest.mark.parametrize("coverage", [1, 1.4])
def test_an_estimate_below_the_logged_catch_is_not_told_of_a_method_that_the_study_has(estimate, coverage):
    logbook = LOGBOOK.assign(catch=160 if coverage == 1 else 150)
    catch = {"estimates": {"it": NOMINAL, "logged": {"method": "logbook"}}}
    done = estimate(NOMINAL, SETS, logbook, {2010: coverage, 2011: coverage}, catch=catch)
    finding = done.found("below_logged_catch", is_scaled_down=coverage > 1)
    assert "method:" not in Reader().advice(finding)
    assert done.findings("below_logged_catch", "logged") == ([finding] if coverage > 1 else [])


def test_a_failed_estimate_keeps_its_finding(estimate):
    analyses = {"main": {"family": "poisson", "formula": "year", "where": "year < 2000"}}
    done = estimate({"method": "model", "analysis": "main"}, SETS, LOGBOOK, analyses=analyses)
    (finding,) = done.findings()
    assert done.table("catch_methods")[["status", "finding"]].to_numpy().tolist() == [["failed", finding.json]]


def poor_fit(family, hooks=1000, unit="number"):
    sets = pd.DataFrame({"year": np.repeat([2010, 2011], 150), "hooks": hooks, "catch": np.tile([0, 1, 1, 1, 9], 60)})
    study = {"inputs": {"sets": {"path": "s", "catch_unit": unit}}, "bootstrap": {"replicates": 0}, "checks": False}
    return estimate_from_frames(study | {"analyses": {"it": {"family": family, "formula": "year"}}}, {"sets": sets})


@pytest.mark.parametrize(("unit", "families"), [("number", ["nb", "zinb"]), ("kg", [])])
def test_a_count_family_is_advised_for_counts_and_not_for_whole_kilograms(unit, families):
    assert list(poor_fit("delta_gamma", unit=unit).found("non_normal_residuals").values["families"] or ()) == families


@pytest.mark.parametrize("strata", [False, True])
def test_a_warning_and_its_check_call_aggregated_records_strata(strata):
    done = poor_fit("poisson", hooks=100_000 if strata else 1000)
    message = Reader(Effort(strata=strata)).message(done.found("share_of_zeros", observed=0.2))
    assert done.table("warnings", code="share_of_zeros")["message"].item() == message
    assert done.table("fit_checks", check="zeros")["message"].item() == message


@pytest.mark.parametrize("strata", [False, True])
def test_the_catchs_warnings_call_aggregated_records_strata(estimate, strata):
    done = estimate(NOMINAL, SETS.assign(hooks=60_000 if strata else 1000), LOGBOOK.assign(hooks=10_000_000))
    message = Reader(Effort(strata=strata)).message(done.found("thin_strata"))
    assert done.table("warnings", code="thin_strata")["message"].item() == message
