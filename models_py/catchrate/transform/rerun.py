"""Using tables that dbt built for another version of the study. The warehouse records the settings that built it."""

import json
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.context import Context
from catchrate.study import Study
from catchrate.transform import project
from catchrate.transform.descriptions import describe
from catchrate.transform.settings import data_columns, settings
from catchrate.warehouse import results
from catchrate.warehouse.database import has_table


def adopt(db: DuckDBPyConnection, study: Study, folder: Path) -> bool:
    """Whether dbt would build the same tables now, apart from `reporting`. If so, OUT/dbt gets the study's settings.

    A formula's columns matter to dbt only where they have empty cells, so most changes to a formula need no build.
    """
    chosen, sets = settings(study, data_columns(db)), db.table("marts.sets")
    have_gaps = sets.aggregate("count(columns(*)) < count(*)").fetchall()[0]
    complete = {name for name, has_gaps in zip(sets.columns, have_gaps, strict=True) if not has_gaps}
    spread = has_table(db, "intermediate", "int_spread_logbook") and len(db.table("intermediate.int_spread_logbook"))

    def effective(given: dict[str, Any]) -> dict[str, Any]:
        analyses = [one | {"columns": [c for c in one["columns"] if c not in complete]} for one in given["analyses"]]
        # The strata within which effort is spread matter only if some is.
        spreading = given["spreading"] | {"within": None} if given["spreading"] and not spread else given["spreading"]
        return given | {"analyses": analyses, "spreading": spreading, "reporting": None}

    if effective(_built_with(db)) != effective(_as_stored(chosen)):
        return False
    project.write_settings(folder / project.FOLDER, chosen)
    return True


def prepare(ctx: Context) -> None:
    """Build the models that only the report reads, if the warehouse lacks them or the keys of `paper` have changed."""
    results.create_missing(ctx.db)
    chosen = settings(ctx.study, data_columns(ctx.db))
    if _built_with(ctx.db).get("reporting") == _as_stored(chosen["reporting"]):
        return
    folder = project.write_project(ctx.folder, chosen)
    if faults := project.build(ctx.db, folder, chosen, select="tag:reporting"):
        raise project.error_for(faults)
    describe(ctx.db, ctx.study, folder)


def _built_with(db: DuckDBPyConnection) -> dict[str, Any]:
    if not has_table(db, "reporting", "study_settings"):
        return {}
    return json.loads(db.sql("select settings from reporting.study_settings").fetchall()[0][0])


def _as_stored(value: Any) -> Any:
    return json.loads(json.dumps(value))
