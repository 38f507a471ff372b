"""The five stages in order, on processes that the runs of several species share."""

import gc
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing, contextmanager, nullcontext
from functools import partial

from catchrate import check, estimate, load, report, transform
from catchrate.context import THE_PAPER, Output, Progress, Workers
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.runs import Run
from catchrate.study import Study
from catchrate.transform.own_models import late_models
from catchrate.transform.project import import_dbt
from catchrate.transform.settings import data_columns
from catchrate.warehouse import results
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.records import author_of
from catchrate.workers import InProcess, LocalWorkers
from catchrate.workers.cluster import Cluster
from catchrate.workers.helper import Helper, one_blas_thread

_LARGE = 100_000_000  # bytes of a warehouse, above which a few seconds saved are not worth its use by several processes


class Stages:
    """Does the stages that remain of some runs. Its methods are called in their order here."""

    def __init__(self, workers: LocalWorkers, dbt_process: Helper, cluster: Workers | None) -> None:
        self.workers, self._dbt_process, self._cluster = workers, dbt_process, cluster
        self._builds: dict[Run, Future[None]] = {}  # those that dbt's process has been given

    def start_dbt(self, runs: Sequence[Run]) -> None:
        """dbt takes longer to start than a small study takes to load and check, so it starts at once in a helper."""
        building = [run for run in runs if "transform" in run.remaining and run.request.jobs != 1]
        if not building:
            self._dbt_process.close()
        if len(building) == 1:  # it ends with that run's builds, and collecting its garbage would only delay that
            self._dbt_process.submit(gc.disable)
        self._dbt_process.submit(import_dbt)

    def read(self, run: Run, progress: Progress) -> None:
        if "load" in run.remaining:  # files → raw.*
            with run.stage("load", progress), run.context() as ctx:
                load.load(ctx)
                self._dbt_process.submit(transform.parse_early, run.study, data_columns(ctx.db), run.folder.scratch)

        if "check" in run.remaining:  # raw.* → raw.failures
            with run.stage("check", progress), run.context() as ctx:
                check.check(ctx)
            run.refuse_changed_data()
            run.keep_snapshot("check")

    def start_build(self, run: Run) -> None:
        """Leave dbt to build while this process goes on."""
        if "transform" in run.remaining:
            self._builds[run] = self._dbt_process.submit(_transform, run)

    def build(self, run: Run, progress: Progress) -> None:
        if "transform" in run.remaining:  # raw.* → marts.*
            built = self._builds.pop(run)
            builds_again = self._builds or ("report" in run.remaining and late_models(run.study))
            with run.stage("transform", progress), nullcontext() if builds_again else closing(self._dbt_process):
                _preload(run, self.workers)
                self._dbt_process.result(built, _transform, run)
            run.keep_snapshot("transform")

    def estimate(self, run: Run, progress: Progress) -> None:
        if "estimate" in run.remaining:  # marts.* → results.*
            if "report" in run.remaining and _is_small(run):
                self.workers.start_early(_draw_early, run)
            with run.stage("estimate", progress), one_blas_thread(), run.context(self._cluster or self.workers) as ctx:
                estimate.estimate(ctx)

    def prepare_report(self, run: Run, beside: Sequence[Output] = (), updated: Study | None = None) -> None:
        """Write the tables that only the report reads.

        `beside` are the outputs of other studies of these sets, and `updated` is one of them that names a last paper.
        """
        if "report" in run.remaining:
            with run.part_of("report"):
                if self._builds:  # dbt's process is busy with those of later species
                    _update_reporting(run)
                else:
                    with closing(self._dbt_process) as process:
                        process.result(process.submit(_update_reporting, run), _update_reporting, run)
                with run.context() as ctx:
                    report.withhold_beside(ctx, beside, updated or ctx.study)

    def report(self, run: Run, progress: Progress) -> None:
        if "report" in run.remaining:  # results.* → the paper
            _report(run, self.workers, progress)

    def report_side_by_side(self, runs: Sequence[Run], progress: Progress) -> Iterator[Run | Exception]:
        """Yield each run as its report left it, or why it has none.

        A process writes a whole report. But the reports of large warehouses take turns, since memory may not hold them
        all, and then the processes share each one's figures.
        """
        progress.stage("report")
        if len(runs) > 1 and all(map(_is_small, runs)):
            task = partial(_reported, runs, InProcess())
            return self.workers.map(task, range(len(runs)), "papers", is_long=True)
        return map(partial(_reported, runs, self.workers), range(len(runs)))


@contextmanager
def stages_for(request: RunRequest, progress: Progress, cluster: Workers | None = None) -> Iterator[Stages]:
    """No process is started until it is needed, and all end with the block."""
    with closing(LocalWorkers(request.jobs, progress)) as workers, closing(Helper()) as dbt_process:
        yield Stages(workers, dbt_process, cluster)


@contextmanager
def cluster_for(request: RunRequest, progress: Progress) -> Iterator[Workers | None]:
    with nullcontext() if request.scheduler is None else closing(Cluster(request.scheduler, progress)) as cluster:
        yield cluster


def _transform(run: Run) -> None:
    with run.context() as ctx:
        transform.transform(ctx)


def _update_reporting(run: Run) -> None:
    with run.context() as ctx:
        results.forget_warnings(ctx.db, "report")
        results.forget_warnings(ctx.db, "failed", THE_PAPER)
        transform.update_reporting(ctx)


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


def _report(run: Run, workers: Workers, progress: Progress) -> None:
    """The report runs the author's own SQL, so it may only read the warehouse, and its findings are stored for it."""
    with run.stage("report", progress):
        with run.context(workers, read_only=True) as ctx:
            findings = report.report(ctx)
        with run.context() as ctx:
            author = author_of(ctx.db, ctx.study)
            for stage, subject, finding in findings:
                results.warn(ctx.db, stage, subject, finding, author)


def _reported(runs: Sequence[Run], workers: Workers, position: int) -> Run | Exception:
    """A helper works on a copy of the run, which therefore takes the place of the caller's."""
    try:
        _report(runs[position], workers, Progress())
    except Exception as error:
        return error
    return runs[position]


def _is_small(run: Run) -> bool:
    return (run.folder.new / WAREHOUSE).stat().st_size < _LARGE
