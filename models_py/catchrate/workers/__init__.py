"""Numbered tasks, such as replicates, spread over this machine's cores.

The calling process works through the numbers itself. Once the work proves long enough to repay starting them, helpers
join in and take batches. What a lost helper had taken goes back in the queue, so it costs only time.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from time import perf_counter
from typing import Any, TypeVar

import cloudpickle

from catchrate.context import Progress
from catchrate.workers.helper import WAIT_SECONDS, Helper, HelperLost

T = TypeVar("T")

WORTH_SHARING_SECONDS = 3.0  # a new process takes about half of this to import NumPy and load the kernels
BATCH_SECONDS = 0.1


class InProcess:
    """Does all the tasks itself."""

    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        return map(task, numbers)


class LocalWorkers:
    """This process and `jobs` - 1 helpers. By default there is a job for each core."""

    def __init__(self, jobs: int | None, progress: Progress) -> None:
        self._jobs = jobs
        self._progress = progress
        self._seconds_worked = 0.0

    @cached_property
    def _helpers(self) -> list[Helper]:
        from joblib import cpu_count  # it heeds the limits of containers and batch jobs

        return [Helper() for _ in range((self._jobs or cpu_count()) - 1)]

    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        queue = _Queue(numbers)
        is_shared = False
        try:
            for wanted in numbers:
                while (number := queue.next_unless_done(wanted)) is not None:
                    if not is_shared and self._is_worth_sharing(queue):
                        is_shared, pickled = True, cloudpickle.dumps(task)
                        for helper in self._helpers:
                            helper.thread.submit(self._share, helper, pickled, queue)
                    began = perf_counter()
                    result = task(number)
                    self._seconds_worked += (seconds := perf_counter() - began)
                    queue.finish([number], [result], seconds)
                    self._progress.count(label, queue.done, len(numbers))
                yield queue.results.pop(wanted)
            self._progress.count(label, len(numbers), len(numbers))
        finally:
            queue.is_wanted = False

    def start_early(self, function: Callable[..., object], *arguments: object) -> None:
        """Have a helper, if there is one, make a call that only saves time. Nothing waits for it, and it may fail."""
        if self._helpers:
            self._helpers[0].submit(function, *arguments)

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()

    def _is_worth_sharing(self, queue: "_Queue") -> bool:
        if not self._helpers or not queue.waiting:
            return False
        # The first call may have loaded or compiled kernels, so it is no guide to the rest.
        ahead = queue.pace * queue.waiting if queue.done > 1 else 0
        return self._seconds_worked + ahead >= WORTH_SHARING_SECONDS / (6 if self._helpers[0].is_running else 1)

    def _share(self, helper: Helper, pickled: bytes, queue: "_Queue") -> None:
        """Give a helper batches until none is left. A task's own error is met again by the caller."""
        batch: list[int] = []
        try:
            if queue.waiting:  # by the time that the helper is free, there may be nothing left for it
                helper.call(_take_task, pickled)
            while batch := queue.batch():
                began = perf_counter()
                queue.finish(batch, helper.call(_run_task, batch), perf_counter() - began)
        except HelperLost:
            if queue.is_wanted:
                self._progress.tell("A worker process was lost. Its work was done again; no result changes.")
        finally:
            queue.put_back(batch)


class _Queue:
    """The numbers that nobody has taken, and the results that have not been handed on."""

    def __init__(self, numbers: range) -> None:
        self._numbers = deque(numbers)
        self._changed = threading.Condition()
        self.is_wanted = True
        self.results: dict[int, Any] = {}
        self.done = 0
        self.pace = BATCH_SECONDS  # seconds for one number

    @property
    def waiting(self) -> int:
        return len(self._numbers) if self.is_wanted else 0

    def next_unless_done(self, wanted: int) -> int | None:
        """A number to work on, or None once the wanted result is in. Waits while others hold all that is left."""
        with self._changed:
            while wanted not in self.results:
                if self._numbers:
                    return self._numbers.popleft()
                self._changed.wait(WAIT_SECONDS)
            return None

    def batch(self) -> list[int]:
        with self._changed:
            size = max(1, int(min(BATCH_SECONDS / max(self.pace, 1e-6), self.waiting / 2)))
            return [self._numbers.popleft() for _ in range(min(size, self.waiting))]

    def finish(self, numbers: list[int], results: list[Any], seconds: float) -> None:
        with self._changed:
            self.results.update(zip(numbers, results, strict=True))
            self.done += len(numbers)
            self.pace = seconds / len(numbers)
            self._changed.notify()

    def put_back(self, numbers: list[int]) -> None:
        with self._changed:
            self._numbers.extendleft(reversed(numbers))
            self._changed.notify()


# The rest runs in a helper, which is sent the task once and keeps it between batches.

_task: Any = None


def _take_task(pickled: bytes) -> None:
    global _task
    _task = None  # the old task's data go before the new ones come
    _task = pickle.loads(pickled)


def _run_task(numbers: list[int]) -> list[Any]:
    return [_task(number) for number in numbers]
