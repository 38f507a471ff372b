"""Opening a run's output to read it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.errors import OutputError
from catchrate.output.folder import PARTIAL, recover
from catchrate.output.record import Record, find_record
from catchrate.warehouse.database import FILE_NAME, connect_read_only


@contextmanager
def open_output(out: Path) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the folder's warehouse."""
    recover(out)
    if not (out / FILE_NAME).exists() and (out / PARTIAL / FILE_NAME).exists():
        raise OutputError(f"{out} holds no whole run yet. To open the unfinished one, name {out / PARTIAL} instead.")
    with closing(connect_read_only(out / FILE_NAME)) as db:
        yield db


def newer_partial(out: Path) -> Record | None:
    """The record of a stopped or refused run that came after the folder's own."""
    whole, partial = find_record(out), find_record(out / PARTIAL)
    return partial if whole and partial and partial.finished > whole.finished else None
