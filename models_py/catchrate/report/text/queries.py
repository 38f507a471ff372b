"""Tables from the author's own SQL: a query in the study, or a dbt model.

The SQL runs in a database of its own, which can touch no file and holds only copies of the tables that it names.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from threading import Timer
from typing import Any

import duckdb
import pandas as pd

from catchrate.decoding import decode
from catchrate.findings import Finding
from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, text_column
from catchrate.report.results import Fail, Results, Warn
from catchrate.study.identifiers import is_public
from catchrate.warehouse.database import LOCKED, identifier
from catchrate.warehouse.results import declared
from catchrate.words import capital

MOST_ROWS, MOST_COLUMNS, MOST_SECONDS, MOST_NESTED = 500, 30, 60, 10
_NAME = r"""\s*['"](\w+)['"]\s*"""
_CALL = re.compile(
    rf"\{{\{{-?\s*(?:ref\({_NAME}\)|source\({_NAME},{_NAME}\)|config\(.*?\))\s*-?\}}\}}|\{{#.*?#\}}", re.S
)


class QueryError(Exception):
    """The author's SQL gives no table. The arguments are the `fault` and `detail` of the finding failed_query."""


def own_tables(results: Results, folders: Sequence[Path], warn: Warn, fail: Fail) -> Iterator[Table]:
    """The tables of `paper.exhibits` that have a query or a model. `folders` are where a model's file is looked for."""
    rows = results.db.execute("select table_schema, table_name from information_schema.tables").fetchall()
    tables = {(schema.lower(), name.lower()) for schema, name in rows}
    for key, choice in results.study.paper.exhibits.items():
        if not (choice.query or choice.model):
            continue
        topic = key.removeprefix("table.")
        is_allowed = bool({key, topic} & set(results.study.paper.share.tables)) or is_public(results.study)
        try:
            frame, read = _run(results, choice.query or _model(str(choice.model), tables, folders), tables, is_allowed)
        except QueryError as error:
            fail(Finding("failed_query", key=key, fault=error.args[0], detail=error.args[1]))
            continue
        if not is_allowed and (private := sorted(".".join(table) for table in read if not _is_shared(*table))):
            warn(key, Finding("private_query", tables=private, topic=topic))
            continue
        frame = results.mask.frame(frame) if frame.columns.is_unique else frame
        if frame.empty:
            warn(key, Finding("empty_query"))
        columns = [_column(results, str(name), frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
        yield Table(topic, choice.caption or "", columns, in_paper=True)


def _is_shared(schema: str, name: str) -> bool:
    return schema == "results" and name in declared() and declared()[name].sharing is not None


def _model(name: str, tables: set[tuple[str, str]], folders: Sequence[Path], depth: int = 0) -> str:
    """A model's SQL with `ref` and `source` looked up. No Jinja is run."""
    schemas = [schema for schema in ("marts", "results", "intermediate", "staging") if (schema, name.lower()) in tables]
    if schemas:
        return f"from {identifier(schemas[0], name)}"
    files = [
        path
        for folder in folders
        for path in sorted(folder.rglob(f"{name}.sql"))
        if path.is_file() and path.resolve().is_relative_to(folder.resolve())
    ]
    if not files:
        raise QueryError("no_file", name)
    if depth > MOST_NESTED:
        raise QueryError("too_deep", [name, MOST_NESTED])

    def resolved(call: re.Match[str]) -> str:
        if call[1]:
            return f"({_model(call[1], tables, folders, depth + 1)}\n)"
        return identifier(call[2], call[3]) if call[2] else ""

    try:
        sql = _CALL.sub(resolved, decode(files[0].read_bytes())[0])
    except (OSError, UnicodeError):
        raise QueryError("unreadable", name) from None
    if re.search(r"\{\{|\{%", sql):
        raise QueryError("jinja", name)
    return sql


def _run(
    results: Results, sql: str, tables: set[tuple[str, str]], is_allowed: bool
) -> tuple[pd.DataFrame, set[tuple[str, str]]]:
    """The rows of a query, and the tables that it read."""
    with closing(duckdb.connect(config=LOCKED)) as db:
        tree = json.loads(db.execute("select json_serialize_sql(?)", [sql]).fetchall()[0][0])
        if tree["error"] or len(tree["statements"]) != 1:
            raise QueryError("statements", tree.get("error_message"))
        read = set(_named_tables(tree)) & tables
        timer = Timer(MOST_SECONDS, db.interrupt)
        try:
            for schema, name in read:
                db.register("copied", _copy(results, schema, name, is_allowed))
                db.execute(f"create schema if not exists {identifier(schema)}")
                db.execute(f"create table {identifier(schema, name)} as from copied")
                db.unregister("copied")
            timer.start()
            frame = db.sql(sql).limit(MOST_ROWS + 1).df()
        except duckdb.InterruptException:
            raise QueryError("too_slow", MOST_SECONDS) from None
        except duckdb.Error as error:
            raise QueryError("sql", str(error).splitlines()[0]) from None
        finally:
            timer.cancel()
    if len(frame) > MOST_ROWS or len(frame.columns) > MOST_COLUMNS:
        raise QueryError("too_large", [MOST_ROWS, MOST_COLUMNS])
    return frame, read


def _copy(results: Results, schema: str, name: str, is_allowed: bool) -> Any:
    """A table for a query. A result table is as it is shared, but for the blanks if the query is allowed more."""
    rows = f"from {identifier(schema, name)}"
    if not _is_shared(schema, name):
        return results.db.sql(rows).to_arrow_table()
    return results.reworded(results.query(rows)) if is_allowed else results.shared(name)


def _named_tables(tree: Any) -> Iterator[tuple[str, str]]:
    if isinstance(tree, dict):
        if tree.get("type") == "BASE_TABLE":
            yield tree["schema_name"].lower(), tree["table_name"].lower()
        tree = list(tree.values())
    for item in tree if isinstance(tree, list) else ():
        yield from _named_tables(item)


def _column(results: Results, name: str, values: pd.Series) -> Column:
    is_key = re.fullmatch(r"[a-z][a-z0-9_]*", name)
    heading = results.names.axis(name) if is_key else capital(name)
    if name.lower() in results.mask.labels:
        return text_column(
            heading, [value if pd.isna(value) else results.mask.level(name.lower(), str(value)) for value in values]
        )
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return text_column(
            heading, [str(value).removesuffix(" 00:00:00") for value in values.astype(object).where(values.notna(), "")]
        )
    values = values.astype(float)
    if name.lower().endswith("year"):
        return text_column(heading, [f"{value:.0f}" if numbers.known(value) else "" for value in values])
    for decimals in range(4):  # the author's own rounding
        if (values.dropna().round(decimals) == values.dropna()).all():
            return number_column(heading, values, numbers.fixed(decimals))
    return number_column(heading, values)
