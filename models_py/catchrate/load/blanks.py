"""Cells that stand for the rows below them too: merged ones, and those above a run of blanks."""

from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.fields import SourceColumn
from catchrate.load.staging import RECORDS, Warn
from catchrate.load.tables.table import SourceTable

_AMOUNTS = ("catch", "landings", "tonnes", "count", "weight_kg")
_DITTOS = ("〃", "″", "同上", "仝", "ditto", "Ditto", "idem")
LABELS = ("vessel", "trip", "year", "date", "month", "set_id")  # what people write only where it changes


def fill_blanks(
    db: DuckDBPyConnection, table: SourceTable, fields: Mapping[str, SourceColumn], named: Sequence[str], warn: Warn
) -> None:
    """Fill down the staged columns that the study names, and mark the amounts that several rows share."""
    for name, field in fields.items():
        is_amount = name.startswith(_AMOUNTS) and field.form == "number"
        if name in named and is_amount:
            raise DataError(f"To fill {name} down in {table.name} would count it again. Remove it from fill_down.")
        for column in field.columns:
            if field.form == "category" or name in LABELS:
                _replace_dittos(db, table, column, warn)
            if name in named:
                _fill_down(db, column, f"coalesce(c{column} = '', true)")
            elif column in table.merged and (is_amount or name == "hooks"):
                _mark_merged(db, table, column, is_amount, warn)
        if name in LABELS and name not in named and _changes_only(db, field.columns[0]):
            warn(
                f"{name} is empty in most rows of {table.name}, as if it were written only where it changes. If an "
                f"empty cell means the same as above, give the input fill_down: [{name}]."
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


def _mark_merged(db: DuckDBPyConnection, table: SourceTable, column: int, is_amount: bool, warn: Warn) -> None:
    """One catch over several rows belongs to none of them. Hooks may be those of each, or of one set."""
    merges = table.merged[column]
    if is_amount:
        db.execute(
            f"""update cells set c{column} = c{column} || ', merged over several rows'
            where line in (select unnest(?::bigint[])) and not contains(c{column}, 'merged over')""",
            [[line for lines in merges for line in lines]],
        )
    else:
        warn(
            f"{table.header[column]} in {table.name} is merged over several rows (the first is line "
            f"{min(lines.start for lines in merges)}), and is read as the effort of each. If it is their total, or "
            "they are all one record, the CPUE is too low: give each record one row with its own effort."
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
