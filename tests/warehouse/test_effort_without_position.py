"""Effort that has no position is spread like the year's other effort."""

from pathlib import Path

import pandas as pd
import pytest

from marts import Marts
from quick_catch import estimate_from_frames

FAULT = Path(__file__).parents[1] / "faults" / "raising" / "logbook_no_position"
INPUTS = {"sets": "a.csv", "logbook": "b.csv", "coverage": 1}
SETS = pd.DataFrame({"year": 2010, "quarter": 1, "lat": [10, -10], "lon": 0, "hooks": 1000, "catch": 1})


def marts_of(rows, areas, **keys):
    logbook = pd.DataFrame(rows, columns=["quarter", "lat", "lon", "hooks", "catch"]).assign(year=2010)
    return Marts({"inputs": INPUTS, "areas": areas} | keys, sets=SETS, logbook=logbook)


def totals(marts, by="area"):
    query = f"select {by}, round(sum(hooks), 6), round(sum(catch), 6) from {marts.ref('logbook')} group by all"
    return sorted(marts.db.sql(query).fetchall())


@pytest.mark.parametrize("south", ["lat < 0", "true"])
def test_hooks_follow_the_other_hooks_and_catch_the_other_catch(south):
    marts = marts_of([(1, 10, 0, 300, 1), (1, -10, 0, 100, 3), (1, None, None, 200, 8)], {"N": "lat >= 0", "S": south})
    assert totals(marts) == [("N", 450, 3), ("S", 150, 9)]
    assert marts.rows("row_counts", "input, stage, rows")[2:] == [("logbook", "read", 3), ("logbook", "used", 3)]
    assert marts.rows("effort_by_region", "input, sets, hooks")[1] == ("logbook", 3, 600)


def test_effort_outside_the_areas_takes_its_share():
    marts = marts_of([(1, 10, 0, 300, 0), (1, -10, 0, 100, 0), (1, None, None, 200, 4)], {"N": "lat >= 0"})
    assert totals(marts) == [("N", 450, 3)]


def test_half_a_position_rules_out_some_areas():
    rows = [(1, 10, 0, 500, 0), (1, -10, -5, 300, 0), (1, -10, 5, 100, 0), (1, -10, None, 200, 0)]
    marts = marts_of(rows, {"N": "lat >= 0", "SW": "lon < 0", "SE": "true"})
    assert totals(marts) == [("N", 500, 0), ("SE", 150, 0), ("SW", 450, 0)]


def test_a_row_keeps_its_stratum_and_follows_it_where_that_has_positions():
    rows = [(1, 10, 0, 300, 0), (2, -10, 0, 100, 0), (2, None, None, 50, 0), (3, None, None, 40, 0)]
    catch = {"estimates": {"it": {"method": "nominal_cpue", "strata": ["area", "quarter"]}}}
    marts = marts_of(rows, {"N": "lat >= 0", "S": "lat < 0"}, catch=catch)
    assert totals(marts, "quarter, area") == [(1, "N", 300, 0), (2, "S", 150, 0), (3, "N", 30, 0), (3, "S", 10, 0)]


@pytest.mark.parametrize("areas", [{"all": "true"}, {"N": "lat >= 0", "S": "lat < 0"}])
def test_a_model_of_position_gets_the_positions_of_the_other_effort(areas):
    rows = [
        (1, 10, 0, 100, 0),
        (1, 30, 0, 200, 0),
        (1, -20, 0, 100, 0),
        (1, None, None, 150, 0),
        (2, None, None, 50, 0),
    ]
    keys = {
        "derived": {"far": {"number": "abs(lat)"}},
        "analyses": {"it": {"family": "nb", "formula": "year + far"}},
        "catch": {"estimates": {"it": {"method": "model", "analysis": "it"}}},
    }
    marts = marts_of(rows, areas, **keys)
    assert totals(marts, "far") == [(10, 150, 0), (20, 150, 0), (30, 300, 0)]
    assert totals(marts, "quarter") == [(1, 550, 0), (2, 50, 0)]


@pytest.mark.parametrize(("last", "area"), [("true", []), ("lat < 0 or lat is null", [("rest",)])])
def test_a_set_with_no_position_goes_to_a_later_area_only_if_that_asks_for_it(last, area):
    sets = pd.DataFrame({"year": 2010, "lat": [10, None], "hooks": 1000, "catch": 1})
    marts = Marts({"inputs": {"sets": "a.csv"}, "areas": {"N": "lat >= 0", "rest": last}}, sets=sets)
    assert sorted(marts.rows("sets", "area")) == [("N",), *area]


def test_the_catch_of_years_that_lack_many_positions_is_near_the_truth():
    study = {
        "inputs": INPUTS,
        "areas": {"north": "lat > 0", "south": "lat <= 0"},
        "bootstrap": {"replicates": 0},
        "analyses": {"main": {"family": "nb", "formula": "year + area + lat"}},
        "catch": {"estimates": {"it": {"method": "nominal_cpue"}, "model": {"method": "model", "analysis": "main"}}},
    }
    run = estimate_from_frames(study, {name: pd.read_csv(FAULT / f"{name}.csv") for name in ("sets", "logbook")})
    truth = pd.read_csv(FAULT / "truth.csv")["whole_fleet"].tolist()
    for estimate in ("it", "model"):
        assert run.totals(estimate)["number"].tolist() == pytest.approx(truth, rel=0.15)


def test_an_empty_category_passes_a_set_on_with_a_warning_and_one_outside_every_polygon_without():
    sets = pd.DataFrame({"year": 2010, "lat": [10, 20, None], "lon": 0, "zone": ["EEZ", None, None], "hooks": 1000})
    sets["catch"] = 1
    zone, areas = {"covariates": {"zone": "category"}}, {"in": "zone = 'EEZ'", "out": "true"}
    written = Marts({"inputs": {"sets": {"path": "a.csv"} | zone}, "areas": areas}, sets=sets)
    assert written.found("doubtful_rules", "undecided_area")["rows"]["count"] == 2
    inputs = {"sets": {"path": "a.csv", "lookups": {"path": "z.geojson"} | zone}}
    looked_up = Marts({"inputs": inputs, "areas": areas}, sets=sets)
    assert sorted(looked_up.rows("sets", "line, area")) == [(2, "in"), (3, "out")]
    assert looked_up.findings("doubtful_rules") == []
