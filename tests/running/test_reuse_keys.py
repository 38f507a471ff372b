"""What makes a rerun repeat a stage. test_reruns.py holds real reruns against clean runs."""

import ast
import os
import re
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import catchrate
from catchrate.cache import Cache
from catchrate.context import THE_PAPER, Progress
from catchrate.fingerprints import fingerprint
from catchrate.output.record import read_record
from catchrate.pipeline import report_again, runs
from catchrate.pipeline.request import RunRequest
from catchrate.warehouse.database import connect
from toy_line import FAILURE, edit

ALL = ("load", "check", "transform", "estimate")
SETS = "  sets: {path: sets.csv}\n"


def test_unchanged_study_reuses_every_stage_and_says_so(toy_study, command):
    assert "Reused" not in command("run", toy_study).out
    toy_study.with_name("sets.csv").touch()
    said = command("run", toy_study).out
    assert "Reused from an earlier run: load, check, transform, estimate.\nNothing has changed" in said


def test_paper_stands_only_while_all_that_it_reads_and_wrote_is_unchanged(toy_study):
    folder = toy_study.parent
    shutil.copytree(catchrate.run(toy_study).out, folder / "last")
    edit(toy_study, "analyses:", "paper: {previous: last}\nanalyses:")
    catchrate.run(toy_study)
    changed = ["text/results.md", "text/results.md", "text/maps/a.png", "output/dbt/models/own.sql", "last/run.json"]
    for name in [*changed, "output/paper.md"]:
        assert catchrate.run(toy_study).unchanged
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("a") as file:
            file.write(" ")
        outcome = catchrate.run(toy_study)
        assert (outcome.unchanged, outcome.reused) == (False, ALL), name
    (folder / "output" / "paper.docx").unlink()
    assert not catchrate.run(toy_study).unchanged


@pytest.mark.parametrize("restored_in", ["report", "the time after the run"])
def test_text_that_is_edited_during_a_run_and_then_restored_is_read_again(toy_study, monkeypatch, restored_in):
    text = toy_study.parent / "text" / "discussion.md"
    text.parent.mkdir()
    text.write_text("As it was.")
    os.utime(text, (1e9, 1e9))

    def edit_meanwhile(stage):
        if stage in ("estimate", restored_in):
            text.write_text("A draft." if stage == "estimate" else "As it was.")

    with monkeypatch.context() as patch:
        patch.setattr("toy_line._pause", edit_meanwhile)
        catchrate.run(toy_study)
    text.write_text("As it was.")
    outcome = catchrate.run(toy_study)
    assert (outcome.unchanged, outcome.reused) == (False, ALL)
    assert catchrate.run(toy_study).unchanged


@pytest.mark.parametrize(
    ("old", "new", "reused"),
    [
        ("First", "Second", 4),
        ("analyses:", "paper: {style: iccat}  # a comment\nanalyses:", 4),
        ("analyses:", "accept: {invalid_rows: They are test sets.}\nanalyses:", 4),
        ("nb", "poisson", 3),
        ("nb", "nb, index: lsmeans", 3),
        ("analyses:", "bootstrap: {seed: 2}\nanalyses:", 3),
        ("nb", "nb, where: year > 2000", 2),
        ("nb", "nb, by: area", 2),
        ("formula: year", "formula: year + area + lat", 3),
        ("analyses:", "filters: [{name: late, keep: hooks > 5}]\nanalyses:", 2),
        ("analyses:", "areas: {A: year > 1}\nanalyses:", 2),
        ("analyses:", "derived: {large: {category: year > 5}}\nanalyses:", 2),
        ("analyses:", "effort_adjustments: [{name: half, where: year > 1, multiply: '0.5'}]\nanalyses:", 2),
        ("sets.csv", "sets.csv, hooks_unit: 1000", 0),
        ("sets.csv", "sets.csv, where: year > 2000", 0),
        ("analyses:", "longitude: 360\nanalyses:", 0),
        ("analyses:", "max_invalid: 0.01\nanalyses:", 0),
        ("analyses:", "species: {code: BSH}\nanalyses:", 0),
    ],
)
def test_change_to_the_study_repeats_the_stages_that_read_it(toy_study, old, new, reused):
    catchrate.run(toy_study)
    edit(toy_study, old, new)
    assert catchrate.run(toy_study).reused == ALL[:reused]


