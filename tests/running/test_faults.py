"""Each fault leaves the last good output whole, and the next run works."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import catchrate
import toy_line
from catchrate.errors import OutputError
from toy_line import edit, visible_files

FULL = OSError(errno.ENOSPC, "No space left on device")
posix_only = pytest.mark.skipif(os.name != "posix", reason="the test needs POSIX signals or limits")


class Scene:
    """A folder with a good output, whose study and data have changed since."""

    def __init__(self, study):
        self.study = study
        self.out = catchrate.run(study).out
        self.good = visible_files(self.out)
        edit(study, "First", "Second")
        edit(study.with_name("sets.csv"), "2001", "2002")

    def paused_in(self, stage):
        process = toy_line.start("run", self.study, TOY_PAUSE=stage)
        assert process.stdout.readline() == "paused\n", process.stderr.read()
        return process

    def assert_unharmed(self):
        assert visible_files(self.out) == self.good
        assert catchrate.run(self.study).kept == ()
        assert (self.out / "paper.md").read_text() == "Secondyear,hooks,catch\n2002,1000,2\n"


@pytest.fixture
def scene(toy_study):
    return Scene(toy_study)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_or_a_batch_systems_stop(scene, stop):
    with scene.paused_in("report") as process:
        process.send_signal(stop)
        assert process.wait(60) == 130
        said = process.stderr.read()
    assert "Interrupted" in said and "Traceback" not in said
    scene.assert_unharmed()


@pytest.mark.parametrize("error", [duckdb.InterruptException, RuntimeError])
def test_ctrl_c_that_a_library_turns_into_its_own_error_or_swallows(scene, command, monkeypatch, error):
    def interrupted(stage):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if error is not RuntimeError:
                raise error("Query interrupted") from None

    with monkeypatch.context() as patch:
        patch.setattr(toy_line, "_pause", interrupted)
        assert command("run", scene.study).status == 130
    scene.assert_unharmed()


def test_second_run_is_refused_and_a_killed_one_leaves_no_lock(scene, command):
    with scene.paused_in("estimate") as process:
        second = command("run", scene.study)
        assert command("sql", scene.out, "from raw.sets").status == 0
        process.kill()
    assert (second.status, "Another run is writing" in second.err) == (2, True)
    scene.assert_unharmed()


def test_kill_while_the_files_are_being_replaced(scene, command):
    with toy_line.start("run", scene.study, TOY_DIE_AT="9") as process:
        assert process.wait(60) == 9
    assert not (scene.out / "run.json").exists()
    assert "2001" in command("sql", scene.out, "from raw.sets").out
    scene.assert_unharmed()


@pytest.mark.parametrize("same_paper", [False, True])
def test_kill_at_every_step_leaves_the_old_output_or_the_new_and_the_edited_docx(
    scene, tmp_path, monkeypatch, same_paper
):
    """A kill leaves the folder as it stands, so a copy made before a step is what a kill there would leave."""
    from catchrate.output import recover

    if same_paper:  # so that some files stay in place
        catchrate.run(scene.study)
    (scene.out / "paper.docx").write_text("my discussion")
    old, copies = visible_files(scene.out), []

    def copy_before(step):
        def copy_and_step(path, *arguments, **options):
            copies.append(tmp_path / f"killed{len(copies)}")
            shutil.copytree(scene.out, copies[-1], ignore=shutil.ignore_patterns("cache", "lock"))
            return step(path, *arguments, **options)

        return copy_and_step

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(Path, name, copy_before(getattr(Path, name)))
        catchrate.run(scene.study)
    new = visible_files(scene.out)

    assert len(copies) > sum(old.get(name) != new.get(name) for name in [*old, *new])
    for copy in copies:
        recover(copy)
    outcomes = [[old, new].index(visible_files(copy)) for copy in copies]
    assert outcomes == sorted(outcomes) and set(outcomes) >= ({0} if same_paper else {0, 1})
    assert b"my discussion" in new.values()


@pytest.mark.parametrize(
    "step", ["pathlib.Path.write_text", "zipfile.ZipFile.write", "os.fsync", "pathlib.Path.rename"]
)
def test_full_disk(scene, command, monkeypatch, step):
    def full(*arguments, **options):
        raise FULL

    with monkeypatch.context() as patch:
        patch.setattr(step, full)
        run = command("run", scene.study)
    assert (run.status, "No space left" in run.err, "Free some space" in run.err) == (2, True, True)
    scene.assert_unharmed()


def test_another_disk_that_is_full_is_not_taken_for_the_outputs(scene, command, monkeypatch):
    def compile_a_kernel(ctx):
        raise OSError(errno.ENOSPC, "No space left on device", "/home/me/.cache/kernel")

    monkeypatch.setattr(toy_line, "estimate", compile_a_kernel)
    run = command("run", scene.study)
    assert (run.status, "/home/me/.cache/kernel" in run.err, "Cannot write to" in run.err) == (2, True, False)


@posix_only
@pytest.mark.parametrize("told_in_words", [False, True])
def test_disk_that_refuses_a_librarys_own_writes(scene, command, monkeypatch, told_in_words):
    import resource

    load = toy_line.load

    def as_dbt_does(ctx):
        raise RuntimeError("Some model could not be built.")

    if told_in_words:
        monkeypatch.setattr(toy_line, "load", as_dbt_does)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        run = command("run", scene.study)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        monkeypatch.setattr(toy_line, "load", load)
    assert (run.status, f"Cannot write to {scene.out}" in run.err, "Free some space" in run.err) == (2, True, True)
    scene.assert_unharmed()


def test_warehouse_held_open_by_another_program(scene, command):
    hold = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    arguments = [sys.executable, "-c", hold, scene.out / "warehouse.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        run, query = command("run", scene.study), command("sql", scene.out)
    assert (run.status, "open in another program" in run.err) == (2, True)
    assert (query.status, "Close any program" in query.err) == (2, True)
    scene.assert_unharmed()


def test_warehouse_held_open_by_this_notebook(scene):
    with duckdb.connect(scene.out / "warehouse.duckdb"), pytest.raises(OutputError, match="open in another program"):
        catchrate.run(scene.study)
    scene.assert_unharmed()


@pytest.mark.parametrize("length", [0, 100, 5000])
def test_damaged_warehouse_is_not_taken_for_one_that_is_held_open(scene, length):
    warehouse = scene.out / "warehouse.duckdb"
    warehouse.write_bytes(warehouse.read_bytes()[:length])
    assert [path.name for path in catchrate.run(scene.study).kept] == ["warehouse.duckdb"]


def test_docx_that_word_has_locked(scene, command, monkeypatch):
    rename = Path.rename

    def as_on_windows(source, target):
        if source == scene.out / "paper.docx":
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(source))
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", as_on_windows)
        run = command("run", scene.study)
    assert (run.status, "paper.docx" in run.err, "Close any program" in run.err) == (2, True, True)
    scene.assert_unharmed()


def test_lack_of_memory(scene, command, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(toy_line, "estimate", lambda ctx: bytearray(1 << 62))
        run = command("run", scene.study)
    assert (run.status, "ran out of memory in estimate" in run.err) == (2, True)
    scene.assert_unharmed()


def test_output_that_is_a_file_is_refused(toy_study, command):
    run = command("run", toy_study, "--out", toy_study)
    assert (run.status, f"Cannot write to {toy_study}" in run.err) == (2, True)
