"""Performing one stage on the warehouse, in this process or in a helper.

A small run spends more time importing libraries than using them. Stages talk only through the DuckDB file, so with two
cores a helper imports dbt while this process loads and checks, and runs it while this one imports what comes after.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path

from duckdb import DuckDBPyConnection, OutOfMemoryException

from catchrate.context import THE_PAPER, Cache, Context, Workers
from catchrate.errors import CatchrateError
from catchrate.execution.interrupts import interruptible
from catchrate.execution.request import RunRequest
from catchrate.execution.stage import Stage
from catchrate.reuse import NoCache
from catchrate.study import Study
from catchrate.warehouse import database, results
from catchrate.workers import InProcess
from catchrate.workers.helper import Helper, is_lost
from catchrate.workers.threads import one_blas_thread


class Performer:
    def __init__(self, stages: Sequence[Stage], helpers: Sequence[Helper]) -> None:
        """`stages` are those still to come. A process that has its libraries, as a notebook does, needs no help."""
        self._helper = helpers[0] if helpers and len(stages) > 1 and "pandas" not in sys.modules else None
        self._stages = list(stages)

    def perform(
        self, stage: Stage, study: Study, request: RunRequest, folder: Path, workers: Workers, cache: Cache
    ) -> None:
        work = partial(_perform, stage, study, request, folder)
        later = self._stages[self._stages.index(stage) + 1 :]
        try:
            with interruptible():
                if not (self._helper and _done_by_helper(self._helper, work, stage, later)):
                    work(workers, cache)
        except (MemoryError, OutOfMemoryException):
            raise CatchrateError(
                f"The run ran out of memory in {stage.name}. Any earlier output is unchanged.\n"
                "Close other programs, lower --jobs, or take fewer rows with the input's where."
            ) from None


def _done_by_helper(helper: Helper, work: Callable[..., None], stage: Stage, later: list[Stage]) -> bool:
    done = helper.submit(work, InProcess(), NoCache()) if stage.apart else None
    for following in later:
        if following.apart or following is later[-1]:  # it shares the last stage's figures
            helper.submit(following.preload)
    if done is None:
        return False
    while not done.done():
        if later:
            later.pop(0).preload()
        else:
            wait([done], 0.2)  # on Windows, Ctrl-C cannot interrupt a wait that has no limit
    if is_lost(done.exception()):  # the stage replaces whatever it had begun to write
        helper.forget_lost_process()
        return False
    done.result()
    return True


@contextmanager
def warehouse_in(folder: Path) -> Iterator[DuckDBPyConnection]:
    path = folder / database.FILE_NAME
    with closing(database.connect(path)) as db:
        yield db
    # Closing moves DuckDB's log into the file, and says nothing if the disk has no room for that.
    if path.with_name(path.name + ".wal").exists():
        with closing(database.connect(path)) as db:
            db.execute("checkpoint")


def _perform(stage: Stage, study: Study, request: RunRequest, folder: Path, workers: Workers, cache: Cache) -> None:
    def context(db: DuckDBPyConnection) -> Context:
        return Context(study, db, request.study_file.parent, request.data, folder, workers, cache, request.out)

    with one_blas_thread() if stage.on_cluster else nullcontext():
        with warehouse_in(folder) as db:
            if stage.prepared_by:
                import_module(stage.prepared_by).prepare(context(db))
            if not stage.only_reads:
                stage.run(context(db))
                return
            results.forget_warnings(db, stage.name)
            results.forget_warnings(db, "failed", THE_PAPER)
        with closing(database.connect_read_only(folder / database.FILE_NAME)) as db:
            notices = stage.run(context(db))
        with warehouse_in(folder) as db:
            for notice in notices:
                results.warn(db, *notice)
