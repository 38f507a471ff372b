"""Keeping a second core busy while the stages follow one another.

A small run spends more time importing libraries than using them. Stages talk only through the DuckDB file, so a helper
process can import dbt while this one loads and checks, and run it while this one imports what comes after. In between,
it gives later stages a head start on a copy of the warehouse. Nothing waits for a head start, or depends on it.
"""

import shutil
import sys
from collections.abc import Sequence
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path

from duckdb import OutOfMemoryException

from catchrate.context import Notice, Workers
from catchrate.errors import CatchrateError
from catchrate.pipeline.interrupts import interruptible
from catchrate.pipeline.performing import Performance
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.workers import InProcess
from catchrate.workers.helper import Helper, is_lost

HEAD_STARTS = {"load": "transform", "transform": "report"}  # after one stage, the other's module gets its `head_start`
LARGEST_COPY = 100_000_000  # bytes. With more data than this, a second or two is not worth the disk


class Overlap:
    def __init__(self, plan: Sequence[Performance], helpers: Sequence[Helper], scratch: Path) -> None:
        """A process that has its libraries, as a notebook does, needs no help."""
        self._helper = helpers[0] if helpers and len(plan) > 1 and "pandas" not in sys.modules else None
        self._plan, self._scratch = list(plan), scratch

    def perform(self, one: Performance, workers: Workers) -> list[Notice]:
        later = self._plan[self._plan.index(one) + 1 :]
        try:
            with interruptible():
                notices = _by_helper(self._helper, one, later) if self._helper else None
                notices = one.perform(workers) if notices is None else notices
        except (MemoryError, OutOfMemoryException):
            raise CatchrateError(
                f"The run ran out of memory in {one.stage.name}. Any earlier output is unchanged.\n"
                "Close other programs, lower --jobs, or take fewer rows with the input's where."
            ) from None
        for following in later:
            if self._helper and HEAD_STARTS.get(one.stage.name) == following.stage.name:
                self._give_head_start(self._helper, following)
        return notices

    def _give_head_start(self, helper: Helper, one: Performance) -> None:
        if (one.folder / WAREHOUSE).stat().st_size > LARGEST_COPY:
            return
        folder = self._scratch / one.stage.name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(one.folder / WAREHOUSE, folder / WAREHOUSE)
        except OSError:  # the disk may yet have room for the run itself
            shutil.rmtree(folder, ignore_errors=True)
        else:
            helper.submit(replace(one, folder=folder).head_start, InProcess())


def _by_helper(helper: Helper, one: Performance, later: Sequence[Performance]) -> list[Notice] | None:
    """None if the stage is left to this process."""
    done = helper.submit(one.perform, InProcess()) if one.stage.apart else None
    stages = [each.stage for each in later]
    # Next the helper has a stage of its own, or else it shares the last stage's figures.
    for stage in [each for each in stages if each.apart][:1] or stages[-1:]:
        helper.submit(stage.preload)
    if done is None:
        return None
    while not done.done():
        if stages:
            stages.pop(0).preload()
        else:
            wait([done], 0.2)  # on Windows, Ctrl-C cannot interrupt a wait that has no limit
    if is_lost(done.exception()):  # the stage replaces whatever it had begun to write
        helper.forget_lost_process()
        return None
    return done.result()
