"""Whether a study's records are sets or strata, for all that words them."""

from duckdb import DuckDBPyConnection

from catchrate.effort import Effort
from catchrate.findings import Reader
from catchrate.study import Study
from catchrate.warehouse.database import column_types, identifier


def effort_of(db: DuckDBPyConnection, study: Study, table: tuple[str, str] = ("marts", "sets")) -> Effort:
    """Unless the study says what its records are, the mean effort of those in `table` may show them to be strata."""
    if study.inputs.sets.records or "hooks" not in column_types(db, *table):
        return study.effort
    [(mean,)] = db.execute(f"select coalesce(avg(hooks), 0) from {identifier(*table)}").fetchall()
    return study.effort.with_mean(mean)


def author_of(db: DuckDBPyConnection, study: Study) -> Reader:
    """The reader for whom the warehouse's messages are worded."""
    return Reader(effort_of(db, study))
