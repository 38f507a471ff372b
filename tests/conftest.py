"""Fixtures that every test may use. A whole run takes seconds, so each is made once and shared: never change one."""

import gc
import signal
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

import catchrate
import toy_line
from catchrate import cli
from catchrate.cache import NoCache
from catchrate.context import Context
from catchrate.warehouse.database import FILE_NAME, connect
from catchrate.workers import InProcess
from catchrate.workers.helper import start_blas_with_one_thread

start_blas_with_one_thread()
gc.set_threshold(200_000)  # as the command line does

SHARED = Path(__file__).resolve().parents[2] / "shared"
FEW_REPLICATES = 20


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference results, which is not part of the repository."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED


@pytest.fixture
def context(tmp_path):
    """Makes what a stage is given, with a warehouse of its own."""
    with ExitStack() as connections:

        def make(study, folder=None, data_folder=None):
            folder = folder or tmp_path / "out"
            folder.mkdir(parents=True, exist_ok=True)
            db = connections.enter_context(closing(connect(folder / FILE_NAME)))
            return Context(study, db, tmp_path, data_folder or tmp_path, folder, InProcess(), NoCache())

        yield make


@pytest.fixture
def command(monkeypatch, capsys):
    """command("sql", out) is the command line, run in this process. It returns status, out and err."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["catchrate", *map(str, arguments)])
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ended:
            cli.main()
        signal.signal(signal.SIGTERM, handler)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return run


@pytest.fixture
def toy_study(tmp_path, monkeypatch):
    """A study file. Until the test ends, every run in this process has the stages of toy_line.py."""
    toy_line.install(monkeypatch)
    return toy_line.write_study(tmp_path / "study")


@pytest.fixture(scope="session")
def once(tmp_path_factory, worker_id):
    """once(name, build) calls build(folder) the first time that any test process asks, and returns the folder."""
    root = tmp_path_factory.getbasetemp()
    root = root if worker_id == "master" else root.parent

    def folder_made_by(name, build):
        folder, done = root / name, root / f"{name}.done"
        with FileLock(root / f"{name}.lock"):
            if not done.exists():
                build(folder)
                done.touch()
        return folder

    return folder_made_by


@pytest.fixture(scope="session")
def example_run(once):
    """The output folder of the quickstart example. Its study and data are in the folder above."""
    from catchrate.simulate.examples import write_example

    def build(folder):
        catchrate.run(write_example("quickstart", folder), replicates=FEW_REPLICATES, jobs=1)

    return once("quickstart", build) / "output"
