"""Years of no catch at the end of a series are unknown, not zero."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from marts import Marts
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults"
STUDY = {"inputs": {"sets": "a.csv"}, "areas": {"north": "lat >= 0", "south": "lat < 0"}}
RAISED = STUDY | {"inputs": {"sets": "a.csv", "logbook": "b.csv", "coverage": 1}}


def records(silent="year < 0", each=40):
    """In each of eight years and two areas, half of the records have a catch."""
    rows = pd.DataFrame(
        [(year, lat, 1000.0, i % 2) for year in range(2010, 2018) for lat in (10, -10) for i in range(each)],
        columns=["year", "lat", "hooks", "catch"],
    )
    return rows.assign(catch=rows["catch"].mask(rows.eval(silent), 0))


def found(study=STUDY, **frames):
    return Marts(study, **frames).rows("unreported_years")


def cells(areas, years, source="sets"):
    return [(source, area, year) for area in areas for year in years]


@pytest.mark.parametrize(
    ("silent", "each", "unreported"),
    [
        ("year >= 2016 and lat > 0", 20, cells(["north"], [2016, 2017])),
        ("year <= 2011 and lat < 0", 20, cells(["south"], [2010, 2011])),
        ("year >= 2016 and lat > 0", 18, []),
        ("year >= 2016", 10, cells(["north", "south"], [2016, 2017])),
        ("year == 2017", 100, []),
        ("2012 <= year <= 2015", 100, []),
        ("lat > 0", 100, []),
    ],
    ids=["ban", "late start", "thin", "thin areas together", "one year", "in the middle", "never caught"],
)
def test_two_years_without_catch_at_an_end_are_unreported_if_twenty_records_would_have_some(silent, each, unreported):
    assert found(sets=records(silent, each)) == unreported


def test_records_of_little_effort_are_not_expected_to_have_a_catch():
    sets = records("year >= 2016")
    assert found(sets=sets.assign(hooks=np.where(sets["year"] >= 2016, 20, 1000))) == []


def test_the_study_names_the_years_or_takes_the_zeros_as_true():
    sets = records("year >= 2016")
    assert found(STUDY | {"unreported": "none"}, sets=sets) == []
    named = [{"area": "north", "from": 2015}, {"to": 2010, "input": "logbook"}]
    assert found(RAISED | {"unreported": named}, sets=sets, logbook=sets) == [
        *cells(["north"], [2015, 2016, 2017]),
        *cells(["north"], [2010, 2015, 2016, 2017], "logbook"),
        ("logbook", "south", 2010),
    ]


def test_the_sets_leave_by_the_ledger_and_from_a_sensitivity_run():
    study = STUDY | {
        "filters": [{"name": "reporting", "keep": "year < 2017"}],
        "analyses": {"it": {"family": "nb", "formula": "year"}},
        "checks": {"sensitivity": {"all": {"without_filter": "reporting"}}},
    }
    marts = Marts(study, sets=records("year >= 2015"))
    assert marts.rows("row_counts", "stage, rows") == [
        ("read", 640),
        ("filter", 80),
        ("unreported", 160),
        ("used", 400),
    ]
    assert marts.rows("alternative_sets", "max(year)") == [(2014,)]


def test_the_logbooks_zeros_are_unknown_where_the_sets_report_nothing_but_its_catches_stay():
    logbook = records("year == 2017", each=2)
    marts = Marts(RAISED, sets=records("year >= 2016"), logbook=logbook)
    assert marts.rows("raised_effort", "year, hooks, logged_catch")[6:8] == [(2013, 2000, 1)] * 2
    assert marts.rows("raised_effort", "year, hooks, logged_catch")[-3:-1] == [(2016, 2000, 1), (2017, 2000, None)]


def test_a_logbook_that_stops_reporting_while_observers_go_on():
    frames = {"sets": records(), "logbook": records("year >= 2016")}
    assert found(RAISED, **frames) == cells(["north", "south"], [2016, 2017], "logbook")
    study = RAISED | {"catch": {"estimates": {"it": {"method": "logbook"}}, "bootstrap": {"replicates": 0}}}
    assert estimate_from_frames(study, frames).totals()["number"].tolist() == pytest.approx([40] * 8)


def test_zeros_of_a_ban_have_no_index_and_do_not_lower_the_catch():
    folder = FAULTS / "raising" / "zeros_of_a_ban"
    study = {
        "inputs": RAISED["inputs"],
        "bootstrap": {"replicates": 0},
        "analyses": {"main": {"family": "nb", "formula": "year"}},
        "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
    }
    run = estimate_from_frames(study, {name: pd.read_csv(folder / f"{name}.csv") for name in ("sets", "logbook")})
    assert run.table("cpue_index").index.tolist() == list(range(2010, 2016))
    assert run.totals()["number"].loc[[2005, 2016, 2019]].tolist() == pytest.approx([2000] * 3, rel=0.05)


def test_sets_that_shrink_are_no_change_in_reporting_but_a_step_beyond_that_is():
    sets = pd.read_csv(FAULTS / "indices" / "effort_looks_like_reporting" / "sets.csv")
    study = {"inputs": STUDY["inputs"]}
    assert Marts(study, sets=sets).rows("reporting_changes") == []
    small = sets.groupby("year")["hooks"].transform("mean") < sets["hooks"].mean()
    thinned = sets.assign(catch=sets["catch"].mask(small & (sets.index % 8 > 0), 0))
    step = [("records with catch", sets["year"][small].min())]
    assert Marts(study, sets=thinned).rows("reporting_changes", "kind, first_year") == step
