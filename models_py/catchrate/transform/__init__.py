"""The transform stage: dbt builds and tests the marts, and then we say what in them needs the author's eye."""

from itertools import chain

from catchrate.context import Context
from catchrate.transform import project, refusals
from catchrate.transform.descriptions import describe
from catchrate.transform.gaps import gaps
from catchrate.transform.raising import raising
from catchrate.transform.settings import data_columns, settings
from catchrate.transform.suspicions import suspicions
from catchrate.warehouse import results


def transform(ctx: Context) -> None:
    db, study = ctx.db, ctx.study
    results.forget_warnings(db, "transform")
    columns = data_columns(db)
    refusals.before_building(study, columns)

    chosen = settings(study, columns)
    folder = project.write_project(ctx.folder, chosen)
    faults = project.build(db, folder, chosen)
    describe(db, study, folder)
    if faults:
        refusals.failing_expression(db, study)
    refusals.after_building(db, study)
    if faults:
        raise project.error_for(faults)
    results.create_missing(db, only_models=True)  # those that this study disables

    for subject, message in chain(suspicions(db, study, columns), gaps(db, study), raising(db, study, columns)):
        results.warn(db, "transform", subject, message)
