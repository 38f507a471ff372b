"""The dbt models that only the report reads: map squares, vessels' labels, and which totals may be shared.

They depend on keys of `paper`, which may change without the rest of the work being repeated.
"""

import json
from typing import Any

from catchrate.context import Context
from catchrate.transform import project
from catchrate.transform.descriptions import describe
from catchrate.transform.settings import data_columns, settings
from catchrate.warehouse import results
from catchrate.warehouse.database import has_table


def prepare(ctx: Context) -> None:
    """Build them again if the warehouse lacks them, or they were built with other settings."""
    results.create_missing(ctx.db)
    chosen = settings(ctx.study, data_columns(ctx.db))
    if _built_with(ctx) == chosen["reporting"]:
        return
    folder = project.write_project(ctx.folder, chosen)
    if faults := project.build(ctx.db, folder, chosen, select="tag:reporting"):
        raise project.error_for(faults)
    describe(ctx.db, ctx.study, folder)


def _built_with(ctx: Context) -> Any:
    if not has_table(ctx.db, "reporting", "report_settings"):
        return None
    return json.loads(ctx.db.sql("select settings from reporting.report_settings").fetchall()[0][0])
