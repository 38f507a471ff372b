"""Numbered tasks, such as replicates, spread over this machine's cores or a cluster."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from typing import TypeVar

from catchrate.context import Workers
from catchrate.progress import Progress

T = TypeVar("T")


class InProcess:
    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        return map(task, numbers)


def open_workers(jobs: int | None, scheduler: str | None, progress: Progress) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        from catchrate.workers.cluster import Cluster

        return closing(Cluster(scheduler, progress))
    from catchrate.workers.local import LocalWorkers

    return closing(LocalWorkers(jobs, progress))
