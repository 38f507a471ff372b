"""No shared total, alone or with others added and subtracted, is that of too few vessels."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from catchrate.report.privacy.withheld import revealing
from catchrate.report.share import confidentiality
from marts import Marts
from shared_results import FAULTS, assessment_files, fault, reported, results_of

TOTALS = ["sets", "hooks", "catch", "zero_percent", "nominal"]
POISSON = {"family": "poisson", "formula": "year"}


def reveals(totals, vessels):
    """By trying every pair of vessels."""
    rank = np.linalg.matrix_rank
    outside = ([not own <= set(pair) for own in vessels] for pair in combinations("abcde", 2))
    return bool(totals) and any(rank(np.array(totals) * groups) < rank(np.array(totals)) for groups in outside)


def test_a_total_is_withheld_exactly_if_it_would_reveal_two_vessels_own():
    rng, withheld = np.random.default_rng(1), 0
    for _ in range(60):
        vessels = [frozenset(rng.choice([*"abcde"], rng.integers(1, 4), replace=False)) for _ in range(6)]
        totals = dict(enumerate(rng.integers(0, 2, (rng.integers(1, 9), 6))))
        found, shown = revealing(totals, vessels, 3), []
        for key, total in totals.items():
            assert (key in found) == reveals([*shown, total], vessels)
            shown += [] if key in found else [total]
        withheld += len(found)
    assert withheld > 20


def test_of_two_analyses_that_differ_by_one_vessel_one_loses_its_totals_and_its_count():
    results = results_of(*fault("share_differencing", bootstrap={"replicates": 0}))
    everyone, national = (results.table("cpue_index", analysis=name) for name in ("everyone", "national"))
    assert everyone[TOTALS].notna().all(axis=None) and national[TOTALS].isna().all(axis=None)
    assert national["standardized"].notna().all()
    for table, columns in {"fits": ["sets", "bic"], "deviance": ["residual_df"], "rootogram": ["observed"]}.items():
        assert results.table(table, analysis="national")[columns].isna().all(axis=None)
        assert results.table(table, analysis="everyone")[columns].notna().all(axis=None)


def fleet(**columns):
    """Two years in which each of twelve vessels makes two sets. Each column has a value for every vessel."""
    vessels = pd.DataFrame({"vessel": [*"abcdefghijkl"], **{name: [*values] for name, values in columns.items()}})
    return pd.concat([vessels.assign(year=year, hooks=1000, catch=catch) for year in (2001, 2002) for catch in (1, 2)])


def withheld_places(study, **frames):
    places = reported(Marts(study, **frames).db, study).disclosure.withheld.places
    return set(places[places["withheld"]][["input", "place"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(("groups", "hidden"), [("xxxxyyyyzwww", 1), ("xxxyyyzzzwww", 0)])
def test_three_analyses_may_give_a_vessel_away_where_no_two_do(groups, hidden):
    wheres = {"first": "kind = 'x'", "second": "kind = 'y'", "wider": "kind <> 'w'"}
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {"kind": "category"}}},
        "analyses": {name: POISSON | {"where": where} for name, where in wheres.items()},
    }
    assert len(withheld_places(study, sets=fleet(kind=groups))) == hidden


def test_the_used_sets_are_withheld_beside_a_logbook_that_has_one_vessel_more():
    study = {"inputs": {"sets": "s", "logbook": "s"}, "filters": [{"name": "it", "keep": "vessel <> 'a'"}]}
    assert withheld_places(study, sets=fleet(), logbook=fleet()) == {("sets", "all")}
    study["filters"][0]["keep"] = "vessel > 'c'"
    assert withheld_places(study, sets=fleet(), logbook=fleet()) == set()


def test_one_vessels_region_is_withheld_with_the_region_that_would_give_it_by_subtraction(tmp_path):
    study, frames = fault("share_one_vessel_region")
    results = results_of(study, frames)
    catch = results.table("catch_estimates").pivot(index="year", columns="region", values="number")
    assert catch[["north", "south"]].isna().all(axis=None) and catch["all"].notna().all()
    files, warnings = assessment_files(results, tmp_path)
    assert not files and warnings["assessment_catch_not_written"]["cause"]["code"] == "assessment_catch_withheld"
    assert "withheld_series" in [finding.code for finding in confidentiality(results)]

    allowed = reported(results.db, study | {"paper": {"share": {"thin_series": True}}})
    south, truth = allowed.table("catch_estimates", region="south"), FAULTS / "share_one_vessel_region" / "truth.csv"
    assert list(0.8 * south["number"]) == pytest.approx(list(pd.read_csv(truth)["catch"]))
    assert south["logged_number"].isna().all() and "south/ss3_catch.dat" in assessment_files(allowed, tmp_path)[0]


def test_an_index_that_the_catch_is_raised_from_is_withheld_beside_a_thin_areas():
    study = {
        "inputs": {"sets": "s", "logbook": "l", "coverage": 1},
        "areas": {"A": "lat = 0", "B": "lat = 1", "C": "lat = 2"},
        "analyses": {"m": POISSON | {"by": "area"}},
    }
    sets = fleet(lat=[0, 1, 1, 1, *[2] * 8])
    for method, hidden in [({"method": "nominal_cpue"}, "A"), ({"method": "standardized_cpue", "analysis": "m"}, "AB")]:
        own = study | {"catch": {"estimates": {"it": method}}}
        results = reported(Marts(own, sets=sets, logbook=sets.drop(columns="vessel")).db, own)
        assert results.disclosure.withheld.analyses == {f"m_{area}" for area in hidden}


def test_a_thin_areas_series_cannot_be_had_from_the_index_and_the_other_areas_or_from_the_coefficients():
    study = {
        "inputs": {"sets": "s"},
        "areas": {"A": "lat = 0", "B": "lat = 1", "C": "lat = 2"},
        "bootstrap": {"replicates": 0},
        "analyses": {"m": {"family": "poisson", "formula": "year * area", "index": "marginal", "index_by": "area"}},
    }
    results = results_of(study, {"sets": fleet(lat=[0, 1, 1, 1, *[2] * 8])})
    assert set(results.table("cpue_index_by").dropna(subset="standardized")["level"]) == {"C"}
    assert results.table("coefficients")["estimate"].isna().all()
    allowed = reported(results.db, study | {"paper": {"share": {"thin_series": True}}})
    assert set(allowed.table("cpue_index_by").dropna(subset="standardized")["level"]) == {"B", "C"}
    assert allowed.table("coefficients")["estimate"].notna().all()


def test_many_thin_groups_that_no_total_tells_apart_hide_nothing():
    vessels = [frozenset([f"v{number}"]) for number in range(60)]  # as when a refused index_by splits the sets by trip
    totals = {"all": np.ones(60), "north": np.arange(60) < 30, "all but one": np.arange(60) > 0}
    assert revealing(totals, vessels, 3) == ["all but one"]
