"""Local worker processes give what one process gives, whatever happens to them."""

import operator
import os
import pickle
import subprocess
import sys
import time
from contextlib import closing

import pytest

from catchrate import workers as local
from catchrate.context import Progress
from catchrate.workers import helper


class Notes(Progress):
    def __init__(self):
        self.notes, self.counts = [], []

    def note(self, message):
        self.notes.append(message)

    def count(self, label, done, total):
        self.counts.append((done, total))


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(local, "WORTH_SHARING_SECONDS", 0)


def shared_task(sign, in_worker=lambda: None):
    """Squares a number. The calling process waits until a worker has begun, so that both surely take part."""
    caller = os.getpid()

    def task(number):
        if os.getpid() != caller:
            first = not sign.exists()
            sign.touch()
            if first:
                in_worker()
        deadline = time.monotonic() + 60
        while not sign.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return number**2, os.getpid()

    return task


def test_two_processes_share_the_work_and_results_keep_their_order(eager, tmp_path):
    progress = Notes()
    with closing(local.LocalWorkers(2, progress)) as workers:
        for name in ("first", "second"):
            squares, processes = zip(*workers.map(shared_task(tmp_path / name), range(1, 201), name), strict=True)
            assert list(squares) == [number**2 for number in range(1, 201)]
            assert len(set(processes)) == 2
    assert (progress.notes, progress.counts[-1]) == ([], (200, 200))


def test_worker_that_dies_costs_no_result(eager, tmp_path):
    progress = Notes()
    with closing(local.LocalWorkers(2, progress)) as workers:
        found = list(workers.map(shared_task(tmp_path / "begun", lambda: os._exit(1)), range(50), "replicates"))
    assert [square for square, _ in found] == [number**2 for number in range(50)]
    assert "worker process was lost" in progress.notes[0]


def test_error_in_a_task_reaches_the_caller(eager):
    with closing(local.LocalWorkers(2, Progress())) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(lambda number: 1 / (number - 30), range(50), "replicates"))


def test_short_work_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr(helper, "_start", lambda: started.append(1))
    with closing(local.LocalWorkers(4, Progress())) as workers:
        assert list(workers.map(str, range(3), "replicates")) == ["0", "1", "2"]
    assert not started


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_helper_keeps_a_large_task_and_ends_quietly_with_calls_waiting():
    one = helper.Helper()
    first = one.submit(os.getpid).result()
    one.submit(helper.take_task, pickle.dumps(_Ballast())).result()
    one.submit(time.sleep, 1.2).result()  # loky looks at the memory once a second
    assert one.submit(os.getpid).result() == first
    waiting = [one.submit(time.sleep, 0.01) for _ in range(200)]
    one.close()
    assert all(each.done() for each in waiting)


HOLDS_A_LOCK = """
from catchrate.workers.helper import Helper

def hold():
    import builtins, multiprocessing
    builtins.lock = multiprocessing.get_context("spawn").RLock()

one = Helper()
one.submit(hold).result()
one.close()
"""


def test_a_helper_that_holds_a_lock_ends_without_a_word():
    done = subprocess.run([sys.executable, "-c", HOLDS_A_LOCK], capture_output=True, text=True, check=True)
    assert done.stderr == ""


class _Ballast:
    def __reduce__(self):
        return operator.mul, (b"x", 400_000_000)
