"""`catchrate compare`, on output folders made by hand."""

import re
import tarfile
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest

from catchrate.cli.compare import input_changes, study_changes
from catchrate.compare import Previous, RunTables, open_previous
from catchrate.output.record import Record
from catchrate.study import parse_study
from catchrate.warehouse import results
from catchrate.warehouse.database import FILE_NAME, connect

INDEX = {2001: 1.0, 2002: 2.0, 2003: 3.0}


@pytest.fixture
def output(tmp_path):
    def write(name, index=INDEX, tonnes=50.0, sets=(2001, 2002), unit="number per 1,000 hooks", width=0.1, **study):
        folder = tmp_path / name
        folder.mkdir()
        given = {"study": study, "inputs": {"sets.csv": str(sets)}, "versions": {}, "seconds": {}}
        Record(status="done", finished=datetime.now(UTC), **given).write(folder)
        values = pd.Series(index)
        limits = {"lower": values * (1 - width), "upper": values * (1 + width)} if width else {}
        series = {"analysis": "main", "year": values.index, "unit": unit, "standardized": values, **limits}
        catch = {"estimate": "raised", "region": "all", "year": [2001], "tonnes_lower": 40.0, "tonnes_upper": 60.0}
        with connect(folder / FILE_NAME) as db:
            results.write(db, "cpue_index", pd.DataFrame(series))
            results.write(db, "catch_estimates", pd.DataFrame(catch).assign(tonnes=tonnes))
            ledger = {"input": "sets", "stage": ["read", "filter", "used"], "reason": [None, "deep", None]}
            ledger = pd.DataFrame(ledger).assign(analysis=None, rows=[10, 10 - len(sets), len(sets)])
            db.execute("create table results.row_counts as from ledger")
            effort = pd.Series(sets, name="year").value_counts().reset_index(name="sets")
            effort = effort.assign(input="sets", region="all", hooks=1000 * effort["sets"], catch=2 * effort["sets"])
            db.execute("create table results.effort_by_region as from effort")
        return folder

    return write


def cells(text, first):
    (line,) = [line for line in text.splitlines() if line.strip().startswith(first)]
    return re.split(r"\s{2,}", line.strip())


def test_runs_that_agree_show_no_change(output, command):
    compared = command("compare", output("old"), output("new"))
    assert (compared.status, compared.out.count("No change.")) == (0, 6)


def test_only_the_year_that_left_its_old_interval_is_marked(output, command):
    said = command("compare", output("old"), output("new", {2001: 1.05, 2002: 2.5, 2003: 3.0, 2004: 9.0})).out
    assert "1 of 3 years moved outside the old 95% interval (2002)." in said
    assert cells(said, "2001") == ["2001", "1.000", "0.9000 to 1.100", "1.050", "+5.0%", "-3.8%"]
    assert cells(said, "2002")[-3:] == ["+25.0%", "+14.5%", "* outside the old interval"]
    assert cells(said, "2004") == ["2004", "9.000", "only in the new run"]


def test_indices_in_different_units_are_compared_by_trend_alone(output, command):
    new = output("new", {year: 3 * value for year, value in INDEX.items()}, unit="number per set")
    said = command("compare", output("old"), new).out
    assert "(number per 1,000 hooks -> number per set): 0 of 3 years moved" in said
    assert cells(said, "2002") == ["2002", "2.000", "1.800 to 2.200", "6.000", "0.0%"]


def test_change_is_not_called_small_when_there_is_no_interval_to_judge_by(output, command):
    said = command("compare", output("old", width=0), output("new", INDEX | {2002: 20.0})).out
    assert "The old run has no interval" in said and "+900.0%" in said


def test_catch_is_compared_with_its_old_interval(output, command):
    said = command("compare", output("old"), output("new", tonnes=70.0)).out
    assert "raised, region all (tonnes): 1 of 1 year moved outside" in said
    assert cells(said, "2001") == ["2001", "50.00", "40.00 to 60.00", "70.00", "+40.0%", "* outside the old interval"]


