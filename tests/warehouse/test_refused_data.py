"""Valid rows that would make a result wrong stop the run, until a key mends or confirms them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from catchrate.errors import DataError
from catchrate.study import parse_study
from catchrate.transform.validation import report_findings
from marts import Marts
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "raising"
CATCH = {"estimates": {"it": {"method": "nominal_cpue"}}, "bootstrap": {"replicates": 0}}
STUDY = {"inputs": {"sets": "a.csv", "logbook": "b.csv", "coverage": 1}, "areas": {"N": "lat > 0"}, "catch": CATCH}
SETS = pd.DataFrame({"year": 2010 + pd.RangeIndex(160) % 4, "lat": 10.0, "hooks": 1000.0 + pd.RangeIndex(160)})
SETS["catch"] = SETS.index // 4 % 2
LOGBOOK = SETS.drop(columns="catch").assign(hooks=10 * SETS["hooks"])
CATCH_OF = """select year, sum(raised_effort * rate) from marts.raised_effort
    join (select year, area, 1000 * sum(catch) / sum(hooks) as rate from marts.sets group by all) using (year, area)
    group by year order by year"""


def with_2012(rows, **cells):
    return rows.assign(**{name: rows[name].mask(rows["year"] == 2012, value) for name, value in cells.items()})


@pytest.mark.parametrize(
    ("frames", "model", "finding", "word"),
    [
        ({"logbook": with_2012(LOGBOOK, hooks=LOGBOOK["hooks"] / 1000)}, "effort", "few_hooks", "effort"),
        ({"logbook": with_2012(LOGBOOK, hooks=LOGBOOK["hooks"] * 100)}, "effort", "logbook_unit_change", "effort"),
        ({"logbook": LOGBOOK[::41]}, "effort", "sample_exceeds_fleet", "effort"),
        ({"sets": SETS.assign(catch=SETS["catch"] + 1)}, "records", "zeros_omitted", "zeros"),
        ({"logbook": pd.concat([LOGBOOK, LOGBOOK[2::4]])}, "records", "years_entered_twice", "duplicates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_likely_mistake_is_refused_until_it_is_confirmed(frames, model, finding, word):
    frames = {"sets": SETS, "logbook": LOGBOOK} | frames
    refused = Marts(STUDY, **frames)
    assert refused.found(f"unusable_{model}", finding)
    with pytest.raises(DataError, match=rf"confirmed: \[{word}\]"):
        report_findings(refused.db, parse_study(STUDY))
    assert Marts(STUDY | {"confirmed": word}, **frames).findings(f"unusable_{model}") == []


def test_a_year_of_the_logbook_with_no_position_at_all_is_refused():
    marts = Marts(STUDY, sets=SETS, logbook=with_2012(LOGBOOK, lat=None))
    assert marts.found("unusable_positions", "year_without_positions")["years"] == [2012]


def test_no_coverage_in_any_year_is_refused_even_if_coverage_is_confirmed():
    study = STUDY | {"inputs": STUDY["inputs"] | {"coverage": "c.csv"}, "confirmed": "coverage"}
    marts = Marts(study, sets=SETS, logbook=LOGBOOK, coverage=pd.DataFrame({"year": range(2010, 2014), "coverage": 0}))
    assert marts.found("unusable_coverage", "missing_coverage")["years"] == [2010, 2011, 2012, 2013]


def test_an_adjustment_that_cannot_be_decided_is_refused():
    study = {"inputs": {"sets": "a.csv"}, "effort_adjustments": [{"name": "a", "where": "lat > 5", "multiply": "2"}]}
    found = Marts(study, sets=with_2012(SETS, lat=None)).found("unusable_effort", "often_undecided_adjustment")
    assert found["years"] == [2012]


def test_a_year_that_catches_lacks_is_refused_until_it_is_named():
    study, sets = {"inputs": {"sets": "a.csv", "catches": "b.csv"}}, SETS.assign(set_id=SETS.index)
    frames = {"sets": sets.drop(columns="catch"), "catches": sets[sets["year"] != 2012][["set_id", "catch"]]}
    assert Marts(study, **frames).found("unusable_records", "years_without_catches")["years"] == [2012]
    named = Marts(study | {"unreported": [{"from": 2012, "to": 2012}]}, **frames)
    assert named.findings("unusable_records") == []
    assert sorted(named.rows("sets", "distinct year")) == [(2010,), (2011,), (2013,)]


def test_invalid_rows_that_hold_much_of_a_years_effort_are_refused_until_their_code_is_known(build):
    logbook = LOGBOOK.assign(lat=LOGBOOK["lat"].mask((LOGBOOK["year"] == 2012) & (LOGBOOK.index < 24), 99))
    files = {"a.csv": SETS.to_csv(index=False), "b.csv": logbook.to_csv(index=False)}
    refused = build(json.dumps(STUDY), files, "warnings")
    assert refused.found("invalid_effort", years=[2012], largest=pytest.approx(0.14, abs=0.005))
    mended = build(json.dumps(STUDY).replace('"b.csv"', "{path: b.csv, missing: {lat: [99]}}"), files, "warnings")
    assert mended.rows("select sum(hooks) from marts.logbook") == [pytest.approx((LOGBOOK["hooks"].sum(),))]


def test_task_1_that_lacks_a_species_or_repeats_a_year(build):
    study = "inputs: {sets: a.csv, logbook: {path: b.csv, landings: {BET: bet, ALB: alb}}, task1: [c.csv, d.csv]}"
    files = {
        "a.csv": "year,hooks,catch\n2001,1000,0",
        "b.csv": "year,hooks,bet,alb\n2001,9000,1000,3000\n2002,9000,1000,3000",
        "c.csv": "year,species,tonnes\n2001,BET,2\n2002,BET,2\n2002,ALB,6",
        "d.csv": "year,species,tonnes\n2002,BET,2",
    }
    warehouse = build(study, files, "warnings")
    assert warehouse.rows("select coverage from intermediate.int_coverage where year = 2001") == [(0.5,)]
    assert warehouse.found("overlapping_files", subject="task1", files=["c.csv", "d.csv"], years=[2002])


def test_a_part_of_the_logbook_is_not_raised_to_all_of_task_1(build):
    folder = FAULTS / "logbook_where_whole_task1"
    files = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
    study, truth = files.pop("study.yml"), pd.read_csv(folder / "truth.csv")
    assert build(study, files, "warnings").found("partial_logbook", share=pytest.approx(0.51, abs=0.005))

    in_areas = build(study.replace(", where: lat > 0", "") + "areas: {north: lat > 0}", files, "warnings")
    catch = in_areas.by_key(CATCH_OF)
    assert sum(catch.values()) == pytest.approx(truth["north"].sum(), rel=0.05)
    same = build(study.replace("task1.csv", "task1.csv, same_fleet: true"), files, "warnings")
    assert same.rows("from refusals.unusable_coverage") == []


def test_coverage_in_percent_or_with_a_gap_is_refused_and_right_once_mended():
    folder = FAULTS / "coverage_percent_and_missing_year"
    frames = {name: pd.read_csv(folder / f"{name}.csv") for name in ("sets", "logbook", "coverage")}
    study = {"inputs": STUDY["inputs"] | {"coverage": "c.csv"}, "catch": CATCH}
    found = {one.code: one.values for one in Marts(study, **frames).findings("unusable_coverage")}
    assert found["impossible_coverage"]["years"] == [2013, 2014, 2015, 2017, 2018, 2019]
    assert found["impossible_coverage"]["usual"] == 80 and found["missing_coverage"]["years"] == [2016]

    mended = frames | {"coverage": frames["coverage"].assign(coverage=0.8)}
    assert Marts(study, **mended).findings("unusable_coverage") == []
    truth = pd.read_csv(folder / "truth.csv")["catch"].sum()
    assert estimate_from_frames(study, mended).totals()["number"].sum() == pytest.approx(truth, rel=0.05)
