"""tables/*.csv: the result tables, for people who would rather not use SQL."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.database import has_table
from catchrate.warehouse.results import declared
from catchrate.warehouse.sql import identifier

TOO_LONG = ("replicates", "residuals")


def write_tables(db: DuckDBPyConnection, folder: Path) -> None:
    for name in declared():
        if name not in TOO_LONG and has_table(db, "results", name):
            write_csv(db.sql(f"from {identifier('results', name)}"), folder / "tables" / f"{name}.csv")
