"""A helper process and its head starts change nothing but the time. Only a process without pandas has them."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

import catchrate
import toy_line
from catchrate.cache import FolderCache
from catchrate.transform import project
from toy_line import edit, visible_files

TELL_HEAD_STARTS = """
from catchrate.cli import main
from catchrate.workers.helper import Helper

def telling(helper, function, *arguments, submit=Helper.submit):
    future = submit(helper, function, *arguments)
    if function.__name__ == "head_start":
        print("head start:", function.__self__.stage.name, future.exception())
    return future

Helper.submit = telling
main()
"""


def test_command_line_with_a_helper_writes_what_one_process_writes(example_run, tmp_path):
    replicates = json.loads((example_run / "run.json").read_bytes())["replicates"]
    arguments = ["run", example_run.parent / "study.yml", "--out", tmp_path, "--jobs", 2, "--replicates", replicates]
    said = subprocess.check_output([sys.executable, "-c", TELL_HEAD_STARTS, *map(str, arguments)], encoding="utf-8")
    assert "head start: transform None" in said and "head start: report None" in said
    alone, helped = visible_files(example_run), visible_files(tmp_path)
    assert alone.keys() == helped.keys()
    dated = ("run.json", ".duckdb", ".docx", ".pdf")
    assert [name for name in alone if alone[name] != helped[name] and not name.endswith(dated)] == []
    assert not (tmp_path / ".catchrate" / "scratch").exists()


def test_manifest_that_was_parsed_ahead_serves_one_build_with_the_same_settings(monkeypatch, tmp_path):
    given = []

    def dbt(command, folder, settings, manifest=None):
        given.append(manifest)
        return "manifest" if command == ["parse"] else []

    monkeypatch.setattr(project, "_dbt", dbt)
    ours, others = ({"has_windows": False, "filters": [keep]} for keep in ("hooks > 1", "hooks > 2"))
    with closing(duckdb.connect()) as db:
        for settings in (others, ours):
            project.parse_ahead(tmp_path, ours)
            project.build(db, tmp_path, settings)
            project.build(db, tmp_path, ours)
    assert given == [None, None, None, None, "manifest", None]


@pytest.fixture
def scratch(toy_study):
    return toy_study.parent / "output" / ".catchrate" / "scratch"


@pytest.mark.parametrize(("year", "status"), [("2001", 0), ("damaged", 2)])
def test_copy_of_the_warehouse_goes_with_the_run_and_a_failed_head_start_costs_nothing(
    toy_study, scratch, year, status
):
    """The toy stages have no `head_start`, so theirs raise an error."""
    edit(toy_study.with_name("sets.csv"), "2001", year)
    with toy_line.start("run", toy_study, "--jobs", 2, TOY_PAUSE="check") as process:
        assert process.stdout.readline() == "paused\n"
        assert (scratch / "transform" / "warehouse.duckdb").exists()
        said = process.communicate("\n", 60)[1]
    assert (process.returncode, "Traceback" in said, scratch.exists()) == (status, False, False)


@pytest.mark.skipif(os.name != "posix", reason="the test needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGKILL"])
def test_copy_of_the_warehouse_goes_at_an_interrupt_or_with_the_run_after_a_kill(toy_study, scratch, stop):
    with toy_line.start("run", toy_study, "--jobs", 2, TOY_PAUSE="estimate") as process:
        assert process.stdout.readline() == "paused\n"
        assert (scratch / "report" / "warehouse.duckdb").exists()
        process.send_signal(getattr(signal, stop))
        process.wait(60)
    assert scratch.exists() == (stop == "SIGKILL")
    catchrate.run(toy_study)
    assert not scratch.exists()


def test_copy_that_cannot_be_made_costs_nothing(toy_study, scratch):
    scratch.parent.mkdir(parents=True)
    scratch.write_text("a file, where the folder should be")
    with toy_line.start("run", toy_study, "--jobs", 2) as process:
        assert process.wait(60) == 0, process.stderr.read()


def test_entry_that_another_process_keeps_meanwhile_is_never_taken_from_its_reader(tmp_path, monkeypatch):
    run, helper = FolderCache(tmp_path, 1), FolderCache(tmp_path, 1)
    remove, found = shutil.rmtree, []

    def draw(folder):
        (folder / "png").write_text("figure")

    def draw_slowly(folder):
        draw(folder)
        monkeypatch.setattr(os, "getpid", lambda: 0)
        run.keep("map", draw)
        found.append(run.find("map"))

    def remove_while_reading(path, **options):
        remove(path, **options)
        assert all((folder / "png").read_text() == "figure" for folder in found)

    monkeypatch.setattr(shutil, "rmtree", remove_while_reading)
    helper.keep("map", draw_slowly)
    assert [helper.find("map")] == found and len(list(tmp_path.iterdir())) == 1
    found.clear()
    run.keep("map", lambda folder: (folder / "png").write_text("another"))
    assert (run.find("map") / "png").read_text() == "another"


def test_helpers_have_ended_before_the_reports_cache_is_pruned(toy_study, monkeypatch):
    events = []
    monkeypatch.setattr("catchrate.workers.helper.Helper.close", lambda _: events.append("closed"))
    monkeypatch.setattr(FolderCache, "forget_unused", lambda _: events.append("pruned"))
    catchrate.run(toy_study, jobs=2)
    assert events[:6] == ["pruned"] * 4 + ["closed", "pruned"]
