"""Running stages in an output folder: what is reused, what is timed, and where the files go when it ends."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from datetime import date, datetime
from functools import partial
from importlib import import_module
from pathlib import Path
from time import perf_counter

from duckdb import DuckDBPyConnection

from catchrate.context import Notice, Workers
from catchrate.errors import CatchrateError, DataError, OutputError, StudyError
from catchrate.output.folder import PARTIAL, OutputFolder, claim, recover, refuse_if_held_open
from catchrate.output.record import FILE_NAME as RECORD
from catchrate.output.record import Record, Status, find_record, read_record
from catchrate.output.tables import write_tables
from catchrate.pipeline.inputs import author_hashes, data_hashes, refuse_to_replace_inputs
from catchrate.pipeline.interrupts import interruptible
from catchrate.pipeline.outcome import Outcome
from catchrate.pipeline.overlap import Overlap
from catchrate.pipeline.performing import Performance, notices_in, warehouse_in
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.stage import Stage
from catchrate.progress import Progress
from catchrate.reuse import FolderCache, keys
from catchrate.reuse.cache import keep_only
from catchrate.reuse.fingerprint import fingerprint, source_hashes, versions
from catchrate.study import Study, parse_study
from catchrate.warehouse import results
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.database import connect_read_only
from catchrate.workers.cluster import Cluster
from catchrate.workers.local import LocalWorkers

_REPORT = "report"
_LOG = WAREHOUSE + ".wal"  # holds changes that a program made and did not finish saving


def execute(stages: Sequence[Stage], study: Study, request: RunRequest, progress: Progress) -> Outcome:
    inputs = data_hashes(study, request)
    refuse_to_replace_inputs(study, request)
    with (
        nullcontext() if request.scheduler is None else closing(Cluster(request.scheduler, progress)) as cluster,
        claim(request.out) as folder,
    ):
        target = folder.path / PARTIAL if request.until else folder.path
        refuse_if_held_open(target)
        run = _Run(stages, study, request, folder, progress, inputs, request.replicates)
        if outcome := run.standing_output():
            return outcome
        try:
            run.perform(stages[run.restore() :], cluster)
        except (StudyError, DataError):
            folder.refuse_if_disk_is_full()
            with suppress(CatchrateError, OSError):  # the refusal is what the user needs to hear
                run.publish(folder.path / PARTIAL, "refused")
            raise
        refuse_to_replace_inputs(study, request, folder.new)
        return run.publish(target, "stopped" if request.until else "done")


@contextmanager
def prepared(
    stages: Sequence[Stage], study: Study, request: RunRequest, progress: Progress
) -> Iterator[DuckDBPyConnection]:
    """The warehouse as these stages leave it, to be read. It reuses what was kept, and replaces no output."""
    inputs = data_hashes(study, request)
    with claim(request.out) as folder:
        run = _Run(stages, study, request, folder, progress, inputs, request.replicates)
        run.perform(stages[run.restore() :])
        with interruptible(), closing(connect_read_only(folder.new / WAREHOUSE)) as db:
            yield db


def execute_on_last_results(stages: Sequence[Stage], study: Study, request: RunRequest, progress: Progress) -> Outcome:
    """The last stage alone."""
    recover(request.out)
    read_record(request.out)  # a folder that holds no run is refused before anything is made in it
    with claim(request.out) as folder:
        last = read_record(request.out)
        last.refuse_other_version(request.out)
        study = _as_last_run(study, last, request)
        refuse_if_held_open(folder.path)
        run = _Run(stages, study, request, folder, progress, last.inputs, last.replicates)
        run.seconds |= last.seconds
        if last.is_intact(folder.path, [WAREHOUSE]):
            _copy_results(last, folder.path, folder.new)
            run.inherit(last)
            spared = len(stages) - 1
        elif not (spared := run.restore()):
            fault = "has changed since the run that wrote it" if (folder.path / WAREHOUSE).exists() else "is missing"
            raise OutputError(
                f"{folder.path / WAREHOUSE} {fault}, so no paper is made from it. Use `catchrate run` to make it again."
            )
        run.perform(stages[spared:])
        return run.publish(folder.path, "done")


class _Run:
    def __init__(
        self,
        stages: Sequence[Stage],
        study: Study,
        request: RunRequest,
        folder: OutputFolder,
        progress: Progress,
        inputs: dict[str, str],
        replicates: int | None,
    ) -> None:
        self._stages, self._study, self._request, self._folder = stages, study, request, folder
        self._progress, self._inputs, self._replicates = progress, inputs, replicates
        self._versions = versions()
        code, code_with_report = source_hashes()
        self._caches = {
            stage.name: FolderCache(
                folder.cache / stage.name, [code_with_report if stage.name == _REPORT else code, self._versions]
            )
            for stage in stages
        }
        # Each stage's key holds those before it.
        key = fingerprint(code, self._versions, inputs, study.name)
        self._keys: dict[str, str] = {}
        for stage in stages:
            if stage.kept_by:
                key = self._keys[stage.name] = fingerprint(key, stage.kept_by(study))
        if self._keys.pop(_REPORT, None) and (authored := author_hashes(study, request)) is not None:
            self._keys[_REPORT] = fingerprint(key, code_with_report, authored, date.today())
        self._done: dict[str, str] = {}  # the keys of the stages that are done, and of which no part failed
        self._reused: list[str] = []
        self.seconds: dict[str, float] = {}

    def standing_output(self) -> Outcome | None:
        """The last run's outcome, if this one would write the same files and they are all as it left them."""
        out, last = self._folder.path, find_record(self._folder.path)
        if not (last and self._made(last, _REPORT) and last.is_intact(out, last.files)) or (out / _LOG).exists():
            return None
        self._spare(len(self._stages) - 1)
        self._done, self.seconds[_REPORT] = last.keys, 0.0
        self._record("done").model_copy(update={"files": last.files}).write(self._folder.new)
        (self._folder.new / RECORD).replace(out / RECORD)
        with closing(connect_read_only(out / WAREHOUSE)) as db:
            warnings = tuple(notices_in(db))
        return Outcome(out, (), warnings, tuple(self._reused), tuple(self._folder.remove_partial()), unchanged=True)

    def restore(self) -> int:
        """Start from the latest stage that was done with the same inputs. Returns how many stages that spares."""
        for count, stage in reversed(list(enumerate(self._stages, 1))):
            if stage.name != _REPORT and stage.name in self._keys and self._restore(stage):
                self._spare(count)
                return count
        return 0

    def inherit(self, last: Record) -> None:
        """The results are the last run's, so the record goes on saying what they were made with."""
        self._versions = last.versions
        self._done = {name: key for name, key in last.keys.items() if name != _REPORT}
        if self._done != {name: key for name, key in self._keys.items() if name != _REPORT}:
            self._keys.pop(_REPORT, None)

    def perform(self, stages: Sequence[Stage], cluster: Workers | None = None) -> None:
        plan = [
            Performance(stage, self._study, self._request, self._folder.new, self._caches[stage.name])
            for stage in stages
        ]
        with closing(LocalWorkers(self._request.jobs, self._progress)) as local:
            overlap = Overlap(plan, local.helpers, self._folder.scratch)
            for stage, one in zip(stages, plan, strict=True):
                self._progress.stage(stage.name)
                began, cache = perf_counter(), self._caches[stage.name]
                notices = overlap.perform(one, cluster if cluster and stage.on_cluster else local)
                self.seconds[stage.name] = round(perf_counter() - began, 3)
                self._reused += cache.reused
                if stage is stages[-1]:
                    local.close()  # a head start that is still at work could seal an entry that is half removed
                cache.forget_unused()
                if stage.name in self._keys:
                    self._keep(stage, notices)

    def publish(self, target: Path, status: Status) -> Outcome:
        with warehouse_in(self._folder.new) as db:
            if status == "done":
                results.create_missing(db)
            write_tables(db, self._folder.new)
            notices = notices_in(db)
        failed = tuple(notice for notice in notices if notice.stage == "failed")
        if failed:  # a document that failed for lack of space must not replace a good one
            self._folder.refuse_if_disk_is_full()
        if status == "refused":  # the stage that refused has written part of its tables
            self._done = {}
        kept = self._folder.publish(self._record("failed" if failed and status == "done" else status), target)
        if status == "done":
            keep_only(self._folder.cache, self._caches)
            kept += self._folder.remove_partial()
        warnings = tuple(notice for notice in notices if notice.stage != "failed")
        return Outcome(target, failed, warnings, tuple(self._reused), tuple(kept))

    def _restore(self, stage: Stage) -> bool:
        if stage.snapshot:
            kept = self._caches[stage.name].find(self._keys[stage.name])
            return bool(kept and self._adopt(kept, self._stages[: self._stages.index(stage) + 1]))
        for out in (self._folder.path, self._folder.path / PARTIAL):
            last = find_record(out)
            # A run that stops here must not carry a report's tables and warnings.
            is_fit = last and (stage is not self._stages[-1] or _REPORT not in last.seconds)
            if last and is_fit and self._made(last, stage.name) and last.is_intact(out, _results_of(last)):
                _copy_results(last, out, self._folder.new)
                return True
        return False

    def _adopt(self, snapshot: Path, stages: Sequence[Stage]) -> bool:
        """Start from the files as these stages left them, unless one of the stages would now end otherwise."""
        new = self._folder.new
        shutil.copytree(snapshot, new, dirs_exist_ok=True)
        with closing(connect_read_only(new / WAREHOUSE)) as db:
            judges = [import_module(stage.adopted_by) for stage in stages if stage.adopted_by]
            if all(judge.adopt(db, self._study, new) for judge in judges):
                return True
        shutil.rmtree(new)
        new.mkdir()
        return False

    def _made(self, last: Record, stage: str) -> bool:
        return stage in self._keys and last.keys.get(stage) == self._keys[stage]

    def _spare(self, count: int) -> None:
        for stage in self._stages[:count]:
            self._reused.append(stage.name)
            self.seconds[stage.name] = 0.0
            self._done |= {stage.name: self._keys[stage.name]} if stage.name in self._keys else {}

    def _keep(self, stage: Stage, notices: Sequence[Notice]) -> None:
        if stage.name == next(iter(self._keys)):  # the files have just been read
            now = data_hashes(self._study, self._request)
            if changed := sorted({name for name, _ in now.items() ^ self._inputs.items()}):
                raise DataError(f"{changed[0]} changed while it was being read. Run again once it is saved.")
        # What failed for lack of memory, say, deserves another try, and a font that was missing may be installed.
        if any(notice.stage == "failed" or (notice.stage, notice.subject) == (_REPORT, "fonts") for notice in notices):
            return
        self._done[stage.name] = key = self._keys[stage.name]
        if stage.snapshot:
            self._caches[stage.name].keep(key, partial(shutil.copytree, self._folder.new, dirs_exist_ok=True))

    def _record(self, status: Status) -> Record:
        return Record(
            status=status,
            finished=datetime.now().astimezone(),
            versions=self._versions,
            study=self._study.dump(),
            replicates=self._replicates,
            inputs=self._inputs,
            seconds=self.seconds,
            reused=self._reused,
            keys=self._done,
        )


