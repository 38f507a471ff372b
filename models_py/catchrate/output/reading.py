"""Opening a run's output to read it."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.errors import OutputError
from catchrate.output.folder import PARTIAL, recover
from catchrate.output.record import find_record
from catchrate.warehouse.database import FILE_NAME, connect_read_only


@contextmanager
def open_output(out: Path) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the folder's warehouse."""
    recover(out)
    if not (out / FILE_NAME).exists() and (out / PARTIAL / FILE_NAME).exists():
        raise OutputError(f"{out} holds no whole run yet. To open the unfinished one, name {out / PARTIAL} instead.")
    with closing(connect_read_only(out / FILE_NAME)) as db:
        yield db


def tell_of_newer_partial(out: Path) -> None:
    """Say so, if a stopped or refused run came after the folder's own."""
    whole, partial = find_record(out), find_record(out / PARTIAL)
    if whole and partial and partial.finished > whole.finished:
        print(
            f"{out / PARTIAL} is newer: it holds a run that was {partial.status}. "
            "This is the last whole run; name that folder to see the other.",
            file=sys.stderr,
        )
