"""One run's state in its output folder: which stages remain, what is kept of each, and the record of them all."""

import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection, OutOfMemoryException

from catchrate import check, transform
from catchrate.cache import Cache
from catchrate.context import THE_PAPER, Context, Progress, Workers
from catchrate.errors import CatchrateError, DataError, OutputError, StudyError
from catchrate.fingerprints import fingerprint, source_hash, versions
from catchrate.held_files import patiently
from catchrate.output import PARTIAL, OutputFolder, refuse_if_held_open
from catchrate.output.record import FILE_NAME as RECORD
from catchrate.output.record import Record, Status, find_record, read_record, tables_hash
from catchrate.output.swap import Replacement
from catchrate.output.tables import read_table
from catchrate.pipeline.inputs import FileStates, author_files, data_files
from catchrate.pipeline.keys import changed_for_results, stage_keys
from catchrate.pipeline.request import STAGES, RunRequest
from catchrate.study import Study, parse_study
from catchrate.warehouse import results
from catchrate.warehouse.csv import write_result_tables
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.database import LOG_NAME, connect_read_only, writing
from catchrate.warehouse.levels import with_levels
from catchrate.warehouse.results import WarningRow
from catchrate.workers import InProcess

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Outcome:
    """What a run tells its caller."""

    out: Path  # the folder that was written: the output folder, or partial/ in it
    failed: tuple[WarningRow, ...]  # work that could not be done
    warnings: tuple[WarningRow, ...]
    reused: tuple[str, ...]  # stages and analyses that were taken from an earlier run
    kept: tuple[Path, ...]  # where files that the user had changed were moved to
    unchanged: bool = False  # nothing had changed since the last run, so its output stands
    species: Mapping[str, "Outcome"] = field(default_factory=dict)  # of several: each that was run, by its code
    left: tuple[Path, ...] = ()  # the folders of species that the last run had and this one has not

    def table(self, name: str) -> "pd.DataFrame":
        """A result table, such as cpue_index, as `out` now holds it. Nothing confidential is withheld."""
        return read_table(self.out, name)


