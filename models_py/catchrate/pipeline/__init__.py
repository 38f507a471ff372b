"""A run: the five stages in order. Each reads what the earlier ones left in the warehouse, and none calls back.

A stage's package imports its libraries only when the stage begins, so a mistake in the study is told at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike

from duckdb import DuckDBPyConnection

from catchrate.context import Progress, Workers
from catchrate.errors import DataError, StudyError
from catchrate.load import one_reading
from catchrate.output import claim, recover, refuse_if_held_open
from catchrate.output.record import read_record
from catchrate.pipeline.inputs import data_files, refuse_to_replace_inputs
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.runs import Outcome, Run, interruptible, resumed
from catchrate.pipeline.species import carry_out_species, report_species_again
from catchrate.pipeline.stages import cluster_for, stages_for
from catchrate.study import Study, read_study
from catchrate.study.species import SeveralSpecies
from catchrate.workers.helper import seldom_collecting


@seldom_collecting()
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


@one_reading()
def carry_out(request: RunRequest, progress: Progress) -> Outcome:
    """Do the stages that earlier runs have not done, and put the files in place."""
    written = read_study(request.study_file)
    if isinstance(written, SeveralSpecies):
        return carry_out_species(written, request, progress)
    study = request.apply(written)
    data = data_files(study, request)
    refuse_to_replace_inputs(study, request)
    with cluster_for(request, progress) as cluster, claim(request.out) as folder:
        refuse_if_held_open(folder.target(request.status))
        run = Run(study, request, folder, data)
        if outcome := run.unchanged_outcome():
            return outcome
        run.restore()
        try:
            _run_stages(run, progress, cluster)
        except (StudyError, DataError):
            run.publish_refusal()
            raise
        refuse_to_replace_inputs(study, request, folder.new)
        return run.publish(request.status)


def _run_stages(run: Run, progress: Progress, cluster: Workers | None = None) -> None:
    with stages_for(run.request, progress, cluster) as stages:
        stages.start_dbt([run])
        stages.read(run, progress)
        stages.start_build(run)
        stages.build(run, progress)
        stages.estimate(run, progress)
        stages.prepare_report(run)
        stages.report(run, progress)


def report_again(request: RunRequest, progress: Progress) -> Outcome:
    """Do the last stage alone, on the last run's results. The data files are not needed."""
    written = read_study(request.study_file)
    recover(request.out)
    last = read_record(request.out)  # a folder that holds no run is refused before anything is made in it
    request = replace(request, replicates=last.replicates)
    if isinstance(written, SeveralSpecies):
        return report_species_again(written, last, request, progress)
    with claim(request.out) as folder:
        run = resumed(request.apply(written), request, folder)
        _run_stages(run, progress)
        return run.publish("done")


@contextmanager
def prepared(study: Study, request: RunRequest, progress: Progress) -> Iterator[DuckDBPyConnection]:
    """The warehouse as the requested stages leave it, to be read. It reuses the cache, and replaces no output."""
    with one_reading():
        data = data_files(study, request)
        with claim(request.out) as folder:
            run = Run(study, request, folder, data)
            run.restore()
            _run_stages(run, progress)
            with interruptible(), run.context(read_only=True) as ctx:
                yield ctx.db