def test_rows_are_shown_for_the_years_that_changed(output, command):
    said = command("compare", output("old"), output("new", sets=(2001, 2002, 2002, 2003), title="New")).out
    assert cells(said, "2002") == ["2002", "1 -> 2", "1,000 -> 2,000", "2 -> 4"]
    assert cells(said, "2003") == ["2003", "0 -> 1", "0 -> 1,000", "0 -> 2"]
    assert "  2001" not in said
    assert re.findall(r"^ +sets +(\w+).* (\d+ -> \d+)$", said, re.MULTILINE) == [
        ("filter", "8 -> 6"),
        ("used", "2 -> 4"),
    ]
    assert "sets.csv: changed" in said and "title: added (New)" in said


def test_study_changes_name_the_key_and_notice_an_order_that_matters():
    deep, large = {"name": "deep", "keep": "hpb > 15"}, {"name": "large", "keep": "hooks > 500"}
    old = {"filters": [deep, large], "areas": {"A": "lat > 0", "B": "true"}, "bootstrap": {"seed": 1}, "title": "T"}
    new = {"title": "T", "filters": [large, deep | {"keep": "hpb > 9"}], "areas": {"B": "true", "A": "lat > 0"}}
    assert list(study_changes(old, new)) == [
        "filters.deep.keep: hpb > 15 -> hpb > 9",
        "filters: reordered (deep, large -> large, deep)",
        "areas: reordered (A, B -> B, A)",
        'bootstrap: removed (it was {"seed": 1})',
    ]


def test_study_changes_show_one_file_in_place_of_another():
    def study(*files):
        return {"sets": {"path": [{"path": file} if isinstance(file, str) else file for file in files]}}

    assert list(study_changes(study("a.csv"), study("b.csv"))) == ["sets.path: a.csv -> b.csv"]
    assert list(study_changes(study("a.csv"), study({"path": "b.xlsx", "sheet": "S"}))) == [
        "sets.path: a.csv -> b.xlsx",
        "sets.path.sheet: added (S)",
    ]
    assert list(study_changes(study("a.csv"), study("a.csv", "b.csv"))) == ["sets.path.b.csv: added"]


def test_renamed_input_is_told_from_a_new_one():
    changes = list(input_changes({"a.csv": "1", "b.csv": "2"}, {"c.csv": "1", "d.csv": "3"}))
    assert changes == ["c.csv: the same content as a.csv", "d.csv: added", "b.csv: removed"]


def test_a_run_that_ended_before_it_made_a_table_is_compared_without_it(output, command):
    stopped = output("stopped")
    with connect(stopped / FILE_NAME) as db:
        db.execute("drop schema results cascade")
    said = command("compare", stopped, output("new")).out
    assert "main (number per 1,000 hooks): only the new run has values, 2001 to 2003." in said
    assert "0 -> 10" in said and command("compare", stopped, stopped).out.count("No change.") == 6


def test_folder_without_a_run_is_refused(output, command, tmp_path):
    refused = command("compare", output("old"), tmp_path / "nowhere")
    assert (refused.status, "nowhere" in refused.err, refused.out) == (2, True, "")


def test_the_first_releases_output_opens_whole_for_the_terminal_and_the_paper(example_run, command, tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "running" / "first_release.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    assert "main (number per 1,000 hooks): only the old run" in command("compare", tmp_path / "output", example_run).out
    study = parse_study({"inputs": {"sets": "s"}, "paper": {"previous": "output"}})
    with open_previous(study, tmp_path, tmp_path / "new") as (earlier, db):
        previous = Previous(earlier, RunTables(db))
    assert list(previous.fits) == ["main"] and previous.tables.totals("sets")["sets"].sum() == 240
    assert previous.tables.index("main").notna().all(axis=None) and len(previous.tables.catches)


def test_real_run_equals_itself(example_run, command):
    assert command("compare", example_run, example_run).out.count("No change.") == 6
