"""Pieces of the messages about rows."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from catchrate.words import spans


@dataclass(frozen=True)
class Found:
    """Some rows, and where the first of them is."""

    count: int
    row_id: int
    place: str

    def __str__(self) -> str:
        return f"1 row ({self.place})" if self.count == 1 else f"{self.count:,} rows (the first is {self.place})"


def find(db: DuckDBPyConnection, rows: str, condition: str) -> Found | None:
    """The rows of a table for which a condition is true, if there are any."""
    query = f"select count(*), min(row_id), arg_min(file, row_id), arg_min(line, row_id) from {rows} where {condition}"
    count, row_id, file, line = db.sql(query).fetchall()[0]
    return Found(count, row_id, f"{file}, line {line}") if count else None


def years_of(db: DuckDBPyConnection, query: str) -> str:
    """The years that a query gives, or "" if it gives none."""
    return spans(year for (year,) in db.sql(query).fetchall())
