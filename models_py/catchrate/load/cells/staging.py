"""A table's rows as text in DuckDB, with those marked that are damaged or are not records."""

from collections.abc import Callable, Mapping, Sequence

from duckdb import DuckDBPyConnection

from catchrate.errors import Ambiguous, DataError
from catchrate.load.plan import NUMERIC, SourceColumn
from catchrate.load.readers.table import MAX_ROWS, SourceTable
from catchrate.warehouse.sql import literal
from catchrate.words import listed

SPACE = literal(" \t\n\r\xa0\u2009\u202f\u3000\u200b\ufeff\x1a") + " || chr(0)"
TOTAL = (
    r"(?i)^(\S+ )?((grand |sub-? ?)?total(s|es|e)?|totaux|sum|summe|suma|somme|"
    r"[合總总小総年月累集]計|[合总小年月累]计|計|[합소총]계)"
    r"( general| général| \d+| \(.*\))? ?[:：]?$"
)

RECORDS = "(from cells where same_header is null and not overflows)"

Warn = Callable[[str], None]


def stage(db: DuckDBPyConnection, table: SourceTable, fields: Mapping[str, SourceColumn], warn: Warn) -> str:
    """Fill the table `cells`, in which column i of the file is ci. Returns SQL that says how a row is damaged."""
    columns = sorted({column for field in fields.values() for column in field.columns})
    numeric = {column for field in fields.values() if field.form in NUMERIC for column in field.columns}
    width = len(table.header)
    written = table.multirow.rows if table.multirow else [table.header]
    headers = [", ".join(literal(name.lower()) for name in row if name) for row in written if any(row)]
    header, lowered = ", ".join(headers), "list_transform(filled, lambda cell: lower(cell))"
    same = " or ".join(f"{lowered} = [{row}]" for row in headers)
    select = f"""
        select line, len(cells) as width, {"".join(f"cells[{i + 1}] as c{i}, " for i in columns)}
            len(filled) as filled, filled[1][:80] as opening,
            coalesce(trim(cells[-1]), '') = '' as ends_empty,
            len(cells) > {width} and trim(array_to_string(cells[{width + 1}:], ''), {SPACE}) <> '' as overflows,
            len(list_filter(filled[:4], lambda cell: regexp_matches(cell, {literal(TOTAL)}))) > 0 as says_total,
            case when lower(filled[1]) in ({header})
                and 2 * len(list_filter({lowered}, lambda cell: cell in ({header}))) > greatest(len(filled), 2)
                then {same} end as same_header
        from (
            select line, cells, list_filter(cells, lambda cell: cell <> '') as filled
            from (select line, list_transform(cells, lambda cell: {_trimmed("cell")}) as cells from piece)
        )
        where len(filled) > 0"""
    _refuse_unsaved(table, columns)
    rows = 0
    for piece in table.pieces(numeric):
        db.register("piece", piece)
        db.execute(f"{'insert into cells' if rows else 'create or replace temp table cells as'} {select}")
        db.unregister("piece")
        rows += piece.num_rows
        if rows > MAX_ROWS:
            raise DataError(f"{table.name} has over {MAX_ROWS:,} rows, the limit. Check that it is the right file.")
    if not rows:
        empty = "with piece as (select 0::bigint as line, ['']::varchar[] as cells)"
        db.execute(f"create or replace temp table cells as {empty} {select}")
    _refuse_second_table(db, table)
    return _damage(db, table, warn)


def _trimmed(cell: str) -> str:
    """Trimming a set of characters is slow, and a cell that begins and ends in plain ASCII needs none."""
    return f"if(regexp_matches({cell}, '^[^!-~]|[^!-~]$'), trim({cell}, {SPACE}), {cell})"


def _refuse_unsaved(table: SourceTable, columns: list[int]) -> None:
    for column in table.unsaved.keys() & set(columns):
        raise DataError(
            f"{table.name}, line {table.unsaved[column]}: {table.header[column]} is a formula whose value was never "
            "saved, as when a program wrote the file. Open the workbook in Excel or LibreOffice, let it calculate, "
            "and save it."
        )


def _refuse_second_table(db: DuckDBPyConnection, table: SourceTable) -> None:
    [(line,)] = db.execute("select min(line) from cells where not same_header").fetchall()
    if line:
        raise DataError(
            f"{table.name}, line {line}: a second header, unlike that on line {table.header_line}, starts another "
            "table. Save each table in a file of its own, and list both under path."
        )


def _damage(db: DuckDBPyConnection, table: SourceTable, warn: Warn) -> str:
    """A lost or an extra separator moves the cells after it into the wrong columns."""
    width = len(table.header)
    named = max(i for i, name in enumerate(table.header, 1) if name or i == 1)
    [(rows, short, padded, ends_empty, usual)] = db.execute(
        f"""select count(*), count(*) filter (width < {named}), count(*) filter (width < {named} and ends_empty),
            count(*) filter (width = {width} and ends_empty), mode(width) from cells where filled > 1"""
    ).fetchall()
    faults = ["overflows"]
    if ends_empty:  # then an extra cell can push an empty one over the edge
        faults.append(f"width > {max(width, usual)}")
    if short > max(2, rows / 20) and not padded and not ends_empty:
        warn(
            f"{short:,} rows of {table.name} have fewer cells than its header, and no row ends in an empty cell, so "
            "the last cells are taken to be empty. If cells were lost from the middle of rows, mend the file."
        )
    else:
        faults.append(f"width < {max(named, min(width, usual or 0))}")
    return f"if({' or '.join(faults)}, 'the row has ' || width || ' cells, where the header has {width}', null)"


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
