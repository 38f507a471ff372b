"""Running stages in an output folder: what is reused, what is timed, and where the files go when it ends."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from time import perf_counter
from typing import Any

from duckdb import DuckDBPyConnection, OutOfMemoryException

from catchrate.check.suites import own_files
from catchrate.context import Context, Workers
from catchrate.errors import CatchrateError, DataError, OutputError, StudyError
from catchrate.execution.interrupts import interruptible
from catchrate.execution.outcome import Notice, Outcome
from catchrate.execution.request import Request
from catchrate.execution.stage import Stage
from catchrate.load import input_files
from catchrate.output.folder import PARTIAL, OutputFolder, claim, recover, refuse_if_held_open
from catchrate.output.record import Record, Status, read_record
from catchrate.output.tables import write_tables
from catchrate.progress import Progress
from catchrate.reuse import FolderCache, keys
from catchrate.reuse.fingerprint import file_hash, fingerprint, source_hash, versions
from catchrate.study import Study, parse_study
from catchrate.warehouse import database, results
from catchrate.workers import InProcess
from catchrate.workers.cluster import Cluster
from catchrate.workers.local import LocalWorkers
from catchrate.workers.threads import one_blas_thread


def execute(stages: Sequence[Stage], study: Study, request: Request, progress: Progress) -> Outcome:
    inputs = _hash_inputs(study, request)
    with (
        closing(LocalWorkers(request.jobs, progress)) as local,
        nullcontext() if request.scheduler is None else closing(Cluster(request.scheduler, progress)) as cluster,
        claim(request.out) as folder,
    ):
        target = folder.path / PARTIAL if request.until else folder.path
        refuse_if_held_open(target)
        run = _Run(study, request, folder, progress, inputs, request.replicates)
        try:
            for stage in stages[run.restore(stages) :]:
                run.perform(stage, cluster if cluster and stage.on_cluster else local)
                run.keep(stages[: stages.index(stage) + 1])
        except (StudyError, DataError):
            folder.refuse_if_disk_is_full()
            with suppress(CatchrateError, OSError):  # the refusal is what the user needs to hear
                run.publish(folder.path / PARTIAL, "refused")
            raise
        return run.publish(target, "stopped" if request.until else "done")


@contextmanager
def prepared(
    stages: Sequence[Stage], study: Study, request: Request, progress: Progress
) -> Iterator[DuckDBPyConnection]:
    """The warehouse as these stages leave it, to be read. It reuses what was kept, and replaces no output."""
    inputs = _hash_inputs(study, request)
    with claim(request.out) as folder:
        run = _Run(study, request, folder, progress, inputs, request.replicates)
        for stage in stages[run.restore(stages) :]:
            run.perform(stage, InProcess())
            run.keep(stages[: stages.index(stage) + 1])
        with interruptible(), closing(database.connect_read_only(folder.new / database.FILE_NAME)) as db:
            yield db


def execute_on_last_results(stage: Stage, study: Study, request: Request, progress: Progress) -> Outcome:
    recover(request.out)
    read_record(request.out)  # a folder that holds no run is refused before anything is made in it
    with closing(LocalWorkers(request.jobs, progress)) as local, claim(request.out) as folder:
        last = read_record(request.out)
        study = _as_last_run(study, last, request)
        refuse_if_held_open(folder.path)
        _copy_results(last, folder)
        run = _Run(study, request, folder, progress, last.inputs, last.replicates)
        run.seconds |= last.seconds
        run.versions = last.versions | {"catchrate": run.versions["catchrate"]}
        run.perform(stage, local)
        return run.publish(folder.path, "done")


@dataclass
class _Run:
    study: Study
    request: Request
    folder: OutputFolder
    progress: Progress
    inputs: dict[str, str]
    replicates: int | None
    seconds: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.versions = versions()
        self.cache = FolderCache(self.folder.cache, [source_hash(), self.versions])
        self._year = date.today().year  # it decides the century of a two-digit year

    def restore(self, stages: Sequence[Stage]) -> int:
        """Start from the latest stage that was kept with the same inputs. Returns how many stages that spares."""
        for count in range(len(stages), 0, -1):
            stage = stages[count - 1]
            if stage.kept_by and self.cache.restore(stage.name, self._key(stages[:count]), self.folder.new):
                self.cache.reused += [spared.name for spared in stages[:count]]
                self.seconds |= {spared.name: 0.0 for spared in stages[:count]}
                return count
        return 0

    def perform(self, stage: Stage, workers: Workers) -> None:
        self.progress.stage(stage.name)
        began = perf_counter()
        folders = self.request.study_file.parent, self.request.data, self.folder.new
        try:
            with interruptible(), self._warehouse() as db, one_blas_thread():
                stage.run(Context(self.study, db, *folders, workers, self.cache, self.request.out))
        except (MemoryError, OutOfMemoryException):
            raise CatchrateError(
                f"The run ran out of memory in {stage.name}. Any earlier output is unchanged.\n"
                "Close other programs, lower --jobs, or take fewer rows with the input's where."
            ) from None
        self.seconds[stage.name] = round(perf_counter() - began, 3)

    def keep(self, done: Sequence[Stage]) -> None:
        stage = done[-1]
        if not stage.kept_by:
            return
        if not any(earlier.kept_by for earlier in done[:-1]):  # the files have just been read
            self._refuse_changed_inputs()
        with self._warehouse() as db:
            failed = any(notice.stage == "failed" for notice in _notices(db))
        if not failed:  # what failed for lack of memory, say, deserves another try
            self.cache.keep(stage.name, self._key(done), self.folder.new)

    def publish(self, target: Path, status: Status) -> Outcome:
        with self._warehouse() as db:
            if status == "done":
                results.create_missing(db)
            write_tables(db, self.folder.new)
            notices = _notices(db)
        failed = tuple(notice for notice in notices if notice.stage == "failed")
        if failed:  # a document that failed for lack of space must not replace a good one
            self.folder.refuse_if_disk_is_full()
        record = Record(
            status="failed" if failed and status == "done" else status,
            finished=datetime.now().astimezone(),
            versions=self.versions,
            study=self.study.dump(),
            replicates=self.replicates,
            inputs=self.inputs,
            seconds=self.seconds,
            reused=self.cache.reused,
        )
        kept = self.folder.publish(record, target)
        self.cache.forget_replaced_tables()
        if status == "done":
            kept += self.folder.remove_partial()
        warnings = tuple(notice for notice in notices if notice.stage != "failed")
        return Outcome(target, failed, warnings, tuple(self.cache.reused), tuple(kept))

    def _key(self, stages: Sequence[Stage]) -> list[Any]:
        parts = [stage.kept_by(self.study) for stage in stages if stage.kept_by]
        return [self.inputs, self.study.name, self._year, parts]

    def _refuse_changed_inputs(self) -> None:
        now = _hash_inputs(self.study, self.request)
        if changed := sorted({name for name, _ in now.items() ^ self.inputs.items()}):
            raise DataError(f"{changed[0]} changed while it was being read. Run again once it is saved.")

    @contextmanager
    def _warehouse(self) -> Iterator[DuckDBPyConnection]:
        path = self.folder.new / database.FILE_NAME
        with closing(database.connect(path)) as db:
            yield db
        # Closing moves DuckDB's log into the file, and says nothing if the disk has no room for that.
        if path.with_name(path.name + ".wal").exists():
            with closing(database.connect(path)) as db:
                db.execute("checkpoint")


def _notices(db: DuckDBPyConnection) -> list[Notice]:
    if not database.has_table(db, "results", "warnings"):
        return []
    return [Notice(*row) for row in db.execute("select stage, subject, message from results.warnings").fetchall()]


def _hash_inputs(study: Study, request: Request) -> dict[str, str]:
    named = {_name(path, request.data): path for path in input_files(study, request.data)}
    named |= {_name(path, request.study_file.parent): path for path in own_files(request.study_file.parent)}
    try:
        return {name: file_hash(path) for name, path in named.items()}
    except OSError as error:
        raise DataError(
            f"{error.filename} cannot be read: {error.strerror}. "
            "Close any program that has it open, and check that you may read it."
        ) from None


def _name(path: Path, start: Path) -> str:
    path, start = path.absolute(), start.absolute()
    return (path.relative_to(start) if path.is_relative_to(start) else path).as_posix()


def _as_last_run(study: Study, last: Record, request: Request) -> Study:
    """The study with the last run's --replicates. It is refused if the paper would describe what was not run."""
    if last.status not in ("done", "failed"):
        raise OutputError(f"{request.out} holds an unfinished run. Use `catchrate run`, which reuses what is done.")
    if last.replicates is not None:
        study = study.with_replicates(last.replicates)
    now, then = keys.estimate(study), keys.estimate(parse_study(last.study, "run.json"))
    if changed := [name for name in now if fingerprint(now[name]) != fingerprint(then[name])]:
        raise StudyError(
            f"{request.study_file}: {', '.join(changed)} changed since the results in {request.out} were made, so the "
            "paper would describe work that was not done.\nUse `catchrate run`, which repeats only what changed."
        )
    return study


def _copy_results(last: Record, folder: OutputFolder) -> None:
    if not (folder.path / database.FILE_NAME).is_file():
        raise OutputError(f"{folder.path / database.FILE_NAME} is missing. Use `catchrate run` to make it again.")
    for name in last.files:
        if (name == database.FILE_NAME or name.startswith("dbt/")) and (folder.path / name).is_file():
            (folder.new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder.path / name, folder.new / name)
