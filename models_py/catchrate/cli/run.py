"""`catchrate run` and `catchrate report`: progress while they work, and the exit status."""

from __future__ import annotations

import sys
from collections.abc import Callable
from time import monotonic
from typing import TYPE_CHECKING

from catchrate.context import Progress

if TYPE_CHECKING:
    from catchrate.pipeline.request import RunRequest
    from catchrate.pipeline.runs import Outcome

INTERRUPTED = 130
SOME_FAILED = 3


def run_and_tell(work: Callable[[RunRequest, Progress], Outcome], request: RunRequest, guide: bool = False) -> int:
    progress = _Bar() if sys.stderr.isatty() else _Lines()
    try:
        try:
            outcome = work(request, progress)
        finally:
            progress.close()
    except KeyboardInterrupt:
        print("Interrupted. The last whole output is safe, and the next run reuses what was done.", file=sys.stderr)
        return INTERRUPTED

    from catchrate.cli.summary import print_summary

    print_summary(outcome, guide)
    return SOME_FAILED if outcome.failed else 0


class _Lines(Progress):
    """For a log file: a line for each stage, and one now and then during long work."""

    QUIET_SECONDS = 30

    def __init__(self) -> None:
        self._last_line = monotonic()
        self._told: set[str] = set()

    def stage(self, name: str) -> None:
        self._print(f"{name} ...")

    def count(self, label: str, done: int, total: int) -> None:
        if monotonic() - self._last_line > self.QUIET_SECONDS:
            self._print(f"  {label}: {done:,} of {total:,}")

    def tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._print(message)

    def close(self) -> None:
        pass

    def _print(self, line: str) -> None:
        self._last_line = monotonic()
        print(line, file=sys.stderr, flush=True)


class _Bar(_Lines):
    """For a terminal: the stage with a spinner, and under it a bar while replicates run."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        self._display = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[count]}"),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=5,
        )
        self._task = self._display.add_task("", total=None, count="")
        self._stage = self._label = ""

    def stage(self, name: str) -> None:
        self._stage = name
        self._display.start()
        self._show(name, None)

    def count(self, label: str, done: int, total: int) -> None:
        if done == total:
            self._show(self._stage, None)
            return
        self._show(f"{self._stage}: {label}", total)
        self._display.update(self._task, completed=done, count=f"{done:,} of {total:,}")

    def close(self) -> None:
        if self._stage:
            self._display.stop()

    def _show(self, label: str, total: int | None) -> None:
        if label != self._label:
            self._label = label
            self._display.remove_task(self._task)
            self._task = self._display.add_task(label, total=total, count="")
