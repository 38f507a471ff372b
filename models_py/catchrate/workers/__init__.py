"""Numbered tasks, such as replicates, spread over this machine's cores or a cluster."""

from collections.abc import Callable, Iterator
from typing import TypeVar

T = TypeVar("T")


class InProcess:
    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        return map(task, numbers)
