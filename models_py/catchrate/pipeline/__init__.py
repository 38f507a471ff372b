"""The five stages, in order. Each reads what the earlier ones left in the warehouse, and none calls back."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.stage import Stage
from catchrate.progress import Progress
from catchrate.reuse import keys
from catchrate.study import Study, read_study

if TYPE_CHECKING:
    from catchrate.pipeline.outcome import Outcome

_TRANSFORM = "catchrate.transform.rerun"

STAGES = (
    # files → raw.*
    Stage("load", "catchrate.load"),
    # raw.* → raw.failures
    Stage("check", "catchrate.check", keys.check, snapshot=True, adopted_by="catchrate.check.rerun"),
    # raw.* → marts.*
    Stage("transform", "catchrate.transform", keys.transform, snapshot=True, apart=True, adopted_by=_TRANSFORM),
    # marts.* → results.*
    Stage("estimate", "catchrate.estimate", keys.estimate, on_cluster=True),
    # results.* → the paper
    Stage("report", "catchrate.report", Study.dump, prepared_by=_TRANSFORM, only_reads=True),
)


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
    study = request.apply(read_study(request.study_file))
    stages = request.choose(STAGES)

    from catchrate.pipeline.runs import execute

    return execute(stages, study, request, progress)


def report_again(request: RunRequest, progress: Progress) -> Outcome:
    study = read_study(request.study_file)

    from catchrate.pipeline.runs import execute_on_last_results

    return execute_on_last_results(STAGES, study, request, progress)
