"""A worker process, and both ends of the pipe to it.

It is not made by `multiprocessing`, which on Windows runs the user's script again in every child. It ends when its
pipe does, so a run that is killed leaves no process behind.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

import cloudpickle

from catchrate.workers.threads import one_blas_thread, start_blas_with_one_thread


class WorkerLost(Exception):
    """The process died, could not start, or met an error in its task."""


class WorkerProcess:
    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],  # -P: nothing is imported from the study's folder
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        except OSError as error:
            raise WorkerLost from error

    def take(self, pickled_task: bytes) -> None:
        """Returns once the process is ready to work on this task."""
        self._ask(pickled_task)

    def run(self, numbers: list[int]) -> list[Any]:
        return self._ask(numbers)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def _ask(self, request: bytes | list[int]) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except Exception as error:  # half of a pickle can raise anything
            raise WorkerLost from error


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints gets into the replies
    start_blas_with_one_thread()
    one_blas_thread()
    task: Any = None
    while True:
        request = pickle.load(sys.stdin.buffer)
        if isinstance(request, bytes):
            task = None  # the old task's data go before the new ones come
            task, request = pickle.loads(request), []
        cloudpickle.dump([task(number) for number in request], replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
