"""Cells that stand for the rows below them too: merged ones, and those above a run of blanks."""

from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.fields import SourceColumn
from catchrate.load.readers.table import SourceTable
from catchrate.load.staging import RECORDS, Warn
from catchrate.words import listed

_AMOUNTS = ("catch", "landings", "tonnes", "count", "weight_kg")
_DITTOS = ("〃", "″", "同上", "仝", "ditto", "Ditto", "idem")
LABELS = ("vessel", "trip", "year", "date", "month", "set_id")  # what people write only where it changes


def fill_blanks(
    db: DuckDBPyConnection,
    table: SourceTable,
    fields: Mapping[str, SourceColumn],
    named: Sequence[str] | None,
    warn: Warn,
) -> None:
    """Fill down the staged columns that the study names, and mark the amounts that several rows share."""
    sparse = []
    for name, field in fields.items():
        is_amount = name.startswith(_AMOUNTS) and field.form == "number"
        if name in (named or ()) and is_amount:
            raise DataError(f"To fill {name} down in {table.name} would count it again. Remove it from fill_down.")
        for column in field.columns:
            if field.form == "category" or name in LABELS:
                _replace_dittos(db, table, column, warn)
            if name in (named or ()):
                _fill_down(db, column, f"coalesce(c{column} = '', true)")
            elif column in table.merged and is_amount:
                _mark_merged(db, table, column)
        if name in LABELS and named is None and _changes_only(db, field.columns[0]):
            sparse.append(name)
    if sparse:
        raise Ambiguous(
            f"{listed(sparse)} is empty in most rows of {table.name}, as if it were written only where it changes. "
            f"Give the input fill_down: [{', '.join(sparse)}] if an empty cell means the same as above, or "
            "fill_down: [] if it is unknown.",
            "fill_down",
            [sparse, []],
        )


def _replace_dittos(db: DuckDBPyConnection, table: SourceTable, column: int, warn: Warn) -> None:
    [(line,)] = db.execute(f"select min(line) from cells where c{column} in {_DITTOS}").fetchall()
    if line:
        _fill_down(db, column, f"c{column} in {_DITTOS}")
        warn(f"Ditto marks under {table.header[column]} in {table.name} (see line {line}) are read as the cell above.")


def _fill_down(db: DuckDBPyConnection, column: int, lacking: str) -> None:
    db.execute(
        f"""update cells set c{column} = above from (
            select line, last_value(if({lacking}, null, c{column}) ignore nulls) over (order by line) as above
            from {RECORDS} where not says_total and filled > 1
        ) as filling where cells.line = filling.line and {lacking} and above is not null"""
    )


def _mark_merged(db: DuckDBPyConnection, table: SourceTable, column: int) -> None:
    """One catch over several rows belongs to none of them."""
    db.execute(
        f"""update cells set c{column} = c{column} || ', merged over several rows'
        where line in (select unnest(?::bigint[])) and not contains(c{column}, 'merged over')""",
        [[line for lines in table.merged[column] for line in lines]],
    )


def _changes_only(db: DuckDBPyConnection, column: int) -> bool:
    """The first row has a value, most have none, and those that have one seldom follow each other."""
    [(rows, filled, first)] = db.execute(
        f"select count(*), count(nullif(c{column}, '')), arg_min(c{column}, line) from {RECORDS}"
    ).fetchall()
    if not first or filled < 2 or 2 * filled > rows:
        return False
    [(following,)] = db.execute(
        f"""select count(*) from (select line from {RECORDS} where c{column} <> ''
        qualify line = lag(line) over (order by line) + 1)"""
    ).fetchall()
    return 2 * following < filled
