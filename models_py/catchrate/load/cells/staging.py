"""A table's rows as text in DuckDB, with those marked that are damaged, and with the cells that people leave out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.errors import Ambiguous, DataError
from catchrate.findings import Finding
from catchrate.load.plan import NUMERIC, SourceColumn, Warn
from catchrate.load.readers.table import MAX_ROWS, SourceTable, piece
from catchrate.study.sections.inputs import Source
from catchrate.warehouse.database import literal
from catchrate.words import listed

TOTAL = (
    r"(?i)^(\S+ )?((grand |sub-? ?)?total(s|es|e)?|totaux|sum|summe|suma|somme|"
    r"[合總总小総年月累集]計|[合总小年月累]计|計|[합소총]계)"
    r"( general| général| \d+| \(.*\))? ?[:：]?$"
)
LABELS = ("vessel", "trip", "year", "date", "month", "set_id")  # what people write only where it changes
RECORDS = "(from cells where same_header is null and not overflows)"

_SPACE = literal(" \t\n\r\xa0\u2009\u202f\u3000\u200b\ufeff\x1a") + " || chr(0)"
_AMOUNTS = ("catch", "landings", "tonnes", "count", "weight_kg")
_DITTOS = ("〃", "″", "同上", "仝", "ditto", "Ditto", "idem")


@dataclass(frozen=True)
class StagedTable:
    """A table whose rows are in DuckDB's table `cells`, where its column i is ci, and the fields to read from it."""

    db: DuckDBPyConnection
    table: SourceTable
    source: Source
    fields: Mapping[str, SourceColumn]
    warn: Warn

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.db.execute(query).fetchall()


def stage(staged: StagedTable) -> None:
    """Fill the table `cells` with the rows that are not blank."""
    db, table = staged.db, staged.table
    columns = sorted({column for field in staged.fields.values() for column in field.columns})
    for column in table.unsaved.keys() & set(columns):
        raise DataError(
            f"{table.name}, line {table.unsaved[column]}: {table.header[column]} is a formula whose value was never "
            "saved, as when a program wrote the file. Open the workbook in Excel or LibreOffice, let it calculate, "
            "and save it."
        )
    select, rows = _cells_query(table, columns), 0
    numeric = {column for field in staged.fields.values() if field.form in NUMERIC for column in field.columns}
    db.register("piece", piece([], [])).execute(f"create or replace temp table cells as {select}")
    for some in table.pieces(numeric):
        db.register("piece", some).execute(f"insert into cells {select}")
        rows += some.num_rows
        if rows > MAX_ROWS:
            raise DataError(f"{table.name} has over {MAX_ROWS:,} rows, the limit. Check that it is the right file.")
    db.unregister("piece")
    [(line,)] = staged.rows("select min(line) from cells where not same_header")
    if line:
        raise DataError(
            f"{table.name}, line {line}: a second header, unlike that on line {table.header_line}, starts another "
            "table. Save each table in a file of its own, and list both under path."
        )


def _cells_query(table: SourceTable, columns: list[int]) -> str:
    """SQL for these columns of `piece`, and for what tells a record from another row.

    `same_header` is null unless the row looks like a header, and then says whether it is the table's own.
    """
    width = len(table.header)
    written = table.multirow.rows if table.multirow else [table.header]
    headers = [", ".join(literal(name.lower()) for name in row if name) for row in written if any(row)]
    header, lowered = ", ".join(headers), "list_transform(filled, lambda cell: lower(cell))"
    same = " or ".join(f"{lowered} = [{row}]" for row in headers)
    # Trimming a set of characters is slow, and a cell that begins and ends in plain ASCII needs none.
    trimmed = f"if(regexp_matches(cell, '^[^!-~]|[^!-~]$'), trim(cell, {_SPACE}), cell)"
    return f"""
        select line, len(cells) as width, {"".join(f"cells[{i + 1}] as c{i}, " for i in columns)}
            len(filled) as filled, filled[1][:80] as opening,
            coalesce(trim(cells[-1]), '') = '' as ends_empty,
            len(cells) > {width} and trim(array_to_string(cells[{width + 1}:], ''), {_SPACE}) <> '' as overflows,
            len(list_filter(filled[:4], lambda cell: regexp_matches(cell, {literal(TOTAL)}))) > 0 as says_total,
            case when lower(filled[1]) in ({header})
                and 2 * len(list_filter({lowered}, lambda cell: cell in ({header}))) > greatest(len(filled), 2)
                then {same} end as same_header
        from (
            select line, cells, list_filter(cells, lambda cell: cell <> '') as filled
            from (select line, list_transform(cells, lambda cell: {trimmed}) as cells from piece)
        )
        where len(filled) > 0"""


