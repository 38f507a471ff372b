"""A run: the five stages in order. Each reads what the earlier ones left in the warehouse, and none calls back.

A stage's package imports its libraries only when the stage begins, so a mistake in the study is told at once.
"""

import gc
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from os import PathLike

from duckdb import DuckDBPyConnection

from catchrate import check, estimate, load, report, transform
from catchrate.context import THE_PAPER, Progress, Workers
from catchrate.errors import CatchrateError, DataError, OutputError, StudyError
from catchrate.output import PARTIAL, claim, recover, refuse_if_held_open
from catchrate.output.record import Record, read_record
from catchrate.pipeline import keys
from catchrate.pipeline.inputs import FileStates, data_files, refuse_to_replace_inputs
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.runs import Outcome, Run, interruptible
from catchrate.study import Study, parse_study, read_study
from catchrate.transform.project import import_dbt
from catchrate.transform.settings import data_columns
from catchrate.warehouse import results
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.records import author_of
from catchrate.workers import LocalWorkers
from catchrate.workers.cluster import Cluster
from catchrate.workers.helper import Helper, one_blas_thread

_LARGEST_COPY = 100_000_000  # bytes. With more data than this, a second saved is not worth a copy of the warehouse


def run(
    study: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    replicates: int | None = None,
    jobs: int | None = None,
    until: str | None = None,
    scheduler: str | None = None,
) -> Outcome:
    """Carry out a study file, as `catchrate run` does with the options of the same names.

    The result has `out` (the folder written), `failed`, `warnings` and `reused`.
    A mistake in the study or the data raises an error whose message says what to do.
    """
    return carry_out(RunRequest.of(study, out, data, replicates, jobs, until, scheduler), Progress())


def carry_out(request: RunRequest, progress: Progress) -> Outcome:
    """Do the stages that earlier runs have not done, and put the files in place."""
    study = request.apply(read_study(request.study_file))
    data = data_files(study, request)
    refuse_to_replace_inputs(study, request)
    with (
        nullcontext() if request.scheduler is None else closing(Cluster(request.scheduler, progress)) as cluster,
        claim(request.out) as folder,
    ):
        target = folder.path / PARTIAL if request.until else folder.path
        refuse_if_held_open(target)
        run = Run(study, request, folder, data)
        if outcome := run.unchanged_outcome():
            return outcome
        run.restore()
        try:
            _run_stages(run, progress, cluster)
        except (StudyError, DataError):
            folder.refuse_if_disk_is_full()
            with suppress(CatchrateError, OSError):  # the refusal is what the user needs to hear
                run.publish(folder.path / PARTIAL, "refused")
            raise
        refuse_to_replace_inputs(study, request, folder.new)
        return run.publish(target, "stopped" if request.until else "done")


def _run_stages(run: Run, progress: Progress, cluster: Workers | None = None) -> None:
    """Do the stages that remain.

    dbt takes longer to start than a small study takes to load and check, so it starts at once in a helper process.
    """
    with closing(LocalWorkers(run.request.jobs, progress)) as workers, closing(Helper()) as dbt_process:
        if "transform" not in run.remaining or run.request.jobs == 1:
            dbt_process.close()
        dbt_process.submit(gc.disable)  # it ends with the stage, and collecting its garbage would only delay that
        dbt_process.submit(import_dbt)

        if "load" in run.remaining:  # files → raw.*
            with run.stage("load", progress), run.context() as ctx:
                load.load(ctx)
                dbt_process.submit(transform.parse_early, run.study, data_columns(ctx.db), run.folder.scratch)

        if "check" in run.remaining:  # raw.* → raw.failures
            with run.stage("check", progress), run.context() as ctx:
                check.check(ctx)
            run.refuse_changed_data()
            run.keep_snapshot("check")

        if "transform" in run.remaining:  # raw.* → marts.*
            with run.stage("transform", progress), closing(dbt_process):
                dbt_process.run(_transform, run, meanwhile=lambda: _preload(run, workers))
            run.keep_snapshot("transform")

        if "estimate" in run.remaining:  # marts.* → results.*
            if "report" in run.remaining and (run.folder.new / WAREHOUSE).stat().st_size < _LARGEST_COPY:
                workers.start_early(_draw_early, run)
            with run.stage("estimate", progress), one_blas_thread(), run.context(cluster or workers) as ctx:
                estimate.estimate(ctx)

        if "report" in run.remaining:  # results.* → the paper
            with run.stage("report", progress):
                _report(run, workers)


def _transform(run: Run) -> None:
    with run.context() as ctx:
        transform.transform(ctx)


def _preload(run: Run, workers: LocalWorkers) -> None:
    """While dbt builds, import what the later stages need."""
    if "estimate" in run.remaining:
        estimate.preload()
    if "report" in run.remaining:
        report.preload()
        workers.start_early(report.preload)


def _draw_early(run: Run) -> None:
    """While the models are fitted, put in the cache the figures that need no estimate."""
    with run.context_on_snapshot("transform", "report") as ctx:
        report.draw_early(ctx)


def _report(run: Run, workers: Workers) -> None:
    """The report runs the author's own SQL, so it may only read the warehouse, and its findings are stored for it."""
    with run.context() as ctx:
        transform.update_reporting(ctx)
        results.forget_warnings(ctx.db, "report")
        results.forget_warnings(ctx.db, "failed", THE_PAPER)
    with run.context(workers, read_only=True) as ctx:
        findings = report.report(ctx)
    with run.context() as ctx:
        author = author_of(ctx.db, ctx.study)
        for stage, subject, finding in findings:
            results.warn(ctx.db, stage, subject, finding, author)


def report_again(request: RunRequest, progress: Progress) -> Outcome:
    """Do the last stage alone, on the last run's results. The data files are not needed."""
    study = read_study(request.study_file)
    recover(request.out)
    read_record(request.out)  # a folder that holds no run is refused before anything is made in it
    with claim(request.out) as folder:
        last = read_record(request.out)
        last.refuse_other_version(request.out)
        request = replace(request, replicates=last.replicates)
        study = request.apply(study)
        _refuse_other_results(study, last, request)
        refuse_if_held_open(folder.path)
        run = Run(study, request, folder, FileStates(last.inputs))
        run.resume(last)
        _run_stages(run, progress)
        return run.publish(folder.path, "done")


def _refuse_other_results(study: Study, last: Record, request: RunRequest) -> None:
    """The paper must not describe what was not run."""
    if last.status not in ("done", "failed"):
        raise OutputError(f"{request.out} holds an unfinished run. Use `catchrate run`, which reuses what is done.")
    if changed := keys.changed_for_results(parse_study(last.study, "run.json"), study):
        raise StudyError(
            f"{request.study_file}: {', '.join(changed)} changed since the results in {request.out} were made, so the "
            "paper would describe work that was not done.\nUse `catchrate run`, which repeats only what changed."
        )


@contextmanager
def prepared(study: Study, request: RunRequest, progress: Progress) -> Iterator[DuckDBPyConnection]:
    """The warehouse as the requested stages leave it, to be read. It reuses the cache, and replaces no output."""
    data = data_files(study, request)
    with claim(request.out) as folder:
        run = Run(study, request, folder, data)
        run.restore()
        _run_stages(run, progress)
        with interruptible(), run.context(read_only=True) as ctx:
            yield ctx.db
