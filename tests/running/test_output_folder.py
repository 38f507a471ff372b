"""What a run writes, replaces and leaves alone."""

import hashlib
import json
import os
import shutil
import subprocess

import pytest

import catchrate
from catchrate.errors import DataError, OutputError
from toy_line import edit, visible_files


def test_run_json_lists_every_file_with_its_hash(toy_study):
    out = catchrate.run(toy_study).out
    record = json.loads((out / "run.json").read_text())
    files = {name: hashlib.sha256(content).hexdigest() for name, content in visible_files(out).items()}
    del files["run.json"], files[".gitignore"]
    assert out == toy_study.parent / "output"
    assert record["files"] == files
    assert record["inputs"] == {"sets.csv": hashlib.sha256(toy_study.with_name("sets.csv").read_bytes()).hexdigest()}
    assert list(record["seconds"]) == ["load", "check", "transform", "estimate", "report"]
    assert (record["format"], record["status"], record["study"]["title"]) == (1, "done", "First")
    assert {"catchrate", "python", "duckdb", "dbt-core"} <= set(record["versions"])


def test_rerun_removes_its_own_stale_files_and_no_others(toy_study):
    out = catchrate.run(toy_study).out
    (out / "figures" / "mine.png").write_text("mine")
    edit(toy_study, "First", "Second")
    assert catchrate.run(toy_study).kept == ()
    assert sorted(path.name for path in (out / "figures").iterdir()) == ["Second.png", "mine.png"]


def test_file_that_would_be_written_the_same_stays_in_place_unless_it_was_edited(toy_study):
    out = catchrate.run(toy_study).out
    before, inode = visible_files(out), (out / "paper.md").stat().st_ino
    (out / "paper.docx").write_text("my discussion")
    (out / "figures" / "First.png").unlink()
    (kept,) = catchrate.run(toy_study).kept
    assert (kept.read_text(), (out / "paper.md").stat().st_ino) == ("my discussion", inode)
    assert all((out / name).read_bytes() == before[name] for name in ("paper.docx", "figures/First.png"))
    assert "paper.md" in json.loads((out / "run.json").read_text())["files"]


@pytest.mark.parametrize("again", ["run", "report"])
def test_edited_docx_is_kept_however_often_the_study_is_rerun(toy_study, command, again):
    out = catchrate.run(toy_study).out
    for text in ("my discussion", "my second discussion"):
        (out / "paper.docx").write_text(text)
        said = command(again, toy_study).out
        (kept,) = [path for path in (out / "edited").rglob("paper.docx") if path.read_text() == text]
        assert f"Your changed paper.docx is kept as {kept}" in said
    command(again, toy_study)
    kept = sorted(path.read_text() for path in (out / "edited").rglob("*.*"))
    assert kept == ["my discussion", "my second discussion"]
    assert (out / "paper.docx").read_text().startswith("First")


@pytest.mark.parametrize("record", [None, "{not json"])
def test_docx_is_kept_when_no_record_says_that_it_is_ours(toy_study, record):
    out = toy_study.parent / "output"
    out.mkdir()
    (out / "paper.docx").write_text("last year's paper")
    if record:
        (out / "run.json").write_text(record)
    kept = {path.name: path.read_text() for path in catchrate.run(toy_study).kept}
    assert kept["paper.docx"] == "last year's paper"


def test_record_that_names_a_file_outside_the_folder_removes_nothing(toy_study):
    out = catchrate.run(toy_study).out
    record = json.loads((out / "run.json").read_text())
    record["files"]["../sets.csv"] = record["inputs"]["sets.csv"]
    (out / "run.json").write_text(json.dumps(record))
    catchrate.run(toy_study)
    assert toy_study.with_name("sets.csv").exists()


def test_refused_run_goes_to_partial_and_leaves_the_last_output_whole(toy_study, command):
    out = catchrate.run(toy_study).out
    before = visible_files(out)
    edit(toy_study.with_name("sets.csv"), "2001", "damaged")
    refused = command("run", toy_study)
    assert refused.status == 2
    assert "sets.csv is damaged" in refused.err and "Traceback" not in refused.err
    assert visible_files(out) == before
    assert "damaged" in command("sql", out / "partial", "from raw.sets").out
    whole = command("sql", out, "from raw.sets")
    assert "2001" in whole.out and "partial is newer" in whole.err


