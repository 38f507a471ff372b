"""A Dask cluster. Whatever the cluster fails to do is done here, so losing part or all of it costs only time."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import cloudpickle

from catchrate.context import Progress
from catchrate.errors import ClusterError
from catchrate.fingerprints import source_hash
from catchrate.workers.helper import one_blas_thread

if TYPE_CHECKING:
    from distributed import Future

T = TypeVar("T")

CONNECT_SECONDS = 15
PATIENCE_SECONDS = 1.0  # between looks at whether the cluster still has workers
BATCH_SECONDS = 0.25
MOST_BATCHES = 5_000

_INSTALL = "Install this same catchrate, with its cluster extra, where the scheduler and the workers run."


class Cluster:
    def __init__(self, address: str, progress: Progress) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError('--scheduler needs Dask. Install it with: pip install "catchrate[cluster]"') from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._progress = progress
        self._source = source_hash()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(
                f'No Dask scheduler answers at "{address}": {error}\n'
                "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
            ) from None
        try:
            self._refuse_other_code(address)
        except BaseException:
            self.close()
            raise

    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        if not numbers:
            return
        # The first two are done here. The first loads the kernels; the second sets the size of a batch.
        for number in numbers[:2]:
            began = perf_counter()
            result = task(number)
            pace = max(perf_counter() - began, 1e-6)
            yield result
        rest = numbers[2:]
        size = max(
            int(min(BATCH_SECONDS / pace, len(rest) / (4 * max(self._threads(), 1)))), len(rest) // MOST_BATCHES, 1
        )
        batches = [rest[start : start + size] for start in range(0, len(rest), size)]
        done = len(numbers) - len(rest)
        futures = self._submit(task, batches)
        try:
            for batch, future in zip(batches, futures, strict=True):
                results = self._wait_for(future)
                yield from map(task, batch) if results is None else results
                done += len(batch)
                self._progress.count(label, done, len(numbers))
        finally:
            for future in filter(None, futures):
                future.release()

    def close(self) -> None:
        self._client.close()

    def _refuse_other_code(self, address: str) -> None:
        try:
            found = {"The scheduler": self._client.run_on_scheduler(source_hash)}
            answers = self._client.run(source_hash, on_error="return")
        except ImportError as error:
            raise ClusterError(f"The scheduler at {address} cannot run catchrate: {error}\n{_INSTALL}") from None
        found |= {f"The worker at {worker}": answer for worker, answer in answers.items()}
        for who, answer in found.items():
            if answer != self._source and not isinstance(answer, OSError):  # an OSError is a worker that just left
                raise ClusterError(f"{who} does not have the catchrate that is running here.\n{_INSTALL}")

    def _submit(self, task: Callable[[int], object], batches: list[range]) -> Sequence["Future | None"]:
        if not batches or self._client.status != "running":
            return [None] * len(batches)
        # The task is one node of the graph. Dask copies it once to each worker, and makes it again if it is lost.
        name = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            pickled = self._client.submit(_held, cloudpickle.dumps(task), key=f"task-{name}")
        return self._client.map(
            _run_batch, batches, key=f"batch-{name}", pickled=pickled, name=name, source=self._source, pure=False
        )

    def _wait_for(self, future: "Future | None") -> list[Any] | None:
        """A batch's results, or None if the cluster cannot give them."""
        while future is not None and (future.done() or self._threads()):
            try:
                return future.result(timeout=PATIENCE_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    break
            except (Exception, CancelledError):  # an error of the task's own is raised again when it is run here
                break
        self._progress.tell("The cluster had no worker for some of the work, so it was done here. No result changes.")
        return None

    def _threads(self) -> int:
        if self._client.status != "running":
            return 0
        try:
            return sum(self._client.nthreads().values())
        except (OSError, CancelledError):
            return 0


# The rest runs on the cluster.

_this_thread = threading.local()


def _held(pickled: bytes) -> bytes:
    return pickled


def _run_batch(numbers: range, pickled: bytes, name: str, source: str) -> list[Any]:
    if source_hash() != source:
        raise ClusterError("This worker joined with another version of catchrate.")
    if getattr(_this_thread, "name", None) != name:
        one_blas_thread()
        # A task may have working arrays, so threads do not share one.
        _this_thread.task, _this_thread.name = cloudpickle.loads(pickled), name
    return [_this_thread.task(number) for number in numbers]
