"""The transform stage: dbt builds and tests the marts, and finds what in them needs the author's eye."""

from importlib import import_module

from catchrate.context import Context
from catchrate.transform import fish_refusals, project, refusals
from catchrate.transform.data_warnings import copy_warnings
from catchrate.transform.descriptions import describe
from catchrate.transform.settings import data_columns, settings
from catchrate.warehouse import results


def preload() -> None:
    for name in ("catchrate.transform.templates", "dbt.cli.main", "dbt.task.build", "dbt.adapters.duckdb"):
        import_module(name)


def head_start(ctx: Context) -> None:
    chosen = settings(ctx.study, data_columns(ctx.db))
    project.parse_ahead(project.write_project(ctx.folder, chosen), chosen)


def transform(ctx: Context) -> None:
    db, study = ctx.db, ctx.study
    results.forget_warnings(db, "transform")
    columns = data_columns(db)
    fish_refusals.refuse_missing_columns(study, columns)

    chosen = settings(study, columns)
    folder = project.write_project(ctx.folder, chosen)
    faults = project.build(db, folder, chosen)
    describe(db, study, folder)
    if faults:
        refusals.failing_expression(db, study)
    refusals.after_building(db, study)
    if faults:
        raise project.error_for(faults)
    refusals.unusable_data(db, study)
    results.create_missing(db, only_models=True)  # those that this study disables
    copy_warnings(db)