@pytest.mark.parametrize(
    ("lines", "old", "new"),
    [
        ("  catches: {path: sets.csv}\nspecies: blue shark", "blue shark", "shortfin mako"),
        ("filters: [{name: one, keep: vessel = 'Ana'}]", "Ana", "ANA"),
        ("  logbook: {path: sets.csv}\ncatch: {estimates: {own: {method: nominal_cpue}}}", "nominal_cpue", "logbook"),
        ("  lengths: {path: sets.csv}\nsimulated: true", "simulated: true", "length_bins: [50, 100]"),
        ("  catches: {path: sets.csv, columns: {length: L, kind: K}}", "family: nb", "family: nb, count: length < 150"),
    ],
)
def test_settings_of_later_stages_that_change_how_files_are_read_repeat_everything(toy_study, lines, old, new):
    edit(toy_study, SETS, SETS + lines + "\n")
    catchrate.run(toy_study)
    edit(toy_study, old, new)
    assert catchrate.run(toy_study).reused == ()


@pytest.mark.parametrize(
    "given",
    [
        "  sets: {path: [sets.csv, other.csv]}",
        "  sets: {path: '*.csv'}",
        "  sets: {path: sets.csv, lookups: {path: other.csv, key: vessel, covariates: {size: number}}}",
        SETS + "  series: {earlier: other.csv}",
        *(SETS + f"  {name}: {{path: other.csv}}" for name in ("catches", "logbook", "coverage", "lengths", "weights")),
        SETS + "  logbook: {path: sets.csv, landings: {BET: bet}}\n  task1: {path: other.csv}",
    ],
)
def test_change_to_any_input_file_repeats_everything_though_its_size_and_time_are_the_same(toy_study, given):
    other = toy_study.with_name("other.csv")
    other.write_text("year\n2001\n")
    edit(toy_study, SETS, given + "\n")
    catchrate.run(toy_study)
    written = other.stat()
    other.write_text("year\n2002\n")
    os.utime(other, ns=(written.st_atime_ns, written.st_mtime_ns))
    assert catchrate.run(toy_study).reused == ()


@pytest.mark.parametrize("added", ["sets_2002.csv", "expectations/sets.yml"])
def test_new_file_in_a_glob_or_a_new_rule_repeats_everything(toy_study, added):
    edit(toy_study, "sets.csv", "'sets*.csv'")
    catchrate.run(toy_study)
    (toy_study.parent / added).parent.mkdir(exist_ok=True)
    (toy_study.parent / added).write_text("new")
    assert catchrate.run(toy_study).reused == ()


@pytest.mark.parametrize(("what", "other"), [("source_hash", "other"), ("versions", {"catchrate": "9"})])
def test_other_code_or_libraries_repeat_everything(toy_study, monkeypatch, what, other):
    catchrate.run(toy_study)
    monkeypatch.setattr(runs, what, lambda: other)
    assert catchrate.run(toy_study).reused == ()


CHECK_READS = """name inputs longitude max_invalid species.code species.name species.scientific catch catch.estimates
catch.weight catch_unit logbook_catch_unit coverage_species expressions counts length_bins weighs_by_length effort
year_starts analyses columns_used measured_input has_sets may_lack_species"""
TRANSFORM_READS = """filters filters_left_out effort_adjustments areas area_names regions derived column_types
paper simulated planned categories catch_by catch_strata compositions implied_categories
confirmed unreported made_from analyses_of factors_of measured_parts weight models covariate_models awaiting_levels"""


@pytest.mark.parametrize(
    ("modules", "known"),
    [
        (["load/**/*.py", "check/*.py"], CHECK_READS),
        (["transform/*.py"], f"{CHECK_READS} {TRANSFORM_READS}"),
    ],
    ids=["check", "transform"],
)
def test_stage_reads_nothing_new_of_the_study(modules, known):
    """If this fails, make sure that pipeline/keys.py covers what is now read, and then add it to the list above."""
    paths = [path for pattern in modules for path in Path(catchrate.__file__).parent.glob(pattern)]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    reading = re.compile(r"(?:\w+\.)*study\.((?:catch\.|species\.)?\w+)")
    reads = {
        found[1] for node in nodes if isinstance(node, ast.Attribute) and (found := reading.match(ast.unparse(node)))
    }
    assert "inputs" in reads
    assert reads - {"species", *known.split()} == set()


def test_replicates_option_repeats_the_estimates(toy_study):
    catchrate.run(toy_study, replicates=10)
    assert catchrate.run(toy_study).reused == ALL[:3]


def test_damaged_cache_entry_is_not_used(toy_study):
    out = catchrate.run(toy_study).out
    (kept,) = (out / ".catchrate" / "cache" / "transform").iterdir()
    kept.write_bytes(kept.read_bytes().replace(b"2001", b"2009"))
    edit(toy_study, "nb", "poisson")
    assert catchrate.run(toy_study).reused == ALL[:2]