def damage(staged: StagedTable) -> str:
    """SQL that says how a row is damaged. A lost or an extra separator moves the cells after it to other columns."""
    header, width = staged.table.header, len(staged.table.header)
    named = max(i for i, name in enumerate(header, 1) if name or i == 1)
    [(rows, short, padded, ends_empty, usual)] = staged.rows(
        f"""select count(*), count(*) filter (width < {named}), count(*) filter (width < {named} and ends_empty),
            count(*) filter (width = {width} and ends_empty), mode(width) from cells where filled > 1"""
    )
    faults = ["overflows"]
    if ends_empty:  # then an extra cell can push an empty one over the edge
        faults.append(f"width > {max(width, usual)}")
    if short > max(2, rows / 20) and not padded and not ends_empty:
        staged.warn(Finding("short_rows", count=short, file=staged.table.name))
    else:
        faults.append(f"width < {max(named, min(width, usual or 0))}")
    return f"if({' or '.join(faults)}, 'the row has ' || width || ' cells, where the header has {width}', null)"


def fill_blanks(staged: StagedTable) -> None:
    """Fill down ditto marks and the columns that the study names, and mark the amounts that several rows share."""
    table, named, sparse = staged.table, staged.source.fill_down, []
    for name, field in staged.fields.items():
        is_amount = name.startswith(_AMOUNTS) and field.form == "number"
        if name in named and is_amount:
            raise DataError(f"To fill {name} down in {table.name} would count it again. Remove it from fill_down.")
        for column in field.columns:
            if field.form == "category" or name in LABELS:
                _replace_dittos(staged, column)
            if name in named:
                _fill_down(staged, column, f"coalesce(c{column} = '', true)")
            elif column in table.merged and is_amount:
                _mark_merged(staged, column)
        is_settled = "fill_down" in staged.source.model_fields_set
        if name in LABELS and not is_settled and _is_written_only_at_changes(staged, field.columns[0]):
            sparse.append(name)
    if sparse:
        raise Ambiguous(
            f"{listed(sparse)} is empty in most rows of {table.name}, as if it were written only where it changes. "
            f"Give the input fill_down: [{', '.join(sparse)}] if an empty cell means the same as above, or "
            "fill_down: [] if it is unknown.",
            "fill_down",
            [sparse, []],
        )


def _replace_dittos(staged: StagedTable, column: int) -> None:
    [(line,)] = staged.rows(f"select min(line) from cells where c{column} in {_DITTOS}")
    if line:
        _fill_down(staged, column, f"c{column} in {_DITTOS}")
        staged.warn(Finding("ditto_marks", header=staged.table.header[column], file=staged.table.name, line=line))


def _fill_down(staged: StagedTable, column: int, lacking: str) -> None:
    staged.db.execute(
        f"""update cells set c{column} = above from (
            select line, last_value(if({lacking}, null, c{column}) ignore nulls) over (order by line) as above
            from {RECORDS} where not says_total and filled > 1
        ) as filling where cells.line = filling.line and {lacking} and above is not null"""
    )


def _mark_merged(staged: StagedTable, column: int) -> None:
    """Make a catch unreadable that is merged over several rows, since it belongs to none of them."""
    staged.db.execute(
        f"""update cells set c{column} = c{column} || ', merged over several rows'
        where line in (select unnest(?::bigint[])) and not contains(c{column}, 'merged over')""",
        [[line for lines in staged.table.merged[column] for line in lines]],
    )


def _is_written_only_at_changes(staged: StagedTable, column: int) -> bool:
    """Whether the first row has a value, most have none, and those that have one seldom follow each other."""
    [(rows, filled, first)] = staged.rows(
        f"select count(*), count(nullif(c{column}, '')), arg_min(c{column}, line) from {RECORDS}"
    )
    if not first or filled < 2 or 2 * filled > rows:
        return False
    [(following,)] = staged.rows(
        f"""select count(*) from (select line from {RECORDS} where c{column} <> ''
        qualify line = lag(line) over (order by line) + 1)"""
    )
    return 2 * following < filled
