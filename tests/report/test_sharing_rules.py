import numpy as np
import pandas as pd
import pytest

from catchrate.report.privacy.disclosure import Disclosure
from catchrate.report.privacy.squares import Squares
from catchrate.study import parse_study
from catchrate.warehouse.results import Sharing, declared

KEYS = {
    "year": {"year"},
    "term": {"analysis", "part", "term"},
    "area": {"area", "year"},
    "region": {"region", "year"},
    "analysis": {"analysis", "year"},
    "level": {"analysis", "by", "level", "year"},
    "catch_level": {"by", "level", "year"},
    "step": {"step", "year"},
    "position": {"analysis", "year", "lat", "lon", "area_km2"},
    "value": {"analysis", "part", "term", "value"},
}
WAREHOUSE = {
    "place_vessels": pd.DataFrame(
        [("sets", "area", "A", 2001, True), ("sets", "area", "B", 2001, False), ("logbook", "area", "B", 2002, True)],
        columns=["input", "kind", "place", "year", "withheld"],
    ).assign(vessels=1, names_vessels=False),
    "level_vessels": pd.DataFrame([("m", "quarter", "1", 2001), ("m", "quarter", "1", 2002)]),
    "map_squares": pd.DataFrame(
        {"degrees": 5.0, "x": [35, 36, 37], "y": 2, "sets": 1, "withheld": [False, False, True]}
    ),
}


@pytest.fixture
def disclosure():
    def query(sql):
        rows = next(rows for name, rows in WAREHOUSE.items() if name in sql)
        return rows.assign(year=2001)[1:] if "by_year = True" in sql else rows

    return Disclosure(query, parse_study({"inputs": {"sets": "s"}}))


@pytest.mark.parametrize("table", declared().values(), ids=lambda table: table.name)
def test_each_result_table_declares_a_rule_of_sharing_that_suits_its_columns(table):
    assert table.declares_sharing, "add config: {meta: {share: ...}} to its YAML: see docs/developing.md"
    if (rule := table.sharing) is not None:
        columns = {column.name for column in table.columns}
        assert not columns & {"row_id", "set_id", "vessel", "file", "line"}
        assert {*KEYS.get(rule.by, ()), *rule.keep, *rule.blank, *rule.omit, *rule.counts, *rule.trends} <= columns
        assert (rule.series == "catch") == ({"estimate", "region", "year"} <= columns)
        cells = {"lat", "lon", "level", "value"} | ({"area"} if table.name != "area_weights" else set())  # only sea
        assert rule.by in KEYS or (rule.by is None and not columns & cells)
        is_by_place = rule.by in ("year", "area", "region")
        assert not (is_by_place and "analysis" in columns), "an analysis may take only some vessels: use by: analysis"


def test_a_thin_cell_loses_every_number_that_is_not_kept_and_so_does_a_mean_over_it(disclosure):
    rows = pd.DataFrame({"area": [*"AAABB"], "year": [2000, 2001, 2002, 2001, 2002], "rate": 1.0, "length": 50})
    rows["basis"] = ["backcast", *["observed"] * 4]
    shared = disclosure.apply(rows, Sharing(by="area", keep=["length"], averaged="basis != 'observed'"))
    assert shared["rate"].isna().tolist() == shared["withheld"].tolist() == [True, True, False, False, False]
    assert shared[["year", "length"]].equals(rows[["year", "length"]])
    both = disclosure.apply(rows, Sharing(by="area", of=["sets", "logbook"]))
    assert both["length"].isna().tolist() == [False, True, False, False, True]


def test_a_thin_level_takes_the_other_levels_totals_with_it(disclosure):
    rows = pd.DataFrame({"analysis": "m", "by": "quarter", "level": [*"121"], "year": [2001, 2001, 2002]})
    shared = disclosure.apply(rows.assign(hooks=9.0, standardized=1.0), Sharing(by="level"))
    assert shared["standardized"].isna().tolist() == [False, True, False]
    assert shared["hooks"].isna().tolist() == [True, True, False]


def test_a_grid_is_shared_only_as_the_squares_that_are_shown_on_either_side_of_the_date_line(disclosure):
    cells = pd.DataFrame({"lat": [10, 14.9, 12, 12, 15, 12], "lon": [175, -176, -179, -173, 177, 174.9]})
    cells = cells.assign(analysis="m", year=2001, area_km2=[1.0, 1, 3, 1, 1, 1], cpue=[1.0, 2, 6, 9, 9, 9])
    shared = disclosure.apply(cells, Sharing(by="position"))
    assert shared[["lat", "lon", "area_km2", "cpue"]].values.tolist() == [[12.5, 177.5, 1, 1], [12.5, -177.5, 4, 5]]
    large = pd.DataFrame(
        {"lat": 15, "lon": [165, 185], "analysis": "m", "year": 2001, "area_km2": 9.0, "cpue": [1.0, 2]}
    )
    shared = disclosure.apply(large, Sharing(by="position"))
    assert shared[["lon", "cpue"]].values.tolist() == [[177.5, 2], [182.5, 2]] and shared["area_km2"].isna().all()
    assert not Squares.of(WAREHOUSE["map_squares"][:0]).hold(np.array([12.0]), np.array([177.0])).any()


def test_a_predictions_cv_is_shared_only_where_that_years_map_shows_the_fleet(disclosure):
    cells = pd.DataFrame({"year": [2001, 2001, 2002, 2002], "lon": [177, -177] * 2, "cv": [0.1, 0.2, 0.3, 0.4]})
    shared = disclosure.apply(cells.assign(analysis="m", lat=12, area_km2=1.0, cpue=1.0), Sharing(by="position"))
    assert shared["cpue"].notna().all() and shared["cv"].dropna().tolist() == [0.2]