def test_until_writes_to_partial_which_a_whole_run_clears(toy_study, command):
    stopped = command("run", toy_study, "--until", "transform")
    out = toy_study.parent / "output"
    assert (stopped.status, "Stopped after transform" in stopped.out) == (0, True)
    assert set(visible_files(out)) == {".gitignore"}
    assert f"name {out / 'partial'}" in command("sql", out).err
    catchrate.run(toy_study)
    assert not (out / "partial").exists()


def test_failed_analysis_gives_status_3_with_the_rest_written(toy_study, command):
    edit(toy_study, "main", "hopeless")
    for _ in range(2):
        run = command("run", toy_study)
        assert (run.status, "- hopeless: " in run.err.partition("Failed")[2]) == (3, True)
    assert (toy_study.parent / "output" / "paper.md").exists()


def test_file_that_changes_while_it_is_read_is_refused(toy_study, monkeypatch):
    monkeypatch.setattr("toy_line._pause", lambda stage: edit(toy_study.with_name("sets.csv"), ",2", ",22"))
    with pytest.raises(DataError, match="sets.csv changed while it was being read"):
        catchrate.run(toy_study)


def test_file_that_is_changed_and_restored_while_it_is_read_is_refused(toy_study, monkeypatch):
    os.utime(toy_study.with_name("sets.csv"), (1e9, 1e9))
    edits = {"load": (",2", ",22"), "check": (",22", ",2")}
    monkeypatch.setattr("toy_line._pause", lambda stage: edit(toy_study.with_name("sets.csv"), *edits[stage]))
    with pytest.raises(DataError, match="sets.csv changed while it was being read"):
        catchrate.run(toy_study)


def test_output_may_be_the_studys_own_folder(toy_study):
    (toy_study.parent / ".gitignore").write_text("*.bak")
    for _ in range(2):
        catchrate.run(toy_study, out=toy_study.parent)
    lines = (toy_study.parent / ".gitignore").read_text().splitlines()
    assert (lines[0], lines.count("/tables/"), toy_study.exists()) == ("*.bak", 1, True)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_sees_no_confidential_file(toy_study):
    out = catchrate.run(toy_study).out
    catchrate.run(toy_study, until="check")
    subprocess.run(["git", "init", "--quiet", out], check=True)
    seen = subprocess.check_output(["git", "ls-files", "--others", "--exclude-standard"], cwd=out, text=True)
    assert seen.split() == [".gitignore", "figures/First.png", "paper.docx", "paper.md"]


def test_report_renders_new_words_from_the_old_results(toy_study, command):
    out = catchrate.run(toy_study, replicates=7).out
    toy_study.with_name("sets.csv").unlink()
    edit(toy_study, "First", "Second")
    assert command("report", toy_study).status == 0
    assert (out / "paper.md").read_text().startswith("Secondyear,hooks")
    assert json.loads((out / "run.json").read_text())["study"]["bootstrap"]["replicates"] == 7


def test_report_refuses_to_describe_a_model_that_was_not_fitted(toy_study, command):
    assert "run.json does not exist" in command("report", toy_study).err
    catchrate.run(toy_study)
    edit(toy_study, "nb", "poisson")
    refused = command("report", toy_study)
    assert (refused.status, "analyses changed" in refused.err) == (2, True)


@pytest.mark.parametrize("name", ["tables/coverage.csv", "figures/First.png"])
def test_a_run_refuses_to_replace_its_own_input(toy_study, name):
    path = toy_study.parent / name
    path.parent.mkdir()
    path.write_text("mine")
    edit(toy_study, "inputs:", f"inputs:\n  series: {{old: {name}}}")
    with pytest.raises(OutputError, match="is an input of study.yml, and a run in .* would replace it"):
        catchrate.run(toy_study, out=toy_study.parent)
    assert path.read_text() == "mine"
    path.rename(path.with_name("mine.csv"))
    edit(toy_study, path.name, "mine.csv")
    assert catchrate.run(toy_study, out=toy_study.parent).kept == ()
