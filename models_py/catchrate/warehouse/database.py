"""Opening the DuckDB file, finding what it holds, and quoting for its SQL, so that a user's text stays text."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from catchrate.errors import OutputError

FILE_NAME = "warehouse.duckdb"
LOG_NAME = f"{FILE_NAME}.wal"  # holds changes that a program made and did not finish saving
# The tables of the raw schema, one for each kind of input. They are checked in this order: catches before sets,
# since an invalid row of catches makes its set invalid.
INPUTS = ("catches", "sets", "logbook", "task1", "coverage", "lengths", "weights", "series", "mesh", "grid")
# What every raw table has after row_id, before the input's own columns.
BOOKKEEPING = ("file", "line", "in_study", "outside_reason", "unreadable", "unreadable_column")
# A column of raw.logbook that splits `landings` by species. A cell that was empty is null in it.
BY_SPECIES = "landings_by_species"
# The outside_reason of a raw row that is no record at all.
NOT_RECORDS = ("a totals row", "a comment", "a note below the table", "a repeated header", "a row of units")

# Past the memory limit DuckDB spills to a folder beside the file. The limit leaves room, within 4 GB, for the fits.
SETTINGS: dict[str, Any] = {
    "storage_compatibility_version": "v1.0.0",  # so that R's client and DBeaver can open the file
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "memory_limit": "1500MB",
}
# A run writes a copy that nobody else sees, and flushes that once when it is put in place, so no commit need wait.
WRITING: dict[str, Any] = {**SETTINGS, "fsync_mode": "none"}
LOCKED: dict[str, Any] = {**SETTINGS, "enable_external_access": False, "lock_configuration": True}


def connect(path: Path) -> duckdb.DuckDBPyConnection:
    """Open or create a warehouse for our own SQL, which may read files."""
    return _open(path, WRITING, read_only=False)


@contextmanager
def writing(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to a warehouse whose changes are all in the file itself when the block ends."""
    with closing(connect(path)) as db:
        yield db
    # Closing moves DuckDB's log into the file, and says nothing if the disk has no room for that.
    if path.with_name(LOG_NAME).exists():
        with closing(connect(path)) as db:
            db.execute("checkpoint")


def connect_read_only(path: Path) -> duckdb.DuckDBPyConnection:
    """Open a warehouse for someone else's SQL: it can change nothing, touch no other file and load no extension."""
    if not path.is_file():
        raise OutputError(f"There is no warehouse at {path}. Run the study first, or name its output folder.")
    return _open(path, LOCKED, read_only=True)


def _open(path: Path, settings: dict[str, Any], read_only: bool) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(str(path.absolute()), read_only=read_only, config=settings)
    except (duckdb.IOException, duckdb.ConnectionException) as error:
        raise OutputError(
            f"{path} cannot be opened: {str(error).splitlines()[0]}\n"
            "Close any program that has it open, or run the study again if it is damaged."
        ) from None


def release_memory(db: duckdb.DuckDBPyConnection) -> None:
    """Give the memory of dropped tables and finished queries back to the system, as setting the limit does."""
    db.execute(f"set memory_limit = {literal(SETTINGS['memory_limit'])}")


@contextmanager
def writing_in_little_memory(db: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """A block that stores a table one row group at a time. Each of several threads would hold several uncompressed."""
    [(threads,)] = db.execute("select current_setting('threads')").fetchall()
    release_memory(db)
    db.execute("set threads = 1; set write_buffer_row_group_count = 1")
    yield
    db.execute(f"set threads = {threads}; reset write_buffer_row_group_count")


def has_table(db: duckdb.DuckDBPyConnection, schema: str, name: str) -> bool:
    """Whether a table or view exists."""
    return bool(column_types(db, schema, name))


def tables_in(db: duckdb.DuckDBPyConnection, schema: str) -> set[str]:
    """The names of a schema's tables and views."""
    query = (
        "select distinct table_name from duckdb_columns()"
        f" where database_name = current_database() and schema_name = {literal(schema)}"
    )
    return {name for (name,) in db.execute(query).fetchall()}


def column_types(db: duckdb.DuckDBPyConnection, schema: str, name: str) -> dict[str, str]:
    """A table's columns in order, with their types. Empty if there is no such table."""
    rows = db.execute(
        "select column_name, data_type from duckdb_columns() where database_name = current_database()"
        f" and schema_name = {literal(schema)} and table_name = {literal(name)} order by column_index"
    )
    return dict(rows.fetchall())


def columns_at_hand(db: duckdb.DuckDBPyConnection) -> set[str]:
    """Those in which some used set has a value."""
    names = list(column_types(db, "marts", "sets"))
    counts = db.execute("select count(columns(*)) from marts.sets").fetchall()[0]
    return {name for name, values in zip(names, counts, strict=True) if values}


def identifier(*names: str) -> str:
    """A quoted name; several are joined with dots, as in schema and table."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(value: str | float | bool | None) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        # DuckDB reads 0.1 as a decimal, and a decimal does not always convert to the nearest double.
        return f"'{float(value)!r}'::double"
    return "'" + value.replace("\0", "\ufffd").replace("'", "''") + "'"
