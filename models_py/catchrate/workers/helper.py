"""A helper: another Python process, which makes the calls that are sent to it, one at a time.

It is a plain subprocess, since multiprocessing would import the user's script again in it.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from catchrate.errors import CatchrateError

T = TypeVar("T")

# Linear algebra keeps to one thread: a sum that is split between threads rounds differently on every machine.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
# Allocations between collections of garbage. At Python's default, importing our libraries spends seconds on those.
COLLECT_AFTER = 200_000
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from catchrate.workers.helper import serve; serve()"
_READY = b"catchrate: ready\n"


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Collect garbage seldom during the block, and then as the program did before."""
    usual = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def start_blas_with_one_thread() -> None:
    """Keep linear algebra to one thread in a process of our own, before it imports NumPy."""
    os.environ.update(_ONE_THREAD)


def one_blas_thread() -> threadpool_limits:
    """Do the same in a process that may have NumPy already. As a context manager it restores the old limits."""
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited, and SciPy brings its own)

    return threadpool_limits(1, user_api="blas")


class HelperLost(Exception):
    """A call has no answer, because the helper's process could not start or has ended."""


class Helper:
    """Its process is started by the first call, and again by the first call after it is lost."""

    def __init__(self) -> None:
        self.thread = ThreadPoolExecutor(1)  # the only one that talks to the process
        self._process: subprocess.Popen | None = None
        self._starting = threading.Lock()
        self.is_closed = False

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        """Have the helper make a call after those that it has, without waiting for it."""
        if self.is_closed:
            lost: Future[T] = Future()
            lost.set_exception(HelperLost())
            return lost
        return self.thread.submit(self._exchange, cloudpickle.dumps((function, arguments)))

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """Have the helper make a call now. This is for a function that runs in `thread`."""
        return self._exchange(cloudpickle.dumps((function, arguments)))

    def result(self, answer: Future[T], function: Callable[..., T], *arguments: object) -> T:
        """Wait for a call that was submitted, and make it in this process if the helper is lost or closed."""
        while not answer.done():
            wait([answer], 0.2)  # on Windows, Ctrl-C cannot interrupt a wait that has no limit
        return function(*arguments) if isinstance(answer.exception(), HelperLost) else answer.result()

    def close(self) -> None:
        """End the process at once, whatever it is doing."""
        with self._starting:
            self.is_closed = True
            if process := self._process:
                process.kill()
        self.thread.shutdown()
        self._forget_process()

    def _exchange(self, call: bytes) -> Any:
        try:
            with self._starting:
                if self.is_closed:
                    raise HelperLost
                is_new = self._process is None
                process: Any = self._process or _start()
                self._process = process
            if is_new and not any(line.endswith(_READY) for line in process.stdout):  # a site's start-up may print
                raise HelperLost
            _send(call, process.stdin)
            result, error = pickle.loads(pickle.load(process.stdout))
        except Exception as fault:
            self._forget_process()
            raise HelperLost from fault
        if error:
            raise error
        return result

    def _forget_process(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # leaving the block closes its pipes and waits for its end
                process.kill()


def _start() -> subprocess.Popen:
    # Python would import from the working folder, which may be that of a study that someone sent: without -P, and by
    # the "" in a notebook's path. Only a checkout that is run in place needs that.
    paths = [str(path) for path in sys.path if path or Path.cwd() == Path(__file__).parents[2]]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *paths],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
    )


def _send(message: bytes, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


# The rest runs in the helper.


@seldom_collecting()
def serve() -> None:
    """Answer each call that comes on the standard input with its result or its error, on the standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends its helpers
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):  # no library may read or print in the midst of the messages
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    os.write(outgoing.fileno(), _READY)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, calls), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            answer: tuple[Any, Exception | None] = function(*arguments), None
        except Exception as error:
            if not isinstance(error, CatchrateError):
                error.add_note(f"In a helper process:\n{traceback.format_exc()}")
            answer = None, error
        _send(cloudpickle.dumps(answer), outgoing)


def _receive(incoming: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends, and then the helper ends too, even during a call."""
    try:
        while True:
            calls.put(pickle.load(incoming))
    finally:
        os._exit(0)
