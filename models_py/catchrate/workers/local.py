"""This machine's cores.

The calling process works through the numbers itself. Once the work proves long enough to repay starting them, other
processes join in and take batches. What a lost process had taken goes back in the queue, so it costs only time.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

from catchrate.progress import Progress
from catchrate.workers.helper import Helper, is_lost, run_task, take_task

T = TypeVar("T")

WORTH_SHARING_SECONDS = 3.0  # a new process takes about half of this to import NumPy and load the kernels
BATCH_SECONDS = 0.1


class LocalWorkers:
    def __init__(self, jobs: int | None, progress: Progress) -> None:
        if jobs is None:
            from joblib import cpu_count  # it heeds the limits of containers and batch jobs

            jobs = cpu_count()
        self.helpers = [Helper() for _ in range(jobs - 1)]
        self._progress = progress
        self._seconds_worked = 0.0

    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        queue = _Queue(numbers)
        invited = not self.helpers
        try:
            for wanted in numbers:
                while (number := queue.next_unless_done(wanted)) is not None:
                    if not invited and self._worth_sharing(queue):
                        invited = True
                        self._invite(task, queue)
                    began = perf_counter()
                    result = task(number)
                    self._seconds_worked += (seconds := perf_counter() - began)
                    queue.finish([number], [result], seconds)
                    self._progress.count(label, queue.done, len(numbers))
                yield queue.results.pop(wanted)
            self._progress.count(label, len(numbers), len(numbers))
        finally:
            queue.abandon()

    def close(self) -> None:
        for helper in self.helpers:
            helper.close()

    def _invite(self, task: Callable[[int], object], queue: "_Queue") -> None:
        import cloudpickle

        pickled = cloudpickle.dumps(task)

        def offer(helper: Helper, _: Future) -> None:
            if queue.waiting:
                helper.submit(take_task, pickled).add_done_callback(partial(self._feed, helper, queue, [], 0))

        for helper in self.helpers:  # by the time that a helper is free, there may be nothing left for it
            helper.submit(int).add_done_callback(partial(offer, helper))

    def _feed(self, helper: Helper, queue: "_Queue", numbers: list[int], began: float, done: Future) -> None:
        """Take a helper's results, and give it the next batch. A task's own error is met again by the caller."""
        if error := done.exception():
            if is_lost(error):
                helper.forget_lost_process()
                self._progress.note("A worker process was lost. Its work was done again; no result changes.")
            queue.put_back(numbers)
            return
        if numbers:
            queue.finish(numbers, done.result(), perf_counter() - began)
        if batch := queue.batch():
            feed = partial(self._feed, helper, queue, batch, perf_counter())
            helper.submit(run_task, batch).add_done_callback(feed)

    def _worth_sharing(self, queue: "_Queue") -> bool:
        # The first call may have loaded or compiled kernels, so it is no guide to the rest.
        ahead = queue.pace * queue.waiting if queue.done > 1 else 0
        least = WORTH_SHARING_SECONDS / (6 if self.helpers[0].is_running else 1)
        return queue.waiting > 0 and self._seconds_worked + ahead >= least


class _Queue:
    """The numbers that nobody has taken, and the results that have not been handed on."""

    def __init__(self, numbers: range) -> None:
        self._numbers = deque(numbers)
        self._changed = threading.Condition()
        self._abandoned = False
        self.results: dict[int, Any] = {}
        self.done = 0
        self.pace = BATCH_SECONDS  # seconds for one number

    @property
    def waiting(self) -> int:
        return 0 if self._abandoned else len(self._numbers)

    def next_unless_done(self, wanted: int) -> int | None:
        """A number to work on, or None once the wanted result is in. Waits while others hold all that is left."""
        with self._changed:
            while wanted not in self.results:
                if self._numbers:
                    return self._numbers.popleft()
                self._changed.wait(0.2)  # on Windows, Ctrl-C cannot interrupt a wait that has no limit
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

    def abandon(self) -> None:
        self._abandoned = True
