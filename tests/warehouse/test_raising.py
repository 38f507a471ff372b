"""Coverage, raised effort and mean weight, against sums done by hand."""

import pytest

from marts import Marts

SETS = """
year,lat,hooks,catch
2010,10,1000,0
2011,10,3000,2
2011,-10,1000,1
2016,10,1000,1
"""
LOGBOOK = """
year,lat,hooks,catch,bet,alb
2009,10,50000,unknown,1000,0
2010,10,100000,5,1000,2000
2010,-10,20000,1,500,
2010,-50,70000,1,500,0
2010,,90000,1,9000,9000
2011,10,60000,3,3000,0
2012,10,10000,0,1000,0
2013,10,10000,0,1000000,0
2015,10,10000,0,1,0
"""
TASK1 = """
year,species,tonnes
2009,BET,1
2009,ALB,1
2010,BET,4
2010,BET,1
2010,ALB,3
2010,SWO,100
2011,BET,2
2013,BET,1
2013,ALB,0
2015,BET,1
2015,ALB,0
"""
LENGTHS = """
year,length,kind,count
2010,100,PCL,5
2010,220,FL,5
2011,300,PCL,10
2012,400,PCL,9
"""
STUDY = """
inputs:
  sets: sets.csv
  logbook: {path: logbook.csv, catch_recorded_from: 2010, landings: {BET: bet, ALB: alb}}
  task1: task1.csv
  lengths: lengths.csv
  series: {old: {path: old.csv}}
areas: {N: lat >= 0, S: lat >= -20}
derived: {far: {number: abs(lat)}}
catch:
  weight:
    a: 1.0e-5
    b: 3
    convert: {FL: {intercept: 2, slope: 0.9}, PCL: {slope: 1}}
    base_years: {from: 2010, to: 2010}
  estimates: {nominal: {method: nominal_cpue}}
"""
FILES = {
    "sets.csv": SETS,
    "logbook.csv": LOGBOOK,
    "task1.csv": TASK1,
    "lengths.csv": LENGTHS,
    "old.csv": "year,index\n2001,1\n2002,\n2003,3",
}


@pytest.fixture(scope="module")
def warehouse(build):
    warehouse = build(STUDY, FILES, dbt="warnings")
    marts = Marts(STUDY, warehouse.db)
    marts.build("results")
    marts.ref("mean_weights")
    return warehouse


def test_coverage_counts_rows_outside_the_areas_but_not_rows_with_no_position(warehouse):
    coverage = warehouse.by_key("select year, coverage from results.coverage")
    assert coverage == pytest.approx({2009: 0.5, 2010: 4 / 8, 2011: 1.5, 2012: None, 2013: 1000, 2015: 0.001})


def test_effort_is_raised_by_coverage_and_unknown_without_it(warehouse):
    assert warehouse.rows(
        "select year, area, raised_effort, logged_catch from marts.raised_effort where year < 2013"
    ) == [
        (2009, "N", 100, None),
        (2010, "N", 200, 5),
        (2010, "S", 40, 1),
        (2011, "N", 40, 3),
        (2012, "N", None, 0),
    ]


def test_each_doubtful_coverage_is_named(warehouse):
    assert warehouse.found("missing_coverage", years=[2012], source="task1")
    assert warehouse.found("coverage_above_one", years=[2011, 2013])
    assert warehouse.found("impossible_coverage", years=[2013], usual=1000, source="task1")
    assert warehouse.found("impossible_coverage", years=[2015], usual=pytest.approx(0.001))
    assert warehouse.found("logbook_years_missing", years=[2014, 2016])


def test_observer_coverage_is_observed_hooks_over_raised_effort(warehouse):
    coverage = warehouse.by_key("select year, observer_coverage from results.observer_coverage where year < 2013")
    assert coverage == pytest.approx({2009: 0, 2010: 1 / 240, 2011: 4 / 40, 2012: None})


def test_the_logbook_has_its_own_ledger_and_the_derived_columns(warehouse):
    ledger = warehouse.by_key("select stage, sum(rows) from results.row_counts where input = 'logbook' group by stage")
    assert ledger == {"read": 9, "area": 2, "used": 7}
    assert warehouse.rows("select far from marts.logbook where line = 4") == [(10,)]


def test_each_kind_of_length_is_converted_before_it_is_weighed(warehouse):
    weights = warehouse.by_key("select year, measured_weight_kg from marts.mean_weights")
    assert weights == pytest.approx({2010: (10 + 80) / 2, 2011: 270, 2012: 640})


def test_an_earlier_series_keeps_its_gaps(warehouse):
    assert warehouse.by_key("select year, relative from results.earlier_series") == {2001: 0.5, 2002: None, 2003: 1.5}


def test_given_coverage_and_the_weight_of_the_mean_length(build):
    study = """
        inputs: {sets: sets.csv, logbook: effort.csv, coverage: coverage.csv, lengths: lengths.csv}
        areas: {N: lat >= 0, S: lat < 0}
        catch:
          weight: {a: 1.0e-5, b: 3, mean_of: lengths, by: constant}
          estimates: {nominal: {method: nominal_cpue}}
    """
    files = {"coverage.csv": "year,coverage\n2010,0.25\n2011,0\n2016,85", "effort.csv": SETS + "2010,,500,0"}
    warehouse = build(study, FILES | files, dbt="warnings")
    Marts(study, warehouse.db).ref("mean_weights")
    raised = warehouse.by_key("select year, raised_effort from marts.raised_effort")
    assert raised == pytest.approx({2010: 6, 2011: None, 2016: 1 / 85})
    assert warehouse.by_key("select year, measured_weight_kg from marts.mean_weights")[2010] == pytest.approx(
        1e-5 * 160**3
    )
    assert warehouse.found("missing_coverage", years=[2011], source="given")
    assert warehouse.found("impossible_coverage", usual=85, source="given")


def test_without_coverage_the_catch_is_not_raised_and_the_run_says_so(build):
    study = """
        inputs: {sets: sets.csv, weights: weights.csv}
        catch: {estimates: {nominal: {method: nominal_cpue}}}
    """
    weights = "year,weight_kg,count\n2010,10,10\n2010,20,10\n2011,60000,10"
    files = {"weights.csv": weights}
    warehouse = build(study, FILES | files, dbt="warnings")
    Marts(study, warehouse.db).ref("mean_weights")
    assert warehouse.rows("select distinct coverage, source from intermediate.int_coverage") == [(1, "assumed")]
    assert warehouse.found("no_coverage", has_logbook=False)
    assert warehouse.found("impossible_weights", subject="weights", years=[2011])
