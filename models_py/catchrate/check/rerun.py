"""Whether rows that were loaded and checked for another version of the study will do for this one."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.study.needs import columns_needed
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import identifier


def adopt(db: DuckDBPyConnection, study: Study, folder: Path) -> bool:
    """They will if every file has values of each column in use. If one has none, only `load` can say what is wrong."""
    for kind in study.inputs.given:
        needed = columns_needed(study, kind)
        if not needed <= set(column_types(db, "raw", kind)):
            return False
        empty = " or ".join(f"count({identifier(name)}) = 0" for name in needed)
        if needed and db.sql(f"select file from {identifier('raw', kind)} group by file having {empty}").fetchall():
            return False
    return True
