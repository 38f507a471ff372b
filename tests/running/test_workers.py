"""Local worker processes give what one process gives, whatever happens to them."""

import json
import os
import pickle
import subprocess
import sys
import time
from contextlib import closing

import pytest
from filelock import FileLock
from threadpoolctl import threadpool_info, threadpool_limits

import catchrate
from catchrate.context import Progress
from catchrate.workers import LocalWorkers, _take_task
from catchrate.workers.helper import Helper, HelperLost, one_blas_thread
from toy_line import visible_files


class Notes(Progress):
    def __init__(self):
        self.notes, self.counts = [], []

    def tell(self, message):
        self.notes.append(message)

    def count(self, label, done, total):
        self.counts.append((done, total))


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("catchrate.workers.WORTH_SHARING_SECONDS", 0)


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
    with closing(LocalWorkers(2, progress)) as workers:
        for name in ("first", "second"):
            squares, processes = zip(*workers.map(shared_task(tmp_path / name), range(1, 201), name), strict=True)
            assert list(squares) == [number**2 for number in range(1, 201)]
            assert len(set(processes)) == 2
    assert (progress.notes, progress.counts[-1]) == ([], (200, 200))


def test_worker_that_dies_costs_no_result(eager, tmp_path):
    progress = Notes()
    with closing(LocalWorkers(2, progress)) as workers:
        found = list(workers.map(shared_task(tmp_path / "begun", lambda: os._exit(1)), range(50), "replicates"))
    assert [square for square, _ in found] == [number**2 for number in range(50)]
    assert "worker process was lost" in progress.notes[0]


def test_error_in_a_task_reaches_the_caller(eager):
    with closing(LocalWorkers(2, Progress())) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(lambda number: 1 / (number - 30), range(50), "replicates"))


def test_short_work_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr("catchrate.workers.helper._start", lambda: started.append(1))
    with closing(LocalWorkers(4, Progress())) as workers:
        assert list(workers.map(str, range(3), "replicates")) == ["0", "1", "2"]
    assert not started


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_helper_ends_at_once_with_calls_waiting():
    one = Helper()
    assert one.submit(os.getpid).result() != os.getpid()
    waiting = [one.submit(time.sleep, 60) for _ in range(20)]
    one.close()
    assert all(isinstance(each.exception(0), HelperLost) for each in waiting)


def test_what_a_helper_prints_or_raises_does_not_disturb_the_next_call():
    with closing(Helper()) as one:
        one.submit(print, "noise")
        assert isinstance(one.submit(input).exception(), EOFError)
        assert one.submit(divmod, 7, 2).result() == (3, 1)


def test_call_of_a_lost_helper_is_made_here_and_the_next_starts_another():
    caller = os.getpid()
    with closing(Helper()) as one:
        calls = [lambda: caller if os.getpid() == caller else os._exit(1), os.getpid]
        assert [one.result(one.submit(call), call) == caller for call in calls] == [True, False]


def test_a_helper_imports_nothing_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "cloudpickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", *sys.path])  # as in a notebook
    with closing(Helper()) as one:
        assert one.submit(abs, -1).result() == 1


def test_what_python_prints_as_it_starts_is_not_taken_for_an_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Company settings', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(Helper()) as one:
        assert one.submit(abs, -1).result(30) == 1


def test_a_task_has_one_blas_thread_even_if_the_library_ignored_the_variables():
    with one_blas_thread(), threadpool_limits(2, user_api="blas"):
        _take_task(pickle.dumps(abs))
        assert {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"} <= {1}


KILLED_DURING_A_CALL = """
import os, sys, time
from filelock import FileLock
from catchrate.workers.helper import Helper

def hold(path):
    with FileLock(path):
        open(path + ".held", "w").close()
        time.sleep(600)

Helper().submit(hold, sys.argv[1])
while not os.path.exists(sys.argv[1] + ".held"):
    time.sleep(0.05)
os._exit(0)
"""


def test_a_helper_ends_with_its_parent_even_during_a_call(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED_DURING_A_CALL, tmp_path / "lock"], check=True, timeout=60)
    with FileLock(tmp_path / "lock", timeout=20) as lock:
        assert lock.is_locked


def test_run_with_helpers_writes_what_one_process_writes(example_run, tmp_path, monkeypatch):
    errors, submit = {}, Helper.submit

    def submit_and_wait(helper, function, *arguments):
        """A run does not notice a call that only saves time and fails."""
        answer = submit(helper, function, *arguments)
        if not helper.is_closed:  # dbt's ends once it has nothing large left to build
            errors[function.__name__] = answer.exception()
        return answer

    monkeypatch.setattr(Helper, "submit", submit_and_wait)
    replicates = json.loads((example_run / "run.json").read_bytes())["replicates"]
    catchrate.run(example_run.parent / "study.yml", out=tmp_path, replicates=replicates, jobs=2)
    assert {"parse_early", "_transform", "_draw_early"} <= errors.keys() and not any(errors.values()), str(errors)
    alone, helped = visible_files(example_run), visible_files(tmp_path)
    assert alone.keys() == helped.keys()
    dated = ("run.json", ".duckdb", ".docx", ".pdf")
    assert [name for name in alone if alone[name] != helped[name] and not name.endswith(dated)] == []
    assert not (tmp_path / ".catchrate" / "scratch").exists()
