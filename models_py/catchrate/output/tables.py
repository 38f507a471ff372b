"""tables/*.csv: the result tables, for people who would rather not use SQL."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.database import tables_in
from catchrate.warehouse.results import declared
from catchrate.warehouse.sql import identifier

TOO_LONG = ("replicates", "residuals")


def write_tables(db: DuckDBPyConnection, folder: Path) -> None:
    for name in tables_in(db, "results") - set(TOO_LONG):
        if name in declared():
            write_csv(db.sql(f"from {identifier('results', name)}"), folder / "tables" / f"{name}.csv")
