"""Look-up tables. Each row of an input meets at most one row of a look-up, and stays even if it meets none."""

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.membership import apply_where
from catchrate.load.stacks import Stack
from catchrate.study.inputs import Lookup
from catchrate.warehouse.sql import identifier, literal


def join_lookup(db: DuckDBPyConnection, stack: Stack, table: Stack, lookup: Lookup) -> None:
    for name in lookup.key:
        if not any(name in part.columns for part in stack.parts) and name not in stack.given.all_covariates:
            raise DataError(
                f"{table.key} is joined on {name}, which {stack.names} lacks. Name it in {stack.key}.columns."
            )
    apply_where(db, table)
    keys = [_key(name, lookup.square) for name in lookup.key]
    whole = " and ".join(f"{key} is not null" for key in keys)
    added = {name: kind for name, kind in table.columns.items() if name.removesuffix("_text") in lookup.own_covariates}
    values = ", ".join(map(identifier, lookup.own_covariates))
    db.execute(
        f"""create or replace temp table looked_up as
        select {", ".join(f'{key} as "key {i}"' for i, key in enumerate(keys))},
            {", ".join(f'first({identifier(name)} order by "row order") as {identifier(name)}' for name in added)},
            min(file || ', line ' || line || ': ' || unreadable) as "its fault",
            min(unreadable_column) as "its column",
            list(file || ', line ' || line order by "row order")[1] as "its place",
            count(distinct ({values}, 0)) as "its versions"
        from {table.table} where in_study is not false and {whole} group by all"""
    )
    joined = " and ".join(f'{_key(name, lookup.square, "t.")} = l."key {i}"' for i, name in enumerate(lookup.key))
    _refuse_conflicts(db, stack, table, lookup, joined)
    _warn_of_gaps(db, stack, table, lookup, joined, whole)
    db.execute(
        f"""create or replace temp table {stack.table} as
        select t.* replace (
            coalesce(t.unreadable, "its fault") as unreadable,
            coalesce(t.unreadable_column, "its column") as unreadable_column
        ), {", ".join(f"l.{identifier(name)}" for name in added)}
        from {stack.table} as t left join looked_up as l on {joined};
        drop table looked_up; drop table {table.table}"""
    )
    stack.columns |= added


def _key(name: str, square: float | None, table: str = "") -> str:
    column = table + identifier(name)
    if name not in ("lat", "lon"):
        return column
    place = f"(({column} + 360) % 360)" if name == "lon" else column
    # Rounding keeps a position on a square's edge from falling on the wrong side of it.
    return f"floor(round({place} / {literal(square)}, 9))" if square else f"round({place}, 9)"


def _refuse_conflicts(db: DuckDBPyConnection, stack: Stack, table: Stack, lookup: Lookup, joined: str) -> None:
    met = f"from looked_up as l semi join (from {stack.table} where in_study is not false) as t on {joined}"
    places = db.execute(
        f"""with first as (select l.* {met} where "its versions" > 1 order by "its place" limit 1)
        select t.file, t.line from {table.table} as t semi join first as l on {joined} where t.in_study is not false
        qualify row_number() over (
            partition by {", ".join(map(identifier, lookup.own_covariates))} order by t."row order") = 1
        order by t."row order" limit 2"""
    ).fetchall()
    if places:
        first, second = (f"{file}, line {line}" for file, line in places)
        raise DataError(
            f"{first} and {second} have the same {', '.join(lookup.key)} and different values, so a row of "
            f"{stack.kind} would match both. Remove one, or add what tells them apart to key in {table.key}."
        )


def _warn_of_gaps(db: DuckDBPyConnection, stack: Stack, table: Stack, lookup: Lookup, joined: str, whole: str) -> None:
    key = ", ".join(lookup.key)
    [(rows, unmatched, first)] = db.execute(
        f"""select count(*), count(*) filter ("its place" is null),
            arg_min(t.file || ', line ' || t.line, t."row order") filter ("its place" is null)
        from {stack.table} as t left join looked_up as l on {joined} where t.in_study is not false"""
    ).fetchall()
    if rows and unmatched == rows:
        advice = (
            " If positions are to match by square, give square." if "lat" in lookup.key and not lookup.square else ""
        )
        raise DataError(
            f"No row of {stack.names} has its {key} in {table.names}. Check key and columns in {table.key}.{advice}"
        )
    if unmatched:
        stack.warn(
            f"{unmatched:,} of {rows:,} rows of {stack.kind} have no match on {key} in {table.names} (the first is "
            f"{first}). They are kept, with empty {', '.join(lookup.own_covariates)}."
        )
    [(keyless, first)] = db.execute(
        f"""select count(*), arg_min(file || ', line ' || line, "row order") from {table.table}
        where in_study is not false and not ({whole})"""
    ).fetchall()
    if keyless:
        stack.warn(f"{keyless:,} rows of a look-up have no readable {key}, and match nothing (the first is {first}).")