class Run:
    """A run that has claimed its folder. It can be sent to a helper process, to open a stage's context there."""

    def __init__(
        self, study: Study, request: RunRequest, folder: OutputFolder, data: FileStates, beside: str = ""
    ) -> None:
        """`beside` is a hash of the other studies of these sets whose totals the report must allow for."""
        self.study, self.request, self.folder = study, request, folder
        self.remaining = list(request.stages)
        self.data = data
        self._text = author_files(study, request)
        self._versions = versions()
        software = fingerprint(source_hash(), self._versions)
        keys = stage_keys(study, software, data.hashes, self._text.hashes if self._text else None, beside)
        self._keys = {stage: key for stage, key in keys.items() if stage in request.stages}
        self._caches = {stage: Cache(folder.work / "cache" / stage, software) for stage in STAGES}
        self._stage = STAGES[0]
        self._reused: list[str] = []
        self._seconds: dict[str, float] = {}

    # Before the stages: taking what earlier runs have done.

    def unchanged_outcome(self) -> Outcome | None:
        """The last run's outcome, if this one would write the same files and they are all as it left them."""
        out = self.folder.path
        last = self._record_with_our("report", out)
        if not last or not last.is_intact(out, last.files) or (out / LOG_NAME).exists():
            return None
        self._reuse_through("estimate")
        self._seconds["report"] = 0.0
        self._record(last.status, last.tables).model_copy(update={"files": last.files}).write(self.folder.new)
        patiently((self.folder.new / RECORD).replace, out / RECORD)
        with closing(connect_read_only(out / WAREHOUSE)) as db:
            failed, warnings = _apart(results.warnings_in(db))
        return Outcome(out, failed, warnings, tuple(self._reused), tuple(self.folder.remove_partial()), unchanged=True)

    def restore(self) -> bool:
        """Start after the latest stage that an earlier run did with the same key. Returns whether there is one."""
        for out in (self.folder.path, self.folder.path / PARTIAL):
            last = self._record_with_our("estimate", out)
            # A run that stops before the report must not carry a report's tables and warnings.
            if last and (not self.request.until or last.status == "stopped") and last.is_intact(out, _results_of(last)):
                self._copy_results(last, out)
                self._reuse_through("estimate")
                return True
        return self._restore_snapshot("transform") or self._restore_snapshot("check")

    def resume(self, last: Record) -> None:
        """Start from the last run's results whatever their key, or from the cache if its warehouse was changed."""
        warehouse = self.folder.path / WAREHOUSE
        if last.is_intact(self.folder.path, [WAREHOUSE]):
            self._seconds = last.seconds | {"report": 0.0}
            self._copy_results(last, self.folder.path)
            self.remaining = ["report"]
            # The record goes on saying what the results were made with.
            self._versions = last.versions
            if last.keys.get("estimate") != self._keys["estimate"]:
                self._keys = {stage: key for stage, key in last.keys.items() if stage != "report"}
        elif not self.restore():
            fault = "has changed since the run that wrote it" if warehouse.exists() else "is missing"
            raise OutputError(
                f"{warehouse} {fault}, so no paper is made from it. Use `catchrate run` to make it again."
            )

    def _record_with_our(self, stage: str, out: Path) -> Record | None:
        """The record in a folder, if its run had our key for this stage."""
        last = find_record(out)
        return last if last and stage in self._keys and last.keys.get(stage) == self._keys[stage] else None

    def _copy_results(self, last: Record, out: Path) -> None:
        for name in _results_of(last):
            if (out / name).is_file():
                (self.folder.new / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(out / name, self.folder.new / name)

    def _restore_snapshot(self, stage: str) -> bool:
        """Start from the files as a stage left them, unless it would now end otherwise for all that its key is ours."""
        new = self.folder.new
        if stage not in self._keys or not self._caches[stage].get_folder(self._keys[stage], new):
            return False
        with closing(connect_read_only(new / WAREHOUSE)) as db:
            suits = check.can_reuse(db, self.study) and (stage == "check" or transform.reuse(db, self.study, new))
        if suits:
            self._reuse_through(stage)
        else:
            self.folder.clear()
        return suits

    def _reuse_through(self, stage: str) -> None:
        self._reused = list(STAGES[: STAGES.index(stage) + 1])
        self._seconds |= dict.fromkeys(self._reused, 0.0)
        self.remaining = [name for name in self.remaining if name not in self._reused]

    # During the stages.

    @contextmanager
    def stage(self, name: str, progress: Progress) -> Iterator[None]:
        """Announce and time a stage, and at its end drop from its cache what it no longer uses."""
        progress.stage(name)
        with self.part_of(name):
            yield
        self._reused += self._caches[name].reused
        self._caches[name].remove_unused()

    @contextmanager
    def part_of(self, name: str) -> Iterator[None]:
        """Add the block's time to a stage's."""
        self._stage, began = name, perf_counter()
        try:
            with interruptible():
                yield
        except (MemoryError, OutOfMemoryException):
            raise CatchrateError(
                f"The run ran out of memory in {name}. Any earlier output is unchanged.\n"
                "Close other programs, lower --jobs, or take fewer rows with the input's where."
            ) from None
        self._seconds[name] = round(self._seconds.get(name, 0.0) + perf_counter() - began, 3)

    @contextmanager
    def context(self, workers: Workers | None = None, read_only: bool = False) -> Iterator[Context]:
        """Open the warehouse for the present stage."""
        path = self.folder.new / WAREHOUSE
        with closing(connect_read_only(path)) if read_only else writing(path) as db:
            yield self._context(db, self.folder.new, workers or InProcess(), self._stage)

    @contextmanager
    def context_on_snapshot(self, earlier: str, stage: str) -> Iterator[Context]:
        """Open a copy of an earlier stage's warehouse, for work that only fills a later stage's cache."""
        folder = self.folder.scratch / stage
        self._caches[earlier].get_folder(self._keys[earlier], folder)
        with closing(connect_read_only(folder / WAREHOUSE)) as db:
            yield self._context(db, folder, InProcess(), stage)

    def _context(self, db: DuckDBPyConnection, folder: Path, workers: Workers, stage: str) -> Context:
        request = self.request
        cache = self._caches[stage]
        study = with_levels(db, self.study)
        return Context(study, db, request.study_file.parent, request.data, folder, workers, cache, request.out)

    def refuse_changed_data(self) -> None:
        if changed := self.data.changed_in(data_files(self.study, self.request)):
            raise DataError(f"{changed[0]} changed while it was being read. Run again once it is saved.")

    def keep_snapshot(self, stage: str) -> None:
        self._caches[stage].put_folder(self._keys[stage], self.folder.new)

    # After the stages.

    def finish(self, status: Status) -> tuple[Outcome, Replacement]:
        """Write the run's last files, which then wait to be put in place."""
        with writing(self.folder.new / WAREHOUSE) as db:
            write_result_tables(db, self.folder.new / "tables")
            rows = results.warnings_in(db)
        failed, warnings = _apart(rows)
        if failed:  # a document that failed for lack of space must not replace a good one
            self.folder.refuse_if_disk_is_full()
        for stage in self._to_repeat(status, rows):
            self._keys.pop(stage, None)
        sealed = self.folder.seal(self._record("failed" if failed and status == "done" else status, tables_hash()))
        return Outcome(sealed.target, failed, warnings, tuple(self._reused), kept=()), sealed

    def publish(self, status: Status) -> Outcome:
        outcome, sealed = self.finish(status)
        left = self.folder.left_behind(find_record(self.folder.path)) if status == "done" else ()
        kept = self.folder.publish(sealed)
        if status == "done":
            kept += self.folder.remove_partial()
        return replace(outcome, kept=tuple(kept), left=left)

    def publish_refusal(self) -> None:
        """Put in partial/ the tables that show what was refused."""
        self.folder.refuse_if_disk_is_full()
        with suppress(CatchrateError, OSError):  # the refusal is what the user needs to hear
            self.publish("refused")

    def forget_report_key(self) -> None:
        """Have the next run write the report again, since this one is not made from all that its key holds."""
        self._keys.pop("report", None)

    def _to_repeat(self, status: Status, rows: list[WarningRow]) -> tuple[str, ...]:
        """The stages whose keys are left out of the record, so that the next run does not take their work from it."""
        if status == "refused":  # the stage that refused has written part of its tables
            return STAGES
        # An estimate would fail again in the same way. But a document may have lacked room, or a font may be installed.
        is_lacking = any((row.stage, row.subject) in (("failed", THE_PAPER), ("report", "fonts")) for row in rows)
        text_changed = author_files(self.study, self.request) != self._text
        return ("report",) if is_lacking or text_changed else ()

    def _record(self, status: Status, tables: str) -> Record:
        return Record(
            status=status,
            finished=datetime.now().astimezone(),
            versions=self._versions,
            tables=tables,
            study=self.study.dump(),
            replicates=self.request.replicates,
            inputs=self.data.hashes,
            seconds=self._seconds,
            reused=self._reused,
            keys=self._keys,
        )


def resumed(study: Study, request: RunRequest, folder: OutputFolder, beside: str = "") -> Run:
    """A run of the last stage alone, on the results in its folder."""
    last = read_record(request.out)
    last.refuse_other_version(request.out)
    _refuse_other_results(study, last, request)
    refuse_if_held_open(folder.path)
    run = Run(study, request, folder, FileStates(last.inputs), beside)
    run.resume(last)
    return run


def _refuse_other_results(study: Study, last: Record, request: RunRequest) -> None:
    """The paper must not describe what was not run."""
    if last.status not in ("done", "failed"):
        raise OutputError(f"{request.out} holds an unfinished run. Use `catchrate run`, which reuses what is done.")
    if changed := ["species"] if last.species else changed_for_results(parse_study(last.study, "run.json"), study):
        raise StudyError(
            f"{request.study_file}: {', '.join(changed)} changed since the results in {request.out} were made, so the "
            "paper would describe work that was not done.\nUse `catchrate run`, which repeats only what changed."
        )


def _apart(rows: list[WarningRow]) -> tuple[tuple[WarningRow, ...], tuple[WarningRow, ...]]:
    """The failures, and the warnings."""
    return tuple(row for row in rows if row.stage == "failed"), tuple(row for row in rows if row.stage != "failed")


def _results_of(last: Record) -> list[str]:
    """The files that a run had written before its report."""
    return [WAREHOUSE, *(name for name in last.files if name.startswith("dbt/"))]


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt if there was an interrupt during the block, however the block ends.

    dbt, DuckDB and numba may swallow the interrupt, or raise an error of their own for it.
    """
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    signals = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if in_main_thread and signal.getsignal(number) is signal.default_int_handler
    ]
    for number in signals:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in signals:
            signal.signal(number, signal.default_int_handler)
        if interrupted:
            raise KeyboardInterrupt
