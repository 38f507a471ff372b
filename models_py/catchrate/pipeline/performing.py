"""Performing one stage on the warehouse."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.context import THE_PAPER, Cache, Context, Notice, Workers
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.stage import Stage
from catchrate.study import Study
from catchrate.warehouse import database, results
from catchrate.workers.threads import one_blas_thread


@dataclass(frozen=True)
class Performance:
    """A stage with all that it needs, which can be sent to another process."""

    stage: Stage
    study: Study
    request: RunRequest
    folder: Path
    cache: Cache

    def perform(self, workers: Workers) -> list[Notice]:
        """Returns all the warnings that the warehouse then holds."""
        stage = self.stage
        with one_blas_thread() if stage.on_cluster else nullcontext():
            with warehouse_in(self.folder) as db:
                if stage.prepared_by:
                    import_module(stage.prepared_by).prepare(self._context(db, workers))
                if not stage.only_reads:
                    stage.run(self._context(db, workers))
                    return notices_in(db)
                results.forget_warnings(db, stage.name)
                results.forget_warnings(db, "failed", THE_PAPER)
            with closing(database.connect_read_only(self.folder / database.FILE_NAME)) as db:
                notices = stage.run(self._context(db, workers))
            with warehouse_in(self.folder) as db:
                for notice in notices:
                    results.warn(db, *notice)
                return notices_in(db)

    def head_start(self, workers: Workers) -> None:
        with closing(database.connect_read_only(self.folder / database.FILE_NAME)) as db:
            import_module(self.stage.module).head_start(self._context(db, workers))

    def _context(self, db: DuckDBPyConnection, workers: Workers) -> Context:
        request = self.request
        return Context(
            self.study, db, request.study_file.parent, request.data, self.folder, workers, self.cache, request.out
        )


def notices_in(db: DuckDBPyConnection) -> list[Notice]:
    if not database.has_table(db, "results", "warnings"):
        return []
    return [Notice(*row) for row in db.execute("select stage, subject, message from results.warnings").fetchall()]


@contextmanager
def warehouse_in(folder: Path) -> Iterator[DuckDBPyConnection]:
    path = folder / database.FILE_NAME
    with closing(database.connect(path)) as db:
        yield db
    # Closing moves DuckDB's log into the file, and says nothing if the disk has no room for that.
    if path.with_name(path.name + ".wal").exists():
        with closing(database.connect(path)) as db:
            db.execute("checkpoint")
