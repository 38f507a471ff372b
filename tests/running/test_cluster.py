"""A real Dask scheduler and workers, started here on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest

from catchrate.context import Progress
from catchrate.errors import ClusterError
from catchrate.workers import cluster

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    meeting = folder / "scheduler.json"
    with ExitStack() as processes:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", meeting]
            process = processes.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            processes.callback(process.kill)

        dask("scheduler", "--port", "0")
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        deadline = time.monotonic() + 90
        while not meeting.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert meeting.exists(), "the scheduler did not start"
        with distributed.Client(scheduler_file=meeting, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield json.loads(meeting.read_text())["address"]


class Notes(Progress):
    notes = ()

    def tell(self, message):
        self.notes += (message,)


def test_data_go_once_to_each_worker(address, tmp_path):
    class Task:
        def __init__(self):
            self.data = list(range(1000))

        def __setstate__(self, state):
            with (tmp_path / "arrivals").open("a") as file:
                print(os.getpid(), file=file)
            self.__dict__ = state

        def __call__(self, number):
            time.sleep(0.01)
            return self.data[number], os.getpid()

    with closing(cluster.Cluster(address, Progress())) as workers:
        values, processes = zip(*workers.map(Task(), range(200), "replicates"), strict=True)
    assert list(values) == list(range(200))
    assert sorted(map(int, (tmp_path / "arrivals").read_text().split())) == sorted(set(processes) - {os.getpid()})
    assert len(set(processes)) == 3


def test_replicates_on_the_cluster_equal_the_local_ones(address, example_run, command, tmp_path):
    out = shutil.copytree(example_run, tmp_path / "output", ignore=shutil.ignore_patterns("estimate", "tables"))
    replicates = json.loads((out / "run.json").read_text(encoding="utf-8"))["replicates"]
    options = ["--out", out, "--replicates", replicates, "--until", "estimate", "--scheduler", address]
    run = command("run", example_run.parent / "study.yml", *options)
    assert (run.status, "load, check, transform." in run.out, "done here" in run.err) == (0, True, False)
    for table in ("replicates", "catch_estimates"):
        local, spread = (
            command("sql", each, f"from results.{table}", "--csv") for each in (example_run, out / "partial")
        )
        assert local.out == spread.out and local.out.count("\n") > 20


def test_cluster_with_other_code_is_refused(address, monkeypatch):
    caller, installed = os.getpid(), cluster.source_hash()
    monkeypatch.setattr(cluster, "source_hash", lambda: "another" if os.getpid() == caller else installed)
    with pytest.raises(ClusterError, match="does not have the catchrate that is running here"):
        cluster.Cluster(address, Progress())


def test_address_where_no_scheduler_listens_is_refused(toy_study, command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = command("run", toy_study, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (run.status, "No Dask scheduler answers" in run.err) == (2, True)


def test_losing_one_worker_and_then_the_last_costs_no_result(address, tmp_path):
    """It ends the workers, so it comes last."""
    caller, progress = os.getpid(), Notes()

    def fatal_once(sign):
        def task(number):
            if number == 40 and os.getpid() != caller and not sign.exists():
                sign.touch()
                os._exit(1)
            return number**2

        return task

    with closing(cluster.Cluster(address, progress)) as workers:
        for lost, sign in enumerate((tmp_path / "first", tmp_path / "last")):
            assert list(workers.map(fatal_once(sign), range(100), "replicates")) == [n**2 for n in range(100)]
            assert sign.exists()
            assert bool(progress.notes) == bool(lost)
