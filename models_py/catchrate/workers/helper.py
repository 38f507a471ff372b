"""One helper process, run by joblib's loky, and what runs inside it."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import resource_tracker
from typing import Any

from catchrate.workers.threads import one_blas_thread, start_blas_with_one_thread

IDLE_SECONDS = 600  # where a process cannot see that its parent was killed, as on Windows, this ends it


class Helper:
    """It is started on first use, and again after it is lost."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._closed = False

    @property
    def is_running(self) -> bool:
        return self._executor is not None

    def submit(self, function: Callable[..., Any], *arguments: object) -> Future:
        """Calls are made in turn. If there is no process to make one, its future holds the reason."""
        try:
            if self._closed:
                raise RuntimeError("The run has ended.")
            self._executor = self._executor or _start()
            return self._executor.submit(function, *arguments)
        except (OSError, RuntimeError) as error:
            failed: Future = Future()
            failed.set_exception(HelperLost(error))
            return failed

    def forget_lost_process(self) -> None:
        self._executor = None

    def close(self) -> None:
        self._closed = True
        if executor := self._executor:
            with suppress(queue.Empty):  # loky would look for the calls that it has dropped, and print a traceback
                while True:
                    executor._work_ids.get_nowait()
            executor.shutdown(kill_workers=True)


class HelperLost(Exception):
    """There is no process to make a call."""


def is_lost(error: BaseException | None) -> bool:
    """Whether a future's error is the process's, and not the function's."""
    from joblib.externals.loky import BrokenProcessPool

    return isinstance(error, HelperLost | BrokenProcessPool)


def _start() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    # Python would otherwise import from the working folder, which may be that of a study that someone sent.
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        executor = ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_prepare, initargs=(os.getpid(),))
        executor.submit(int)  # starts the process
        return executor
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]


# The rest runs in the helper.

_task: Any = None


def _prepare(parent: int) -> None:
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize  # or it takes a task's data for a leak, and ends the process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends its helpers
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    # The parent's tracker would warn the user of the locks that dbt still holds when this process is ended.
    vars(resource_tracker._resource_tracker).update(_fd=None, _pid=None)
    gc.set_threshold(200_000)
    start_blas_with_one_thread()
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.name == "nt" or os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def take_task(pickled: bytes) -> list[Any]:
    global _task
    _task = None  # the old task's data go before the new ones come
    _task = pickle.loads(pickled)
    one_blas_thread()
    return []


def run_task(numbers: list[int]) -> list[Any]:
    return [_task(number) for number in numbers]