def test_edit_to_the_published_warehouse_does_not_reach_the_next_run(toy_study, command):
    out = catchrate.run(toy_study).out
    with connect(out / "warehouse.duckdb") as db:
        db.execute("update marts.sets set text = 'edited'")
    assert [path.name for path in catchrate.run(toy_study).kept] == ["warehouse.duckdb"]
    assert "2001" in command("sql", out, "from marts.sets").out


def test_report_is_never_made_from_an_edited_warehouse(toy_study, command):
    def edit_warehouse():
        with connect(out / "warehouse.duckdb") as db:
            db.execute("update marts.sets set text = 'edited'")

    out = catchrate.run(toy_study).out
    toy_study.with_name("sets.csv").unlink()
    edit_warehouse()
    done = command("report", toy_study)
    assert (done.status, "Your changed warehouse.duckdb is kept" in done.out) == (0, True)
    assert "2001" in (out / "paper.md").read_text()

    shutil.rmtree(out / ".catchrate" / "cache")
    edit_warehouse()
    refused = command("report", toy_study)
    assert (refused.status, "has changed since the run" in refused.err) == (2, True)
    assert "2001" in (out / "paper.md").read_text()


def test_report_can_write_no_table_and_its_warnings_replace_the_last_reports(toy_study, monkeypatch):
    for subject in ("first", "second"):
        rows = [("report", subject, FAILURE), ("failed", THE_PAPER, FAILURE)]
        monkeypatch.setattr("toy_line.report", lambda _, rows=rows: rows)
        outcome = catchrate.run(toy_study) if subject == "first" else report_again(RunRequest.of(toy_study), Progress())
        assert [*outcome.warnings, *outcome.failed] == [(stage, about, str(FAILURE)) for stage, about, _ in rows]
    monkeypatch.setattr("toy_line.report", lambda ctx: ctx.db.execute("delete from marts.sets"))
    with pytest.raises(duckdb.InvalidInputException, match="read-only"):
        catchrate.run(toy_study)


def test_run_that_stopped_after_the_estimates_is_carried_on(toy_study):
    catchrate.run(toy_study, until="estimate")
    assert catchrate.run(toy_study).reused == ALL


def test_failed_estimate_is_told_again_without_being_tried_again(toy_study):
    edit(toy_study, "main", "hopeless")
    first, again = catchrate.run(toy_study), catchrate.run(toy_study)
    assert first.failed and (again.unchanged, again.failed, again.warnings) == (True, first.failed, first.warnings)
    assert read_record(again.out).status == "failed"


def test_failed_document_is_tried_again(toy_study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("toy_line.report", lambda _: [("failed", THE_PAPER, FAILURE)])
        assert catchrate.run(toy_study).failed
    outcome = catchrate.run(toy_study)
    assert (outcome.unchanged, outcome.reused, outcome.failed) == (False, ALL, ())


def test_tables_are_computed_once_for_the_same_inputs(tmp_path):
    table, computed = pd.DataFrame({"year": [2001, 2002], "index": [0.1, np.nan]}), []

    def ask(value):
        cache = Cache(tmp_path, "version")
        found = cache.tables("main", [value], lambda: computed.append(value) or {"index": table})
        pd.testing.assert_frame_equal(found["index"], table)
        return cache.reused

    assert [ask(1), ask(1), ask(2)] == [[], ["main"], []]
    assert computed == [1, 2]


def test_cache_keeps_only_the_last_entry_of_a_key_and_those_that_the_last_run_used(tmp_path):
    first, second = Cache(tmp_path, "version"), Cache(tmp_path, "version")
    for key, content in [("map", b"old"), ("map", b"new"), ("index", b"unused")]:
        first.put(key, {"png": content})
    assert second.get("map") == {"png": b"new"}
    second.remove_unused()
    assert (second.get("index"), len(list(tmp_path.iterdir()))) == (None, 1)


def test_values_that_differ_have_different_fingerprints():
    values = [
        *(1, 1.0, True, "1", None, "None", [1], [[1]], ["a", "b"], ["ab"], [["a"], "b"], ["a", ["b"]]),
        *({"a": 1, "b": 2}, {"b": 2, "a": 1}, np.zeros((1, 2)), np.zeros((2, 1)), np.zeros(2, int), np.zeros(2)),
        *(pd.DataFrame({name: cells}) for name in "ab" for cells in ([1, 2], [2, 1], [1, 2 + 1e-15], ["1", "2"])),
        *(pd.Series(["x", other]) for other in (None, "", "x", "y")),
        *(pd.Series(pd.Categorical(["x"], levels)) for levels in (["x"], ["x", "y"], ["y", "x"])),
    ]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_value_that_cannot_be_seen_into_is_refused_as_a_key():
    with pytest.raises(TypeError, match="cannot be part of a cache key"):
        fingerprint([object()])