def _as_last_run(study: Study, last: Record, request: RunRequest) -> Study:
    """The study with the last run's --replicates. It is refused if the paper would describe what was not run."""
    if last.status not in ("done", "failed"):
        raise OutputError(f"{request.out} holds an unfinished run. Use `catchrate run`, which reuses what is done.")
    if last.replicates is not None:
        study = study.with_replicates(last.replicates)
    now, then = keys.estimate(study), keys.estimate(parse_study(last.study, "run.json"))
    if not (study.inputs.catches or study.inputs.task1):  # the names are then only printed, once the files are read
        now["species"], then["species"] = now["species"].code, then["species"].code
    if changed := [name for name in now if fingerprint(now[name]) != fingerprint(then[name])]:
        raise StudyError(
            f"{request.study_file}: {', '.join(changed)} changed since the results in {request.out} were made, so the "
            "paper would describe work that was not done.\nUse `catchrate run`, which repeats only what changed."
        )
    return study


def _results_of(last: Record) -> list[str]:
    """The files that a run had written before its report."""
    return [WAREHOUSE, *(name for name in last.files if name.startswith("dbt/"))]


def _copy_results(last: Record, out: Path, new: Path) -> None:
    for name in _results_of(last):
        if (out / name).is_file():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(out / name, new / name)
